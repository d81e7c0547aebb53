namespace Hpc.Bench.Paper;

/// <summary>
/// Accelerated alternating proximal gradient (Xu and Yin, 2013): one extrapolated, projected gradient step on each
/// factor in turn. A round that raises the error is done again without extrapolation.
/// </summary>
internal sealed class ProximalGradientNmf : NmfRival
{
    /// <summary>
    /// The method's proof needs each weight to stay strictly below the root of the ratio of step sizes.
    /// </summary>
    private const double WeightMargin = 0.9999;

    /// <summary>
    /// The Gram matrices are tiny beside the data, so a sharp Lipschitz constant costs next to nothing.
    /// </summary>
    private const double EigenvalueTolerance = 1e-4;

    /// <summary>
    /// Below this share of ‖M‖², the squared error from the Gram matrices has under four good digits.
    /// </summary>
    private const double Cancellation = 1e-12;

    private readonly Acceleration _acceleration = new();
    private readonly History[] _histories;
    private double _weight, _squaredError = double.PositiveInfinity;

    public ProximalGradientNmf(Matrix<double> m, Matrix<double> w, Matrix<double> h)
        : base(m, w, h) => _histories = [.. Factors.Select(factor => new History(factor.Entries))];

    public override void Step()
    {
        FormTargets(0);
        double squaredError = Round(_weight);
        if (squaredError > _squaredError)
        {
            // W's targets are still those of the H that this brings back.
            SwapWithPrevious(0);
            SwapWithPrevious(1);
            Factors[1].UpdateGram();
            squaredError = Round(0);
        }

        (_squaredError, _weight) = (squaredError, _acceleration.NextWeight());
    }

    /// <returns>The squared error.</returns>
    private double Round(double weight)
    {
        Descend(0, weight);
        FormTargets(1);
        Descend(1, weight);
        double estimate =
            SquaredNorm - 2 * Inner(Factors[1].Entries, Factors[1].Targets) + Inner(Factors[0].Gram, Factors[1].Gram);
        return estimate > Cancellation * SquaredNorm ? estimate : SquaredError();
    }

    [MethodImpl(Compile.Hot)]
    private void Descend(int side, double weight)
    {
        (Factor factor, History history) = (Factors[side], _histories[side]);
        Matrix<double> gram = Factors[1 - side].Gram;

        // The leading eigenvector of a non-negative matrix is non-negative, so ones are a good start.
        double lipschitz = PowerIteration.LargestEigenvalue(
            Kernels, gram, Enumerable.Repeat(1.0, gram.Rows).ToArray(), EigenvalueTolerance);
        weight = Math.Min(weight, WeightMargin * Math.Sqrt(history.Lipschitz / lipschitz));
        history.Lipschitz = lipschitz;

        // The new point takes the place of the one before the last.
        Matrix<double> ahead = history.Ahead, next = history.Previous;
        for (int j = 0; j < ahead.Columns; j++)
        {
            Kernels.LookAhead(weight, factor.Entries.Column(j), next.Column(j), ahead.Column(j));
            ahead.Column(j).CopyTo(next.Column(j));
            Kernels.AddScaled(1 / lipschitz, factor.Targets.Column(j), next.Column(j));
        }

        Kernels.Multiply(-1 / lipschitz, gram, ahead, next, ProductMode.Add);
        for (int j = 0; j < next.Columns; j++)
        {
            next.Column(j).Project();
        }

        SwapWithPrevious(side);
        factor.UpdateGram();
    }

    private void SwapWithPrevious(int side) =>
        (Factors[side].Entries, _histories[side].Previous) = (_histories[side].Previous, Factors[side].Entries);

    private sealed class History(Matrix<double> start)
    {
        public Matrix<double> Previous { get; set; } = new(start);

        /// <summary>The extrapolated point, at which the gradient is taken.</summary>
        public Matrix<double> Ahead { get; } = new(start.Rows, start.Columns);

        public double Lipschitz { get; set; }
    }
}
