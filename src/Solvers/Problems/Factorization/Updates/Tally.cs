using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>What a turn adds up.</summary>
/// <param name="Misfit">That of the stored entries, if it is found first.</param>
/// <param name="Gain">A part of <see cref="FactorUpdate{T}.ErrorLessData"/>.</param>
/// <param name="Steps">See <see cref="BatchSolver{T}.SquaredSteps"/>.</param>
internal readonly record struct Tally(Misfit Misfit = default, double Gain = 0, double Steps = 0)
{
    public static Tally operator +(in Tally a, in Tally b) =>
        new(a.Misfit + b.Misfit, a.Gain + b.Gain, a.Steps + b.Steps);

    /// <summary>A sum in a fixed order.</summary>
    [MethodImpl(Compile.Hot)]
    public static Tally Of(ReadOnlySpan<Tally> parts)
    {
        Tally total = default;
        foreach (ref readonly Tally part in parts)
        {
            total += part;
        }

        return total;
    }

    /// <summary>The sum over the processes.</summary>
    public Tally Across(Reduction processes)
    {
        Span<double> sums = [Misfit.Deviance, Misfit.Squares, Misfit.Model, Misfit.ModelSquares, Gain, Steps];
        processes.Sum(sums);
        return new(new(sums[0], sums[1], sums[2], sums[3]), sums[4], sums[5]);
    }
}
