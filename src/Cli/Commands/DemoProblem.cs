namespace Hpc.Cli;

/// <summary>A generated problem of the demo. The sizes keep each scalar solve to a fraction of a second.</summary>
/// <param name="Title">What is solved.</param>
/// <param name="Solve">Solves it on the kernels given.</param>
/// <param name="Describe">Puts an answer in a few words.</param>
internal sealed record DemoProblem(
    string Title, Func<InstructionSet, Answer<double>> Solve, Func<Answer<double>, string> Describe)
{
    public static IEnumerable<DemoProblem> Generate()
    {
        var random = new Random(1);
        yield return NonNegativeQp(random, variables: 1000);
        yield return ConstrainedQp(random, variables: 600, rows: 120);
        yield return Factorization(random, rows: 400, columns: 600, rank: 16, targetError: 0.01);
    }

    private static DemoProblem NonNegativeQp(Random random, int variables)
    {
        Matrix<double> p = Hessian(random, variables), d = Uniform(random, variables, 1, least: -1);
        return new(
            $"NQP: minimise ½xᵀPx + dᵀx over x ≥ 0, with {variables} variables",
            isa => Answer.Of(Nqp.Solve<double>(p, d.Column(0), new() { InstructionSet = isa })),
            DescribePoint);
    }

    private static DemoProblem ConstrainedQp(Random random, int variables, int rows)
    {
        Matrix<double> q = Hessian(random, variables), c = Uniform(random, variables, 1, least: -1);
        Matrix<double> a = Uniform(random, rows, variables, least: -1), b = Uniform(random, rows, 1, least: -1);
        return new(
            $"QP: minimise ½xᵀQx + cᵀx subject to Ax = b and x ≥ 0, with {variables} variables and {rows} rows",
            isa => Answer.Of(Qp.Solve<double>(q, c.Column(0), a, b.Column(0), new() { InstructionSet = isa })),
            DescribePoint);
    }

    private static DemoProblem Factorization(Random random, int rows, int columns, int rank, double targetError)
    {
        var m = new Matrix<double>(rows, columns);
        KernelSet.For<double>().Multiply(
            Uniform(random, rows, rank, least: 0), Uniform(random, rank, columns, least: 0), m);
        return new(
            $"NMF: factorise a {rows}×{columns} matrix at rank {rank}, to a relative error of {targetError}",
            isa => Answer.Of(Nmf.Factorize<double>(m, rank, new() { InstructionSet = isa, TargetError = targetError })),
            answer => $"relative error {answer.Fact("relativeError"):g4}");
    }

    private static string DescribePoint(Answer<double> answer)
    {
        double[] x = answer.Arrays[0].Values.Column(0).ToArray();
        string start = string.Join("  ", x[..5].Select(entry => $"{entry:g4}"));
        return $"x = {start} …, with {x.Count(entry => entry > 0)} positive entries";
    }

    /// <summary>BᵀB for a square random B, which is positive semidefinite.</summary>
    private static Matrix<double> Hessian(Random random, int order)
    {
        var gram = new Matrix<double>(order, order);
        KernelSet.For<double>().Gram(Uniform(random, order, order, least: -1), gram);
        return gram;
    }

    /// <summary>Entries between <paramref name="least"/> and 1.</summary>
    private static Matrix<double> Uniform(Random random, int rows, int columns, double least)
    {
        var matrix = new Matrix<double>(rows, columns);
        for (int j = 0; j < columns; j++)
        {
            foreach (ref double entry in matrix.Column(j))
            {
                entry = double.Lerp(least, 1, random.NextDouble());
            }
        }

        return matrix;
    }
}
