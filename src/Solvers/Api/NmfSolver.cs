using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Loop;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Separable;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of M ≈ W·H with W, H ≥ 0. It is sized once, and on one thread it allocates nothing after that. One
/// solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NmfSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NmfOptions _options;
    private readonly Factorizer<T> _factorizer;
    private readonly ProcessGroup _processes;
    private readonly Nndsvd<T>? _nndsvd;
    private readonly PureColumns<T>? _pureColumns;
    private readonly int _rows, _columns;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for matrices of one shape.</summary>
    /// <param name="rows">The rows of M.</param>
    /// <param name="columns">The columns of M.</param>
    /// <param name="rank">The number of components. It may exceed either dimension.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NmfSolver(int rows, int columns, int rank, NmfOptions? options = null)
        : this(rows, columns, rank, options, ProcessGroup.Alone)
    {
    }

    /// <summary>A solver for this process's share of the columns.</summary>
    internal NmfSolver(int rows, int columns, int rank, NmfOptions? options, ProcessGroup processes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        _options = options ?? new NmfOptions();
        _rows = rows;
        _columns = columns;
        _processes = processes;
        _factorizer = new Factorizer<T>([rows, columns], rank, _options, processes);
        ModeState<T>[] modes = _factorizer.Model.Modes;
        _nndsvd = _options.Start == NmfStart.Nndsvd
            ? new Nndsvd<T>(_factorizer.Context.Kernels, modes[0], modes[1], rank, _options)
            : null;
        _pureColumns = _options.Separable ? new(_factorizer.Model, _factorizer.Context) : null;
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _factorizer.Budget.MaxIterations;
        set => _factorizer.Budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _factorizer.Budget.TimeLimit;
        set => _factorizer.Budget.TimeLimit = value;
    }

    /// <summary>
    /// How well each component of the last answer recurs in the other <see cref="FactorizationOptions.Starts"/>, from 0
    /// to 1. It is the mean congruence with its closest match in each: the product of their cosines in every factor. It
    /// is empty if there was only one start.
    /// </summary>
    public ReadOnlySpan<double> Recurrence => _factorizer.Recurrence;

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _factorizer.Reserve();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves from the factors that <paramref name="w"/> and <paramref name="h"/> hold.</summary>
    /// <remarks>
    /// If both are all zero, the solve begins as <see cref="NmfOptions.Start"/> says. Otherwise each column of W or row
    /// of H that is all zero, and not fixed, starts at random.
    /// </remarks>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="w">The m×r start, and then the answer.</param>
    /// <param name="h">The r×n start, and then the answer.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, a factor overlaps something, or an entry is negative or not finite. Then W and H are
    /// untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    public FactorizationResult Solve(
        ReadOnlyMatrixView<T> m, MatrixView<T> w, MatrixView<T> h, CancellationToken cancellationToken = default)
    {
        Validate(m, w, h, nameof(m));
        return Run(new(new(new DenseData<T>(_factorizer.Context, m))), w, h, nameof(m), cancellationToken);
    }

    /// <summary>
    /// Solves for a sparse matrix, which is never made dense. <see cref="NmfOptions.Unlisted"/> says what the entries
    /// that it does not store are. If they are missing, or the loss is not least squares, the solver keeps a copy of
    /// the entries, and allocates only when that has to grow.
    /// </summary>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, CancellationToken)"/>
    public FactorizationResult Solve(
        SparseMatrix<T> m, MatrixView<T> w, MatrixView<T> h, CancellationToken cancellationToken = default)
    {
        Validate(m, w, h, nameof(m));
        return Run(new(new(new SparseData<T>(_factorizer.Context, m))), w, h, nameof(m), cancellationToken);
    }

    /// <summary>Solves with the loss of each entry multiplied by its weight.</summary>
    /// <param name="m">The m×n matrix.</param>
    /// <param name="weights">One for each entry, and not negative. An entry of weight zero is left out.</param>
    /// <param name="w">The m×r start, and then the answer.</param>
    /// <param name="h">The r×n start, and then the answer.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, CancellationToken)"/>
    public FactorizationResult SolveWeighted(
        ReadOnlyMatrixView<T> m,
        ReadOnlyMatrixView<T> weights,
        MatrixView<T> w,
        MatrixView<T> h,
        CancellationToken cancellationToken = default)
    {
        Validate(m, w, h, nameof(m));
        Validate(weights, w, h, nameof(weights));
        return Run(new(new(new DenseData<T>(_factorizer.Context, m, weights))), w, h, nameof(m), cancellationToken);
    }

    /// <summary>
    /// Solves for a sparse matrix with a weight for each stored entry. Both must store the same entries, in the same
    /// order. The others have no weight, and so are missing.
    /// </summary>
    /// <inheritdoc cref="SolveWeighted(
    /// ReadOnlyMatrixView{T}, ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, CancellationToken)"/>
    public FactorizationResult SolveWeighted(
        SparseMatrix<T> m,
        SparseMatrix<T> weights,
        MatrixView<T> w,
        MatrixView<T> h,
        CancellationToken cancellationToken = default)
    {
        Validate(m, w, h, nameof(m));
        Validate(weights, w, h, nameof(weights));
        return weights.HasPatternOf(m)
            ? Run(new(new(new SparseData<T>(_factorizer.Context, m, weights))), w, h, nameof(m), cancellationToken)
            : throw Check.Misuse(nameof(weights), $"weights must store the same entries as m, and in the same order.");
    }

    /// <summary>
    /// Solves for a matrix that comes as blocks of columns. An iteration reads each block once, and so does each check
    /// of the data or of convergence.
    /// </summary>
    /// <param name="blocks">The m×n matrix. No block may overlap W or H.</param>
    /// <param name="w">The m×r start, and then the answer.</param>
    /// <param name="h">The r×n start, and then the answer.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, CancellationToken)"/>
    public FactorizationResult SolveBlocks(
        IColumnBlocks<T> blocks, MatrixView<T> w, MatrixView<T> h, CancellationToken cancellationToken = default)
    {
        int columns = BlockSource<T>.ColumnsOf(blocks);
        Require.Shape(blocks.Rows, columns, _rows, _columns, nameof(blocks));
        return Run(new(_factorizer.Context, blocks), w, h, nameof(blocks), cancellationToken);
    }

    /// <summary>
    /// Copies the best factors so far, from within <see cref="SolverOptions.Progress"/>. A later solve can resume from
    /// them.
    /// </summary>
    /// <param name="w">Gets W, m×r.</param>
    /// <param name="h">Gets H, r×n.</param>
    /// <exception cref="InvalidOperationException">No solve is reporting its progress.</exception>
    public void CopyBest(MatrixView<T> w, MatrixView<T> h)
    {
        if (!_factorizer.Budget.IsReporting)
        {
            throw new InvalidOperationException("CopyBest can be called only from the Progress callback of a solve.");
        }

        Validate(w, h);
        _factorizer.StoreBest(0, w);
        _factorizer.StoreBest(1, h.Transpose());
    }

    private void Validate(MatrixView<T> w, MatrixView<T> h)
    {
        Require.Shape<T>(w, _rows, _factorizer.Model.Rank);
        Require.Shape<T>(h, _factorizer.Model.Rank, _columns);
        Require.Apart<T>(w, h);
    }

    private void Validate(ReadOnlyMatrixView<T> data, MatrixView<T> w, MatrixView<T> h, string name)
    {
        Require.Shape(data, _rows, _columns, name);
        Require.Apart(w, data, nameof(w), name);
        Require.Apart(h, data, nameof(h), name);
    }

    private void Validate(SparseMatrix<T> data, MatrixView<T> w, MatrixView<T> h, string name)
    {
        ArgumentNullException.ThrowIfNull(data, name);
        Require.Shape(data.Rows, data.Columns, _rows, _columns, name);
        Require.Apart(data.Values, w, name);
        Require.Apart(data.Values, h, name);
    }

    private DataBlock<T> WholeMatrix(in BlockSource<T> source) =>
        source.IsSupplied || _processes.Processes > 1
            ? throw Check.Misuse("options", $"Separable picks single columns, so it needs M as one matrix in memory.")
            : _factorizer.Context.HasMissingOrWeights
                ? throw Check.Misuse("weights", $"Separable takes whole columns, so it cannot take weights.")
                : source.Only;

    private void LoadStart(in BlockSource<T> source, in DataNorms norms, MatrixView<T> w, MatrixView<T> h)
    {
        Check.NotNegative<T>(_factorizer.Context.Kernels, w, nameof(w), "A factor");
        Check.NotNegative<T>(_factorizer.Context.Kernels, h, nameof(h), "A factor");
        if (_nndsvd is not null && _factorizer.Context.HasMissingOrWeights)
        {
            throw Check.Misuse("weights", $"The NNDSVD start cannot take weights. Use the random start.");
        }

        _factorizer.Scaling.Load(0, w, nameof(w));
        _factorizer.Scaling.Load(1, h.Transpose(), nameof(h));
        _nndsvd?.TryStart(source, norms, _columns);
    }

    private FactorizationResult Run(
        in BlockSource<T> source, MatrixView<T> w, MatrixView<T> h, string name, CancellationToken cancellation)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        using Deadline.Scope watch = _factorizer.Begin(cancellation);
        try
        {
            Validate(w, h);
            DataNorms norms = _factorizer.Inspect(source, name);
            if (_pureColumns is null)
            {
                LoadStart(source, norms, w, h);
            }
            else
            {
                _pureColumns.Choose(WholeMatrix(source), norms, _options.Seed);
            }

            FactorizationResult result = _factorizer.Run(source, norms);
            _factorizer.Store(0, w);
            _factorizer.Store(1, h.Transpose());
            return result;
        }
        catch (DeadlineException)
        {
            return _factorizer.ResultWithoutFit;
        }
        catch (Exception failure)
        {
            _processes.Fail(failure);
            throw;
        }
    }
}
