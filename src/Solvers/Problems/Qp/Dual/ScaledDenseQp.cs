using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Dual.DualThresholds;

namespace Hpc.Solvers.Problems.Qp.Dual;

/// <summary>
/// A dense QP in double and in equilibrated units. Its constraints are numbered as one list: the bounds, then the rows.
/// </summary>
internal sealed class ScaledDenseQp(Backend<double> kernels, int variables, int rows)
{
    private readonly Matrix<double> _q = new(variables, variables, clear: false);
    private readonly Matrix<double> _normals = new(variables, rows, clear: false);

    public int Variables => variables;

    public ReadOnlyMatrixView<double> Q => _q.View;

    /// <summary>Aᵀ, so that each row is contiguous.</summary>
    public ReadOnlyMatrixView<double> Normals => _normals.View;

    public double[] Units { get; } = new double[variables + rows];

    /// <summary>The inverse length of each constraint's normal, which turns its violation into a distance.</summary>
    public double[] InverseNorms { get; } = new double[variables + rows];

    public double[] Cost { get; } = new double[variables];

    public double[] Lower { get; } = new double[variables + rows];

    public double[] Upper { get; } = new double[variables + rows];

    [MethodImpl(Compile.Hot)]
    public void SetMatrices(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a, Equilibration scaling)
    {
        scaling.Units.CopyTo(Units);
        Copy(q, _q, Units.AsSpan(0, variables));
        Copy(a.Transpose(), _normals, Units.AsSpan(variables));
        InverseNorms.AsSpan(0, variables).Fill(1);
        for (int k = variables; k < Units.Length; k++)
        {
            double squares = kernels.Dot(Normal(k), Normal(k));
            InverseNorms[k] = squares > 0 ? 1 / Math.Sqrt(squares) : 1;
        }
    }

    /// <summary>The normal of a constraint that is a row.</summary>
    [MethodImpl(Compile.Inline)]
    public ReadOnlySpan<double> Normal(int constraint) => _normals.Column(constraint - variables, variables);

    [MethodImpl(Compile.Inline)]
    public double Value(int constraint, ReadOnlySpan<double> x) =>
        constraint < variables ? x[constraint] : kernels.Dot(Normal(constraint), x);

    /// <summary>The rounding of a constraint's value and of one of its limits.</summary>
    [MethodImpl(Compile.Inline)]
    public double Rounding(int constraint, int side, ReadOnlySpan<double> x) =>
        RoundingMargin * Numbers.Epsilon<double>()
        * (Math.Abs(Limit(constraint, side))
            + (constraint < variables ? 0 : kernels.MaxProduct(Normal(constraint), x)));

    /// <summary>The violation that the termination rule allows a constraint. A bound is allowed none.</summary>
    [MethodImpl(Compile.Hot)]
    public double Allowance(int constraint, int side, ReadOnlySpan<double> x, TerminationRule rule)
    {
        ReadOnlySpan<double> normal = constraint < variables ? default : Normal(constraint);
        double terms = 0;
        for (int j = 0; j < normal.Length; j++)
        {
            terms += Math.Abs(normal[j] * x[j]);
        }

        return normal.IsEmpty ? 0
            : rule.Tolerance * (Math.Abs(Limit(constraint, side)) + rule.TermWeight * terms);
    }

    /// <summary>The lower limit for side −1, and the upper for side 1.</summary>
    [MethodImpl(Compile.Inline)]
    public double Limit(int constraint, int side) => side < 0 ? Lower[constraint] : Upper[constraint];

    [MethodImpl(Compile.Inline)]
    public bool IsEquality(int constraint) => Lower[constraint] == Upper[constraint];

    /// <summary>Qx + c. Compensated, it is as if summed in twice the precision (Ogita, Rump and Oishi, 2005).</summary>
    [MethodImpl(Compile.Hot)]
    public void Gradient(ReadOnlySpan<double> x, Span<double> gradient, Span<double> terms, bool isCompensated)
    {
        if (!terms.IsEmpty)
        {
            kernels.ProductWithMagnitudes(Q, x, gradient, terms);
            for (int j = 0; j < variables; j++)
            {
                (gradient[j], terms[j]) = (gradient[j] + Cost[j], terms[j] + Math.Abs(Cost[j]));
            }

            return;
        }

        if (!isCompensated)
        {
            kernels.Product(1, Q, x, Cost, gradient);
            return;
        }

        for (int j = 0; j < variables; j++)
        {
            Deadline.Poll(j, 8L * variables);
            gradient[j] = new VectorSlice<double>(_q.Column(j, variables), default).CompensatedDot(x, Cost[j]);
        }
    }

    /// <summary>vector += factor·normal.</summary>
    [MethodImpl(Compile.Inline)]
    public void AddNormal(double factor, int constraint, Span<double> vector, Span<double> terms = default)
    {
        if (constraint < variables)
        {
            vector[constraint] += factor;
            if (!terms.IsEmpty)
            {
                terms[constraint] += Math.Abs(factor);
            }

            return;
        }

        ReadOnlySpan<double> normal = Normal(constraint);
        kernels.AddScaled(factor, normal, vector);
        for (int j = 0; j < terms.Length; j++)
        {
            terms[j] += Math.Abs(factor * normal[j]);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Copy(ReadOnlyMatrixView<double> source, Matrix<double> copy, ReadOnlySpan<double> factors)
    {
        // Copying in bands leaves each one in cache for its scaling.
        const int Band = 32;
        for (int j = 0; j < copy.Columns; j += Band)
        {
            Deadline.Poll(j / Band, (long)Band * variables);
            int count = Math.Min(Band, copy.Columns - j);
            MatrixView<double> band = copy.View.ColumnRange(j, count);
            ReadOnlyMatrixView<double> given = source.ColumnRange(j, count);
            if (given.IsRowMajor)
            {
                kernels.Copy(given, band);
                given = band;
            }

            kernels.ScaleEntries(given, factors.Slice(j, count), Units.AsSpan(0, variables), band);
        }
    }
}
