using Hpc.Solvers.Constrained;

namespace Hpc.Solvers.Dual;

/// <summary>
/// A dense QP in double and in equilibrated units. Its constraints are numbered as one list: the bounds, then the rows.
/// </summary>
internal sealed class DenseProblem(Backend<double> kernels, int variables, int rows)
{
    private readonly Matrix<double> _q = new(variables, variables, clear: false);
    private readonly Matrix<double> _normals = new(variables, rows, clear: false);

    public int Variables => variables;

    public ReadOnlyMatrixView<double> Q => _q.View;

    /// <summary>Aᵀ, so that each row is contiguous.</summary>
    public ReadOnlyMatrixView<double> Normals => _normals.View;

    public double[] Units { get; } = new double[variables + rows];

    /// <summary>The inverse length of each constraint's normal, which turns its violation into a distance.</summary>
    public double[] Reciprocals { get; } = new double[variables + rows];

    public double[] Cost { get; } = new double[variables];

    public double[] Lower { get; } = new double[variables + rows];

    public double[] Upper { get; } = new double[variables + rows];

    [MethodImpl(Compile.Hot)]
    public void SetMatrices<T>(Backend<T> own, ReadOnlyMatrixView<T> q, ReadOnlyMatrixView<T> a, Equilibration<T> units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        units.Widen(Units);
        Copy(own, q, _q, Units.AsSpan(0, variables));
        Copy(own, a.Transpose(), _normals, Units.AsSpan(variables));
        Reciprocals.AsSpan(0, variables).Fill(1);
        for (int k = variables; k < Units.Length; k++)
        {
            double squares = kernels.Dot(Normal(k), Normal(k));
            Reciprocals[k] = squares > 0 ? 1 / Math.Sqrt(squares) : 1;
        }
    }

    /// <summary>The normal of a constraint that is a row.</summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<double> Normal(int constraint) => _normals.Column(constraint - variables, variables);

    [MethodImpl(Compile.Inline)]
    public double Value(int constraint, ReadOnlySpan<double> x) =>
        constraint < variables ? x[constraint] : kernels.Dot(Normal(constraint), x);

    /// <summary>The lower limit for side −1, and the upper for side 1.</summary>
    [MethodImpl(Compile.Inline)]
    public double Limit(int constraint, int side) => side < 0 ? Lower[constraint] : Upper[constraint];

    [MethodImpl(Compile.Inline)]
    public bool IsEquality(int constraint) => Lower[constraint] == Upper[constraint];

    /// <summary>Qx + c. Compensated, it is as if summed in twice the precision (Ogita, Rump and Oishi, 2005).</summary>
    [MethodImpl(Compile.Hot)]
    public void Gradient(ReadOnlySpan<double> x, Span<double> gradient, bool isCompensated)
    {
        if (!isCompensated)
        {
            kernels.Product(1, Q, x, Cost, gradient);
            return;
        }

        for (int j = 0; j < variables; j++)
        {
            Deadline.Poll(j, 8L * variables);
            ReadOnlySpan<double> column = _q.Column(j, variables);
            (double sum, double lost) = (Cost[j], 0);
            for (int i = 0; i < column.Length; i++)
            {
                double term = column[i] * x[i], next = sum + term, taken = next - sum;
                lost += Math.FusedMultiplyAdd(column[i], x[i], -term) + (sum - (next - taken) + (term - taken));
                sum = next;
            }

            gradient[j] = sum + lost;
        }
    }

    /// <summary>vector += factor·normal.</summary>
    [MethodImpl(Compile.Inline)]
    public void AddNormal(double factor, int constraint, Span<double> vector)
    {
        if (constraint < variables)
        {
            vector[constraint] += factor;
        }
        else
        {
            kernels.AddScaled(factor, Normal(constraint), vector);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Copy<T>(
        Backend<T> own, ReadOnlyMatrixView<T> source, Matrix<double> copy, ReadOnlySpan<double> factors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Copying in bands leaves each one in cache for its scaling.
        const int Band = 32;
        for (int j = 0; j < copy.Columns; j++)
        {
            Deadline.Poll(j, variables);
            if (j % Band == 0)
            {
                int count = Math.Min(Band, copy.Columns - j);
                own.CopyWidened(source.ColumnRange(j, count), copy.View.ColumnRange(j, count));
            }

            Span<double> column = copy.Column(j, variables);
            kernels.Hadamard(Units.AsSpan(0, variables), column, column);
            kernels.Scale(factors[j], column, column);
        }
    }
}
