namespace Hpc.Solvers;

/// <summary>
/// The paper's Algorithm 3, for any number of factors: each in turn is improved while the others stand still.
/// </summary>
internal sealed class Alternation<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int DefaultIterations = 10_000;

    /// <summary>
    /// Updates ignore the scale of a component, so by default it is balanced only to keep it in range.
    /// </summary>
    private const double Imbalance = 16;

    private readonly FactorizationOptions _options;
    private readonly ModeUpdate<T> _update;
    private readonly Budget _budget;

    /// <summary>Whether all factors but one are fixed. Then the products never change.</summary>
    private readonly bool _isConvex;
    private double _squaredNorm;

    public Alternation(ReadOnlySpan<int> shape, int rank, FactorizationOptions options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(rank, 1);
        double rows = 0, threads = Math.Max(options.WorkerCount, 1);
        foreach (int size in shape)
        {
            ArgumentOutOfRangeException.ThrowIfNegative(size, nameof(shape));
            rows += size;
        }

        MemoryLimit.Require(
            rank * (5 * rows + (shape.Length + 1 + 2 * threads) * rank) * Unsafe.SizeOf<T>(),
            $"A factorisation of rank {rank}");
        (_options, Kernels, _budget) = (options, options.Prepare<T>(), new Budget(options));
        Model = new Model<T>(Kernels, shape, rank, options);
        _isConvex = Model.Modes.Count(mode => !mode.IsFrozen) <= 1;
        _update = new ModeUpdate<T>(Kernels, Model.Modes, rank, options.WorkerCount);
        Workspaces = new DenseWorkspace<T>[options.WorkerCount];
        for (int worker = 0; worker < Workspaces.Length; worker++)
        {
            Workspaces[worker] = new DenseWorkspace<T>(
                rank, Mode<T>.Padded(Kernels, rank), shape.Length, options.AllowMissing);
        }
    }

    public Backend<T> Kernels { get; }

    public Model<T> Model { get; }

    public DenseWorkspace<T>[] Workspaces { get; }

    /// <summary>What the data is multiplied by.</summary>
    public T Scale => _update.Scale;

    /// <summary>Starts the clock.</summary>
    public void Begin(long started, CancellationToken cancellation) =>
        _budget.Start(_options.MaxIterations ?? DefaultIterations, started, cancellation);

    /// <summary>Chooses the units. The factors are loaded next.</summary>
    public void SetData(in Survey survey)
    {
        Model.SetUnits(survey.Largest);
        (_update.Scale, _squaredNorm) = (Numbers.From<T>(1 / Model.DataUnit), survey.SquaredNorm(1 / Model.DataUnit));
    }

    /// <summary>Solves from the model's factors, and leaves the best in it.</summary>
    [MethodImpl(Compile.Hot)]
    public FactorizationResult Run<TData>(TData data)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        int first = Start();
        var stopping = new Stopping<T>(_options, _squaredNorm, _isConvex);
        var momentum = new Momentum();
        SolverStatus? status = _squaredNorm == 0 ? SolverStatus.Converged : _budget.Exhausted;
        while (status is null)
        {
            int? last = UpdateEach(data, first, momentum);
            Mode<T> newest = Model.Modes[last ?? first];
            newest.UpdateGram();
            _budget.Steps++;
            Fit fit = Assess(data, last, stopping);
            _budget.Report(_budget.Steps, fit.Objective * Model.DataUnit * Model.DataUnit, stopping.RelativeError(fit));
            bool rose = stopping.Record(fit, _budget.Steps);
            if (stopping.IsAtBest)
            {
                Model.KeepAsBest();
            }

            status = stopping.IsWorthMeasuring ? stopping.Judge(MeasureBest(data)) : stopping.Verdict;
            status ??= _budget.Exhausted;
            if (rose && _options.Extrapolate)
            {
                newest.Extrapolate(0);
                Model.Restart();
                momentum.Fail();
            }
            else if (status is null)
            {
                MoveOn(newest, momentum, hasGram: true);
                momentum.Succeed();
            }
        }

        return Finish(data, status.Value, stopping);
    }

    /// <summary>Improves each factor that can move, in turn. Returns the last of them, if there is one.</summary>
    [MethodImpl(Compile.Hot)]
    private int? UpdateEach<TData>(TData data, int first, in Momentum momentum)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        Mode<T>[] modes = Model.Modes;
        int? last = null;
        for (int turn = 0; turn < modes.Length; turn++)
        {
            int mode = (first + turn) % modes.Length;
            if (modes[mode].IsFrozen)
            {
                continue;
            }

            if (last is { } previous)
            {
                MoveOn(modes[previous], momentum);
            }

            Model.Balance(_options.InnerTolerance is null ? Imbalance : 1);
            if (!_isConvex || _budget.Steps == 0)
            {
                _update.Prepare(data, mode);
            }

            BatchPlan plan = UpdatePlans.For(_options, data.Entries / modes[mode].Size, Model.Rank, data.HasGaps);
            _update.Improve(data, mode, plan with { Pivots = _isConvex && _budget.Steps == 0 });
            last = mode;
        }

        return last;
    }

    /// <summary>Completes the start, and returns the mode that moves first.</summary>
    private int Start()
    {
        double cells = 1;
        foreach (Mode<T> mode in Model.Modes)
        {
            cells *= mode.Size;
            for (int i = 0; i < Model.Rank && _squaredNorm == 0; i++)
            {
                // Zero factors fit zero data exactly.
                mode.Components.Slice(i, 0, mode.Held[i] ? 0 : 1, mode.Size).Fill(T.Zero);
            }
        }

        int first = Model.FillEmpty(Math.Sqrt(Numbers.Ratio(_squaredNorm, cells)));
        Model.KeepAsBest();
        foreach (Mode<T> mode in Model.Modes)
        {
            mode.Current.Entries.CopyTo(mode.Previous.Entries);
        }

        return first;
    }

    /// <summary>Makes a factor that was just updated ready for the others to use.</summary>
    private void MoveOn(Mode<T> mode, in Momentum momentum, bool hasGram = false)
    {
        if (_options.Extrapolate)
        {
            // The first step says more about the start than about the way ahead.
            mode.Extrapolate(_budget.Steps > (hasGram ? 1 : 0) ? momentum.Weight : 0);
        }

        if (_options.Extrapolate || !hasGram)
        {
            mode.UpdateGram();
        }
    }

    /// <summary>
    /// The fit of the current point: from the products of the mode just updated if that is accurate enough.
    /// </summary>
    private Fit Assess<TData>(TData data, int? prepared, in Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        if (prepared is { } mode && !data.HasGaps)
        {
            var estimate = new Fit(
                _squaredNorm + _update.ErrorLessData(mode), Model.Penalty(), Numbers.Epsilon<T>() * _squaredNorm);
            if (stopping.CanTrust(estimate))
            {
                return estimate;
            }
        }

        double error = data.SquaredError(_update.Factors, Scale);
        return new Fit(error, Model.Penalty(), Numbers.Epsilon<T>() * Math.Sqrt(error * _squaredNorm));
    }

    private double MeasureBest<TData>(TData data)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        Model.SwapWithBest();
        double sum = 0;
        for (int mode = 0; mode < Model.Modes.Length; mode++)
        {
            if (!Model.Modes[mode].IsFrozen)
            {
                _update.Prepare(data, mode);
                sum += _update.SquaredSteps(data, mode);
            }
        }

        Model.SwapWithBest();
        return sum;
    }

    private FactorizationResult Finish<TData>(TData data, SolverStatus status, Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        if (status == SolverStatus.IterationLimit && _options.TargetError is null)
        {
            bool passes = stopping.Judge(MeasureBest(data)) == SolverStatus.Converged;
            status = passes && _budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        Model.SwapWithBest();
        Model.Balance(1);
        Fit fit = stopping.HasBest && Stopping<T>.IsPrecise(stopping.Best)
            ? stopping.Best
            : Assess(data, null, stopping);
        if (_squaredNorm == 0 && stopping.RelativeError(fit) > _options.TargetError)
        {
            // Fixed components keep the model away from zero data.
            status = SolverStatus.Stalled;
        }

        return new FactorizationResult
        {
            Status = status,
            Objective = fit.Objective * Model.DataUnit * Model.DataUnit,
            RelativeError = stopping.RelativeError(fit),
            OptimalityResidual = _squaredNorm == 0 ? 0 : stopping.Residual(fit),
            Iterations = _budget.Steps,
        };
    }
}
