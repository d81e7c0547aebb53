namespace Hpc.Bench.Paper;

/// <summary>Accelerated projected gradient steps on min ½xᵀPx + dᵀx, x ≥ 0 (Beck and Teboulle, 2009).</summary>
internal sealed class Fista
{
    /// <summary>Each power iteration costs a whole gradient, so a rough Lipschitz constant is the fastest.</summary>
    private const double EigenvalueTolerance = 0.05;

    private readonly Backend<double> _kernels = KernelSet.For<double>().Backend;
    private readonly Acceleration _acceleration = new();
    private readonly NqpProblem<double> _problem;
    private readonly double[] _ahead, _next;
    private readonly double _stepSize;

    public Fista(NqpProblem<double> problem, double[] start)
    {
        (_problem, X, _ahead) = (problem, [.. start], [.. start]);
        _next = Problems<double>.NormalVector(start.Length, new Random(0));
        _stepSize = 1 / PowerIteration.LargestEigenvalue(_kernels, problem.P, _next, EigenvalueTolerance);
    }

    public double[] X { get; }

    /// <summary>One gradient. Like coordinate descent, its product skips the columns of variables at zero.</summary>
    [MethodImpl(Compile.Hot)]
    public void Step()
    {
        _ahead.CopyTo(_next, 0);
        _kernels.AddScaled(-_stepSize, _problem.D, _next);
        _kernels.AddProduct(-_stepSize, _problem.P, _ahead, _next);
        ProximalSteps.Project(_next);
        _kernels.LookAhead(_acceleration.NextWeight(), _next, X, _ahead);
        _next.CopyTo(X, 0);
    }
}
