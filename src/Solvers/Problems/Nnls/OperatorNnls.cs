using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Engines.MatrixFree;
using static Hpc.Solvers.Engines.MatrixFree.MatrixFreeThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// NNLS on an operator. Each iteration takes one product of each kind, at a feasible point, and so measures that point
/// on the caller's data as it goes.
/// </summary>
internal sealed class OperatorNnls<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly ILinearOperator<T> _a;
    private readonly Backend<T> _kernels;
    private readonly BoxTolerances<T> _tolerances;
    private readonly bool _isAbsolute;
    private readonly ProjectedLbfgs<T> _method;
    private readonly T[] _point, _gradient, _residual, _squaredNorms, _preconditioner;

    /// <summary>Checks the operator, which takes a few products.</summary>
    public OperatorNnls(ILinearOperator<T> a, int rows, int columns, NnlsOptions options)
    {
        _a = a;
        _kernels = options.Prepare<T>();
        _tolerances = new(options with { Tolerance = options.Tolerance ?? DefaultTolerance<T>() });
        _isAbsolute = options.AbsoluteTolerance is not null;
        _method = new(_kernels, columns);
        (_point, _gradient, _residual) = (new T[columns], new T[columns], new T[rows]);
        (_squaredNorms, _preconditioner) = (new T[columns], new T[columns]);
        OperatorProbes.Run<T>(a, options.Seed, _squaredNorms, _point, _gradient, _residual);
    }

    /// <summary>Solves from x, and leaves the best point in it.</summary>
    [MethodImpl(Compile.Hot)]
    public NnlsResult Solve(ReadOnlySpan<T> b, Span<T> x, in Bounds<T> bounds, T l1, T l2, Budget budget)
    {
        Prepare(x, bounds, l1, l2);
        double dataSize = Math.Sqrt(Numbers.DotInDouble(b, b));
        NnlsResult best = Evaluate(b, bounds, l1, l2, dataSize);
        _method.Start(_point, _gradient, mayOvershoot: true);
        (var objectives, var residuals, bool mayOvershoot) = (new StallCounter(), new StallCounter(), true);
        for (NnlsResult now = best; ; budget.Steps++)
        {
            double rounding = ObjectiveRoundings * Numbers.Epsilon<T>() * best.Objective;
            bool isOptimal = now.OptimalityResidual <= _tolerances.Residual;
            if (isOptimal || now.Objective < best.Objective - rounding
                || (now.Objective <= best.Objective + rounding && now.OptimalityResidual <= best.OptimalityResidual))
            {
                best = now;
                _point.CopyTo(x);
            }

            objectives.Record(now.Objective, margin: rounding);
            residuals.Record(now.OptimalityResidual);
            int idle = Math.Min(objectives.Count, residuals.Count);
            bool isStalled = !double.IsFinite(now.Objective) || idle > OvershootPatience + Patience + budget.Steps / 4;
            budget.Report(budget.Steps, best.Objective, best.OptimalityResidual);
            if ((isOptimal ? SolverStatus.Converged : budget.LimitReached ?? (isStalled ? SolverStatus.Stalled : null))
                is { } status)
            {
                return best with { Status = status, Iterations = budget.Steps, Method = DescentMethod.MatrixFree };
            }

            if (mayOvershoot && idle > OvershootPatience)
            {
                x.CopyTo(_point);
                now = Evaluate(b, bounds, l1, l2, dataSize);
                _method.Start(_point, _gradient, mayOvershoot = false);
                continue;
            }

            _method.Propose(bounds, l1, _preconditioner, _point);
            now = Evaluate(b, bounds, l1, l2, dataSize);
            _method.Advance(_point, _gradient);
        }
    }

    /// <summary>
    /// Sets the preconditioner and the start. A variable that only the L1 penalty sees goes to its answer.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Prepare(Span<T> x, in Bounds<T> bounds, T l1, T l2)
    {
        for (int j = 0; j < x.Length; j++)
        {
            T curvature = _squaredNorms[j] + l2;
            _preconditioner[j] = curvature > T.Zero ? T.One / curvature : T.Zero;
            _point[j] = x[j] = bounds.Clamp(j, curvature == T.Zero && l1 > T.Zero ? T.Zero : x[j]);
        }
    }

    /// <summary>Computes the gradient at the point, without the L1 penalty, and the figures of the point.</summary>
    [MethodImpl(Compile.Hot)]
    private NnlsResult Evaluate(ReadOnlySpan<T> b, in Bounds<T> bounds, T l1, T l2, double dataSize)
    {
        Span<T> x = _point, gradient = _gradient;
        _a.Multiply(x, _residual);
        _kernels.AddScaled(-T.One, b, _residual);
        _a.MultiplyTransposed(_residual, gradient);
        _kernels.AddScaled(l2, x, gradient);
        double worst = 0, squares = 0, pointSquares = 0, penalty = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double size = T.Abs(x[j]).ToDouble(), inverse = _preconditioner[j].ToDouble();
            double violation = Orthant<T>.At(x[j], gradient[j], bounds.Lower(j), bounds.Upper(j), l1)
                .Projected(x[j]).ToDouble();
            squares += violation * violation;

            // A column whose squares underflow seems empty, and its variable cannot move.
            double scaled = inverse > 0 ? violation * violation * inverse : violation == 0 ? 0 : double.MaxValue;
            worst = double.MaxNative(worst, scaled);
            pointSquares += size * size * (_squaredNorms[j] + l2).ToDouble();
            penalty += size * (l1.ToDouble() + l2.ToDouble() * size / 2);
        }

        // The maximum may drop a NaN, and a sum or a bound cannot.
        double residualSquares = Numbers.DotInDouble<T>(_residual, _residual);
        double overflow = 0 * (residualSquares + pointSquares + _kernels.MaxMagnitude(gradient).ToDouble());
        return new()
        {
            Objective = overflow + residualSquares / 2 + penalty,
            ResidualNorm = Math.Sqrt(residualSquares),
            OptimalityResidual = overflow + (_isAbsolute ? Math.Sqrt(squares)
                : Numbers.Ratio(Math.Sqrt(worst), _tolerances.ResidualScale(dataSize, Math.Sqrt(pointSquares)))),
        };
    }
}
