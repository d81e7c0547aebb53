using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Updates;

/// <summary>What a turn adds up.</summary>
/// <param name="LossSums">That of the stored entries, if it is found first.</param>
/// <param name="ErrorPart">A part of <see cref="FactorUpdate{T}.ErrorLessData"/>.</param>
/// <param name="SquaredSteps">See <see cref="BatchSolver{T}.SquaredSteps"/>.</param>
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
