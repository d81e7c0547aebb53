using Hpc.Solvers.Core;
using Hpc.Solvers.Operators;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver of min ½xᵀPx + dᵀx over x ≥ 0, or within other bounds. It is sized once, and on one thread it
/// allocates nothing after that. One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class NqpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly NqpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly BoxSolver<T> _core;
    private readonly Refinement<T> _refinement;
    private readonly Budget _budget;

    /// <summary>Creates a solver for problems of one size.</summary>
    /// <param name="variables">The length of x.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public NqpSolver(int variables, NqpOptions? options = null)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        _options = options ?? new NqpOptions();
        _kernels = _options.Prepare<T>();
        Check.InRange<T>(_options.L1, nameof(_options.L1));
        Check.InRange<T>(_options.L2, nameof(_options.L2));
        _core = new BoxSolver<T>(_kernels, variables, _options);
        _core.Problem.Weights.Fill(T.One);
        _core.Problem.Ridge.Fill(Numbers.From<T>(_options.L2));
        _refinement = new Refinement<T>(_kernels, _core.Problem, _options);
        _refinement.Optimality.L1 = Numbers.From<T>(_options.L1);
        _budget = new Budget(_options);
    }

    /// <summary>Solves from the point that <paramref name="x"/> holds.</summary>
    /// <param name="p">A symmetric positive semidefinite n×n matrix.</param>
    /// <param name="d">The linear term.</param>
    /// <param name="x">
    /// The start, which is first moved within the bounds, and then the answer. Zeros are a cold start.
    /// </param>
    /// <param name="bounds">The bounds on x.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, x overlaps an input, an entry is not finite, or P is not symmetric. Then x is untouched.
    /// </exception>
    [MethodImpl(Compile.Hot)]
    public NqpResult Solve(
        ReadOnlyMatrixView<T> p,
        ReadOnlySpan<T> d,
        Span<T> x,
        Bounds<T> bounds = default,
        CancellationToken cancellationToken = default)
    {
        BoxProblem<T> problem = _core.Problem;
        _budget.Start(_options.StepLimit(problem.Size), started: 0, cancellationToken);
        Validate(p, d, x, bounds);

        // P is symmetric, so its rows serve as its columns.
        p = p.AsStored;
        _core.Reset();
        x.CopyTo(problem.X);
        if (problem.KeepsSum)
        {
            problem.FlatStiffness = Numbers.From<T>(Numbers.PowerOfTwo<T>(_kernels.MaxMagnitude(d).Wide()));
        }

        var matrix = new DenseOperator<T>(_kernels, p);
        matrix.Diagonal(problem.Root);
        bool nonConvex = Convexity.IsRuledOut(_kernels, matrix, problem.Root, Numbers.From<T>(_options.L2));
        problem.SetCurvature();
        SetBoundsAndScale(d, bounds);
        var quadratic = new Quadratic(this, p, d);
        SolverStatus status = _refinement.Run(ref quadratic, _budget, nonConvex);
        problem.X.CopyTo(x);
        return new NqpResult
        {
            Status = status,
            Objective = _refinement.Objective,
            OptimalityResidual = _refinement.Optimality.Residual,
            Iterations = _budget.Steps,
        };
    }

    private void Validate(ReadOnlyMatrixView<T> p, ReadOnlySpan<T> d, ReadOnlySpan<T> x, in Bounds<T> bounds)
    {
        int n = _core.Problem.Size;
        Require.Shape(p, n, n);
        Require.Length(d, n);
        Require.Length(x, n);
        Require.Apart(x, p);
        Require.Apart(x, d);
        bounds.Validate(n, x.AsColumn());
        Check.Symmetric(_kernels, p);
        Check.Finite(_kernels, d);
        Check.Finite(_kernels, x);
    }

    /// <summary>
    /// The size of the data is how far d alone would move any one variable. A huge cost on a variable that it pins to a
    /// bound does not count, so it cannot hide the errors of the others.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void SetBoundsAndScale(ReadOnlySpan<T> d, in Bounds<T> bounds)
    {
        Optimality<T> optimality = _refinement.Optimality;
        Span<T> root = _core.Problem.Root, scale = _core.Problem.Scale;
        Span<T> lower = optimality.Lower, upper = optimality.Upper;
        double largest = Math.Sqrt(_core.Problem.Stiffness.Wide());
        for (int i = 0; i < d.Length; i++)
        {
            (lower[i], upper[i]) = (bounds.Lower(i), bounds.Upper(i));
            T pull = T.CopySign(T.MaxNative(T.Abs(d[i]) - optimality.L1, T.Zero), d[i]);
            T alone = Numbers.Clamp(-pull * scale[i] * scale[i], lower[i], upper[i]);
            largest = double.MaxNative(largest, Math.Abs(alone.Wide()) * root[i].Wide());
        }

        optimality.DataScale = largest;
    }

    private ref struct Quadratic(NqpSolver<T> solver, ReadOnlyMatrixView<T> p, ReadOnlySpan<T> d) : IQuadratic<T>
    {
        private readonly ReadOnlyMatrixView<T> _p = p;
        private readonly ReadOnlySpan<T> _d = d;
        private double _curvature;

        [MethodImpl(Compile.Hot)]
        public double Evaluate(ReadOnlySpan<T> x, Span<T> gradient)
        {
            solver._kernels.Product(_p, x, gradient);
            double linear = 0;
            _curvature = 0;
            for (int i = 0; i < x.Length; i++)
            {
                _curvature += x[i].Wide() * gradient[i].Wide();
                linear += x[i].Wide() * _d[i].Wide();
                gradient[i] += _d[i];
            }

            return 0.5 * _curvature + linear;
        }

        public readonly Finding Improve(in Goal goal, Budget budget)
        {
            // The point itself may be a direction of negative curvature, which is all that plain descent can notice.
            Optimality<T> optimality = solver._refinement.Optimality;
            double rounding = solver._core.CurvatureLimit * optimality.PointScale * optimality.PointScale;
            return _curvature + 2 * optimality.Penalty < -rounding
                ? Finding.CurvesDown
                : solver._core.Improve(_p, goal, budget);
        }

        /// <summary>
        /// A gradient from P has the same rounding errors as the solve, so there is nothing more to learn.
        /// </summary>
        public readonly bool Polish(in Goal goal, Budget budget) => false;
    }
}
