namespace Hpc.Bench.Race;

/// <summary>The QPs that a controller meets, one for each frame. Sparse ones all have the same patterns.</summary>
internal sealed record ControlLoop(string Name, GeneralQp[] Frames, bool HasNewMatrices)
{
    public int Variables => Frames[0].C.Length;

    public int Rows => Frames[0].RowLower.Length;

    /// <summary>Whether some variable has a bound.</summary>
    public bool HasBounds => Frames[0].Lower.Concat(Frames[0].Upper).Any(double.IsFinite);

    /// <summary>Gaussian matrices and costs that drift round a cycle. About a quarter of the rows are active.</summary>
    public static ControlLoop Drifting(int n, int m, int frames, bool hasNewMatrices)
    {
        var random = new Random(n);
        Func<int, Matrix<double>> Cycle(int rows, int columns, double share)
        {
            Matrix<double>[] parts =
                [.. Enumerable.Range(0, 3).Select(_ => Problems<double>.NormalMatrix(rows, columns, random))];
            return frame => Problems<double>.Matrix(rows, columns, (i, j) => parts[0][i, j] + share
                * (double.CosPi(2.0 * frame / frames) * parts[1][i, j]
                    + double.SinPi(2.0 * frame / frames) * parts[2][i, j]));
        }

        Func<int, Matrix<double>> root = Cycle(2 * n, n, hasNewMatrices ? 0.1 : 0), cost = Cycle(n, 1, 1);
        Func<int, Matrix<double>> a = Cycle(m, n, hasNewMatrices ? 0.1 : 0), room = Cycle(m, 1, 0.3);
        GeneralQp Frame(int k)
        {
            var q = new Matrix<double>(n, n);
            KernelSet.For<double>().Gram(root(k), q);
            return Free(
                q.Map(entry => entry / (2 * n)), cost(k).Column(0).ToArray(), a(k),
                [.. room(k).Column(0).ToArray().Select(entry => Math.Sqrt(n) * (0.3 + 0.3 * Math.Abs(entry)))]);
        }

        return new("Gaussian", [.. Enumerable.Range(0, frames).Select(Frame)], hasNewMatrices);
    }

    /// <summary>Recorded frames. Their matrices are the same, but can be given to the solvers as new.</summary>
    public static ControlLoop Robot(string name, bool hasNewMatrices)
    {
        Matrix<double> Part(string part) => DataSets.Dense($"mpc/{name}_{part}.npy");
        (Matrix<double> q, Matrix<double> a) = (Part("q"), Part("a"));
        (Matrix<double> c, Matrix<double> upper) = (Part("c"), Part("upper"));
        GeneralQp Frame(int k) => Free(q, c.Column(k).ToArray(), a, upper.Column(k).ToArray());
        return new(name, [.. Enumerable.Range(0, c.Columns).Select(Frame)], hasNewMatrices);
    }

    private static GeneralQp Free(Matrix<double> q, double[] c, Matrix<double> a, double[] upper) => new GeneralQp(
        SparseMatrix.FromDense<double>(q), c, SparseMatrix.FromDense<double>(a),
        [.. upper.Select(_ => double.NegativeInfinity)], upper,
        [.. c.Select(_ => double.NegativeInfinity)], [.. c.Select(_ => double.PositiveInfinity)]).AsDense();
}
