using System.Text.Json;

namespace Hpc.Solvers.Tests;

/// <summary>Small problems of the kinds that break solvers, on default options. The answers were found in 60-digit arithmetic.</summary>
[TestFixture(typeof(double), 1e-8)]
[TestFixture(typeof(float), 2e-3)]
public class CaseTests<T>(double accuracy)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static IEnumerable<TestCaseData> Cases() =>
        from entry in JsonDocument.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "cases.json"))).RootElement.EnumerateArray()
        from set in Harness.InstructionSets
        select new TestCaseData(entry, set).SetArgDisplayNames(entry.GetProperty("name").GetString()!, set.ToString());

    [TestCaseSource(nameof(Cases))]
    public void GivesTheKnownAnswer(JsonElement entry, InstructionSet set)
    {
        JsonElement expect = entry.GetProperty("expect");
        T[] VectorAt(string name) => entry.GetProperty(name).Deserialize<double[]>()!.As<T>();
        Matrix<T> MatrixAt(string name)
        {
            double[][] rows = entry.GetProperty(name).Deserialize<double[][]>()!;
            return Table(rows.Length, rows[0].Length, (i, j) => rows[i][j]).As<T>();
        }

        switch (entry.GetProperty("problem").GetString())
        {
            case "nqp":
                var nqp = Nqp.Solve<T>(MatrixAt("P"), VectorAt("d"), new() { InstructionSet = set });
                Verify(expect, nqp.Result.Status, nqp.Result.Objective, nqp.X);
                break;
            case "nnls":
                var nnls = Nnls.Solve<T>(MatrixAt("A"), VectorAt("b"), new() { InstructionSet = set, SumToOne = entry.TryGetProperty("sumToOne", out _) });
                Verify(expect, nnls.Result.Status, nnls.Result.Objective, nnls.X);
                break;
            case "qp":
                var qp = Qp.Solve<T>(MatrixAt("Q"), VectorAt("c"), MatrixAt("A"), VectorAt("b"), new() { InstructionSet = set });
                Verify(expect, qp.Result.Status, qp.Result.Objective, qp.X);
                break;
            default:
                var nmf = Nmf.Factorize<T>(MatrixAt("M"), entry.GetProperty("rank").GetInt32(), new() { InstructionSet = set });
                double[] m = MatrixAt("M").Widened().Entries();
                Assert.That(nmf.Result.Status, Is.EqualTo(SolverStatus.Converged));
                Assert.That(
                    nmf.W.Widened().Times(nmf.H.Widened()).Entries().Minus(m).Norm() / m.Norm(),
                    Is.AtMost(expect.GetProperty("relativeErrorAtMost").GetDouble()));
                break;
        }
    }

    private void Verify(JsonElement expect, SolverStatus status, double objective, T[] x)
    {
        Assert.That(status, Is.EqualTo(Enum.Parse<SolverStatus>(expect.GetProperty("status").GetString()!.Replace("-", ""), ignoreCase: true)));
        Assert.That(x.Widened(), Has.All.InRange(0, double.MaxValue));
        if (expect.TryGetProperty("objective", out JsonElement known))
        {
            Assert.That(objective, Is.EqualTo(known.GetDouble()).Within(100 * accuracy).Percent);
        }

        double[] answer = expect.TryGetProperty("x", out known) ? known.Deserialize<double[]>()! : [];
        for (int i = 0; i < answer.Length; i++)
        {
            Assert.That(x.Widened()[i], Is.EqualTo(answer[i]).Within(accuracy * (answer[i] == 0 ? answer.Largest() : answer[i])), $"x[{i}]");
        }
    }
}
