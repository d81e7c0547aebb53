namespace Hpc.Cli;

/// <summary>
/// Solves a small problem on another thread while the command line is parsed and the files are read. Most of a short
/// run is compiling, and this does the solver's share beside the rest.
/// </summary>
internal static class Rehearsal
{
    public static void Start(string[] args)
    {
        if (Environment.ProcessorCount > 1 && args is ["nqp" or "nnls" or "qp" or "nmf" or "cp", _, ..])
        {
            new Thread(() => Run(args)) { IsBackground = true }.Start();
        }
    }

    private static void Run(string[] args)
    {
        try
        {
            bool isFloat = false;
            foreach (string word in args)
            {
                isFloat |= word.EndsWith("f32", StringComparison.Ordinal);
            }

            // Matrix Market files are nearly always sparse.
            bool isSparse = args[1].Contains(".mtx", StringComparison.OrdinalIgnoreCase);
            if (isFloat)
            {
                Solve<float>(args[0], isSparse);
            }
            else
            {
                Solve<double>(args[0], isSparse);
            }
        }
        catch (OutOfMemoryException)
        {
            // The real solve says so, if it is short of memory too.
        }
    }

    /// <summary>Second differences: too large for the path of small problems, and too hard for descent alone.</summary>
    private static void Solve<T>(string command, bool isSparse)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const int N = 136;
        (var a, var b, T side) = (new Matrix<T>(N, N), new T[N], command is "nqp" or "nnls" ? -T.One : T.One);

        // A factorisation needs this many entries to begin in float, even if they are stored as sparse.
        a.View.Fill(command is "nmf" or "cp" ? T.CreateTruncating(0.01) : T.Zero);
        for (int j = 0; j < N; j++)
        {
            (a[j, (j + 1) % N], a[(j + 1) % N, j]) = (side, side);
            (a[j, j], b[j]) = (T.CreateTruncating(2.02), T.CreateTruncating(command == "nqp" ? -1 - j % 3 : 1 + j % 3));
        }

        SparseMatrix<T>? sparse = isSparse ? SparseMatrix.FromDense<T>(a) : null;
        GC.KeepAlive((command, sparse) switch
        {
            ("nqp", null) => Nqp.Solve<T>(a, b),
            ("nqp", _) => Nqp.Solve(sparse, b),
            ("nnls", null) => Nnls.Solve<T>(a, b),
            ("nnls", _) => Nnls.Solve(sparse, b),
            ("qp", _) => Qp.Solve<T>(a, b, a.View.Slice(0, 0, 8, N), b.AsSpan(0, 8)),
            (_, null) => Nmf.Factorize<T>(a, 5, new() { MaxIterations = 10 }),
            _ => (object)Nmf.Factorize(sparse, 5, new() { MaxIterations = 10 }),
        });
    }
}
