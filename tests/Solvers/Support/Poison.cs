using System.Reflection;
using System.Runtime.InteropServices;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Tests;

/// <summary>Makes stale reads show.</summary>
internal static class Poison
{
    private const BindingFlags Fields = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    /// <summary>Runs an action, then puts NaN wherever it changed a buffer of the solver, and all over the thread's scratch memory.</summary>
    public static void After(object solver, Action action)
    {
        List<object> buffers = [];
        Collect(solver, new HashSet<object>(ReferenceEqualityComparer.Instance), buffers);
        byte[][] before = [.. buffers.Select(buffer => Bytes(buffer).ToArray())];
        action();
        for (int k = 0; k < buffers.Count; k++)
        {
            if (buffers[k] is float[] or Matrix<float>)
            {
                Spoil<float>(Bytes(buffers[k]), before[k]);
            }
            else
            {
                Spoil<double>(Bytes(buffers[k]), before[k]);
            }
        }

        SpoilScratch();
    }

    private static unsafe void SpoilScratch() => new Span<byte>(Scratch.Get<byte>(1), Scratch.UsualBytes).Fill(0xFF);

    private static void Spoil<T>(Span<byte> now, byte[] before)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Span<T> entries = MemoryMarshal.Cast<byte, T>(now), old = MemoryMarshal.Cast<byte, T>(before.AsSpan());
        for (int i = 0; i < entries.Length; i++)
        {
            entries[i] = entries[i] == old[i] ? entries[i] : T.NaN;
        }
    }

    private static Span<byte> Bytes(object buffer) => buffer switch
    {
        double[] array => MemoryMarshal.AsBytes(array.AsSpan()),
        float[] array => MemoryMarshal.AsBytes(array.AsSpan()),
        Matrix<double> matrix => MemoryMarshal.AsBytes(matrix.FirstColumns(matrix.Columns)),
        _ => MemoryMarshal.AsBytes(((Matrix<float>)buffer).FirstColumns(int.MaxValue)),
    };

    private static void Collect(object? item, HashSet<object> seen, List<object> buffers)
    {
        if (item is null or SolverOptions or SparseMatrix<double> or SparseMatrix<float> || item.GetType().IsPrimitive || !seen.Add(item))
        {
            return;
        }

        if (item is double[] or float[] or Matrix<double> or Matrix<float>)
        {
            buffers.Add(item);
        }
        else if (item is object[] or Factor<double>[] or Factor<float>[])
        {
            Array.ForEach([.. ((Array)item).Cast<object>()], each => Collect(each, seen, buffers));
        }

        for (Type? type = item.GetType(); type is { IsArray: false } && type.Namespace?.StartsWith("Hpc", StringComparison.Ordinal) == true; type = type.BaseType)
        {
            Array.ForEach(type.GetFields(Fields), field => Collect(field.GetValue(item), seen, buffers));
        }
    }
}
