using System.Text.Json;
using Hpc.Mpi;

namespace Hpc.Cli;

/// <summary>The processes that run one command: those of an MPI job, or else this one alone.</summary>
internal sealed class Team : IDisposable
{
    public const string Flag = "--mpi";

    private MpiJob? _job;

    public int Process => _job?.Process ?? 0;

    public int Processes => _job?.Processes ?? 1;

    /// <summary>Whether this is the process that prints and writes.</summary>
    public bool Leads => Process == 0;

    public void Join() => _job = MpiJob.Start();

    /// <inheritdoc cref="MpiJob.Collect"/>
    public long[] Collect(long value) => _job?.Collect(value) ?? [value];

    /// <summary>All the processes' columns for the leader, and its own for any other.</summary>
    public Matrix<T> Gather<T>(Matrix<T> columns)
        where T : unmanaged => _job?.Gather<T>(columns) ?? columns;

    /// <summary>All the processes' items for the leader, and its own for any other.</summary>
    public TItem[] Gather<TItem>(IEnumerable<TItem> items)
    {
        if (_job is null)
        {
            return [.. items];
        }

        byte[] own = [.. JsonSerializer.SerializeToUtf8Bytes(items), (byte)','];
        Matrix<byte> all = Gather(new Matrix<byte>(new ReadOnlyMatrixView<byte>(own, 1, own.Length)));
        byte[] json = [(byte)'[', .. all.ToArray().Cast<byte>().SkipLast(1), (byte)']'];
        return [.. JsonSerializer.Deserialize<TItem[][]>(json)!.SelectMany(part => part)];
    }

    public NmfSolver<T> CreateSolver<T>(int rows, int columns, int rank, NmfOptions options)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        _job?.CreateNmfSolver<T>(rows, columns, rank, options) ?? new(rows, columns, rank, options);

    /// <summary>Ends the command on every process. True if this one should say why.</summary>
    public bool Fail(Exception cause) => _job?.Fail(cause) ?? true;

    public void Dispose() => _job?.Dispose();
}
