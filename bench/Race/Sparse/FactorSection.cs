using Hpc.Kernels.Sparse;

namespace Hpc.Bench.Race;

/// <summary>The sparse factorisation against CHOLMOD.</summary>
internal sealed class FactorSection(Context context)
{
    public Table Run()
    {
        var table = new Table(
            "The sparse factor against CHOLMOD",
            "Matrix", "Order", "Entries of L", "Analyse", "CHOLMOD", "Factor", "CHOLMOD", "Solve", "CHOLMOD")
        {
            Note = "Laplacians, which are definite, as CHOLMOD's supernodal method needs. Each library makes its own "
                + "order. The factorisation is a second one on the same pattern. One thread, double precision, and the "
                + $"best of {context.Rounds} interleaved runs.",
        };
        Peer peer = context.Start("cholmod_factor.py");
        Timing.WarmUp(() => Phases(Entries.Laplacian(20, 2), new double[400]));
        (string Name, int Side, int Dimensions)[] grids =
        [
            ("Chain", context.Pick(100_000, 1000), 1), ("Small square", context.Pick(50, 10), 2),
            ("Large square", context.Pick(400, 30), 2), ("Cube", context.Pick(30, 8), 3),
        ];
        foreach ((string name, int side, int dimensions) in grids)
        {
            Context.Announce(name);
            SparseMatrix<double> k = Entries.Laplacian(side, dimensions);
            double[] b = k.Times(Problems<double>.NormalVector(k.Rows, new Random(1)));
            context.Folder.Write("k", k);
            context.Folder.Write("b", b);
            double[] Theirs()
            {
                Verify.That(peer.Solve().Fault is null, "CHOLMOD failed.");
                Check(k, b, context.Folder.ReadVector("x"));
                return context.Folder.ReadVector("phases");
            }

            List<double[]>[] runs = Timing.Interleave<double[]>(context.Rounds, [() => Phases(k, b), Theirs]);
            IEnumerable<string> Bests(int phase) => runs.Select(own => Show.Time(own.Min(run => run[phase])));
            table.Add([
                name, Show.Count(k.Rows), Show.Count(Supernodes.Of(Split(k).Graph).Entries),
                .. Enumerable.Range(0, 3).SelectMany(Bests),
            ]);
        }

        return table;
    }

    /// <summary>A symmetric matrix with a full diagonal, in the form that the factor takes.</summary>
    private static (Graph Graph, double[] Edges, double[] Diagonal) Split(SparseMatrix<double> k)
    {
        int[][] rows =
            [.. Enumerable.Range(0, k.Rows).Select(j => k.IndicesOf(j).ToArray().Where(i => i != j).ToArray())];
        return (
            new([.. k.Starts.ToArray().Select((start, j) => start - j)], [.. rows.SelectMany(column => column)]),
            [.. rows.SelectMany((column, j) => column.Select(i => k.At(j, i)))],
            [.. rows.Select((_, j) => k.At(j, j))]);
    }

    /// <summary>The seconds to analyse, to factor and to solve.</summary>
    private static double[] Phases(SparseMatrix<double> k, double[] b)
    {
        (Graph graph, double[] edges, double[] diagonal) = Split(k);
        double[] x = new double[b.Length];
        (double analysis, SparseLdl<double> factor) = Timing.Of(() =>
            new SparseLdl<double>(KernelSet.For<double>().Backend, graph, Supernodes.Of(graph), threads: 1));
        factor.Factor(edges, diagonal);
        double[] seconds =
            [analysis, Timing.Once(() => factor.Factor(edges, diagonal)), Timing.Once(() => factor.Solve(b, x))];
        Check(k, b, x);
        return seconds;
    }

    private static void Check(SparseMatrix<double> k, double[] b, double[] x) => Verify.AtMost(
        k.Times(x).Zip(b, (fit, given) => Math.Abs(fit - given)).Max(), 1e-9, "residual of a sparse solve");
}
