using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>
/// Takes factors to the units of the loop and back. There the data's largest entry is near 1, by powers of two, so that
/// no choice of units overflows a Gram matrix or changes the answer.
/// </summary>
internal sealed class FactorScaling<T>(Backend<T> kernels, FactorModel<T> model, FactorizationOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>For each mode, what one unit of each component is worth, beyond the unit that they all share.</summary>
    private readonly Matrix<T> _own = new(kernels.Padded(model.Rank), model.Modes.Length);
    private readonly double[] _units = new double[model.Modes.Length];
    private double _shared = 1;

    /// <summary>The square root of what one unit of the scaled objective is worth.</summary>
    private double _root = 1;

    /// <summary>What one unit of the scaled data is worth.</summary>
    public double Data { get; private set; } = 1;

    /// <summary>The paper's δ is in the caller's units, so a fixed inner tolerance turns the scaling off.</summary>
    public void Choose(double largest, double weightUnit)
    {
        int order = model.Modes.Length;
        int exponent = options.InnerTolerance is null ? Math.ILogB(Numbers.PowerOfTwo<T>(largest)) / order : 0;
        (_shared, Data) = (Math.ScaleB(1, exponent), Math.ScaleB(1, exponent * order));
        _root = Math.Sqrt(weightUnit) * options.Loss switch
        {
            Loss.Frobenius => Data,
            Loss.KullbackLeibler => Math.Sqrt(Data),
            _ => 1,
        };
    }

    /// <summary>An objective in the caller's units.</summary>
    public double Objective(double scaled) => scaled * _root * _root;

    /// <summary>
    /// Takes in the caller's factor, size × rank, or refuses one whose Gram matrix would be out of range.
    /// </summary>
    public void Load(int index, ReadOnlyMatrixView<T> factor, string name)
    {
        ModeState<T> mode = model.Modes[index];
        kernels.Copy(factor.Transpose(), mode.Components);

        // A tiny factor that is free to move is replaced, like an empty one.
        double largest = mode.Partition.Processes.Max(kernels.MaxMagnitude(mode.Current.Entries).ToDouble());
        double size = largest / _shared;
        if (size > MaxFactorEntry<T>() || (size > 0 && size < 1 / MaxFactorEntry<T>() && mode.IsAllFixed))
        {
            throw Check.Misuse(
                name,
                $"The entries of {name} reach {largest:G3}, too far from the data's scale.",
                $"Bring them near {_shared:G1}.");
        }

        kernels.Scale(Numbers.From<T>(1 / _shared), mode.Current.Entries, mode.Current.Entries);
    }

    /// <summary>
    /// Once all factors are loaded, brings each fixed component of extreme size near 1, at the expense of a factor in
    /// which it is free, and sets the penalties.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Complete()
    {
        _own.View.Fill(T.One);
        int lost = 0;
        for (int i = 0; i < model.Rank; i++)
        {
            lost += TryNormalise(i) ? 0 : 1;
        }

        if (lost == model.Rank)
        {
            throw OutOfReach("every component", "small");
        }

        for (int index = 0; index < model.Modes.Length; index++)
        {
            ModeState<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                double share = _shared / _root * _own[i, index].ToDouble();
                mode.SetPenalties(i, mode.Settings.L1 * share / _root, mode.Settings.L2 * share * share);
            }
        }
    }

    /// <summary>Writes the caller's factor, size × rank, from the first rows of one in the loop's units.</summary>
    [MethodImpl(Compile.Hot)]
    public void Store(int index, Factor<T> scaled, MatrixView<T> factor)
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        kernels.Copy<T>(scaled.View.Slice(0, 0, model.Rank, factor.Rows), factor.Transpose());
        ReadOnlySpan<T> own = _own.Column(index)[..model.Rank];
        bool hasOwn = own.ContainsAnyExcept(T.One);
        MatrixView<T> stored = factor.AsStored;
        for (int j = 0; j < stored.Columns && (hasOwn || _shared != 1); j++)
        {
            Span<T> run = stored.Column(j);
            if (hasOwn && factor.IsRowMajor)
            {
                kernels.Hadamard(own, run, run);
            }
            else if (hasOwn)
            {
                kernels.Scale(own[j], run, run);
            }

            kernels.Scale(Numbers.From<T>(_shared), run, run);
        }
    }

    /// <summary>False for a component so small that its weights would overflow. It is taken for zero.</summary>
    private bool TryNormalise(int component)
    {
        (int order, int free, double product) = (model.Modes.Length, 0, 1);
        while (free < order && model.Modes[free].IsFixed[component])
        {
            free++;
        }

        for (int index = 0; index < order; index++)
        {
            // An update multiplies all the other factors, so a size is extreme if that many of it would be.
            double size = model.Modes[index].IsFixed[component] ? model.Modes[index].Largest(component) : 1;
            bool isExtreme = Numbers.IsExtreme<T>(Math.Pow(size, order - 1));
            product *= _units[index] = isExtreme ? Numbers.PowerOfTwo<T>(size) : 1;
        }

        if (product > (free == order ? MaxFactorEntry<T>() : Math.Min(_shared, 1) * MaxFixedScale<T>()))
        {
            throw OutOfReach($"component {component}", "large");
        }

        bool isInReach = free == order || Math.Max(_shared, 1) / product < MaxInverseFixedScale<T>();
        for (int index = 0; index < order && free < order && isInReach; index++)
        {
            double unit = index == free ? 1 / product : _units[index];
            if (unit != 1)
            {
                _own[component, index] = Numbers.From<T>(unit);
                model.Modes[index].ScaleComponent(component, 1 / unit);
            }
        }

        return isInReach;
    }

    private static ArgumentException OutOfReach(string which, string how) => Check.Misuse(
        "options",
        $"What is fixed of {which} is too {how} for the data, once its factors are multiplied together.",
        $"Bring the fixed entries nearer the data's scale.");
}
