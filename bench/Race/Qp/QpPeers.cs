namespace Hpc.Bench.Race;

/// <summary>Races Hpc on one QP against the fastest of Clarabel, OSQP, HiGHS and DAQP.</summary>
internal sealed class QpPeers(Context context, double limit)
{
    public static readonly string[] Names = ["Clarabel", "OSQP", "HiGHS", "DAQP"];

    /// <summary>A peer is stopped once it has taken this multiple of the fastest one before it.</summary>
    private const double Slowest = 3;

    /// <summary>DAQP's dense matrices may have this many entries.</summary>
    private const double MaxDenseEntries = 1e7;

    private const double MinSeconds = 0.02, MaxSeconds = 60;

    /// <summary>The active-set methods end at a vertex, so their tolerances matter little.</summary>
    private static readonly double[] Iterative = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9], Exact = [1e-6, 1e-9];

    private readonly (Peer Peer, double[] Tolerances)[] _peers =
    [
        (context.Start("qp_clarabel.py"), Iterative),
        (context.Start("qp_osqp.py"), Iterative),
        (context.Start("qp_highs.py"), Exact),
        (context.Start("qp_daqp.py", environment: "daqp"), Exact),
    ];

    public string Note =>
        "One thread, double precision, set-up included. An answer counts if its objective and its limits are met to "
        + $"{Show.Error(limit)}, whatever its status. Hpc has its defaults, which ask for more. Each peer has the "
        + "loosest tolerance, in powers of ten, at which its answer to that problem counts, and is timed by its own "
        + $"clock, without Python. A peer is stopped at {Slowest} times the fastest one to its left, or at "
        + $"{MaxSeconds} s. The fastest peer and Hpc are then timed in turns. {context.MedianNote}";

    /// <param name="problem">The QP.</param>
    /// <param name="error">How far a point is from the optimum, or from feasible.</param>
    /// <param name="ours">One checked solve by Hpc.</param>
    public Heat Race(GeneralQp problem, Func<double[], double> error, Func<Outcome> ours)
    {
        problem.Write(context.Folder);
        double entries = (double)problem.C.Length * (problem.C.Length + problem.A.Rows);
        (var outcomes, int fastest, double seconds) = (new Outcome[_peers.Length], -1, MaxSeconds);
        Func<Outcome>? again = null;
        foreach ((int k, (Peer peer, double[] tolerances)) in _peers.Index())
        {
            outcomes[k] = Outcome.Faulty("too large");
            foreach (double tolerance in Names[k] == "DAQP" && entries > MaxDenseEntries ? [] : tolerances)
            {
                double allowed = seconds;
                Outcome Run() => Attempt(peer, tolerance, allowed).Judge(
                    () => error(context.Folder.ReadVector("x")), limit);
                outcomes[k] = Run();
                if (outcomes[k].Fault is null && (fastest < 0 || outcomes[k].Seconds < outcomes[fastest].Seconds))
                {
                    (fastest, again) = (k, Run);
                    seconds = Math.Clamp(Slowest * outcomes[k].Seconds, MinSeconds, MaxSeconds);
                }

                if (outcomes[k].Fault != Outcome.Inaccurate)
                {
                    break;
                }
            }
        }

        Outcome[] runs = context.Medians(again is null ? [ours] : [ours, again]);
        if (runs is [_, { Fault: null } repeated])
        {
            outcomes[fastest] = repeated;
        }

        return new(runs[0], outcomes);
    }

    /// <summary>Reading the problem takes time too, and not every peer keeps to its limit.</summary>
    private static Outcome Attempt(Peer peer, double tolerance, double seconds) =>
        peer.SolveWithin(TimeSpan.FromSeconds(2 * seconds + 1), tolerance, seconds) switch
        {
            { Fault: null } run when run.Seconds >= seconds => Outcome.Faulty(Outcome.TooSlow),
            { Fault: not (null or Outcome.TooSlow) } => Outcome.Faulty("failed"),
            var run => run,
        };

    /// <summary>Hpc's outcome, and those of the peers in the order of their names.</summary>
    public sealed record Heat(Outcome Ours, Outcome[] Peers)
    {
        /// <summary>The index of the fastest peer, or −1 if none gave an answer that counts.</summary>
        public int Fastest => Peers.Index().Where(peer => peer.Item.Fault is null)
            .OrderBy(peer => peer.Item.Seconds).Select(peer => peer.Index).FirstOrDefault(-1);

        public double SpeedUp => Fastest < 0 ? double.NaN : Peers[Fastest].Seconds / Ours.Seconds;

        public string[] Cells => [.. Peers.Select(peer => $"{peer}"), $"{Ours}", Show.Ratio(SpeedUp)];
    }
}
