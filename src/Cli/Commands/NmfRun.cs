namespace Hpc.Cli;

/// <summary>Runs an NMF on this process's share of the data, from whole factors and back to whole factors.</summary>
internal sealed class NmfRun<T>(INmfData<T> data, int rank, NmfOptions options, Team team, Checkpoints? checkpoints)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Solves from the factors given, if any. Only the leader gets all of the answer.</summary>
    public NmfSolution<T> Solve(Matrix<T>? w, Matrix<T>? h, CancellationToken cancellation)
    {
        (w, h) = Oriented(w, h);
        int rows = data.IsTransposed ? data.Columns : data.Rows;
        Matrix<T>? left = null, right = null;
        NmfSolver<T>? solver = null;
        void Observe(SolverProgress progress)
        {
            options.Progress?.Invoke(progress);
            if (checkpoints!.IsDue())
            {
                solver!.CopyBest(left!, right!);
                (Matrix<T>? savedW, Matrix<T>? savedH) = Oriented(left, team.Gather(right!));
                checkpoints.Save(savedW!, savedH!);
            }
        }

        NmfOptions own = Oriented(options) with { Progress = checkpoints is null ? options.Progress : Observe };
        solver = team.CreateSolver<T>(rows, data.Own.Count, rank, own);
        left = w is null ? new(rows, rank) : new(w);
        right = h is null ? new(rank, data.Own.Count) : new(h.View.Slice(0, data.Own.First, rank, data.Own.Count));
        FactorizationResult result = data.Solve(solver, left, right, cancellation);
        (w, h) = Oriented(left, team.Gather(right));
        return new(w!, h!, result) { Recurrence = solver.Recurrence.ToArray() };
    }

    /// <summary>M = W·H is Mᵀ = Hᵀ·Wᵀ.</summary>
    private (Matrix<T>?, Matrix<T>?) Oriented(Matrix<T>? w, Matrix<T>? h) => !data.IsTransposed ? (w, h)
        : (h is null ? null : new(h.View.Transpose()), w is null ? null : new(w.View.Transpose()));

    private NmfOptions Oriented(NmfOptions given) => !data.IsTransposed ? given : given with
    {
        L1W = given.L1H,
        L2W = given.L2H,
        L1H = given.L1W,
        L2H = given.L2W,
        FixedW = given.FixedH,
        FixedH = given.FixedW,
    };
}
