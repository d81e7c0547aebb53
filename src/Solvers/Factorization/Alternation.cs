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

    /// <summary>The iterations without L1 penalties that let random components find something to fit.</summary>
    private const int WarmUp = 10;

    private readonly FactorizationOptions _options;
    private readonly Revival<T> _revival;
    private readonly ModeUpdate<T> _update;
    private readonly Assessor<T> _assessor;
    private readonly Budget _budget;

    /// <summary>Whether all factors but one are fixed. Then the products never change.</summary>
    private readonly bool _isConvex;
    private double _range;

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
        (Units, _revival) = (new(Kernels, Model, options), new(Model, options));
        _isConvex = Model.Modes.Count(mode => !mode.IsFrozen) <= 1;
        _update = new ModeUpdate<T>(Kernels, Model.Modes, rank, options.WorkerCount);
        _assessor = new Assessor<T>(Model, _update);
        Workspaces = new DenseWorkspace<T>[options.WorkerCount];
        for (int worker = 0; worker < Workspaces.Length; worker++)
        {
            Workspaces[worker] = new DenseWorkspace<T>(
                rank, Mode<T>.Padded(Kernels, rank), shape.ToArray(), options.AllowMissing);
        }
    }

    public Backend<T> Kernels { get; }

    public Model<T> Model { get; }

    public Budget Budget => _budget;

    public FactorUnits<T> Units { get; }

    public DenseWorkspace<T>[] Workspaces { get; }

    /// <summary>What the data is multiplied by.</summary>
    public T Scale => _update.Scale;

    /// <summary>The result of a solve that was overdue before it had a point of its own.</summary>
    public FactorizationResult Unmeasured => new()
    {
        Status = _budget.Overrun,
        Objective = double.NaN,
        RelativeError = double.NaN,
        OptimalityResidual = double.NaN,
        Iterations = _budget.Steps,
    };

    /// <summary>Whether components may be given new starts. The paper's algorithm has none.</summary>
    private bool MayRevive => !_isConvex && _options.InnerTolerance is null;

    /// <summary>Starts the clock, and watches it until the scope is disposed.</summary>
    public Deadline.Scope Begin(CancellationToken cancellation)
    {
        _budget.Start(_budget.MaxIterations ?? DefaultIterations, cancellation);
        return _budget.Watch();
    }

    /// <summary>Chooses the units. The factors are loaded next.</summary>
    public void SetData(in Survey survey)
    {
        Units.Choose(survey.Largest);
        (_update.Scale, _assessor.SquaredNorm) = (Numbers.From<T>(1 / Units.Data), survey.SquaredNorm(1 / Units.Data));
    }

    /// <summary>Solves from the model's factors, and leaves the best in it.</summary>
    [MethodImpl(Compile.Hot)]
    public FactorizationResult Run<TData>(TData data)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        int first = Start();
        var stopping = new Stopping<T>(_options, _assessor.SquaredNorm, _isConvex);
        try
        {
            bool isZero = _assessor.SquaredNorm == 0;
            return Finish(data, isZero ? SolverStatus.Converged : Iterate(data, first, ref stopping), ref stopping);
        }
        catch (OverdueException)
        {
            Model.ReturnToBest();
            return stopping.HasBest ? Describe(_budget.Overrun, stopping.Best, stopping) : Unmeasured;
        }
        finally
        {
            _update.IgnoresL1 = false;
        }
    }

    [MethodImpl(Compile.Hot)]
    private SolverStatus Iterate<TData>(TData data, int first, ref Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        if (Model.IsRandom)
        {
            WarmUpForL1(data, first, ref stopping);
        }

        var momentum = new Momentum();
        while (_budget.Exhausted is null)
        {
            int? last = UpdateEach(data, first, momentum);
            Mode<T> newest = Model.Modes[last ?? first];
            newest.UpdateGram();
            bool rose = Record(_assessor.Assess(data, last, stopping), ref stopping);
            SolverStatus? status =
                stopping.IsWorthMeasuring ? stopping.Judge(_assessor.MeasureBest(data)) : stopping.Verdict;
            bool isAtRest = _options.TargetError is null ? status is not null : status is null && stopping.IsAtRest;
            if ((isAtRest || (status is null && stopping.IsAdrift))
                && _budget.Exhausted is null && TryRestart(data, first, status, ref stopping))
            {
                momentum = new Momentum();
            }
            else if (status is not null)
            {
                return status.Value;
            }
            else if (rose && _options.Extrapolate)
            {
                newest.Extrapolate(0);
                Model.Restart();
                momentum.Fail();
            }
            else
            {
                MoveOn(newest, momentum, hasGram: true);
                momentum.Succeed();
            }
        }

        return _budget.Exhausted.Value;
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

            double entriesPerRow = data.Entries / modes[mode].Size;
            bool pivots = _isConvex ? _budget.Steps == 0
                : UpdatePlans.Pivots(_options, entriesPerRow, Model.Rank, _budget.Steps);
            BatchPlan plan = UpdatePlans.For(_options, entriesPerRow, Model.Rank, data.HasGaps);
            _update.Improve(data, mode, plan with { Pivots = pivots });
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
            for (int i = 0; i < Model.Rank && _assessor.SquaredNorm == 0; i++)
            {
                // Zero factors fit zero data exactly.
                mode.Components.Slice(i, 0, mode.Held[i] ? 0 : 1, mode.Size).Fill(T.Zero);
            }
        }

        Units.Complete();
        _revival.Reset();
        _range = Model.RangeFor(Math.Sqrt(Numbers.Ratio(_assessor.SquaredNorm, cells)));
        int first = Model.FillEmpty(_range);
        Model.KeepAsBest();
        Model.KeepAsPrevious();
        return first;
    }

    /// <summary>
    /// Iterates without the L1 penalties. A random component explains so little that they would wipe it out, and zero
    /// is always a local minimum.
    /// </summary>
    private void WarmUpForL1<TData>(TData data, int first, ref Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        long end = _budget.Steps + (Model.HasL1 && MayRevive ? Math.Min(WarmUp, _budget.StepsLeft / 2) : 0);
        while (_budget.Steps < end && _budget.Interrupted is null)
        {
            _update.IgnoresL1 = true;
            int last = UpdateEach(data, first, new Momentum())!.Value;
            _update.IgnoresL1 = false;
            Model.Modes[last].UpdateGram();
            Fit fit = _assessor.Assess(data, last, stopping);
            Model.BalancePenalties();
            Model.KeepAsPrevious();
            Record(fit with { Penalty = Model.Penalty() }, ref stopping);
            stopping.Restart(_budget.Steps);
        }
    }

    /// <summary>Counts, reports and records an iteration. True if the objective rose.</summary>
    private bool Record(in Fit fit, ref Stopping<T> stopping)
    {
        _budget.Steps++;
        _budget.Report(_budget.Steps, fit.Objective * Units.Data * Units.Data, stopping.RelativeError(fit));
        bool rose = stopping.Record(fit, _budget.Steps);
        if (stopping.IsAtBest)
        {
            Model.KeepAsBest();
        }

        return rose;
    }

    /// <summary>
    /// At a point of rest, starts again from the best point if that may gain: with new starts for idle components, or
    /// else, if the iterations are adrift, without the momentum.
    /// </summary>
    private bool TryRestart<TData>(TData data, int first, SolverStatus? status, ref Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        // The current point is at rest too, and its Gram matrices are at hand.
        stopping.Look();
        bool revives = MayRevive && !stopping.IsExact && _revival.MayTry(stopping.Best.Objective)
            && _revival.HasIdle(stopping.Best);
        if (!revives && (status is not null || !stopping.IsAdrift))
        {
            return false;
        }

        Model.ReturnToBest();
        Model.UpdateGrams();
        if (revives)
        {
            _revival.Revive(stopping.Best, first, _range);
        }

        Model.KeepAsPrevious();
        stopping.Restart(_budget.Steps);
        if (revives)
        {
            WarmUpForL1(data, first, ref stopping);
        }

        return true;
    }

    /// <summary>Makes a factor that was just updated ready for the others to use.</summary>
    private void MoveOn(Mode<T> mode, in Momentum momentum, bool hasGram = false)
    {
        if (_options.Extrapolate)
        {
            mode.Extrapolate(momentum.Weight);
        }

        if (_options.Extrapolate || !hasGram)
        {
            mode.UpdateGram();
        }
    }

    private FactorizationResult Finish<TData>(TData data, SolverStatus status, ref Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        Model.ReturnToBest();
        Model.UpdateGrams();
        bool hasChanged = stopping.HasBest && Model.ClearDead();
        if (status == SolverStatus.IterationLimit && _options.TargetError is null)
        {
            bool passes = stopping.Judge(_assessor.Measure(data)) == SolverStatus.Converged;
            status = passes && _budget.Steps > 0 ? SolverStatus.Converged : status;
        }

        Model.Balance(1);
        Fit fit = !stopping.HasBest || !Stopping<T>.IsPrecise(stopping.Best) ? _assessor.Assess(data, null, stopping)
            : hasChanged ? stopping.Best with { Penalty = Model.Penalty() }
            : stopping.Best;

        // Fixed components can keep the model away from zero data.
        bool missesTarget = _assessor.SquaredNorm == 0 && stopping.RelativeError(fit) > _options.TargetError;
        return Describe(missesTarget ? SolverStatus.Stalled : status, fit, stopping);
    }

    private FactorizationResult Describe(SolverStatus status, in Fit fit, in Stopping<T> stopping) => new()
    {
        Status = status,
        Objective = fit.Objective * Units.Data * Units.Data,
        RelativeError = stopping.RelativeError(fit),
        OptimalityResidual = _assessor.SquaredNorm == 0 ? 0 : stopping.Residual(fit),
        Iterations = _budget.Steps,
    };
}
