using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.Kkt;
using static Hpc.Solvers.Engines.Box.BoxThresholds;
using static Hpc.Solvers.Engines.SparseBox.SparseBoxThresholds;

namespace Hpc.Solvers.Engines.SparseBox;

/// <summary>
/// Refines a sparse least-squares point until its backward error is rounding, as that of a QR method is. It is an
/// active-set method: <see cref="Cgls{T}"/> minimises over the free variables, and a projected search follows.
/// </summary>
/// <remarks>
/// The test is that of Paige and Saunders' LSQR: either r is small beside b and Ax, or Aᵀr is small beside r. A
/// gradient that is only small beside b can hide an error in x of the squared condition number times its size.
/// </remarks>
internal sealed class ProjectedCgls<T>(Backend<T> kernels, BoxProblem<T> problem, SparseMatrix<T> a)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Cgls<T> _cgls = new(kernels, problem, a);
    private readonly T[] _change = new T[a.Columns], _fitChange = new T[a.Rows];
    private double _size;

    /// <summary>Takes in the problem's point.</summary>
    /// <param name="residual">The residual that the problem's gradient was computed from.</param>
    /// <param name="size">The size of b and Ax, or 0 if there is a penalty, when a small r proves nothing.</param>
    public void Start(ReadOnlySpan<T> residual, double size)
    {
        _size = size;
        residual.CopyTo(_cgls.Residual);
        problem.Gradient.CopyTo(_cgls.PenaltyGradient);
        a.Transpose().AddProduct(T.One, residual, _cgls.PenaltyGradient);
    }

    /// <summary>Refines the problem's point. True if its backward error is then within the tolerance.</summary>
    /// <param name="system">A system that holds A, to precondition with, or null.</param>
    /// <param name="iterations">The most iterations of CGLS, in all.</param>
    /// <param name="budget">The budget.</param>
    [MethodImpl(Compile.Hot)]
    public bool Run(KktSystem? system, long iterations, Budget budget)
    {
        _cgls.Use(system);
        double targetResidual = Numbers.Epsilon<T>() * _size;
        for (bool isMinimum = true; ;)
        {
            double maxViolation = ChooseVariables(releases: isMinimum);
            if (_cgls.ResidualNorm <= targetResidual || maxViolation <= CglsToleranceSlack * _cgls.Goal)
            {
                return true;
            }

            if (--iterations < 0 || budget.LimitReached is not null)
            {
                return system is null && _cgls.ResidualNorm <= DefaultTolerance<T>() * _size;
            }

            do
            {
                _cgls.Minimize(targetResidual, ref iterations, budget);
            }
            while (FixBlockedVariables());
            double first = DistanceToFirstBound();
            isMinimum = first >= 1;
            iterations = ProjectedSearch(first) ? iterations : 0;
        }
    }

    /// <summary>
    /// Lets the free variables move and, if asked, those at a bound whose multiplier is negative. Returns the largest
    /// scaled violation of the optimality conditions.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double ChooseVariables(bool releases)
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, scale = problem.Scale;
        Span<T> inverseDiagonal = _cgls.InverseDiagonal, gradient = _cgls.Gradient;
        for (int j = 0; j < x.Length; j++)
        {
            inverseDiagonal[j] = x[j] > lower[j] && x[j] < upper[j] ? scale[j] * scale[j] : T.Zero;
        }

        _cgls.Restart();
        double maxViolation = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double slope = Math.Abs(
                (BoxProblem<T>.ProjectedGradient(gradient[j], x[j], lower[j], upper[j]) * scale[j]).ToDouble());
            inverseDiagonal[j] = releases && slope > _cgls.Goal ? scale[j] * scale[j] : inverseDiagonal[j];
            maxViolation = Math.Max(maxViolation, slope);
        }

        return maxViolation;
    }

    /// <summary>Fixes each variable at a bound that the step would take across it. True if there is one.</summary>
    [MethodImpl(Compile.Hot)]
    private bool FixBlockedVariables()
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, step = _cgls.Step;
        bool found = false;
        for (int j = 0; j < x.Length; j++)
        {
            if (step[j] != T.Zero && x[j] == (step[j] < T.Zero ? lower[j] : upper[j]))
            {
                _cgls.InverseDiagonal[j] = T.Zero;
                found = true;
            }
        }

        return found;
    }

    /// <summary>The ratio test: the longest feasible share of the step, up to 1.</summary>
    [MethodImpl(Compile.Hot)]
    private double DistanceToFirstBound()
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, step = _cgls.Step;
        double first = 1;
        for (int j = 0; j < x.Length; j++)
        {
            double room = ((step[j] < T.Zero ? lower[j] : upper[j]) - x[j]).ToDouble();
            first = step[j] != T.Zero ? Math.Min(first, room / step[j].ToDouble()) : first;
        }

        return first;
    }

    /// <summary>
    /// Backtracks along the projection of the step onto the bounds, until that is lower than stopping at the first
    /// bound. False if rounding has spoilt the step, so that it does not descend.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool ProjectedSearch(double first)
    {
        // A little more than the first length makes sure that its variable lands on the bound.
        double shortest = first < 1 ? first * (1 + 4 * Numbers.Epsilon<T>()) : 1;
        double gain = DecreaseAt(shortest), length = 1;
        int trials = problem.KeepsSum ? 0 : MaxBacktrackingTrials;
        while (trials > 0 && length > shortest && !(DecreaseAt(length) > gain))
        {
            (length, trials) = (length / BacktrackingDivisor, trials - 1);
        }

        double rounding = 8 * Numbers.Epsilon<T>() * Numbers.DotInDouble<T>(_cgls.Residual, _cgls.Residual);
        if ((trials == 0 || length <= shortest) && !(DecreaseAt(shortest) >= -rounding))
        {
            return false;
        }

        kernels.AddScaled(-T.One, _fitChange, _cgls.Residual);
        problem.Move(_change);
        kernels.Hadamard(problem.Ridge, _change, _change);
        kernels.AddScaled(T.One, _change, _cgls.PenaltyGradient);
        return true;
    }

    /// <summary>
    /// Projects a multiple of the step onto the bounds, and returns how far that lowers the objective.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double DecreaseAt(double length)
    {
        Span<T> x = problem.X, lower = problem.Lower, upper = problem.Upper, step = _cgls.Step;
        for (int j = 0; j < x.Length; j++)
        {
            _change[j] = Numbers.Clamp(Numbers.From<T>(length * step[j].ToDouble()), lower[j] - x[j], upper[j] - x[j]);
        }

        double curvature = _cgls.Curvature(_change, _fitChange);
        return Numbers.DotInDouble<T>(_cgls.Residual, _fitChange)
            - Numbers.DotInDouble<T>(_cgls.PenaltyGradient, _change) - curvature / 2;
    }
}
