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
    private readonly Alternation<T> _loop;
    private readonly Nndsvd<T>? _nndsvd;
    private readonly int _rows, _columns;
    private Gate _gate;

    /// <summary>Creates a solver for matrices of one shape.</summary>
    /// <param name="rows">The rows of M.</param>
    /// <param name="columns">The columns of M.</param>
    /// <param name="rank">The number of components. It may exceed either dimension.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NmfSolver(int rows, int columns, int rank, NmfOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows);
        ArgumentOutOfRangeException.ThrowIfNegative(columns);
        (_options, _rows, _columns) = (options ?? new NmfOptions(), rows, columns);
        _loop = new Alternation<T>([rows, columns], rank, _options);
        _nndsvd = _options.Start == NmfStart.Nndsvd
            ? new Nndsvd<T>(_loop.Kernels, rows, columns, rank, _options)
            : null;
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _loop.Budget.MaxIterations;
        set => _loop.Budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _loop.Budget.TimeLimit;
        set => _loop.Budget.TimeLimit = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using Gate.Pass pass = _gate.Enter();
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
    [MethodImpl(Compile.Hot)]
    public FactorizationResult Solve(
        ReadOnlyMatrixView<T> m, MatrixView<T> w, MatrixView<T> h, CancellationToken cancellationToken = default)
    {
        using Gate.Pass pass = _gate.Enter();
        using Deadline.Scope watch = _loop.Begin(cancellationToken);
        Require.Shape(m, _rows, _columns);
        Require.Apart(w, m);
        Require.Apart(h, m);
        try
        {
            ReadOnlyMatrixView<T> stored = m.AsStored;
            var survey = Survey.Of(_loop.Kernels, stored, _options.AllowMissing, _options.WorkerCount);
            if (FirstRefused(survey) is { } refused)
            {
                (long run, long index) = Math.DivRem(refused, stored.Rows);
                T value = stored[(int)index, (int)run];
                throw Refusal(survey, m.IsRowMajor ? (run, index) : (index, run), value, mayBeMissing: true);
            }

            return Run(new DenseData<T>(_loop.Kernels, _loop.Workspaces, m, hasGaps: survey.Missing > 0), survey, w, h);
        }
        catch (OverdueException)
        {
            return _loop.Unmeasured;
        }
    }

    /// <summary>
    /// Solves for a sparse matrix, which is never made dense. The entries that it does not store are zeros.
    /// </summary>
    /// <inheritdoc cref="Solve(ReadOnlyMatrixView{T}, MatrixView{T}, MatrixView{T}, CancellationToken)"/>
    public FactorizationResult Solve(
        SparseMatrix<T> m, MatrixView<T> w, MatrixView<T> h, CancellationToken cancellationToken = default)
    {
        using Gate.Pass pass = _gate.Enter();
        using Deadline.Scope watch = _loop.Begin(cancellationToken);
        ArgumentNullException.ThrowIfNull(m);
        Require.Shape(m.Rows, m.Columns, _rows, _columns, nameof(m));
        Require.Apart(m.Values, w, nameof(m));
        Require.Apart(m.Values, h, nameof(m));
        try
        {
            Survey survey = default;
            survey.Add(_loop.Kernels, m.Values, allowMissing: false);
            if (FirstRefused(survey) is { } refused)
            {
                long index = m.Indices[(int)refused], run = 0;
                while (m.Starts[(int)run + 1] <= refused)
                {
                    run++;
                }

                throw Refusal(
                    survey, m.IsRowMajor ? (run, index) : (index, run), m.Values[(int)refused], mayBeMissing: false);
            }

            return Run(new SparseData<T>(_loop.Kernels, m, _options.WorkerCount), survey, w, h);
        }
        catch (OverdueException)
        {
            return _loop.Unmeasured;
        }
    }

    private static ArgumentException Refusal(in Survey survey, (long Row, long Column) at, T value, bool mayBeMissing)
    {
        string position = $"[{at.Row}, {at.Column}]", entries = survey.Negatives == 1 ? "entry" : "entries";
        return survey.FirstInvalid is not null
            ? Check.Invalid("m", position, value, mayBeMissing)
            : Check.Misuse(
                "m",
                $"m has {survey.Negatives} negative {entries}; the first is m{position} = {value}.",
                $"If they are noise, set AllowNegative.");
    }

    private long? FirstRefused(in Survey survey) =>
        survey.FirstInvalid ?? (survey.Negatives > 0 && !_options.AllowNegative ? survey.FirstNegative : null);

    private FactorizationResult Run<TData>(TData data, in Survey survey, MatrixView<T> w, MatrixView<T> h)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        Model<T> model = _loop.Model;
        Require.Shape<T>(w, _rows, model.Rank);
        Require.Shape<T>(h, model.Rank, _columns);
        Require.Apart<T>(w, h);
        Check.NotNegative<T>(_loop.Kernels, w, nameof(w), "A factor");
        Check.NotNegative<T>(_loop.Kernels, h, nameof(h), "A factor");

        _loop.SetData(survey);
        _loop.Units.Load(0, w, nameof(w));
        _loop.Units.Load(1, h.Transpose(), nameof(h));
        _nndsvd?.StartIfEmpty(data, _loop.Scale, model.Modes[0], model.Modes[1]);
        FactorizationResult result = _loop.Run(data);
        _loop.Units.Store(0, w);
        _loop.Units.Store(1, h.Transpose());
        return result;
    }
}
