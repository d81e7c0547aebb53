using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// Converts between the caller's units and the scaled units in which the solver works. The data is scaled so that its
/// largest entry is near 1. All scales are powers of two, so the caller's choice of units neither overflows a Gram
/// matrix nor changes the answer.
/// </summary>
internal sealed class FactorScaling<T>(Backend<T> kernels, FactorModel<T> model, FactorizationOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A caller's entry is the scaled one times ScaleOf its mode times this, by component and mode.</summary>
    private readonly Matrix<T> _componentScales = new(kernels.Padded(model.Rank), model.Modes.Length);
    private readonly double[] _modeScales = new double[model.Modes.Length];
    private readonly int _modesWithUnits = model.Modes.Count(mode => !mode.Settings.IsDimensionless);
    private double _factorScale = 1;

    /// <summary>The square root of the caller's objective over the scaled one.</summary>
    private double _objectiveRoot = 1;

    /// <summary>The caller's data over the scaled data.</summary>
    public double Data { get; private set; } = 1;

    /// <summary>
    /// Chooses the scales from the largest entry of the data. Wu and Xu's inner tolerance is absolute, in the caller's
    /// units, so setting it turns the scaling off.
    /// </summary>
    public void Choose(double largest, double weightUnit)
    {
        int order = _modesWithUnits;
        int exponent = options.InnerTolerance is null ? Math.ILogB(Numbers.PowerOfTwo<T>(largest)) / order : 0;
        (_factorScale, Data) = (Math.ScaleB(1, exponent), Math.ScaleB(1, exponent * order));
        _objectiveRoot = Math.Sqrt(weightUnit) * options.Loss switch
        {
            Loss.Frobenius => Data,
            Loss.KullbackLeibler => Math.Sqrt(Data),
            _ => 1,
        };
    }

    /// <summary>Takes the units of the objective, and the penalties, from a model of the same shape.</summary>
    public void CopyFrom<TOther>(FactorScaling<TOther> other, FactorModel<TOther> otherModel)
        where TOther : unmanaged, IFloatingPointIeee754<TOther>
    {
        _objectiveRoot = other._objectiveRoot;
        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<TOther> mode = otherModel.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                model.Modes[index].SetPenalties(i, mode.L1[i].ToDouble(), mode.L2[i].ToDouble());
            }
        }
    }

    /// <summary>An objective in the caller's units.</summary>
    public double Objective(double scaled) => scaled * _objectiveRoot * _objectiveRoot;

    /// <summary>
    /// Copies in and scales the caller's factor, size × rank. Throws if its Gram matrix would be out of range.
    /// </summary>
    public void Load(int index, ReadOnlyMatrixView<T> factor, string name)
    {
        ModeState<T> mode = model.Modes[index];
        kernels.Copy(factor.Transpose(), mode.Components);

        // A tiny factor is an error only if it is fixed. A free one is reinitialised, as a zero one is.
        double largest = mode.Partition.Processes.Max(kernels.MaxMagnitude(mode.Current.Entries).ToDouble());
        double size = largest / ScaleOf(index);
        if (size > MaxFactorEntry<T>() || (size > 0 && size < 1 / MaxFactorEntry<T>() && mode.IsAllFixed))
        {
            throw Check.Misuse(
                name,
                $"The entries of {name} reach {largest:G3}, too far from the data's scale.",
                $"Bring them near {ScaleOf(index):G1}.");
        }

        kernels.Scale(Numbers.From<T>(1 / ScaleOf(index)), mode.Current.Entries, mode.Current.Entries);
    }

    /// <summary>
    /// Once all factors are loaded, scales each fixed component of extreme size to about 1, with the inverse scale on a
    /// factor in which it is free. Then scales the penalties to match.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Complete()
    {
        _componentScales.View.Fill(T.One);
        int tooSmall = 0;
        for (int i = 0; i < model.Rank; i++)
        {
            tooSmall += TryNormalize(i) ? 0 : 1;
        }

        if (tooSmall == model.Rank)
        {
            throw OutOfRange("every component", "small");
        }

        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                double scale = ScaleOf(index) / _objectiveRoot * _componentScales[i, index].ToDouble();
                mode.SetPenalties(
                    i, mode.Settings.L1 * scale / _objectiveRoot, mode.Settings.L2 * scale * scale);
            }
        }
    }

    /// <summary>Writes the caller's factor, size × rank, from the first rows of a scaled one.</summary>
    [MethodImpl(Compile.Hot)]
    public void Store(int index, Factor<T> scaled, MatrixView<T> factor)
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        kernels.Copy<T>(scaled.View.Slice(0, 0, model.Rank, factor.Rows), factor.Transpose());
        ReadOnlySpan<T> scales = _componentScales.Column(index)[..model.Rank];
        bool hasScales = scales.ContainsAnyExcept(T.One);
        MatrixView<T> stored = factor.AsStored;
        for (int j = 0; j < stored.Columns && (hasScales || ScaleOf(index) != 1); j++)
        {
            Span<T> column = stored.Column(j);
            if (hasScales && factor.IsRowMajor)
            {
                kernels.Hadamard(scales, column, column);
            }
            else if (hasScales)
            {
                kernels.Scale(scales[j], column, column);
            }

            kernels.Scale(Numbers.From<T>(ScaleOf(index)), column, column);
        }
    }

    private double ScaleOf(int index) => model.Modes[index].Settings.IsDimensionless ? 1 : _factorScale;

    /// <summary>
    /// False if the fixed part is so small that the free part would overflow. It then counts as zero.
    /// </summary>
    private bool TryNormalize(int component)
    {
        (int order, int free, double product) = (model.Modes.Length, 0, 1);
        while (free < order && !model.Modes[free].MayScale(component))
        {
            free++;
        }

        for (int index = 0; index < order; index++)
        {
            // An update multiplies order − 1 factors together, so it is that power of the size that must be in range.
            double size = model.Modes[index].IsFixed[component] ? model.Modes[index].Largest(component) : 1;
            bool isExtreme = Numbers.IsExtreme<T>(Math.Pow(size, order - 1));
            product *= _modeScales[index] = isExtreme ? Numbers.PowerOfTwo<T>(size) : 1;
        }

        if (product > (free == order ? MaxFactorEntry<T>() : Math.Min(ScaleOf(free), 1) * MaxFixedScale<T>()))
        {
            throw OutOfRange($"component {component}", "large");
        }

        bool isInRange = free == order || Math.Max(ScaleOf(free), 1) / product < MaxInverseFixedScale<T>();
        for (int index = 0; index < order && free < order && isInRange; index++)
        {
            double unit = index == free ? 1 / product : _modeScales[index];
            if (unit != 1)
            {
                _componentScales[component, index] = Numbers.From<T>(unit);
                model.Modes[index].ScaleComponent(component, 1 / unit);
            }
        }

        return isInRange;
    }

    private static ArgumentException OutOfRange(string which, string how) => Check.Misuse(
        "options",
        $"What is fixed of {which} is too {how} for the data, once its factors are multiplied together.",
        $"Bring the fixed entries nearer the data's scale.");
}
