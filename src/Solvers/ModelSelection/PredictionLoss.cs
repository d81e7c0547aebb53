namespace Hpc.Solvers.ModelSelection;

/// <summary>The loss of predicting one entry of data that is divided by a unit, so that no square overflows.</summary>
internal readonly struct PredictionLoss(Loss loss, double unit)
{
    /// <summary>A loss counts as exact below this fraction of the trivial prediction's.</summary>
    private const double ExactLoss = 1e-5;

    /// <summary>
    /// Predicting zero for a positive entry has an infinite divergence, so this share of each prediction comes from a
    /// fit of rank one.
    /// </summary>
    public double RankOneShare => loss == Loss.Frobenius ? 0 : 1e-3;

    public double Of(double value, double predicted) => loss switch
    {
        Loss.Frobenius => (value - predicted) * (value - predicted) / 2,
        Loss.KullbackLeibler => value == 0 ? predicted : value * LogRatio(value, predicted) - value + predicted,
        _ => Math.Exp(LogRatio(value, predicted)) - LogRatio(value, predicted) - 1,
    };

    /// <summary>The score of a model, from its loss in each column and those of the trivial prediction.</summary>
    /// <param name="losses">Its losses.</param>
    /// <param name="trivial">The trivial prediction's.</param>
    /// <param name="counted">The columns that count. One of zeros is predicted exactly at every rank.</param>
    /// <param name="stability">See <see cref="SplitScore.Stability"/>.</param>
    /// <param name="statuses">Those of its fits.</param>
    public SplitScore Score(
        double[] losses, double[] trivial, int[] counted, double stability, IEnumerable<SolverStatus> statuses) => new(
        Array.ConvertAll(losses, InCallersUnits),
        Array.ConvertAll(counted, j =>
            trivial[j] > 0 ? Math.Log((Math.Max(losses[j], 0) / trivial[j] + ExactLoss) / (1 + ExactLoss)) : 0),
        stability,
        statuses.FirstOrDefault(status => status != SolverStatus.Converged, SolverStatus.Converged));

    private double InCallersUnits(double value) =>
        Math.Max(loss == Loss.Frobenius ? value * unit * unit : loss == Loss.KullbackLeibler ? value * unit : value, 0);

    /// <summary>Even the fit of rank one may underflow to zero, so the ratio is capped.</summary>
    private static double LogRatio(double value, double predicted) =>
        Math.Log(Math.Clamp(value / predicted, 1e-300, 1e100) is var ratio and > 0 ? ratio : 1);
}
