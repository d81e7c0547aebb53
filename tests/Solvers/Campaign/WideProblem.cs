namespace Hpc.Solvers.Tests;

/// <summary>min ½xᵀHx + gᵀx + L1·‖x‖₁ within bounds, and perhaps with Σx = 1, in 32 digits. It shares no code with the library.</summary>
internal sealed record WideProblem(Wide[][] H, Wide[] G, double L1, double[] Lower, double[] Upper, bool SumToOne)
{
    private int Size => G.Length;

    /// <summary>Adding this to every entry of H changes nothing along the sum, and keeps elimination stable.</summary>
    private double Stiffness => SumToOne ? Enumerable.Range(0, Size).Max(j => H[j][j].High) : 0;

    public double[] Roots => Vector(Size, j => Math.Sqrt(H[j][j].High));

    public Wide[] Gradient(Wide[] x) => [.. G.Select((g, i) => g + Wide.Total(Size, j => H[i][j] * x[j]))];

    public Wide Value(Wide[] x)
    {
        Wide[] gradient = Gradient(x);
        return Wide.Total(Size, j => x[j] * ((gradient[j] + G[j]) * 0.5 + L1 * Math.Sign(x[j].High)));
    }

    /// <summary>The least, over the sum's multiplier, of the largest |violation|/size.</summary>
    public double Violation(double[] x, double[] sizes)
    {
        Wide[] gradient = Gradient([.. x.Select(entry => (Wide)entry)]);
        double[] rising = Vector(Size, j => x[j] < Upper[j] ? (gradient[j] + (x[j] < 0 ? -L1 : L1)).High : Infinity);
        double[] falling = Vector(Size, j => x[j] > Lower[j] ? (gradient[j] + (x[j] > 0 ? L1 : -L1)).High : -Infinity);
        double worst = 0;
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j < Size; j++)
            {
                double excess = SumToOne ? falling[j] - rising[i] : Math.Max(-rising[i], falling[i]);
                worst = excess > 0 ? Math.Max(worst, excess / (sizes[i] + (SumToOne ? sizes[j] : 0))) : worst;
            }
        }

        return worst;
    }

    /// <summary>
    /// An active-set method from a feasible point, with a ridge of some fraction of the diagonal. A ridge gives the best
    /// point that does not lean on curvature below it.
    /// </summary>
    public Wide[] Minimise(double[] start, double ridge)
    {
        Wide[] x = [.. start.Select(entry => (Wide)entry)];
        double[] roots = Roots, ridges = Vector(Size, j => ridge * (Stiffness + (roots[j] > 0 ? roots[j] * roots[j] : 1e-30)));
        int[] side = [.. start.Select(entry => entry < 0 ? -1 : 1)];
        List<int> free = [.. Enumerable.Range(0, Size).Where(j => start[j] > Lower[j] && start[j] < Upper[j] && (start[j] != 0 || L1 == 0))];
        double Limit(int j, double way) => L1 > 0 && way * side[j] < 0 ? Math.Clamp(0, Lower[j], Upper[j]) : way < 0 ? Lower[j] : Upper[j];
        Wide[] Smooth() => [.. Gradient(x).Select((g, j) => g + x[j] * ridges[j])];
        for (int round = 0; round < 20 * Size; round++)
        {
            Wide[] smooth = Smooth();
            (Wide[] step, Wide multiplier) = Newton(free, [.. free.Select(j => smooth[j] + L1 * side[j])], ridges);
            (Wide length, int blocker) = (1, -1);
            for (int k = 0; k < free.Count; k++)
            {
                double limit = Limit(free[k], step[k].High);
                Wide room = double.IsFinite(limit) && step[k].High != 0 ? (limit - x[free[k]]) / step[k] : 2;
                (length, blocker) = room.High < length.High ? (room, k) : (length, blocker);
            }

            for (int k = 0; k < free.Count; k++)
            {
                x[free[k]] = k == blocker ? Limit(free[k], step[k].High) : x[free[k]] + length * step[k];
            }

            if (blocker >= 0)
            {
                free.RemoveAt(blocker);
                continue;
            }

            smooth = Smooth();
            int Side(int j, int way) => x[j].High == 0 ? way : Math.Sign(x[j].High);
            (int entrant, int direction, double pull) = Enumerable.Range(0, Size).Except(free)
                .SelectMany(j => new[] { (J: j, Way: -1), (J: j, Way: 1) })
                .Where(move => x[move.J].High != (move.Way < 0 ? Lower : Upper)[move.J])
                .Select(move => (move.J, move.Way, Pull: -move.Way * (smooth[move.J] + multiplier + L1 * Side(move.J, move.Way)).High / (roots[move.J] + 1e-300)))
                .DefaultIfEmpty().MaxBy(move => move.Pull);
            if (!(pull > 0))
            {
                break;
            }

            side[entrant] = Side(entrant, direction);
            free.Add(entrant);
        }

        return x;
    }

    /// <summary>The step over the free variables, and the sum's multiplier, by Gaussian elimination.</summary>
    private (Wide[] Step, Wide Multiplier) Newton(List<int> free, Wide[] slope, double[] ridges)
    {
        (int n, double stiffness) = (free.Count, Stiffness);
        Wide[][] rows = [.. free.Select((i, k) => (Wide[])[.. free.Select(j => H[i][j] + stiffness + (i == j ? ridges[j] : 0)), -slope[k], 1])];
        for (int k = 0; k < n; k++)
        {
            for (int i = 0; i < n; i++)
            {
                Wide factor = rows[i][k] / rows[k][k];
                for (int j = k + 1; j < n + 2 && i != k; j++)
                {
                    rows[i][j] -= factor * rows[k][j];
                }
            }
        }

        Wide multiplier = SumToOne && n > 0 ? Wide.Total(n, k => rows[k][n] / rows[k][k]) / Wide.Total(n, k => rows[k][n + 1] / rows[k][k]) : 0;
        Wide[] step = [.. rows.Select((row, k) => (row[n] - multiplier * row[n + 1]) / row[k])];
        return (SumToOne && n > 0 ? [.. step[..^1], -Wide.Total(n - 1, k => step[k])] : step, multiplier);
    }
}
