using System.Text;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Mpi;

/// <summary>
/// The solvers' collective operations, over MPI. Each begins with a roll call: a fixed-size exchange in which every
/// process says what it is about to do. So a process that has failed can answer whichever operation the others are in,
/// and processes that call different operations find that out instead of deadlocking.
/// </summary>
internal sealed class Collectives(Communicator mpi) : ProcessGroup
{
    private const int MessageBytes = 2048;

    private Exception? _told;
    private bool _wasFirst, _hasLeft;

    private enum Intent
    {
        Leave,
        SumDoubles,
        SumFloats,
        Max,
        Send,
    }

    public override int Processes => mpi.Processes;

    public override int Process => mpi.Process;

    public override void Sum(Span<double> entries)
    {
        Agree(Intent.SumDoubles, entries.Length);
        mpi.Reduce(entries);
    }

    public override void Sum(Span<float> entries)
    {
        Agree(Intent.SumFloats, entries.Length);
        mpi.Reduce(entries);
    }

    public override double Max(double value)
    {
        Agree(Intent.Max, 1);
        mpi.Reduce(new Span<double>(ref value), takesMax: true);
        return value;
    }

    /// <summary>The communicator, once all are ready to send entries of the same size to one another.</summary>
    public Communicator ReadyToSend(int entryBytes)
    {
        Agree(Intent.Send, entryBytes);
        return mpi;
    }

    public override void Fail(Exception cause) => IsFirstToFail(cause);

    /// <summary>Tells the others of a failure, unless they know. True if no earlier process failed with it.</summary>
    public bool IsFirstToFail(Exception cause)
    {
        if (cause != _told && cause is not MpiException { FailedProcess: not null })
        {
            (_told, _wasFirst) = (cause, CallRoll(Intent.Leave, 0, cause.Message).Failure?.FailedProcess == Process);
        }

        return cause == _told && _wasFirst;
    }

    /// <summary>Answers roll calls until all the others are leaving too.</summary>
    public void Leave()
    {
        while (!_hasLeft)
        {
            if (CallRoll(Intent.Leave, 0) is (null, true))
            {
                _hasLeft = true;
                mpi.Dispose();
            }
        }
    }

    private void Agree(Intent intent, int length)
    {
        (MpiException? failure, bool isAgreed) = CallRoll(intent, length);
        if (failure is not null || !isAgreed)
        {
            throw failure ?? new MpiException(
                "The processes are out of step: one has left the job, or was given other options than the rest.");
        }
    }

    /// <summary>The failure of the first process that has one, and whether all mean to do the same.</summary>
    private (MpiException? Failure, bool IsAgreed) CallRoll(Intent intent, int length, string? failure = null)
    {
        ObjectDisposedException.ThrowIf(_hasLeft, typeof(MpiJob));
        double plan = ((long)intent << 32) + length;
        Span<double> greatest = [failure is null ? 0 : Processes - Process, plan, -plan];
        mpi.Reduce(greatest, takesMax: true);
        return (greatest[0] > 0 ? Hear(Processes - (int)greatest[0], failure) : null, greatest[1] == -greatest[2]);
    }

    private MpiException Hear(int process, string? own)
    {
        byte[] message = new byte[MessageBytes];
        Encoding.UTF8.GetEncoder().Convert(own, message, flush: true, out _, out _, out _);
        mpi.Broadcast(message, process);
        return new($"Process {process} failed: {Encoding.UTF8.GetString(message).TrimEnd('\0')}", process);
    }
}
