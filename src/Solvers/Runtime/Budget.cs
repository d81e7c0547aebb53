using System.Diagnostics;

namespace Hpc.Solvers.Runtime;

/// <summary>Counts one solve's steps and time against its limits, and reports its progress.</summary>
internal sealed class Budget(SolverOptions options) : IDeadline
{
    /// <summary>
    /// After an interruption, a solve has this long to stop by itself and measure its point. Then it is broken off.
    /// </summary>
    private static readonly TimeSpan GracePeriod = TimeSpan.FromMilliseconds(15);

    /// <summary>
    /// Breaking off takes an exception, and every throw allocates. So a prepared solver may finish any step that a
    /// real-time loop could have, even if the operating system has held it up.
    /// </summary>
    private static readonly TimeSpan PreparedGracePeriod = TimeSpan.FromSeconds(1);

    private TimeSpan? _timeLimit;
    private long _started, _maxSteps, _noticed;
    private CancellationToken _cancellation;

    /// <summary>The caller's limit on the iterations of later solves.</summary>
    public long? MaxIterations
    {
        get;
        set
        {
            Check.NotNegative(value, nameof(MaxIterations));
            field = value;
        }
    } = options.MaxIterations;

    /// <summary>The caller's limit on the time of later solves.</summary>
    public TimeSpan? TimeLimit
    {
        get;
        set
        {
            Check.NotNegative(Finite(value)?.TotalSeconds, nameof(TimeLimit));
            field = value;
        }
    } = options.TimeLimit;

    public long Steps { get; set; }

    /// <summary>Whether several problems share this, each with steps of its own.</summary>
    public bool IsShared { get; set; }

    /// <summary>Whether the solver has been promised not to allocate.</summary>
    public bool IsPrepared { get; set; }

    /// <summary>What the caller's objective has beyond the one that a method reports.</summary>
    public double ObjectiveConstant { get; set; }

    public long StepsLeft => _maxSteps - Steps;

    /// <summary>The limit that has been reached, if any.</summary>
    public SolverStatus? LimitReached => Steps >= _maxSteps ? SolverStatus.IterationLimit : Interrupted;

    /// <summary>Like <see cref="LimitReached"/>, but without regard to steps.</summary>
    public SolverStatus? Interrupted
    {
        [MethodImpl(Compile.Inline)]
        get => _cancellation.IsCancellationRequested ? SolverStatus.Cancelled
            : _timeLimit is { } limit && Stopwatch.GetElapsedTime(_started) >= limit - Reserve
                ? SolverStatus.TimeLimit
            : null;
    }

    /// <summary>
    /// How long before the time limit the solve counts as interrupted, so that a later phase has time.
    /// </summary>
    public TimeSpan Reserve { get; set; }

    /// <summary>The time until the limit, if there is one.</summary>
    public TimeSpan? TimeLeft => _timeLimit is { } limit ? limit - Stopwatch.GetElapsedTime(_started) : null;

    /// <summary>Whether the solve has a time limit or a token.</summary>
    public bool CanBeInterrupted
    {
        [MethodImpl(Compile.Inline)]
        get => _timeLimit is not null || _cancellation.CanBeCanceled;
    }

    /// <summary>The status of a solve that was broken off.</summary>
    public SolverStatus InterruptionStatus => Interrupted ?? SolverStatus.Cancelled;

    public bool HasPassed
    {
        get
        {
            if (_noticed == 0 && _cancellation.IsCancellationRequested)
            {
                _noticed = Stopwatch.GetTimestamp();
            }

            TimeSpan grace = IsPrepared ? PreparedGracePeriod : GracePeriod;
            return (_noticed != 0 && Stopwatch.GetElapsedTime(_noticed) > grace)
                || (_timeLimit is { } limit && Stopwatch.GetElapsedTime(_started) - grace > limit);
        }
    }

    /// <summary>Whether <see cref="Report"/> does anything.</summary>
    public bool ReportsProgress { get; private set; }

    /// <summary>Whether the caller's callback is running.</summary>
    public bool IsReporting { get; private set; }

    /// <summary>A time limit, or null if it is the one that .NET uses for none.</summary>
    [MethodImpl(Compile.Inline)]
    public static TimeSpan? Finite(TimeSpan? limit) => limit == Timeout.InfiniteTimeSpan ? null : limit;

    /// <summary>Starts a solve.</summary>
    /// <param name="maxSteps">The limit on <see cref="Steps"/>.</param>
    /// <param name="cancellation">The caller's token.</param>
    [MethodImpl(Compile.Inline)]
    public void Start(long maxSteps, CancellationToken cancellation)
    {
        (Steps, _maxSteps, _cancellation, ReportsProgress) = (0, maxSteps, cancellation, options.Progress is not null);
        (_noticed, _timeLimit) = (0, Finite(TimeLimit));

        // Reading the clock is a noticeable part of a tiny solve.
        _started = _timeLimit is not null || ReportsProgress ? Stopwatch.GetTimestamp() : 0;
    }

    /// <summary>
    /// Starts one problem of a batch: it has its own steps, shares the batch's clock, and does not report.
    /// </summary>
    public void StartWithin(Budget batch)
    {
        (_maxSteps, _cancellation, _started) = (batch._maxSteps, batch._cancellation, batch._started);
        (Steps, ReportsProgress, _timeLimit) = (0, false, batch._timeLimit);
    }

    /// <summary>Lets long work on this thread be broken off, until the scope is disposed.</summary>
    [MethodImpl(Compile.Inline)]
    public Deadline.Scope Watch() => Deadline.Watch(CanBeInterrupted ? this : null);

    [MethodImpl(Compile.Inline)]
    public void Report(long iterations, double objective, double error, bool isApproximate = false)
    {
        if (ReportsProgress)
        {
            InvokeProgress(iterations, objective, error, isApproximate);
        }
    }

    private void InvokeProgress(long iterations, double objective, double error, bool isApproximate)
    {
        // The callback may call kernels of its own.
        using Deadline.Scope unwatched = Deadline.Watch(null);
        IsReporting = true;
        try
        {
            options.Progress!(new SolverProgress
            {
                Iterations = iterations,
                Objective = objective + ObjectiveConstant,
                Error = error,
                IsApproximate = isApproximate,
                Elapsed = Stopwatch.GetElapsedTime(_started),
            });
        }
        finally
        {
            IsReporting = false;
        }
    }
}
