using System.Runtime.InteropServices;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// The collective operations of the processes among which the data's columns are distributed. Every sum over columns,
/// and every decision that depends on a clock, goes through them. All processes make the same calls in the same order,
/// and get the same bits. This base class is for a single process.
/// </summary>
internal class ProcessGroup
{
    public static ProcessGroup Alone { get; } = new();

    public virtual int Processes => 1;

    /// <summary>The number of this process, from 0.</summary>
    public virtual int Process => 0;

    /// <summary>Replaces each entry with its sum over the processes.</summary>
    public virtual void Sum(Span<double> entries)
    {
    }

    /// <inheritdoc cref="Sum(Span{double})"/>
    public virtual void Sum(Span<float> entries)
    {
    }

    /// <summary>The greatest of the processes' values, none of which is NaN.</summary>
    public virtual double Max(double value) => value;

    /// <summary>
    /// Tells the others that this process cannot go on. Whichever of these calls they are waiting in then throws.
    /// </summary>
    public virtual void Fail(Exception cause)
    {
    }

    public double Sum(double value)
    {
        Sum(new Span<double>(ref value));
        return value;
    }

    /// <inheritdoc cref="Sum(Span{double})"/>
    public void SumEach<T>(Span<T> entries)
        where T : unmanaged
    {
        if (typeof(T) == typeof(double))
        {
            Sum(MemoryMarshal.Cast<T, double>(entries));
        }
        else
        {
            Sum(MemoryMarshal.Cast<T, float>(entries));
        }
    }

    public bool Any(bool holds) => Max(holds ? 1 : 0) > 0;

    /// <summary>Where this process's rows of a factor lie, if they follow those of the processes before it.</summary>
    public Partition PartitionOf(int rows)
    {
        Span<double> sizes = new double[Processes];
        sizes[Process] = rows;
        Sum(sizes);
        return new(this, (long)Numbers.Sum(sizes[..Process]), (long)Numbers.Sum(sizes));
    }
}

/// <summary>The part of a factor that one process holds.</summary>
/// <param name="Processes">The processes that hold the parts.</param>
/// <param name="First">Where this part starts.</param>
/// <param name="Total">The rows of the whole factor.</param>
internal readonly record struct Partition(ProcessGroup Processes, long First, long Total);
