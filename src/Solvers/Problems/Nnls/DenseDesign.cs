using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>A dense A, and its Gram matrix if that is to be formed whole.</summary>
internal sealed class DenseDesign<T>(Backend<T> kernels, int rows, int columns, NnlsOptions options, bool formsGram)
    : DesignMatrix<T>(kernels, rows, columns, options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public override DescentMethod Method => DescentMethod.Dense;

    public Matrix<T> Scaled { get; } = new(rows, columns, clear: false);

    /// <summary>
    /// The Gram matrix of <see cref="Scaled"/>, or null if a working set forms the parts that it needs.
    /// </summary>
    public Matrix<T>? Gram { get; } = formsGram ? new(columns, columns, clear: false) : null;

    protected override double MaxQrEntries => 4.0 * Rows * Columns;

    /// <summary>Takes in a finite matrix, which may be <see cref="Scaled"/> itself.</summary>
    [MethodImpl(Compile.Hot)]
    public void Set(ReadOnlyMatrixView<T> a)
    {
        // Copying in bands leaves each one in cache for the passes that follow.
        const int Band = 64;
        for (int j = 0; j < Columns; j++)
        {
            Deadline.Poll(j, Rows);
            if (j % Band == 0)
            {
                int count = Math.Min(Band, Columns - j);
                Kernels.Copy(a.ColumnRange(j, count), Scaled.View.ColumnRange(j, count));
            }

            Scale(j, Scaled.Column(j));
        }

        if (Gram is not null)
        {
            Kernels.Gram<T>(Scaled, Gram, Options.WorkerCount);
        }
    }

    public override void Set(SparseMatrix<T> a)
    {
        a.CopyTo(Scaled);
        Set(Scaled);
    }

    public override DesignMatrix<T> CreateLike() =>
        new DenseDesign<T>(Kernels, Rows, Columns, Options, Gram is not null);

    [MethodImpl(Compile.Hot)]
    public override void SetWeighted(DesignMatrix<T> source, ReadOnlySpan<T> factors)
    {
        for (int j = 0; j < Columns; j++)
        {
            Deadline.Poll(j, Rows);
            Kernels.Scale(T.One / source.Units[j], source.Column(j).Values, Scaled.Column(j));
            Kernels.Hadamard(factors, Scaled.Column(j), Scaled.Column(j));
        }

        Set(Scaled);
    }

    [MethodImpl(Compile.Hot)]
    public override void Residual(ReadOnlySpan<T> x, ReadOnlySpan<T> b, Span<T> residual) =>
        Kernels.Product(-T.One, Scaled.View, x, b, residual);

    [MethodImpl(Compile.Hot)]
    public override void Gradient(ReadOnlySpan<T> residual, Span<T> gradient) =>
        Kernels.Product(-T.One, Scaled.View.Transpose(), residual, default, gradient);

    public override VectorSlice<T> Column(int j) => new(Scaled.Column(j), default);

    public override void LargestTerms(ReadOnlySpan<T> x, Span<T> result) => Kernels.LargestTerms(Scaled, x, result);

    public override INnlsEngine<T> CreateEngine(bool mayAllocate) => Gram is null
        ? new WorkingSetEngine<T>(Kernels, this, Options, mayAllocate)
        : new GramEngine(new BoxSolver<T>(Kernels, Columns, Options, estimatesCondition: true), Gram);

    private sealed class GramEngine(BoxSolver<T> engine, Matrix<T> gram) : INnlsEngine<T>
    {
        public BoxProblem<T> Problem => engine.Problem;

        public bool HasFactor => engine.HasFactor;

        public void Reset() => engine.Reset();

        public InnerStatus Improve(in InnerTolerances goal, Budget budget) => engine.Improve(gram, goal, budget);

        public double NewtonStepSize() => engine.NewtonStepSize();

        public void TakeNewtonStep(in InnerTolerances goal, Budget budget) => engine.Improve(gram, goal, budget);

        public double? SmallestEigenvalue(double? margin, Budget? budget) =>
            engine.SmallestEigenvalue(gram, margin, budget);
    }
}
