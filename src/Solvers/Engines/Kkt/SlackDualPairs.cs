using Hpc.Solvers.Linear;
using static Hpc.Solvers.Engines.Kkt.InteriorPointThresholds;

namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// A slack s ≥ 0 and a multiplier z ≥ 0 for each finite limit of an inequality, with sign·(value − limit) = s. The
/// value is that of the limit's owner, a variable or a row of Ax, and the sign is 1 for a lower limit and −1 for an
/// upper.
/// </summary>
/// <remarks>
/// Steps are kept in relative form, Δs/s and Δz/z. The linearised condition on s∘z is then Δs/s + Δz/z = target.
/// </remarks>
internal sealed class SlackDualPairs(KktSystem system)
{
    private readonly Backend<double> _kernels = system.Kernels;
    private readonly int[] _owners = GC.AllocateUninitializedArray<int>(2 * system.Order);
    private readonly bool[] _isActive = new bool[2 * system.Order];

    /// <summary>The vectors below, one after another. The pages past them are never touched.</summary>
    private readonly Matrix<double> _vectors = new(2 * system.Order, 11, system.Pool);

    public int Count { get; private set; }

    /// <summary>The duality gap sᵀz, which is μ times <see cref="Count"/>.</summary>
    public double Gap { get; private set; }

    private Span<double> Signs => Vector(0);

    private Span<double> Limits => Vector(1);

    private Span<double> S => Vector(2);

    private Span<double> Z => Vector(3);

    /// <summary>s∘z.</summary>
    private Span<double> Complementarity => Vector(4);

    /// <summary>(sign·(value − limit) − s)/s.</summary>
    private Span<double> Residuals => Vector(5);

    /// <summary>The relative change of s∘z that the step aims at.</summary>
    private Span<double> Targets => Vector(6);

    /// <summary>Δs/s.</summary>
    private Span<double> StepS => Vector(7);

    /// <summary>Δz/z.</summary>
    private Span<double> StepZ => Vector(8);

    /// <summary>sign/s.</summary>
    private Span<double> SignedInverseSlacks => Vector(9);

    private Span<double> Work => Vector(10);

    /// <summary>Makes a pair for each finite limit that the system now has.</summary>
    [MethodImpl(Compile.Hot)]
    public void List()
    {
        Span<double> signs = _vectors.Column(0), limits = _vectors.Column(1);
        Span<double> lower = system.Lower, upper = system.Upper;
        int count = 0;
        for (int i = 0; i < lower.Length; i++)
        {
            for (int sign = 1; sign >= -1 && lower[i] < upper[i]; sign -= 2)
            {
                (_owners[count], signs[count], limits[count]) = (i, sign, sign > 0 ? lower[i] : upper[i]);
                count += double.IsFinite(limits[count]) ? 1 : 0;
            }
        }

        Count = count;
        Array.Clear(_isActive, 0, count);
    }

    /// <summary>Takes first slacks and multipliers from a point, and applies Mehrotra's two shifts.</summary>
    /// <param name="values">x and Ax.</param>
    /// <param name="multipliers">Σ sign·z for each variable and row.</param>
    /// <param name="size">The size of x.</param>
    /// <param name="scaleRatio">The typical ratio of a multiplier to a slack.</param>
    [MethodImpl(Compile.Hot)]
    public void Initialize(
        ReadOnlySpan<double> values, ReadOnlySpan<double> multipliers, double size, double scaleRatio)
    {
        Span<double> s = S, z = Z;
        ReadFrom(values, multipliers);
        double shiftS = Math.Max(-StartShiftFactor * _kernels.MostNegative(s), MinStartShift * size);
        double shiftZ = Math.Max(-StartShiftFactor * _kernels.MostNegative(z), MinStartShift * size * scaleRatio);
        double products = 0, sumS = 0, sumZ = 0, near = FarSlack * (size + shiftS);
        for (int k = 0; k < s.Length; k++)
        {
            (s[k], z[k]) = (s[k] + shiftS, z[k] + shiftZ);
            double counted = double.MinNative(s[k], near);
            (products, sumS, sumZ) = (products + counted * z[k], sumS + counted, sumZ + z[k]);
        }

        (shiftS, shiftZ) = (0.5 * products / sumZ, 0.5 * products / sumS);
        for (int k = 0; k < s.Length; k++)
        {
            s[k] += shiftS;
            z[k] = (z[k] + shiftZ) * double.MinNative(1, near / s[k]);
        }
    }

    /// <summary>
    /// Takes slacks and multipliers from a warm start, and moves each pair to s∘z = μ with its ratio·s − z unchanged.
    /// That is the smoothing of Chen, Harker, Kanzow and Smale. μ follows the start's duality gap, so a better start
    /// keeps more of its accuracy.
    /// </summary>
    /// <param name="values">x and Ax.</param>
    /// <param name="multipliers">Σ sign·z for each variable and row.</param>
    /// <param name="infeasibility">What the residuals of the equations may add to the gap.</param>
    /// <param name="typical">The sizes of x and of a multiplier.</param>
    /// <param name="isInterior">Whether the start is an iterate of the barrier, whose own gap needs no margin.</param>
    [MethodImpl(Compile.Hot)]
    public void Center(
        ReadOnlySpan<double> values, ReadOnlySpan<double> multipliers, double infeasibility, TypicalSizes typical,
        bool isInterior)
    {
        Span<double> s = S, z = Z;
        ReadFrom(values, multipliers);
        double gap = 0, ratio = typical.ScaleRatio;
        for (int k = 0; k < s.Length; k++)
        {
            z[k] = double.MaxNative(z[k], 0);
            gap += Numbers.Clamp(s[k], 0, FarSlack * typical.Point) * z[k];
            infeasibility += double.MaxNative(-s[k], 0) * (z[k] + typical.Gradient);
        }

        gap = (isInterior ? 1 : WarmGapMargin) * gap + WarmGapMargin * infeasibility;
        double mu = Math.Max(gap / Count, MinWarmComplementarity * typical.Point * typical.Gradient);
        for (int k = 0; k < s.Length; k++)
        {
            double difference = ratio * s[k] - z[k];
            double larger = 0.5 * (Math.Abs(difference) + Math.Sqrt(difference * difference + 4 * mu * ratio));
            s[k] = difference > 0 ? larger / ratio : mu / larger;
            z[k] = mu / s[k];
        }
    }

    /// <summary>The part of a variable's cost beyond some size, if it pushes the variable toward a bound.</summary>
    [MethodImpl(Compile.Inline)]
    public static double LargeCostPart(KktSystem system, int j, double size)
    {
        double cost = system.Cost[j];
        return Math.Abs(cost) > size && double.IsFinite(cost > 0 ? system.Lower[j] : system.Upper[j])
            ? cost - Math.CopySign(size, cost)
            : 0;
    }

    /// <summary>Adds each <see cref="LargeCostPart"/> to the multiplier of its bound, and keeps s∘z as it is.</summary>
    [MethodImpl(Compile.Hot)]
    public void AbsorbLargeCosts(double size)
    {
        Span<double> s = S, z = Z, signs = Signs;
        for (int k = 0; k < s.Length && _owners[k] < system.Variables; k++)
        {
            if (signs[k] * LargeCostPart(system, _owners[k], size) is > 0 and var penalty)
            {
                s[k] *= z[k] / (z[k] + penalty);
                z[k] += penalty;
            }
        }
    }

    /// <summary>Σ sign·z for each variable and row.</summary>
    [MethodImpl(Compile.Hot)]
    public void SumMultipliers(Span<double> multipliers)
    {
        ReadOnlySpan<double> signs = Signs, z = Z;
        ReadOnlySpan<int> owners = _owners.AsSpan(0, z.Length);
        multipliers.Clear();
        for (int k = 0; k < owners.Length; k++)
        {
            multipliers[owners[k]] += signs[k] * z[k];
        }
    }

    /// <summary>
    /// Takes in x and Ax, and returns the largest relative residual of a slack's equation beyond rounding.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double Measure(ReadOnlySpan<double> values, ReadOnlySpan<double> terms, double typical)
    {
        Span<double> residuals = Residuals, work = Work, signs = Signs, limits = Limits, s = S;
        ReadOnlySpan<int> owners = _owners.AsSpan(0, residuals.Length);
        int n = system.Variables;
        for (int k = 0; k < residuals.Length; k++)
        {
            int owner = owners[k];
            residuals[k] = values[owner] - limits[k] - signs[k] * s[k];
            work[k] = (owner < n ? Math.Abs(values[owner]) : terms[owner]) + s[k];
        }

        double largest = _kernels.ZeroBelow(KktProduct.Rounding, work, typical, residuals);
        _kernels.Divide(Signs, S, SignedInverseSlacks);
        _kernels.Hadamard(SignedInverseSlacks, residuals, residuals);
        _kernels.Hadamard(S, Z, Complementarity);
        Gap = _kernels.Dot(S, Z);
        return largest;
    }

    /// <summary>
    /// Sets the target s∘z = 0. Writes W = Σ z/s, and the <see cref="SumRightSide"/> for that target.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SetPredictor(Span<double> weights, Span<double> rightSide)
    {
        ReadOnlySpan<double> signs = Signs, z = Z, inverses = SignedInverseSlacks, residuals = Residuals;
        ReadOnlySpan<int> owners = _owners.AsSpan(0, z.Length);
        Targets.Fill(-1);
        weights.Clear();
        rightSide.Clear();
        for (int k = 0; k < owners.Length; k++)
        {
            double multiplier = signs[k] * z[k];
            weights[owners[k]] += multiplier * inverses[k];
            rightSide[owners[k]] -= multiplier * (1 + residuals[k]);
        }
    }

    /// <summary>
    /// Mehrotra's corrector: the target is s∘z = σμ − Δs∘Δz, with σ = (μ_aff/μ)³. The arguments are the predictor's
    /// step lengths.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SetCorrector(double primal, double dual)
    {
        Span<double> targets = Targets, products = Complementarity, work = Work;
        _kernels.Hadamard(StepS, StepZ, work);
        double change = primal * _kernels.Dot(products, StepS) + dual * _kernels.Dot(products, StepZ)
            + primal * dual * _kernels.Dot(products, work);
        double ratio = Math.Clamp(1 + change / Gap, 0, 1);
        _kernels.AddScaled(-Math.Min(1, Math.Min(primal, dual) / ShortPredictorStep), work, targets);
        work.Fill(ratio * ratio * ratio * Gap / Count);
        _kernels.Divide(work, products, work);
        _kernels.AddScaled(1, work, targets);
    }

    /// <summary>What eliminating the pairs adds to the right-hand side: t = Σ sign·z·(target − residual).</summary>
    [MethodImpl(Compile.Hot)]
    public void SumRightSide(Span<double> rightSide)
    {
        ReadOnlySpan<double> signs = Signs, z = Z, targets = Targets, residuals = Residuals;
        ReadOnlySpan<int> owners = _owners.AsSpan(0, z.Length);
        rightSide.Clear();
        for (int k = 0; k < owners.Length; k++)
        {
            rightSide[owners[k]] += signs[k] * z[k] * (targets[k] - residuals[k]);
        }
    }

    /// <summary>Recovers Δs and Δz from (Δx, A·Δx), and returns the longest steps that keep s ≥ 0 and z ≥ 0.</summary>
    [MethodImpl(Compile.Hot)]
    public (double Primal, double Dual) RecoverSteps(ReadOnlySpan<double> changes)
    {
        Span<double> stepS = StepS, stepZ = StepZ;
        ReadOnlySpan<double> inverses = SignedInverseSlacks, residuals = Residuals, targets = Targets;
        ReadOnlySpan<int> owners = _owners.AsSpan(0, stepS.Length);
        for (int k = 0; k < owners.Length; k++)
        {
            double step = inverses[k] * changes[owners[k]] + residuals[k];
            stepS[k] = step;
            stepZ[k] = targets[k] - step;
        }

        return (1 / Math.Abs(_kernels.MostNegative(stepS)), 1 / Math.Abs(_kernels.MostNegative(stepZ)));
    }

    /// <summary>Takes the steps, and returns how many limits entered or left the estimated active set.</summary>
    [MethodImpl(Compile.Hot)]
    public int TakeStep(double primal, double dual)
    {
        Span<double> stepS = StepS, stepZ = StepZ, work = Work;
        _kernels.Hadamard(S, stepS, work);
        _kernels.AddScaled(primal, work, S);
        _kernels.Hadamard(Z, stepZ, work);
        _kernels.AddScaled(dual, work, Z);

        // Tapia's indicator: whichever of s and z falls faster will vanish. No choice of units changes that.
        Span<bool> isActive = _isActive.AsSpan(0, Count);
        int changes = 0;
        for (int k = 0; k < isActive.Length; k++)
        {
            bool now = stepS[k] < stepZ[k];
            (changes, isActive[k]) = (changes + (now != isActive[k] ? 1 : 0), now);
        }

        return changes;
    }

    /// <summary>The estimated active set: −1 for a lower limit, 1 for an upper, and 0 for neither.</summary>
    [MethodImpl(Compile.Hot)]
    public void GuessActiveSet(Span<sbyte> active)
    {
        Span<double> s = S, signs = Signs;
        active.Clear();
        for (int k = 0; k < s.Length; k++)
        {
            // The two limits of one owner are adjacent. If both look active, the nearer is.
            if (_isActive[k] && (active[_owners[k]] == 0 || s[k] < s[k - 1]))
            {
                active[_owners[k]] = (sbyte)-signs[k];
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<double> Vector(int index) => _vectors.Column(index, Count);

    /// <summary>Sets s and z from x and Ax and from Σ sign·z. Either may then be negative.</summary>
    private void ReadFrom(ReadOnlySpan<double> values, ReadOnlySpan<double> multipliers)
    {
        Span<double> s = S, z = Z;
        Gather(values, s);
        Gather(multipliers, z);
        _kernels.AddScaled(-1, Limits, s);
        _kernels.Hadamard(Signs, s, s);
        _kernels.Hadamard(Signs, z, z);
    }

    [MethodImpl(Compile.Hot)]
    private void Gather(ReadOnlySpan<double> values, Span<double> result)
    {
        ReadOnlySpan<int> indices = _owners.AsSpan(0, result.Length);
        for (int k = 0; k < result.Length; k++)
        {
            result[k] = values[indices[k]];
        }
    }
}
