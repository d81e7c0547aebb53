using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using Hpc.Solvers.Problems.Factorization.Updates;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>Finds how well the current point fits. It changes no factor.</summary>
internal sealed class Assessor<T>(Model<T> model, Reader<T> reader, NewtonUpdate<T> newton, Reduction processes)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>
    /// How many times its usual noise a difference of sums may be off. Scalar sums along a long factor come nearest.
    /// </summary>
    private readonly double _growth = 4 + Math.Sqrt(model.Modes.Max(mode => mode.Share.Total)) / 4;

    /// <summary>The fit from the sums of a least-squares update, if that is accurate enough.</summary>
    public Fit FromSums(in Source<T> source, double errorLessData, in Stopping<T> stopping)
    {
        double error = stopping.Extent.SquaredNorm + errorLessData;
        double noise = Numbers.Epsilon<T>() * stopping.Extent.SquaredNorm;
        var estimate = new Fit(error, error, model.Penalty(), noise, IsPrecise(error, _growth * noise));
        return stopping.CanTrust(estimate) ? estimate : FromEntries(source, stopping.Extent);
    }

    public Fit FromEntries(in Source<T> source, in Extent extent)
    {
        if (reader.SharesHessian)
        {
            double error = SquaredError(source);
            return Of(error, error, extent);
        }

        Misfit misfit = default;
        foreach (Block<T> block in source)
        {
            misfit += newton.Compare(block);
        }

        return FromMisfit(source, new Tally(misfit).Across(processes).Misfit, extent);
    }

    /// <summary>The fit from that of the stored entries.</summary>
    public Fit FromMisfit(in Source<T> source, Misfit stored, in Extent extent)
    {
        // Zero factors fit zero data exactly, but a divergence still finds its floor. Scaled weights are below 4.
        double floor = Divergences.Floor<T>().Wide();
        stored = extent.SquaredNorm == 0 && stored.Squares <= 4 * extent.Entries * floor * floor ? default : stored;
        if (!reader.HasUnlistedZeros)
        {
            return Of(stored.Deviance, stored.Squares, extent);
        }

        // A zero costs y, and y² in the squared error. Both are known for all the entries together.
        double zeros = Math.Max(Numbers.Sum(model.TotalsOfOthers(-1)) - stored.Model, 0);
        double squares = stored.Squares + model.SquaredNorm() - stored.ModelSquares;
        bool isPrecise = IsPrecise(squares, _growth * Numbers.Epsilon<T>() * extent.SquaredNorm);
        Fit fit = Of(stored.Deviance + 2 * zeros, isPrecise ? squares : SquaredError(source), extent);
        return fit with { Noise = fit.Noise + Numbers.Epsilon<T>() * extent.Scale };
    }

    private static bool IsPrecise(double value, double noise) => noise <= Numbers.Pick<T>(1e-9, 1e-4) * value;

    private Fit Of(double deviance, double squares, in Extent extent)
    {
        double noise = Numbers.Epsilon<T>() * Math.Sqrt(Math.Abs(deviance) * extent.Scale);
        return new(Math.Max(deviance, 0), squares, model.Penalty(), noise, IsPrecise(deviance, noise));
    }

    private double SquaredError(in Source<T> source)
    {
        double error = 0;
        foreach (Block<T> block in source)
        {
            error += block.SquaredError(model.Factors(block.Columns));
        }

        return processes.Sum(error);
    }
}
