using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>The scalars that an update sums over rows, blocks and processes.</summary>
/// <param name="LossSums">The loss over the stored entries, if it is evaluated before the step.</param>
/// <param name="ErrorPart">A part of <see cref="FactorUpdate{T}.ErrorMinusDataNorm"/>.</param>
/// <param name="SquaredSteps">
/// Twice the sum of the decreases from minimising over each entry alone, as estimated by
/// <see cref="BatchSolver{T}.SquaredSteps"/>.
/// </param>
internal readonly record struct UpdateTotals(LossSums LossSums = default, double ErrorPart = 0, double SquaredSteps = 0)
{
    public static UpdateTotals operator +(in UpdateTotals a, in UpdateTotals b) =>
        new(a.LossSums + b.LossSums, a.ErrorPart + b.ErrorPart, a.SquaredSteps + b.SquaredSteps);

    /// <summary>A sum in a fixed order.</summary>
    [MethodImpl(Compile.Hot)]
    public static UpdateTotals Of(ReadOnlySpan<UpdateTotals> parts)
    {
        UpdateTotals total = default;
        foreach (ref readonly UpdateTotals part in parts)
        {
            total += part;
        }

        return total;
    }

    /// <summary>The sum over the processes.</summary>
    public UpdateTotals AllReduce(ProcessGroup processes)
    {
        Span<double> sums =
            [LossSums.Deviance, LossSums.Squares, LossSums.Model, LossSums.ModelSquares, ErrorPart, SquaredSteps];
        processes.Sum(sums);
        return new(new(sums[0], sums[1], sums[2], sums[3]), sums[4], sums[5]);
    }
}
