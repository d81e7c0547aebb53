namespace Hpc.Solvers.Runtime;

internal static partial class Check
{
    /// <summary>Checks the options, readies the calling thread, and returns the kernels that they choose.</summary>
    public static Backend<T> Prepare<T>(this SolverOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Options(options);
        Scratch.Reserve();
        return KernelSet.For<T>(options.InstructionSet).Backend;
    }

    public static void Penalties(double l1, double l2)
    {
        NotNegative(l1, nameof(DescentOptions.L1));
        NotNegative(l2, nameof(DescentOptions.L2));
    }

    private static void Options(SolverOptions options)
    {
        NotNegative(options.Tolerance, nameof(options.Tolerance));
        NotNegative(options.MaxIterations, nameof(options.MaxIterations));
        NotNegative(Budget.Finite(options.TimeLimit)?.TotalSeconds, nameof(options.TimeLimit));
        Positive(options.Threads, nameof(options.Threads));
        switch (options)
        {
            case DescentOptions descent:
                Descent(descent);
                break;
            case QpOptions qp:
                Qp(qp);
                break;
            case FactorizationOptions factorization:
                Factorization(factorization);
                break;
        }
    }

    private static void Descent(DescentOptions options)
    {
        Defined(options.Method, nameof(options.Method));
        if (options.Method == DescentMethod.MatrixFree)
        {
            throw Misuse(nameof(options.Method), $"MatrixFree is chosen by passing an operator. Leave Method unset.");
        }

        Defined(options.Rule, nameof(options.Rule));
        NotNegative(options.AbsoluteTolerance, nameof(options.AbsoluteTolerance));
        Penalties(options.L1, options.L2);
        if (options is { SumToOne: true, ExactFinish: false })
        {
            throw Misuse(
                nameof(options.SumToOne), $"SumToOne needs ExactFinish: no move of a single coordinate keeps the sum.");
        }
    }

    private static void Qp(QpOptions options)
    {
        Positive(options.Penalty, nameof(options.Penalty));
        NotNegative(options.InnerTolerance, nameof(options.InnerTolerance));
        NotNegative(options.AbsoluteTolerance, nameof(options.AbsoluteTolerance));
        Defined(options.Method, nameof(options.Method));
        if (options.LagrangianOption is { } option && options.ForcedMethod != QpMethod.AugmentedLagrangian)
        {
            throw Misuse(
                nameof(options.Method),
                $"Only the augmented Lagrangian has a use for {option}. Drop that option, or Method.");
        }
    }
}
