using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>What a descent has settled before its first iteration.</summary>
/// <param name="Seed">The seed for restarts.</param>
/// <param name="FirstMode">The factor to update first.</param>
/// <param name="IsRandom">Whether every component is random.</param>
internal readonly record struct StartPlan(int Seed, int FirstMode, bool IsRandom);

/// <summary>What a descent needs, beside the factors, to go on from where another stopped.</summary>
internal readonly record struct Handover(
    ExtrapolationWeight Weight, bool UsesMultiplicativeUpdates, double Objective, DeadComponentRestart<float> Restart);

/// <summary>
/// The early iterations of a solve in double, made on a copy in float, of which a SIMD vector holds twice as much.
/// </summary>
internal sealed class SinglePrecisionPhase<T>(
    FactorModel<T> model, DataContext<T> context, FactorScaling<T> scaling, Budget budget, FactorizationOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly bool _isAllowed = typeof(T) == typeof(double) && options.MayApproximate
        && context.Kernels.Lanes > 1 && !model.HasFixed;

    private Parts? _parts;
    private SingleCopy? _copy;
    private bool _isCopyCurrent;

    public bool IsRunning { get; private set; }

    /// <inheritdoc cref="AlternatingMinimization{T}.BestObjective"/>
    public double BestObjective => _parts!.Minimization.BestObjective;

    /// <summary>
    /// Makes room for the phase, if data with this many entries would gain by it. True if there is room.
    /// </summary>
    public bool TryReserve(double entries)
    {
        bool gains = _isAllowed && entries * model.PaddedRank >= MinSingleWork;
        if (gains && !(entries <= _copy?.Capacity) && !budget.IsPrepared && entries <= Array.MaxLength
            && MemoryLimit.Allows(entries * MinBytesPerCopiedEntry))
        {
            try
            {
                _copy = null;
                _parts ??= new([.. model.Modes.Select(mode => mode.Size)], model.Rank, budget, options);
                _parts.Minimization.Reserve(entries);
                _copy = new(_parts.Context, (int)entries);
            }
            catch (InsufficientMemoryException)
            {
                // The solve can do without it.
            }
        }

        return gains && entries <= _copy?.Capacity;
    }

    /// <summary>Must be called when there is new data. The starts on one set of data share a small copy.</summary>
    public void ForgetData() => _isCopyCurrent = false;

    /// <summary>
    /// Iterates from the model's factors, and leaves the new ones in it. Null if they are as they were.
    /// </summary>
    public Handover? TryRun(in BlockSource<T> source, in DataNorms norms, in StartPlan start)
    {
        // A sparse tensor is held once for each mode, so a copy would be far more than half its size.
        bool isCopyable = !source.IsSupplied && source.Only.Weights.Columns == 0 && source.Only.SparseTensor is null;
        bool suits = norms.SquaredNorm > 0 && isCopyable
            && TryReserve(norms.Entries) && budget.StepsLeft >= MinSingleIterations && budget.Interrupted is null
            && IsStartInRange();
        if (!suits || !(_isCopyCurrent = _isCopyCurrent || _copy!.TryCopy(source.Only, context)))
        {
            return null;
        }

        Parts parts = _parts!;
        parts.Scaling.CopyFrom(scaling, model);
        for (int mode = 0; mode < model.Modes.Length; mode++)
        {
            model.Modes[mode].Current.ConvertTo(parts.Model.Modes[mode].Current, parts.Context.Kernels);
        }

        Handover? handover;
        try
        {
            IsRunning = true;
            handover = parts.Minimization.RunFirstPhase(new(_copy!.Of(source.Only)), norms, start);
        }
        finally
        {
            IsRunning = false;
            budget.Reserve = default;
        }

        // A large copy is made again for the next start, so that it is not held beside the buffers in double.
        _isCopyCurrent = norms.Entries <= MaxHeldEntries;
        if (!_isCopyCurrent)
        {
            _copy.Release();
        }

        for (int mode = 0; mode < model.Modes.Length && handover is not null; mode++)
        {
            parts.Model.Modes[mode].Current.ConvertTo(model.Modes[mode].Current, parts.Context.Kernels);
            parts.Model.Modes[mode].Previous.ConvertTo(model.Modes[mode].Previous, parts.Context.Kernels);
        }

        return handover;
    }

    /// <summary>Makes the phase's best factor the model's best.</summary>
    public void CopyBest(int mode) =>
        _parts!.Model.Modes[mode].Best.ConvertTo(model.Modes[mode].Best, _parts.Context.Kernels);

    private bool IsStartInRange()
    {
        foreach (ModeState<T> mode in model.Modes)
        {
            for (int i = 0; i < model.Rank; i++)
            {
                if (mode.Gram[i, i].ToDouble() is not (> 1 / MaxSingleSquaredNorm and < MaxSingleSquaredNorm))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>A whole descent in float, in the scaled units of the one in double.</summary>
    private sealed class Parts
    {
        public Parts(int[] shape, int rank, Budget budget, FactorizationOptions options)
        {
            Backend<float> kernels = options.Prepare<float>();
            Context = new(kernels, shape, rank, options);
            Context.ReserveTree();
            Model = new(kernels, shape, rank, options, ProcessGroup.Alone);
            Scaling = new(kernels, Model, options);
            Minimization = new(Model, Context, Scaling, budget, options, ProcessGroup.Alone);
        }

        public DataContext<float> Context { get; }

        public FactorModel<float> Model { get; }

        public FactorScaling<float> Scaling { get; }

        public AlternatingMinimization<float> Minimization { get; }
    }
}
