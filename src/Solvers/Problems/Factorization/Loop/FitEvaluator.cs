using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>Evaluates the loss and penalties at the current point. It changes no factor.</summary>
internal sealed class FitEvaluator<T>(
    FactorModel<T> model, DataContext<T> context, NewtonUpdate<T> newton, ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// The rounding error of a difference of sums is at most about this times ε‖M‖². Scalar sums along a long factor
    /// come nearest to that.
    /// </summary>
    private readonly double _roundingGrowth = 4 + Math.Sqrt(model.Modes.Max(mode => mode.Partition.Total)) / 4;

    /// <summary>
    /// The fit from ‖M − WH‖² = ‖M‖² − 2⟨W, MHᵀ⟩ + ⟨WᵀW, HHᵀ⟩, whose terms a least-squares update has at hand. If
    /// cancellation makes that too inaccurate, it is recomputed from the entries.
    /// </summary>
    public Fit FromSums(in BlockSource<T> source, double errorMinusDataNorm, in ConvergenceMonitor<T> monitor)
    {
        double error = monitor.Norms.SquaredNorm + errorMinusDataNorm, cancelling = model.CancellingNorm();
        double rounding = Numbers.Epsilon<T>() * Math.Max(monitor.Norms.SquaredNorm, cancelling);
        if (cancelling > MaxCancellation<T>() * monitor.Norms.SquaredNorm
            && !(error > MinLossToCancellation * cancelling))
        {
            // Components that all but cancel leave the fit to rounding, so this point must never become the best.
            return new(double.PositiveInfinity, double.PositiveInfinity, 0, 0, IsPrecise: false);
        }

        var estimate = new Fit(error, error, model.Penalty(), rounding, IsPrecise(error, _roundingGrowth * rounding));
        return monitor.IsPreciseEnough(estimate) ? estimate : FromEntries(source, monitor.Norms);
    }

    /// <summary>The fit from a pass that compares each entry with the model.</summary>
    public Fit FromEntries(in BlockSource<T> source, in DataNorms norms)
    {
        if (context.SharesHessian)
        {
            double error = SquaredError(source);
            return Of(error, error, norms);
        }

        LossSums lossSums = default;
        foreach (DataBlock<T> block in source)
        {
            lossSums += newton.EvaluateLoss(block);
        }

        return FromLossSums(source, new UpdateTotals(lossSums).AllReduce(processes).LossSums, norms);
    }

    /// <summary>
    /// The fit from sums over the stored entries, plus the loss of any zeros that a sparse matrix omits.
    /// </summary>
    public Fit FromLossSums(in BlockSource<T> source, LossSums stored, in DataNorms norms)
    {
        // Zero factors fit zero data exactly, but a divergence adds its floor to the model. Scaled weights are below 4.
        double floor = Divergences.Floor<T>().ToDouble();
        stored = norms.SquaredNorm == 0 && stored.Squares <= 4 * norms.Entries * floor * floor ? default : stored;
        if (!context.HasUnlistedZeros)
        {
            return Of(stored.Deviance, stored.Squares, norms);
        }

        // A zero with model y adds y to the Kullback-Leibler loss and y² to the squared error. Their sums over the
        // zeros are those over the whole model, less those over the stored entries.
        double zeros = Math.Max(Numbers.Sum(model.SumsOfOthers(-1)) - stored.Model, 0);
        double squares = stored.Squares + model.SquaredNorm() - stored.ModelSquares;
        bool isPrecise = IsPrecise(squares, _roundingGrowth * Numbers.Epsilon<T>() * norms.SquaredNorm);
        Fit fit = Of(stored.Deviance + 2 * zeros, isPrecise ? squares : SquaredError(source), norms);
        return fit with { Rounding = fit.Rounding + Numbers.Epsilon<T>() * norms.Scale };
    }

    private static bool IsPrecise(double value, double rounding) =>
        rounding <= MaxReportedRounding<T>() * value;

    private Fit Of(double deviance, double squares, in DataNorms norms)
    {
        double rounding = Numbers.Epsilon<T>() * Math.Sqrt(Math.Abs(deviance) * norms.Scale);
        return new(Math.Max(deviance, 0), squares, model.Penalty(), rounding, IsPrecise(deviance, rounding));
    }

    private double SquaredError(in BlockSource<T> source)
    {
        double error = 0;
        foreach (DataBlock<T> block in source)
        {
            error += block.SquaredError(model.Factors(block.Columns));
        }

        return processes.Sum(error);
    }
}
