using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Alm.AlmThresholds;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// The Hessian of the augmented Lagrangian, Q + AᵀΣA, bordered by a slack variable for each inequality. Σ holds each
/// row's penalty: one common penalty β times a weight that gives the row unit length.
/// </summary>
internal sealed class PenalizedHessian(Backend<double> kernels, int variables, int rows, int slackCapacity, int threads)
{
    /// <summary>
    /// The rows of A that are weighted and multiplied at a time: as many as one sum of the product takes.
    /// </summary>
    private const int Band = 256;

    private readonly Matrix<double> _matrix = new(variables + slackCapacity, variables + slackCapacity, clear: false);
    private readonly Matrix<double> _band = new(Math.Min(rows, Band), variables, clear: false), _rows = new(rows, 3);
    private readonly int[] _slackRows = new int[slackCapacity];
    private int _slacks;
    private double _leastPenalty;

    /// <summary>The common penalty β.</summary>
    public double Penalty { get; private set; }

    /// <summary>Whether the matrix is exactly what <see cref="Form"/> gives for this penalty.</summary>
    public bool IsFresh { get; private set; }

    public Span<double> RowPenalties => _rows.Column(0);

    public ReadOnlyMatrixView<double> View => _matrix.View.Slice(0, 0, variables + _slacks, variables + _slacks);

    /// <summary>The square roots of the weights.</summary>
    private Span<double> Roots => _rows.Column(1);

    /// <summary>Weights the rows to unit length in the given units, or not at all.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetWeights(ReadOnlyMatrixView<double> a, Equilibration? units)
    {
        Roots.Fill(1);
        if (units is null)
        {
            return;
        }

        Span<double> squares = _rows.Column(2);
        squares.Clear();
        for (int top = 0; top < rows; top += Band)
        {
            Deadline.Poll(top / Band, (long)Band * variables);
            MatrixView<double> band = WeightedBand(a, top, units.RowFactors);
            for (int j = 0; j < variables; j++)
            {
                kernels.Scale(units.ColumnUnits[j], band.Column(j), band.Column(j));
                kernels.AddSquares(band.Column(j), squares.Slice(top, band.Rows));
            }
        }

        for (int i = 0; i < rows; i++)
        {
            Roots[i] = squares[i] > 0 ? units.RowFactors[i] / Math.Sqrt(squares[i]) : 1;
        }
    }

    /// <summary>Forms the matrix, with the symmetric product.</summary>
    [MethodImpl(Compile.Hot)]
    public void Form(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a, double penalty)
    {
        MatrixView<double> p = _matrix.View.Slice(0, 0, variables, variables);
        for (int j = 0; j < variables; j++)
        {
            Deadline.Poll(j, variables);
            // The product's tiles reach a little above the diagonal.
            int top = Math.Max(j - 64, 0);
            q.Column(j)[top..].CopyTo(p.Column(j)[top..]);
        }

        for (int top = 0; top < rows; top += Band)
        {
            MatrixView<double> band = WeightedBand(a, top, Roots);
            kernels.Multiply(
                penalty, band.Transpose(), band, p, ProductMode.Add | ProductMode.Lower, threads);
        }

        kernels.MirrorLower(p);
        Penalty = _leastPenalty = penalty;
        IsFresh = true;
        SetBorder(a);
    }

    /// <summary>Changes the penalty, if possible without another product.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetPenalty(ReadOnlyMatrixView<double> q, ReadOnlyMatrixView<double> a, double penalty)
    {
        if (penalty < Penalty || penalty > MaxRescaling * _leastPenalty)
        {
            Form(q, a, penalty);
            return;
        }

        double factor = penalty / Penalty;
        for (int j = 0; j < variables; j++)
        {
            Deadline.Poll(j, variables);
            Span<double> column = _matrix.Column(j, variables);
            kernels.AddScaled(-1, q.Column(j), column);
            kernels.Scale(factor, column, column);
            kernels.AddScaled(1, q.Column(j), column);
        }

        Penalty = penalty;
        IsFresh = false;
        SetBorder(a);
    }

    /// <summary>Gives each inequality a slack variable. True if that changed the matrix.</summary>
    [MethodImpl(Compile.Hot)]
    public bool SetSlacks(ReadOnlyMatrixView<double> a, QpVectors vectors)
    {
        (int count, bool changed) = (0, false);
        for (int i = 0; i < rows; i++)
        {
            if (vectors.IsInequality(variables + i))
            {
                changed |= _slackRows[count] != i;
                _slackRows[count++] = i;
            }
        }

        changed |= count != _slacks;
        _slacks = count;
        if (changed)
        {
            SetBorder(a);
        }

        return changed;
    }

    [MethodImpl(Compile.Hot)]
    private void SetBorder(ReadOnlyMatrixView<double> a)
    {
        kernels.Scale(Penalty, Roots, RowPenalties);
        kernels.Hadamard(Roots, RowPenalties, RowPenalties);
        MatrixView<double> border = _matrix.View.Slice(0, variables, variables + _slacks, _slacks);
        border.Fill(0);
        for (int k = 0; k < _slacks; k++)
        {
            kernels.Copy(a.Slice(_slackRows[k], 0, 1, variables).Transpose(), border.Slice(0, k, variables, 1));
            border[variables + k, k] = -1;
            kernels.Scale(-RowPenalties[_slackRows[k]], border.Column(k), border.Column(k));
        }

        kernels.Transpose(border.Slice(0, 0, variables, _slacks), _matrix.View.Slice(variables, 0, _slacks, variables));
    }

    [MethodImpl(Compile.Hot)]
    private MatrixView<double> WeightedBand(ReadOnlyMatrixView<double> a, int top, ReadOnlySpan<double> factors)
    {
        MatrixView<double> band = _band.View.Slice(0, 0, Math.Min(Band, rows - top), variables);
        kernels.Copy(a.Slice(top, 0, band.Rows, variables), band);
        for (int j = 0; j < variables; j++)
        {
            Deadline.Poll(j, variables);
            kernels.Hadamard(factors.Slice(top, band.Rows), band.Column(j), band.Column(j));
        }

        return band;
    }
}
