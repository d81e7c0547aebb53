namespace Hpc.Solvers.Linear;

/// <summary>
/// A sort for use within a solve. The runtime's own is chosen by reflection, so it cannot be compiled in advance.
/// </summary>
internal static class HeapSort
{
    /// <summary>Sorts keys into ascending order, and moves each item with its key.</summary>
    [MethodImpl(Compile.Hot)]
    public static void Sort<T>(Span<T> keys, Span<int> items)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int parent = keys.Length / 2 - 1; parent >= 0; parent--)
        {
            SiftDown(keys, items, parent, keys[parent], items[parent]);
        }

        for (int last = keys.Length - 1; last > 0; last--)
        {
            (T key, int item) = (keys[last], items[last]);
            (keys[last], items[last]) = (keys[0], items[0]);
            SiftDown(keys[..last], items, 0, key, item);
        }
    }

    /// <summary>Puts a key and its item in the heap, at or below a vacant place.</summary>
    [MethodImpl(Compile.Inline)]
    private static void SiftDown<T>(Span<T> keys, Span<int> items, int place, T key, int item)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int child; (child = 2 * place + 1) < keys.Length; place = child)
        {
            child += child + 1 < keys.Length && keys[child + 1] > keys[child] ? 1 : 0;
            if (!(keys[child] > key))
            {
                break;
            }

            (keys[place], items[place]) = (keys[child], items[child]);
        }

        (keys[place], items[place]) = (key, item);
    }
}
