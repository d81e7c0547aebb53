using Hpc.Solvers.Problems.Qp.Routing;

namespace Hpc.Solvers.Problems.Qp.Conflicts;

/// <summary>
/// All the proofs that a system is infeasible: weights on its finite limits, not negative, under which the normals
/// cancel and the limits sum to −1. Its vertices are the irreducible infeasible subsets (Gleeson and Ryan, 1990).
/// </summary>
internal static class AlternativePolyhedron
{
    /// <summary>A weight that has less than this share of the cost is a rounded zero.</summary>
    private const double NegligibleShare = 1e-11;

    /// <summary>
    /// The weights of the rows at a vertex, or null if none was found. A least sum of weights favours few limits that
    /// are far apart, and random costs make the vertex unique.
    /// </summary>
    public static T[]? FindVertex<T>(Subsystem<T> system, QpOptions options, Budget budget)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        (int n, int m) = (system.A.Columns, system.A.Rows);
        (int Place, int Side, double Limit)[] limits =
        [
            .. from place in Enumerable.Range(0, n + m)
               from side in (int[])[-1, 1]
               let limit = (side < 0 ? system.Lower : system.Upper)[place].ToDouble()
               where double.IsFinite(limit)
               select (place, side, limit),
        ];
        ILookup<int, (int, int Column, T Value)> rows = system.A.Entries().ToLookup(entry => n + entry.Row);
        List<(int Row, int Column, double Value)> entries = [];
        (double[] cost, var random) = (new double[limits.Length], new SeededRandom(0));
        for (int k = 0; k < limits.Length; k++)
        {
            (int place, int side, double limit) = limits[k];
            foreach ((_, int column, T value) in place < n ? [(0, place, T.One)] : rows[place])
            {
                entries.Add((column, k, side * value.ToDouble()));
                cost[k] = Math.Max(cost[k], Math.Abs(value.ToDouble()));
            }

            entries.Add((n, k, side * limit));
            cost[k] = (cost[k] > 0 ? cost[k] : 1) * (1 + random.NextDouble());
        }

        Backend<double> kernels = options.Prepare<double>();
        var problem = new ReusableQp<double>(new(limits.Length, n + 1, 0), options, isDense: false);
        problem.SetMatrices(
            new(kernels, SparseMatrix.FromEntries<double>(limits.Length, limits.Length, [], [], [])),
            new(kernels, SparseMatrix.FromEntries<double>(
                n + 1, limits.Length, [.. entries.Select(at => at.Row)], [.. entries.Select(at => at.Column)],
                [.. entries.Select(at => at.Value)]).WithoutZeros()));
        double[] sums = [.. new double[n], -1], vertex = new double[limits.Length];
        QpResult result = problem.Solve(cost, new(sums, sums), default, vertex, new double[n + 1], budget);
        var weights = new T[m];
        for (int k = 0; k < limits.Length; k++)
        {
            if (limits[k].Place >= n && cost[k] * vertex[k] > NegligibleShare * result.Objective)
            {
                weights[limits[k].Place - n] += Numbers.From<T>(limits[k].Side * vertex[k] / result.Objective);
            }
        }

        return result.Status == SolverStatus.Converged ? weights : null;
    }
}
