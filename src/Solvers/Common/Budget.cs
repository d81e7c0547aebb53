using System.Diagnostics;

namespace Hpc.Solvers.Common;

/// <summary>Counts one solve's steps and time against its limits, and reports its progress.</summary>
internal sealed class Budget(SolverOptions options)
{
    private readonly TimeSpan? _timeLimit = options.TimeLimit;
    private long _started, _maxSteps;
    private CancellationToken _cancellation;

    public long Steps { get; set; }

    public long StepsLeft => _maxSteps - Steps;

    /// <summary>The limit that has been reached, if any.</summary>
    public SolverStatus? Exhausted => Steps >= _maxSteps ? SolverStatus.IterationLimit : Interrupted;

    /// <summary>Like <see cref="Exhausted"/>, but without regard to steps.</summary>
    public SolverStatus? Interrupted
    {
        [MethodImpl(Compile.Hot)]
        get => _cancellation.IsCancellationRequested ? SolverStatus.Cancelled
            : _timeLimit is { } limit && Stopwatch.GetElapsedTime(_started) >= limit ? SolverStatus.TimeLimit
            : null;
    }

    /// <summary>Whether <see cref="Report"/> does anything.</summary>
    public bool IsWatched { get; private set; }

    /// <summary>Starts a solve.</summary>
    /// <param name="maxSteps">The limit on <see cref="Steps"/>.</param>
    /// <param name="cancellation">The caller's token.</param>
    /// <param name="started">When the clock started, if set-up came first. Zero means now.</param>
    public void Start(long maxSteps, long started, CancellationToken cancellation)
    {
        (Steps, _maxSteps, _cancellation, IsWatched) = (0, maxSteps, cancellation, options.Progress is not null);

        // Reading the clock is a noticeable part of a tiny solve.
        _started = started == 0 && (_timeLimit is not null || IsWatched) ? Stopwatch.GetTimestamp() : started;
    }

    /// <summary>
    /// Starts one problem of a batch: it has its own steps, shares the batch's clock, and does not report.
    /// </summary>
    public void StartWithin(Budget batch)
    {
        (_maxSteps, _cancellation, _started) = (batch._maxSteps, batch._cancellation, batch._started);
        (Steps, IsWatched) = (0, false);
    }

    public void Report(long iterations, double objective, double error)
    {
        if (IsWatched)
        {
            options.Progress!(new SolverProgress
            {
                Iterations = iterations,
                Objective = objective,
                Error = error,
                Elapsed = Stopwatch.GetElapsedTime(_started),
            });
        }
    }
}
