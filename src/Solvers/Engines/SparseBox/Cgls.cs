using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.Kkt;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// Conjugate gradients for least squares (CGLS) over some of the variables. It never forms AᵀA, and updates the
/// residual r instead of recomputing it from x. So the gradient Aᵀr has the rounding of r, and not that of b.
/// </summary>
/// <remarks>
/// The preconditioner is the diagonal of AᵀA, or a factor of AᵀA + ρI. The factor has large rounding errors, so the
/// directions follow Polak and Ribière's formula, which tolerates those, with an exact line search.
/// </remarks>
internal sealed class Cgls<T>(Backend<T> kernels, BoxProblem<T> problem, SparseMatrix<T> a)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Matrix<T> _overColumns = new(a.Columns, 9), _overRows = new(a.Rows, 3);
    private KktSystem? _system;
    private double[] _rightSide = [], _solution = [];
    private ProximalRegularization _regularization;

    /// <summary>b − Ax at the problem's point.</summary>
    public Span<T> Residual => _overRows.Column(0, a.Rows);

    /// <summary>The gradient of the penalties at the problem's point.</summary>
    public Span<T> PenaltyGradient => Vector(0);

    /// <summary>The inverse of the Hessian's diagonal for each variable that moves, and 0 for the others.</summary>
    public Span<T> InverseDiagonal => Vector(1);

    /// <summary>The step from the problem's point.</summary>
    public Span<T> Step => Vector(2);

    /// <summary>The gradient after the step.</summary>
    public Span<T> Gradient => Vector(3);

    /// <summary>
    /// The scaled gradient to aim for: its rounding error. Without a factor each digit takes many iterations, so it is
    /// then no less than a share of the default tolerance times ‖r‖.
    /// </summary>
    public double Goal { get; private set; }

    /// <summary>The norm of the residual after the step.</summary>
    public double ResidualNorm { get; private set; }

    private Span<T> StepResidual => _overRows.Column(1, a.Rows);

    private Span<T> Work => Vector(4);

    private Span<T> InverseRoot => Vector(8);

    /// <summary>Preconditions with the factor of a system that holds A, or with the diagonal if it is null.</summary>
    public void Use(KktSystem? system)
    {
        _system = system;
        _regularization = ProximalRegularization.WithPrimal(PreconditionerShift<T>());
        if (system is not null && _solution.Length == 0)
        {
            (_rightSide, _solution) = (new double[system.Order], new double[system.Order]);
        }
    }

    /// <summary>Sets the step to zero, and finds the gradient there.</summary>
    public void Restart()
    {
        Step.Clear();
        kernels.Hadamard(InverseDiagonal, problem.Root, InverseRoot);
        Residual.CopyTo(StepResidual);
        FindGradient();
    }

    /// <summary>
    /// Minimises over the variables that move, without regard to their bounds. True if the gradient fell to its goal,
    /// or the residual to a given norm.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public bool Minimize(double targetResidual, ref long iterationsLeft, Budget budget)
    {
        Span<T> direction = Vector(5), preconditioned = Vector(6), previous = Vector(7);
        Span<T> fitChange = _overRows.Column(2, a.Rows);
        Restart();
        direction.Clear();
        previous.Clear();
        double product = 0;
        for (bool isFactored = false; ; isFactored = true, budget.Steps++)
        {
            if (kernels.MaxProduct(InverseRoot, Gradient).ToDouble() <= Goal || ResidualNorm <= targetResidual)
            {
                return true;
            }

            if (--iterationsLeft < 0 || budget.LimitReached is not null || !(isFactored || Factor(budget)))
            {
                return false;
            }

            Precondition(preconditioned);
            double next = Dot(preconditioned, Gradient);
            double beta = product > 0 ? Math.Max(next - Dot(preconditioned, previous), 0) / product : 0;
            product = next;
            Gradient.CopyTo(previous);
            kernels.Scale(Numbers.From<T>(beta), direction, direction);
            kernels.AddScaled(-T.One, preconditioned, direction);
            double length = -Dot(Gradient, direction) / Curvature(direction, fitChange);
            if (!double.IsFinite(length))
            {
                return false;
            }

            kernels.AddScaled(Numbers.From<T>(length), direction, Step);
            kernels.AddScaled(Numbers.From<T>(-length), fitChange, StepResidual);
            FindGradient();
        }
    }

    /// <summary>dᵀHd for a direction d. It leaves A·d in <paramref name="fitChange"/>.</summary>
    public double Curvature(ReadOnlySpan<T> direction, Span<T> fitChange)
    {
        a.Product(direction, fitChange);
        kernels.Hadamard(problem.Ridge, direction, Work);
        return Dot(fitChange, fitChange) + Dot(Work, direction);
    }

    [MethodImpl(Compile.Hot)]
    private void FindGradient()
    {
        Span<T> gradient = Gradient, work = Work;
        a.Transpose().ProductWithMagnitudes(StepResidual, gradient, work);
        Deadline.PollIfLarge(a.Values.Length);
        ResidualNorm = Math.Sqrt(Dot(StepResidual, StepResidual));
        T terms = kernels.MaxProduct(problem.Scale, work);
        kernels.Hadamard(problem.Ridge, Step, work);
        kernels.AddScaled(T.One, PenaltyGradient, work);
        Goal = Math.Max(
            4 * Numbers.Epsilon<T>() * T.Max(terms, kernels.MaxProduct(InverseRoot, work)).ToDouble(),
            _system is null ? DefaultTolerance<T>() / InnerToleranceDivisor * ResidualNorm : 0);
        kernels.Scale(-T.One, gradient, gradient);
        kernels.AddScaled(T.One, work, gradient);
        if (problem.KeepsSum)
        {
            // The sum's multiplier is the one that leaves the least gradient.
            kernels.Hadamard(InverseDiagonal, problem.Units, work);
            kernels.AddScaled(-Ratio(work, gradient, problem.Units), problem.Units, gradient);
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool Factor(Budget budget)
    {
        if (_system is null)
        {
            return true;
        }

        Span<T> inverseDiagonal = InverseDiagonal;
        Span<double> weights = _rightSide;
        weights.Clear();
        for (int j = 0; j < inverseDiagonal.Length; j++)
        {
            weights[j] = inverseDiagonal[j] > T.Zero ? 0 : double.PositiveInfinity;
        }

        return _system.Factor(weights, ref _regularization, budget);
    }

    [MethodImpl(Compile.Hot)]
    private void Precondition(Span<T> result)
    {
        Span<T> gradient = Gradient, inverseDiagonal = InverseDiagonal;
        if (_system is null)
        {
            kernels.Hadamard(inverseDiagonal, gradient, result);
            return;
        }

        for (int j = 0; j < result.Length; j++)
        {
            _rightSide[j] = inverseDiagonal[j] > T.Zero ? gradient[j].ToDouble() * _system.Units[j] : 0;
        }

        _system.Solve(_rightSide, _solution);
        for (int j = 0; j < result.Length; j++)
        {
            result[j] = inverseDiagonal[j] > T.Zero ? Numbers.From<T>(_solution[j] * _system.Units[j]) : T.Zero;
        }

        if (problem.KeepsSum)
        {
            kernels.Hadamard(inverseDiagonal, problem.Units, Work);
            kernels.AddScaled(-Ratio(problem.Units, result, Work), Work, result);
        }
    }

    /// <summary>uᵀv / uᵀw, or 0 if uᵀw is.</summary>
    private T Ratio(ReadOnlySpan<T> u, ReadOnlySpan<T> v, ReadOnlySpan<T> w) =>
        Numbers.From<T>(Dot(u, w) is var below and > 0 ? Dot(u, v) / below : 0);

    /// <summary>Gradients fall so far that their squares would underflow in float.</summary>
    private double Dot(ReadOnlySpan<T> u, ReadOnlySpan<T> v) =>
        typeof(T) == typeof(double) ? kernels.Dot(u, v).ToDouble() : Numbers.DotInDouble(u, v);

    private Span<T> Vector(int index) => _overColumns.Column(index, a.Columns);
}
