namespace Hpc.Cli;

/// <summary>hpc demo.</summary>
internal sealed class DemoCommand()
    : ToolCommand("demo", "Solve three generated problems, with SIMD and without", ["hpc demo"])
{
    // The median of three discards one run that something else disturbed.
    private const int Runs = 3;

    protected override int Run(ParseResult line, TextWriter output)
    {
        output.WriteLine(
            $"Generated problems in double precision, on one thread. Each time is the median of {Runs} runs.");
        bool converged = true;
        foreach (DemoProblem problem in DemoProblem.Generate())
        {
            output.WriteLine();
            output.WriteLine(problem.Title);
            (Answer<double> answer, double seconds) = Measure(problem, KernelSet.Best);
            output.WriteLine($"  answer     {problem.Describe(answer)}");
            output.WriteLine(Row(KernelSet.Best, answer, seconds));
            converged &= answer.Status == SolverStatus.Converged;
            if (KernelSet.Best != InstructionSet.Scalar)
            {
                (Answer<double> reference, double scalarSeconds) = Measure(problem, InstructionSet.Scalar);
                output.WriteLine(Row(InstructionSet.Scalar, reference, scalarSeconds));
                output.WriteLine($"  speed-up   {scalarSeconds / seconds,7:F1}×");
                converged &= reference.Status == SolverStatus.Converged;
            }
        }

        return converged ? ExitCode.Success : ExitCode.NotConverged;
    }

    private static (Answer<double> Answer, double Seconds) Measure(DemoProblem problem, InstructionSet isa)
    {
        // The first solve compiles the code.
        problem.Solve(isa);
        return Timing.Median(() => problem.Solve(isa), Runs);
    }

    private static string Row(InstructionSet isa, Answer<double> answer, double seconds) =>
        $"  {Spelling.Of(isa),-9}  {1000 * seconds,7:F1} ms   {Spelling.Of(answer.Status)} " +
        $"after {answer.Fact("iterations")} iterations, objective {answer.Fact("objective"):g10}";
}
