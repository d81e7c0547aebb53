namespace Hpc.Bench.Micro;

/// <summary>A reused augmented Lagrangian solver on Gaussian problems of n variables and n/5 equalities.</summary>
[GenericTypeArguments(typeof(double))]
[GenericTypeArguments(typeof(float))]
public class AlmSolves<T> : Suite<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private QpSolver<T> _solver = null!;
    private QpProblem<T> _problem = null!;
    private DriftingVector<T> _c = null!;
    private T[] _x = null!, _y = null!;

    [Params(50, 250, 1000)]
    public int N { get; set; }

    [Benchmark]
    public void NewMatrices()
    {
        _solver.SetMatrices(_problem.Q, _problem.A);
        Cold();
    }

    [Benchmark]
    public void Cold()
    {
        Array.Clear(_x);
        Array.Clear(_y);
        Warm();
    }

    [Benchmark]
    public void Warm() => RequireConverged(_solver.Solve(_c.Next(), _problem.B, _x, _y).Status);

    protected override void Prepare()
    {
        int constraints = N / 5;
        _problem = Problems<T>.GaussianQp(constraints, N);
        var options = new QpOptions { InstructionSet = BackEnd, Method = QpMethod.AugmentedLagrangian };
        _solver = new(rows: constraints, variables: N, options);
        (_c, _x, _y) = (new(_problem.C), new T[N], new T[constraints]);
        NewMatrices();
    }
}
