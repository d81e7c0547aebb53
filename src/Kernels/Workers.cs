using System.Runtime.ExceptionServices;

namespace Hpc.Kernels;

/// <summary>Work that splits into independent parts. It may be a ref struct, and so hold spans and views.</summary>
internal interface IJob
{
    /// <summary>Does one part. No two calls run at once with the same <paramref name="worker"/>.</summary>
    void Run(int part, int worker);
}

/// <summary>Spreads a job over threads.</summary>
internal static unsafe class Workers
{
    /// <summary>Runs every part and waits for the last. On one thread this allocates nothing.</summary>
    public static void Run<TJob>(scoped TJob job, int parts, int threads)
        where TJob : struct, IJob, allows ref struct
    {
        if (threads > 1 && parts > 1)
        {
            // The job stays on this stack until the workers are done, and the collector keeps its references current.
            RunInParallel<TJob>((nint)Unsafe.AsPointer(ref job), parts, Math.Min(threads, parts));
            return;
        }

        for (int part = 0; part < parts; part++)
        {
            job.Run(part, 0);
        }
    }

    // A method of its own, so that the single-threaded path does not allocate the closure.
    private static void RunInParallel<TJob>(nint job, int parts, int threads)
        where TJob : struct, IJob, allows ref struct
    {
        int taken = 0;
        IDeadline? deadline = Deadline.Current;
        try
        {
            Parallel.For(0, threads, worker =>
            {
                using Deadline.Scope scope = Deadline.Watch(deadline);
                for (int part; (part = Interlocked.Increment(ref taken) - 1) < parts;)
                {
                    Unsafe.AsRef<TJob>((void*)job).Run(part, worker);
                }
            });
        }
        catch (AggregateException failures)
        {
            // Callers get the documented exceptions, as on one thread.
            Exception first = failures.InnerExceptions[0];
            ExceptionDispatchInfo.Throw(first is OutOfMemoryException full ? MemoryLimit.Exhausted(full) : first);
        }
    }
}
