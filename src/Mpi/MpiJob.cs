using System.Runtime.CompilerServices;

namespace Hpc.Mpi;

/// <summary>
/// This process's part in a job that mpiexec started. Every process must make the same calls in the same order, on one
/// thread at a time. If one fails or leaves, the others get an <see cref="MpiException"/> and do not wait for it.
/// </summary>
public sealed class MpiJob : IDisposable
{
    /// <summary>A message holds about this many entries, well within what its length can say.</summary>
    private const int MessageEntries = 1 << 20;

    private readonly Collectives _collectives;

    private MpiJob(Communicator mpi) => _collectives = new(mpi);

    /// <summary>The number of this process, from 0.</summary>
    public int Process => _collectives.Process;

    /// <summary>How many processes there are.</summary>
    public int Processes => _collectives.Processes;

    /// <summary>
    /// Joins the job. It starts MPI unless the program already has, and only then does disposing shut MPI down.
    /// </summary>
    /// <exception cref="MpiException">No MPI is installed, or it is not the launcher's.</exception>
    public static MpiJob Start()
    {
        var job = new MpiJob(new Communicator());
        if (job.Processes == 1 && MpiLibrary.Launched is > 1 and int launched)
        {
            job.Dispose();
            throw new MpiException(
                $"{launched} processes were started, but the MPI library sees only this one. " +
                "Use the mpiexec that came with the library, or give srun an --mpi that the library supports.");
        }

        return job;
    }

    /// <summary>
    /// A solver for this process's columns of a matrix, which follow those of the processes before it. A solve takes
    /// those columns and their part of H. All processes pass the same W, and get the same W and result.
    /// </summary>
    /// <param name="rows">The rows of M.</param>
    /// <param name="columns">The columns that this process holds, which may be none.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">
    /// The options, or null for the defaults. Only the threads, the limits and the callback may differ between
    /// processes. A limit or a cancellation on any ends the solve for all, when the iteration ends.
    /// </param>
    /// <exception cref="ArgumentException">The processes disagree.</exception>
    /// <exception cref="MpiException">Another process has failed.</exception>
    public NmfSolver<T> CreateNmfSolver<T>(int rows, int columns, int rank, NmfOptions? options = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        options ??= new();
        RequireSame(rows, nameof(rows));
        RequireSame(rank, nameof(rank));
        RequireSame(options.Seed, nameof(options.Seed));

        // Each process updates its own copy of W, so all must round alike.
        InstructionSet narrowest = (InstructionSet)Collect(
            (long)(options.InstructionSet == InstructionSet.Auto ? KernelSet.Best : options.InstructionSet)).Min();
        try
        {
            return options.InstructionSet == InstructionSet.Auto || options.InstructionSet == narrowest
                ? new(rows, columns, rank, options with { InstructionSet = narrowest }, _collectives)
                : throw new ArgumentException(
                    $"Another process runs on {narrowest}. Set InstructionSet to that on all.", nameof(options));
        }
        catch (Exception failure)
        {
            Fail(failure);
            throw;
        }
    }

    /// <summary>The value that each process passes, in their order. Values up to 2⁵³ in size are exact.</summary>
    /// <exception cref="MpiException">Another process has failed.</exception>
    public long[] Collect(long value)
    {
        double[] values = new double[Processes];
        values[Process] = value;
        _collectives.Sum(values);
        return Array.ConvertAll(values, each => (long)each);
    }

    /// <summary>Gathers each process's columns, such as its part of H, into one matrix.</summary>
    /// <returns>The whole matrix on process 0, and null on the others.</returns>
    /// <exception cref="ArgumentException">The heights differ, or there are 2³¹ columns or more.</exception>
    /// <exception cref="MpiException">Another process has failed.</exception>
    public Matrix<T>? Gather<T>(ReadOnlyMatrixView<T> columns)
        where T : unmanaged
    {
        Require.Given(columns);
        RequireSame(columns.Rows, "the number of rows", nameof(columns));
        long[] counts = Collect(columns.Columns);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(counts.Sum(), int.MaxValue, nameof(columns));
        (int rows, int width) = (columns.Rows, Math.Max(MessageEntries / Math.Max(columns.Rows, 1), 1));
        Matrix<T>? whole = Process == 0 ? new(rows, (int)counts.Sum()) : null;
        var buffer = new T[rows * (int)Math.Min(width, counts.Max())];
        Communicator mpi = _collectives.ReadyToSend(Unsafe.SizeOf<T>());
        for (int process = 0, start = 0; process < Processes; start += (int)counts[process++])
        {
            for (int first = 0, count; first < counts[process] && (Process == 0 || Process == process); first += count)
            {
                count = (int)Math.Min(width, counts[process] - first);
                Span<T> entries = buffer.AsSpan(0, rows * count);
                var piece = new MatrixView<T>(entries, rows, count);
                if (Process == process)
                {
                    columns.Slice(0, first, rows, count).CopyTo(piece);
                }
                else
                {
                    mpi.Receive(MemoryMarshal.AsBytes(entries), process);
                }

                if (whole is null)
                {
                    mpi.Send(MemoryMarshal.AsBytes(entries), to: 0);
                }
                else
                {
                    piece.CopyTo(whole.View.Slice(0, start + first, rows, count));
                }
            }
        }

        return whole;
    }

    /// <summary>
    /// Tells the other processes why this one cannot go on: their current or next call throws. A solve does that
    /// itself.
    /// </summary>
    /// <returns>Whether this is the first process to have failed, and so the one to tell the user.</returns>
    public bool Fail(Exception cause)
    {
        ArgumentNullException.ThrowIfNull(cause);
        return _collectives.IsFirstToFail(cause);
    }

    /// <summary>Leaves the job, once all the other processes do.</summary>
    public void Dispose() => _collectives.Leave();

    private void RequireSame(int value, string what, string? parameter = null)
    {
        long[] values = Collect(value);
        if (Array.FindIndex(values, each => each != values[0]) is > 0 and int odd)
        {
            throw new ArgumentException(
                $"All processes must agree on {what}, but it is {values[0]} on process 0 and {values[odd]} on {odd}.",
                parameter ?? what);
        }
    }
}
