namespace Hpc.Solvers.Factors;

/// <summary>
/// Takes factors to the units of the loop and back. There the data's largest entry is near 1, by powers of two, so that
/// no choice of units overflows a Gram matrix or changes the answer.
/// </summary>
internal sealed class FactorUnits<T>(Backend<T> kernels, Model<T> model, FactorizationOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>For each mode, what one unit of each component is worth, beyond the unit that they all share.</summary>
    private readonly Matrix<T> _own = new(kernels.Padded(model.Rank), model.Modes.Length);
    private double _shared = 1;

    /// <summary>The square root of what one unit of the scaled objective is worth.</summary>
    private double _root = 1;

    /// <summary>What one unit of the scaled data is worth.</summary>
    public double Data { get; private set; } = 1;

    /// <summary>The squares of scaled entries within this factor of 1 can be summed over millions of rows.</summary>
    private static double Range => Numbers.Pick<T>(1e140, 1e15);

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
        Mode<T> mode = model.Modes[index];
        kernels.Copy(factor.Transpose(), mode.Components);

        // A tiny factor that is free to move is replaced, like an empty one.
        double largest = mode.Share.Across.Max(kernels.MaxMagnitude(mode.Current.Entries).Wide());
        double size = largest / _shared;
        if (size > Range || (size > 0 && size < 1 / Range && mode.IsFrozen))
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
        for (int index = 0; index < model.Modes.Length; index++)
        {
            Mode<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                int other = 0;
                while (other < model.Modes.Length - 1 && model.Modes[other].Held[i])
                {
                    other++;
                }

                // A component so small that its weights would overflow stays as it is, and is taken for zero.
                bool isHeldHere = mode.Held[i] && !model.Modes[other].Held[i];
                double unit = isHeldHere ? Numbers.UnitIfExtreme<T>(Largest(mode, i)) : 1;
                if (unit != 1 && Math.Max(_shared, 1) * _own[i, other].Wide() / unit < Numbers.Pick<T>(1e300, 1e34))
                {
                    (_own[i, index], _own[i, other]) = (Numbers.From<T>(unit), _own[i, other] / Numbers.From<T>(unit));
                    mode.ScaleComponent(i, 1 / unit);
                    model.Modes[other].ScaleComponent(i, unit);
                }
            }
        }

        for (int index = 0; index < model.Modes.Length; index++)
        {
            Mode<T> mode = model.Modes[index];
            for (int i = 0; i < model.Rank; i++)
            {
                double share = _shared / _root * _own[i, index].Wide();
                mode.L1[i] = Capped(mode.Settings.L1 * share / _root);
                mode.L2[i] = Capped(mode.Settings.L2 * share * share);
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

    [MethodImpl(Compile.Hot)]
    private static double Largest(Mode<T> mode, int component)
    {
        MatrixView<T> components = mode.Components;
        T largest = T.Zero;
        for (int j = 0; j < mode.Size; j++)
        {
            largest = T.MaxNative(largest, components[component, j]);
        }

        return mode.Share.Across.Max(largest.Wide());
    }

    /// <summary>A penalty this large already forces zero, and a larger one could overflow.</summary>
    private static T Capped(double penalty) => Numbers.From<T>(Math.Min(penalty, Numbers.Pick<T>(1e150, 1e25)));
}
