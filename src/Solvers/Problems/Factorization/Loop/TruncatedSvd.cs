using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// The leading singular vectors of M, from products with it alone, by Halko, Martinsson and Tropp's randomised subspace
/// iteration.
/// </summary>
internal sealed class TruncatedSvd<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly Partition _columns;
    private readonly Factor<T>[] _bases;
    private readonly Matrix<T>[] _vectors;
    private readonly Matrix<T> _gram, _rotation;
    private readonly T[] _work;
    private readonly int[] _order;
    private readonly int _width, _seed;

    public TruncatedSvd(Backend<T> kernels, int rows, int columns, int rank, int seed, Partition partition)
    {
        _kernels = kernels;
        _seed = seed;
        _columns = partition;
        _width = kernels.Padded((int)Math.Min(rank, Math.Min(rows, partition.Total)) + SvdOversampling);
        _bases = [new(_width, rows), new(_width, columns)];
        _vectors = [new(rows, _width), new(columns, _width)];
        _gram = new(_width, _width);
        _rotation = new(_width, _width);
        _work = new T[_width];
        _order = new int[_width];
    }

    /// <summary>The number of singular vectors found. Those past the rank of the matrix are zero or noise.</summary>
    public int Count => _width;

    /// <summary>The k-th left vector, of unit length.</summary>
    public Span<T> Left(int k) => _vectors[0].Column(_order[k]);

    /// <summary>The k-th right vector times its singular value.</summary>
    public Span<T> Right(int k) => _vectors[1].Column(_order[k]);

    /// <summary>Finds the vectors of data that fills the given number of this process's columns.</summary>
    [MethodImpl(Compile.Hot)]
    public void Compute(in BlockSource<T> source, int columns)
    {
        var random = new SeededRandom(_seed);
        random.Skip(_columns.First * _width);
        _bases[1].Entries.Clear();
        foreach (ref T entry in _bases[1].Part(new(0, columns)).Entries)
        {
            entry = Numbers.From<T>(random.NextDouble() - 0.5);
        }

        // Q = orth(MΩ), and then Q = orth(M·orth(MᵀQ)) in each power iteration.
        for (int step = 0; step <= 2 * SvdPowerIterations; step++)
        {
            Multiply(source, step % 2);
            ProcessGroup owners = step % 2 == 1 ? _columns.Processes : ProcessGroup.Alone;
            _kernels.Transpose(_bases[step % 2].View, _vectors[step % 2]);
            GramSchmidt.Orthonormalize(_kernels, _vectors[step % 2], _work, owners);
            _kernels.Transpose(_vectors[step % 2], _bases[step % 2].View);
        }

        // B = QᵀM. With BBᵀ = RΣ²Rᵀ, the left vectors are QR, and the right ones times Σ are BᵀR.
        Multiply(source, 1);
        _kernels.Gram<T>(_bases[1].View.Transpose(), _gram);
        _columns.Processes.SumEach(_gram.FirstColumns(_width));
        Diagonalize();
        for (int side = 0; side < 2; side++)
        {
            _kernels.Multiply(T.One, _bases[side].View.Transpose(), _rotation, _vectors[side], ProductMode.Overwrite);
        }
    }

    /// <summary>
    /// Sets the left basis (side 0) to M times the right one, or the right basis to Mᵀ times the left.
    /// </summary>
    private void Multiply(in BlockSource<T> source, int side)
    {
        foreach (DataBlock<T> block in source)
        {
            ReadOnlySpan<Factor<T>> bases = [_bases[0], _bases[1].Part(block.RowsOf(1, _bases[1].Size))];
            block.Mttkrp(side, bases, bases[side].View);
        }

        (side == 0 ? _columns.Processes : ProcessGroup.Alone).SumEach(_bases[side].Entries);
    }

    /// <summary>
    /// One-sided Jacobi: rotates the Gram matrix's columns until they are orthogonal, which finds its eigenvectors.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Diagonalize()
    {
        _rotation.View.Fill(T.Zero);
        double size = _kernels.MaxMagnitude(_gram.FirstColumns(_width)).ToDouble();
        for (int j = 0; j < _width; j++)
        {
            _rotation[j, j] = T.One;
            _kernels.Scale(Numbers.From<T>(1 / Numbers.PowerOfTwo<T>(size)), _gram.Column(j), _gram.Column(j));
        }

        bool rotated = true;
        for (int sweep = 0; sweep < MaxJacobiSweeps && rotated; sweep++)
        {
            rotated = false;
            for (int j = 1; j < _width; j++)
            {
                Deadline.Poll((long)sweep * _width + j, 4L * _width * _width);
                for (int i = 0; i < j; i++)
                {
                    rotated |= Orthogonalize(i, j);
                }
            }
        }

        for (int j = 0; j < _width; j++)
        {
            (_work[j], _order[j]) = (-_kernels.Dot(_gram.Column(j), _gram.Column(j)), j);
        }

        HeapSort.Sort<T>(_work, _order);
    }

    [MethodImpl(Compile.Hot)]
    private bool Orthogonalize(int i, int j)
    {
        Span<T> x = _gram.Column(i), y = _gram.Column(j);
        double xx = _kernels.Dot(x, x).ToDouble(), yy = _kernels.Dot(y, y).ToDouble();
        double xy = _kernels.Dot(x, y).ToDouble();
        if (!(Math.Abs(xy) > 16 * Numbers.Epsilon<T>() * Math.Sqrt(xx * yy)))
        {
            return false;
        }

        (double sine, double cosine) = Math.SinCos(0.5 * Math.Atan(2 * xy / (xx - yy)));
        _kernels.Rotate(Numbers.From<T>(cosine), Numbers.From<T>(sine), x, y);
        _kernels.Rotate(Numbers.From<T>(cosine), Numbers.From<T>(sine), _rotation.Column(i), _rotation.Column(j));
        return true;
    }
}
