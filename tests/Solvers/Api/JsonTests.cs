using System.Text.Json;

namespace Hpc.Solvers.Tests;

/// <summary>Results and solutions through System.Text.Json, with its default options.</summary>
[TestFixture(typeof(double))]
[TestFixture(typeof(float))]
public class JsonTests<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    [Test]
    public void EverySolutionComesBackAsItWasWritten([Values] bool isCancelled)
    {
        var (random, stop) = (new Random(1), new CancellationToken(isCancelled));
        (Matrix<T> a, Matrix<T> p, T[] d) = (random.Uniform(6, 6).As<T>(), GramOf(random.Gaussian(8, 6)).As<T>(), random.Gaussian(6).As<T>());
        RoundTrip(Nnls.Solve<T>(a, d, cancellationToken: stop));
        RoundTrip(Nnls.SolveBatch<T>(a, p, cancellationToken: stop));
        RoundTrip(Nnls.SolvePath<T>(a, d, 3, cancellationToken: stop));
        RoundTrip(Nqp.Solve<T>(p, d, cancellationToken: stop));
        RoundTrip(Qp.Solve<T>(p, d, a, d, cancellationToken: stop));
        RoundTrip(Nmf.Factorize<T>(a, 2, cancellationToken: stop));
        RoundTrip(Nmf.ChooseRank<T>(a, [1, 2], cancellationToken: stop));
        RoundTrip(Cp.Factorize(new ReadOnlyTensorView<T>(random.Uniform(4, 6).Entries().As<T>(), [2, 3, 4]), 2, cancellationToken: stop));
    }

    [Test]
    public void SoDoFiguresThatWereNotMeasured()
    {
        Assert.That(RoundTrip(new NnlsResult { Objective = double.NaN }).Objective, Is.NaN);
        Assert.That(RoundTrip(new NqpResult { Objective = double.NaN }).Objective, Is.NaN);
        Assert.That(RoundTrip(new QpSolution<T>([T.One], [T.NaN], new() { Objective = double.NaN })).Result.Objective, Is.NaN);
        Assert.That(RoundTrip(new FactorizationResult { Objective = double.NaN }).Objective, Is.NaN);
        Assert.That(RoundTrip(new RankScore { Stability = double.NaN }).Stability, Is.NaN);
        Assert.That(RoundTrip(new SolverProgress { Error = double.PositiveInfinity }).Error, Is.EqualTo(Infinity));
    }

    [Test]
    public void AMatrixIsAnArrayOfItsRows()
    {
        Matrix<T> matrix = new double[,] { { 1, 0.1, -3 }, { double.NaN, Infinity, -Infinity } }.As<T>();
        Assert.That(JsonSerializer.Serialize(matrix), Is.EqualTo("""[[1,0.1,-3],["NaN","Infinity","-Infinity"]]"""));
        Assert.That(RoundTrip(matrix).ToArray(), Is.EqualTo(matrix.ToArray()));
    }

    [TestCase("[[1, 2], [3]]", "Row 1 of the matrix has 1 entries")]
    [TestCase("[1, 2]", "array of rows")]
    [TestCase("[[null]]", "not a number")]
    public void AnythingElseIsRefused(string json, string cause) =>
        Assert.That(() => JsonSerializer.Deserialize<Matrix<T>>(json), Throws.InstanceOf<JsonException>().With.Message.Contain(cause));

    private static TValue RoundTrip<TValue>(TValue value)
    {
        string json = JsonSerializer.Serialize(value);
        TValue read = JsonSerializer.Deserialize<TValue>(json)!;
        Assert.That(JsonSerializer.Serialize(read), Is.EqualTo(json).And.Not.Contain("{}"));
        return read;
    }
}
