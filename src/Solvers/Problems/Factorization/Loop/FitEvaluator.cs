using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>Finds how well the current point fits. It changes no factor.</summary>
internal sealed class FitEvaluator<T>(
    FactorModel<T> model, DataContext<T> context, NewtonUpdate<T> newton, ProcessGroup processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// How many times its usual noise a difference of sums may be off. Scalar sums along a long factor come nearest.
    /// </summary>
    private readonly double _growth = 4 + Math.Sqrt(model.Modes.Max(mode => mode.Partition.Total)) / 4;

    /// <summary>The fit from the sums of a least-squares update, if that is accurate enough.</summary>
    public Fit FromSums(in BlockSource<T> source, double errorLessData, in ConvergenceMonitor<T> monitor)
    {
        double error = monitor.Norms.SquaredNorm + errorLessData;
        double noise = Numbers.Epsilon<T>() * monitor.Norms.SquaredNorm;
        var estimate = new Fit(error, error, model.Penalty(), noise, IsPrecise(error, _growth * noise));
        return monitor.IsPreciseEnough(estimate) ? estimate : FromEntries(source, monitor.Norms);
    }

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

    /// <summary>The fit from that of the stored entries.</summary>
    public Fit FromLossSums(in BlockSource<T> source, LossSums stored, in DataNorms norms)
    {
        // Zero factors fit zero data exactly, but a divergence still finds its floor. Scaled weights are below 4.
        double floor = Divergences.Floor<T>().ToDouble();
        stored = norms.SquaredNorm == 0 && stored.Squares <= 4 * norms.Entries * floor * floor ? default : stored;
        if (!context.HasUnlistedZeros)
        {
            return Of(stored.Deviance, stored.Squares, norms);
        }

        // A zero costs y, and y² in the squared error. Both are known for all the entries together.
        double zeros = Math.Max(Numbers.Sum(model.TotalsOfOthers(-1)) - stored.Model, 0);
        double squares = stored.Squares + model.SquaredNorm() - stored.ModelSquares;
        bool isPrecise = IsPrecise(squares, _growth * Numbers.Epsilon<T>() * norms.SquaredNorm);
        Fit fit = Of(stored.Deviance + 2 * zeros, isPrecise ? squares : SquaredError(source), norms);
        return fit with { Noise = fit.Noise + Numbers.Epsilon<T>() * norms.Scale };
    }

    private static bool IsPrecise(double value, double noise) => noise <= MaxReportedRounding<T>() * value;

    private Fit Of(double deviance, double squares, in DataNorms norms)
    {
        double noise = Numbers.Epsilon<T>() * Math.Sqrt(Math.Abs(deviance) * norms.Scale);
        return new(Math.Max(deviance, 0), squares, model.Penalty(), noise, IsPrecise(deviance, noise));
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
