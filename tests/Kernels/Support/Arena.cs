using System.Collections.Concurrent;

namespace Hpc.Kernels.Tests;

/// <summary>Where an argument lies between its guard pages.</summary>
internal enum Placement
{
    AgainstStart,
    AgainstEnd,
    Unaligned,
}

/// <summary>Gives each argument of a kernel its own guarded pages, with poison in all that is not an entry.</summary>
internal sealed unsafe class Arena<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Signalling NaNs. Reading one spoils the result, and adding to one in place changes its bits.</summary>
    private static readonly long Poison = sizeof(T) == 8 ? 0x7FF4_0000_0000_0001 : 0x7FA0_0001_7FA0_0001;

    private static readonly ConcurrentDictionary<int, ConcurrentBag<nint>> SpareBySize = new();

    private readonly List<(nint Pages, int Bytes, nint First, Layout Layout)> _blocks = [];
    private readonly Placement _placement;

    private Arena(Placement placement) => _placement = placement;

    /// <summary>Runs a test in each placement, and checks that it wrote nothing outside its arguments.</summary>
    public static void InEachPlacement(Action<Arena<T>> test)
    {
        foreach (Placement placement in Enum.GetValues<Placement>())
        {
            var arena = new Arena<T>(placement);
            test(arena);
            arena.Release();
        }
    }

    public static void PoisonScratch() =>
        new Span<long>(Scratch.Get<byte>(Scratch.UsualBytes), Scratch.UsualBytes / sizeof(long)).Fill(Poison);

    public Span<T> Vector(double[] values)
    {
        Span<T> vector = Allocate(new Layout(values.Length, 1, values.Length, false)).Column(0);
        for (int i = 0; i < values.Length; i++)
        {
            vector[i] = T.CreateTruncating(values[i]);
        }

        return vector;
    }

    public MatrixView<T> Matrix(double[,] values, bool rowMajor = false)
    {
        MatrixView<T> matrix = Poisoned(values.GetLength(0), values.GetLength(1), rowMajor);
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                matrix[i, j] = T.CreateTruncating(values[i, j]);
            }
        }

        return matrix;
    }

    /// <summary>A matrix of NaNs. Each placement has its own gap between columns.</summary>
    public MatrixView<T> Poisoned(int rows, int columns, bool rowMajor = false) =>
        Allocate(new Layout(rows, columns, (rowMajor ? columns : rows) + (int)_placement, rowMajor));

    private static MatrixView<T> View(nint first, Layout layout) =>
        new(new ReadOnlyMatrixView<T>(ref *(T*)first, layout));

    private MatrixView<T> Allocate(Layout layout)
    {
        // Successive unaligned arguments start 1, 3, 5 and 7 elements past a cache line.
        int used = (int)layout.Extent * sizeof(T), shift = (_blocks.Count % 4 * 2 + 1) * sizeof(T);
        int bytes = Math.Max((int)BitOperations.RoundUpToPowerOf2((uint)(used + shift)), Environment.SystemPageSize);
        if (!SpareBySize.GetOrAdd(bytes, _ => []).TryTake(out nint pages))
        {
            pages = GuardedPages.Map(bytes);
            new Span<long>((void*)pages, bytes / sizeof(long)).Fill(Poison);
        }

        nint first = pages + _placement switch
        {
            Placement.AgainstStart => 0,
            Placement.AgainstEnd => bytes - used,
            _ => shift,
        };
        _blocks.Add((pages, bytes, first, layout));
        return View(first, layout);
    }

    private void Release()
    {
        long poison = Poison;
        foreach ((nint pages, int bytes, nint first, Layout layout) in _blocks)
        {
            View(first, layout).Fill(*(T*)&poison);
            if (new Span<long>((void*)pages, bytes / sizeof(long)).ContainsAnyExcept(poison))
            {
                Assert.Fail($"The padding of {layout}, placed {_placement}, was overwritten.");
            }

            SpareBySize[bytes].Add(pages);
        }
    }
}
