namespace Hpc.Solvers.Engines.Kkt;

/// <summary>
/// The finite limits of the inequalities, on variables and rows alike. Each is a side: sign·(value − limit) = s ≥ 0,
/// with a multiplier z ≥ 0. They are eliminated from the Newton equations, so a side costs only a weight on its node.
/// </summary>
/// <remarks>
/// Steps are kept as shares of s and of z. Linearised, the two shares sum to the share by which s·z is to change.
/// </remarks>
internal sealed class SlackDualPairs(KktSystem system)
{
    /// <summary>The first slacks and multipliers are at least this share of their expected sizes.</summary>
    private const double LeastShift = 0.1;

    /// <summary>
    /// A slack this many times the size of x is a stand-in for no limit, and must not set the others' sizes.
    /// </summary>
    private const double Far = 100;

    /// <summary>A predictor step shorter than this is all but blocked.</summary>
    private const double ShortStep = 0.01;

    private readonly Backend<double> _kernels = system.Kernels;
    private readonly int[] _nodes = GC.AllocateUninitializedArray<int>(2 * system.Order);
    private readonly bool[] _isActive = new bool[2 * system.Order];

    /// <summary>The vectors below, one after another. The pages past them are never touched.</summary>
    private readonly Matrix<double> _vectors = new(2 * system.Order, 11, system.Pool);

    public int Count { get; private set; }

    /// <summary>The sum of s·z.</summary>
    public double Gap { get; private set; }

    private Span<double> Signs => Vector(0);

    private Span<double> Limits => Vector(1);

    private Span<double> S => Vector(2);

    private Span<double> Z => Vector(3);

    private Span<double> Complementarity => Vector(4);

    /// <summary>How far each equation is from holding, as a share of s.</summary>
    private Span<double> Residuals => Vector(5);

    /// <summary>The share by which the step is to change each product.</summary>
    private Span<double> Targets => Vector(6);

    private Span<double> StepS => Vector(7);

    private Span<double> StepZ => Vector(8);

    /// <summary>sign/s.</summary>
    private Span<double> SignedInverseSlacks => Vector(9);

    private Span<double> Work => Vector(10);

    /// <summary>Lists the sides of the system's present limits.</summary>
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
                (_nodes[count], signs[count], limits[count]) = (i, sign, sign > 0 ? lower[i] : upper[i]);
                count += double.IsFinite(limits[count]) ? 1 : 0;
            }
        }

        Count = count;
        Array.Clear(_isActive, 0, count);
    }

    /// <summary>
    /// Takes first slacks and multipliers from the nodes, and shifts them to be positive and even (Mehrotra).
    /// </summary>
    /// <param name="values">The value of each node.</param>
    /// <param name="multipliers">The force that the limits of each node put on it.</param>
    /// <param name="size">The size of x.</param>
    /// <param name="scaleRatio">The ratio of force to distance.</param>
    [MethodImpl(Compile.Hot)]
    public void Initialize(
        ReadOnlySpan<double> values, ReadOnlySpan<double> multipliers, double size, double scaleRatio)
    {
        Span<double> s = S, z = Z;
        Gather(values, s);
        Gather(multipliers, z);
        _kernels.AddScaled(-1, Limits, s);
        _kernels.Hadamard(Signs, s, s);
        _kernels.Hadamard(Signs, z, z);
        double shiftS = Math.Max(-1.5 * _kernels.MostNegative(s), LeastShift * size);
        double shiftZ = Math.Max(-1.5 * _kernels.MostNegative(z), LeastShift * size * scaleRatio);
        double products = 0, sumS = 0, sumZ = 0, near = Far * (size + shiftS);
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

    /// <summary>The part of a variable's cost beyond some size, if it pushes the variable toward a bound.</summary>
    [MethodImpl(Compile.Inline)]
    public static double LargeCostPart(KktSystem system, int j, double size)
    {
        double cost = system.Cost[j];
        return Math.Abs(cost) > size && double.IsFinite(cost > 0 ? system.Lower[j] : system.Upper[j])
            ? cost - Math.CopySign(size, cost)
            : 0;
    }

    /// <summary>Adds each penalty to the multiplier of its bound, and keeps the products as they are.</summary>
    [MethodImpl(Compile.Hot)]
    public void AbsorbLargeCosts(double size)
    {
        Span<double> s = S, z = Z, signs = Signs;
        for (int k = 0; k < s.Length && _nodes[k] < system.Variables; k++)
        {
            if (signs[k] * LargeCostPart(system, _nodes[k], size) is > 0 and var penalty)
            {
                s[k] *= z[k] / (z[k] + penalty);
                z[k] += penalty;
            }
        }
    }

    /// <summary>Sums the force sign·z on each node.</summary>
    [MethodImpl(Compile.Hot)]
    public void SumMultipliers(Span<double> multipliers)
    {
        ReadOnlySpan<double> signs = Signs, z = Z;
        ReadOnlySpan<int> nodes = _nodes.AsSpan(0, z.Length);
        multipliers.Clear();
        for (int k = 0; k < nodes.Length; k++)
        {
            multipliers[nodes[k]] += signs[k] * z[k];
        }
    }

    /// <summary>
    /// Takes in the nodes' values, and returns the largest error of a side's equation beyond rounding.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double Measure(ReadOnlySpan<double> values, ReadOnlySpan<double> terms, double typical)
    {
        Span<double> residuals = Residuals, work = Work, signs = Signs, limits = Limits, s = S;
        ReadOnlySpan<int> nodes = _nodes.AsSpan(0, residuals.Length);
        int n = system.Variables;
        for (int k = 0; k < residuals.Length; k++)
        {
            int node = nodes[k];
            residuals[k] = values[node] - limits[k] - signs[k] * s[k];
            work[k] = (node < n ? Math.Abs(values[node]) : terms[node]) + s[k];
        }

        double largest = _kernels.ZeroBelow(KktProduct.Rounding, work, typical, residuals);
        _kernels.Divide(Signs, S, SignedInverseSlacks);
        _kernels.Hadamard(SignedInverseSlacks, residuals, residuals);
        _kernels.Hadamard(S, Z, Complementarity);
        Gap = _kernels.Dot(S, Z);
        return largest;
    }

    /// <summary>
    /// Sums the weight z/s of each node, and its <see cref="SumRightSide"/> for a step that aims at no gap.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SetPredictor(Span<double> weights, Span<double> rightSide)
    {
        ReadOnlySpan<double> signs = Signs, z = Z, inverses = SignedInverseSlacks, residuals = Residuals;
        ReadOnlySpan<int> nodes = _nodes.AsSpan(0, z.Length);
        Targets.Fill(-1);
        weights.Clear();
        rightSide.Clear();
        for (int k = 0; k < nodes.Length; k++)
        {
            double force = signs[k] * z[k];
            weights[nodes[k]] += force * inverses[k];
            rightSide[nodes[k]] -= force * (1 + residuals[k]);
        }
    }

    /// <summary>
    /// Mehrotra's corrector: the target is σμ − Δs∘Δz, with σ = (μ_aff/μ)³. After a predictor step that was all but
    /// blocked, Δs∘Δz says little and is damped.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void SetCorrector(double primal, double dual)
    {
        Span<double> targets = Targets, products = Complementarity, work = Work;
        _kernels.Hadamard(StepS, StepZ, work);
        double change = primal * _kernels.Dot(products, StepS) + dual * _kernels.Dot(products, StepZ)
            + primal * dual * _kernels.Dot(products, work);
        double kept = Math.Clamp(1 + change / Gap, 0, 1);
        _kernels.AddScaled(-Math.Min(1, Math.Min(primal, dual) / ShortStep), work, targets);
        work.Fill(kept * kept * kept * Gap / Count);
        _kernels.Divide(work, products, work);
        _kernels.AddScaled(1, work, targets);
    }

    /// <summary>Sums the change of force that each node would feel if its value stayed as it is.</summary>
    [MethodImpl(Compile.Hot)]
    public void SumRightSide(Span<double> rightSide)
    {
        ReadOnlySpan<double> signs = Signs, z = Z, targets = Targets, residuals = Residuals;
        ReadOnlySpan<int> nodes = _nodes.AsSpan(0, z.Length);
        rightSide.Clear();
        for (int k = 0; k < nodes.Length; k++)
        {
            rightSide[nodes[k]] += signs[k] * z[k] * (targets[k] - residuals[k]);
        }
    }

    /// <summary>
    /// Finds the steps from the changes of the nodes' values, and how far each may go before reaching zero.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public (double Primal, double Dual) RecoverSteps(ReadOnlySpan<double> changes)
    {
        Span<double> stepS = StepS, stepZ = StepZ;
        ReadOnlySpan<double> inverses = SignedInverseSlacks, residuals = Residuals, targets = Targets;
        ReadOnlySpan<int> nodes = _nodes.AsSpan(0, stepS.Length);
        for (int k = 0; k < nodes.Length; k++)
        {
            double step = inverses[k] * changes[nodes[k]] + residuals[k];
            stepS[k] = step;
            stepZ[k] = targets[k] - step;
        }

        return (1 / Math.Abs(_kernels.MostNegative(stepS)), 1 / Math.Abs(_kernels.MostNegative(stepZ)));
    }

    /// <summary>
    /// Takes the steps, and returns how many sides that moved into or out of the guess at the active set.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public int TakeStep(double primal, double dual)
    {
        Span<double> stepS = StepS, stepZ = StepZ, work = Work;
        _kernels.Hadamard(S, stepS, work);
        _kernels.AddScaled(primal, work, S);
        _kernels.Hadamard(Z, stepZ, work);
        _kernels.AddScaled(dual, work, Z);

        // Whichever of the two is falling faster is the one that will vanish. No choice of units changes that.
        Span<bool> isActive = _isActive.AsSpan(0, Count);
        int changes = 0;
        for (int k = 0; k < isActive.Length; k++)
        {
            bool now = stepS[k] < stepZ[k];
            (changes, isActive[k]) = (changes + (now != isActive[k] ? 1 : 0), now);
        }

        return changes;
    }

    /// <summary>
    /// Says where each node seems to be heading: −1 to its lower limit, 1 to its upper, and 0 to neither.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void GuessActiveSet(Span<sbyte> active)
    {
        Span<double> s = S, signs = Signs;
        active.Clear();
        for (int k = 0; k < s.Length; k++)
        {
            // The two sides of a node are neighbours. If both look active, the nearer is.
            if (_isActive[k] && (active[_nodes[k]] == 0 || s[k] < s[k - 1]))
            {
                active[_nodes[k]] = (sbyte)-signs[k];
            }
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<double> Vector(int index) => _vectors.Column(index, Count);

    [MethodImpl(Compile.Hot)]
    private void Gather(ReadOnlySpan<double> nodes, Span<double> sides)
    {
        ReadOnlySpan<int> indices = _nodes.AsSpan(0, sides.Length);
        for (int k = 0; k < sides.Length; k++)
        {
            sides[k] = nodes[indices[k]];
        }
    }
}
