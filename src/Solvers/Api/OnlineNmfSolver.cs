using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Loop;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers;

/// <summary>
/// Learns the W of M ≈ W·H from one batch of columns at a time. It remembers sums of the earlier batches and not their
/// columns, so its memory is fixed. On one thread an update allocates nothing, and one runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class OnlineNmfSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NmfOptions _options;
    private readonly FactorModel<T> _model;
    private readonly DataContext<T> _context;
    private readonly FactorScaling<T> _scaling;
    private readonly DataInspector<T> _inspector;
    private readonly OnlineIteration<T> _iteration;
    private readonly Nndsvd<T>? _nndsvd;
    private long _batches;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver that has seen nothing.</summary>
    /// <param name="rows">The rows of every batch.</param>
    /// <param name="maxColumns">The most columns in a batch.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">
    /// The options, or null for the defaults. <see cref="NmfOptions.Start"/> applies to the first batch, unless
    /// entries may be missing. Those on several starts, stopping and progress are not used. H cannot be fixed.
    /// </param>
    public OnlineNmfSolver(int rows, int maxColumns, int rank, NmfOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(maxColumns);
        _options = options ?? new NmfOptions();
        Backend<T> kernels = Factorizer<T>.Prepare([rows, maxColumns], rank, _options);
        if (_options.FixedH.Count > 0)
        {
            throw Check.Misuse(
                nameof(options), $"Each batch has an H of its own, which cannot be fixed. Unset FixedH.");
        }

        if (_options.SumToOne || _options.Separable)
        {
            throw Check.Misuse(nameof(options), $"SumToOne and Separable need all the columns at once. Use NmfSolver.");
        }

        _model = new(kernels, [rows, maxColumns], rank, _options, ProcessGroup.Alone);
        _context = new(kernels, [rows, maxColumns], rank, _options);
        _scaling = new(kernels, _model, _options);
        _inspector = new(_context, _scaling, _options, ProcessGroup.Alone);
        _iteration = new(_model, _context, _options, MayHaveMissing);
        _nndsvd = _options.Start == NmfStart.Nndsvd && !MayHaveMissing
            ? new(kernels, _model.Modes[0], _model.Modes[1], rank, _options)
            : null;
    }

    /// <summary>
    /// The factor, from 0 to 1, by which each update discounts the earlier batches. The default of 0.9 remembers about
    /// ten batches, and 1 forgets nothing. It may change between updates.
    /// </summary>
    public double ForgettingFactor
    {
        get;
        set => field = value is >= 0 and <= 1 ? value
            : throw Check.Misuse(nameof(ForgettingFactor), $"ForgettingFactor is {value}, but must be from 0 to 1.");
    } = 0.9;

    /// <summary>
    /// Missing entries need a Hessian for each row, so if any batch may have them, all are treated so.
    /// </summary>
    private bool MayHaveMissing => _options.AllowMissing || _options.SkipsUnlisted;

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        Precompiler.Prepare(this);
    }

    /// <summary>Forgets every batch so far.</summary>
    public void Reset()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _batches = 0;
    }

    /// <summary>Fits H to a batch, and then moves W to suit this batch and the earlier ones.</summary>
    /// <param name="m">The batch. One that is empty or all zero leaves W unchanged, and is not counted.</param>
    /// <param name="w">The components so far, and then the new ones. One that is all zero starts at random.</param>
    /// <param name="h">Receives the batch's H: rank × its columns.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, a factor overlaps something, or an entry is negative or not finite. Then W and H are
    /// untouched, and the batch is not remembered.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    public void Update(ReadOnlyMatrixView<T> m, MatrixView<T> w, MatrixView<T> h)
    {
        Require.Given(m);
        Update(new ColumnBlock<T>(m), w, h);
    }

    /// <remarks>
    /// With missing entries or the Kullback-Leibler loss, the solver keeps a copy of the batch, and allocates when that
    /// has to grow.
    /// </remarks>
    /// <inheritdoc cref="Update(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T})"/>
    public void Update(SparseMatrix<T> m, MatrixView<T> w, MatrixView<T> h)
    {
        ArgumentNullException.ThrowIfNull(m);
        Update(new ColumnBlock<T>(m), w, h);
    }

    private void Update(ColumnBlock<T> m, MatrixView<T> w, MatrixView<T> h)
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        DataBlock<T> batch = DataBlock<T>.Of(_context, m) with { Columns = new RowRange(0, m.Columns) };
        Validate(m, batch.Values, w, h);
        DataNorms norms = Inspect(batch, (double)m.Rows * m.Columns);
        if (norms.SquaredNorm == 0)
        {
            h.Fill(T.Zero);
            return;
        }

        _scaling.Load(0, w, nameof(w));
        _scaling.Complete();
        int seed = unchecked(_options.Seed + (int)_batches);
        bool isFromSvd = false;
        if (_batches == 0 && _nndsvd is not null)
        {
            // An H from before a reset is not a start.
            _model.Modes[1].Current.Entries.Clear();
            isFromSvd = _nndsvd.TryStart(new(batch), norms, m.Columns);
        }

        _iteration.Run(batch, norms.TypicalEntry, seed, _batches++ > 0 ? ForgettingFactor : 0, isFromSvd);
        _scaling.Store(0, _model.Modes[0].Current, w);
        _scaling.Store(1, _model.Modes[1].Current, h.Transpose());
    }

    private void Validate(ColumnBlock<T> m, ReadOnlyMatrixView<T> values, MatrixView<T> w, MatrixView<T> h)
    {
        (int rows, int maxColumns) = (_model.Modes[0].Size, _model.Modes[1].Size);
        if (m.Rows != rows || m.Columns > maxColumns)
        {
            throw Check.Misuse(
                nameof(m),
                $"m is {m.Rows}×{m.Columns}, but a batch must have {rows} rows and at most {maxColumns} columns.");
        }

        Require.Shape<T>(w, rows, _model.Rank);
        Require.Shape<T>(h, _model.Rank, m.Columns);
        Require.Apart<T>(w, h);
        Require.Apart(w, values, nameof(w), nameof(m));
        Require.Apart(h, values, nameof(h), nameof(m));
        Check.NotNegative<T>(_context.Kernels, w, nameof(w), "A factor");
    }

    /// <summary>Checks a batch. The first one sets the scaling, which the stored sums then depend on.</summary>
    private DataNorms Inspect(in DataBlock<T> batch, double cells)
    {
        DataNorms norms = _inspector.Inspect(new(batch), cells, "m", keepsScaling: _batches > 0);
        _context.HasMissingOrWeights = MayHaveMissing;
        if (MayHaveMissing && _context.HasUnlistedZeros)
        {
            throw Check.Misuse("m", $"With AllowMissing, m cannot leave out zeros. Make it dense.");
        }

        double limit = MaxBatchGrowth<T>();
        return norms.SquaredNorm <= limit * limit ? norms : throw Check.Misuse(
            "m", $"m is over {limit:G1} times the size of the first batch. Bring it to that scale, or call Reset.");
    }
}
