namespace Hpc.Formats.Tests;

public class CsvTotalsTests
{
    [TestCase("a,1,2|b,3,4|Total,4,6", "a,1,2|b,3,4", 1)]
    [TestCase("a,b,sum|1,2,3|4,4,8", "a,b|1,2|4,4", 1)]
    [TestCase(",a,b,All|x,1,2,3|y,3,4,7|All,4,6,10", ",a,b|x,1,2|y,3,4", 2)]
    [TestCase(",a,b,Total|x,1,2,3|y,3,5,8|,,,|Mean,2,3.5,|,,,|# end", ",a,b|x,1,2|y,3,5", 2)]
    [TestCase("Region,2020,2021,Total|x,1,2,3|y,3,4,7|Grand Total,4,6,10", "Region,2020,2021|x,1,2|y,3,4", 2)]
    [TestCase("year,a,b|2020,1,2|2021,3,4|Total,4,6", "year,a,b|2020,1,2|2021,3,4", 1)]
    [TestCase("\"a\" \"b\" \"Sum\"|\"x\" 1 2 3|\"y\" 3 4 7|\"Sum\" 4 6 10", "\"a\" \"b\"|\"x\" 1 2|\"y\" 3 4", 2)]
    [TestCase("#OTU ID\ta\tb\ttotal|x\t1\t2\t3|y\t3\t4\t7", "#OTU ID\ta\tb|x\t1\t2|y\t3\t4", 1)]
    [TestCase("Title,,,|a,b,Total,kind|kg,kg,kg,|1,2,3,x|3,4,7,y", "a,b,kind|1,2,x|3,4,y", 1)]
    [TestCase("k,a,b,total fat|x,1,2,9|y,3,4,1|Total,4,6,10", "k,a,b,total fat|x,1,2,9|y,3,4,1", 1)]
    [TestCase("k,a,b,Total|x,1,2,3|y,3,4,7|sum,9,1,10", "k,a,b|x,1,2|y,3,4|sum,9,1", 1)]
    [TestCase("a,1,NA|# b,7,7|c,3,4|Total,4,4", "a,1,NA|c,3,4", 1)]
    [TestCase("a;600;1|b;634;2|Summe;1.234;3", "a;600;1|b;634;2", 1)]
    [TestCase("a;1;2|b;2;2|Mean;1.5;2", "a;1;2|b;2;2", 1)]
    [TestCase("a,0.33,33,12%,1.2e3|b,0.33,33,12%,1.2e3|c,0.33,33,(5%),1.2e3|Total,1.00,100,20%,3.7e3", "a,0.33,33,12%,1.2e3|b,0.33,33,12%,1.2e3|c,0.33,33,(5%),1.2e3", 1)]
    public void ATableReadsAsItDoesWithoutItsTotals(string text, string clean, int margins)
    {
        DataArray<double> table = Table(text), expected = Table(clean);
        Assert.That(table.AsMatrix().ToArray(), Is.EqualTo(expected.AsMatrix().ToArray()));
        Assert.That(table.RowLabels, Is.EqualTo(expected.RowLabels));
        Assert.That(table.ColumnLabels, Is.EqualTo(expected.ColumnLabels));
        Assert.That(table.Notes, Has.Exactly(margins).Contain("of totals was left out"));
        Assert.That(table.Warnings, Has.Count.EqualTo(margins));
        Assert.That(ReadSingle(Lines(text)).Warnings, Is.EqualTo(table.Warnings));
    }

    [Test]
    public void AWarningSaysWhereTheTotalsWere() => Assert.That(
        Table("k,a,b,\"Total|kg\"|x,1,2,3|y,3,4,7|Average,2,3,5").Warnings,
        Is.EqualTo(new[]
        {
            "sample, line 5, column 1: The row 'Average' holds the means of the others, and was left out. To keep it, give it another name.",
            "sample, line 1, column 4: The column 'Total?kg' holds the sums of the others, and was left out. To keep it, give it another name.",
        }));

    [TestCase("a,1,2|b,3,4|Total,4,7", "line 3, column 1: The last row looks like totals")]
    [TestCase("a,1.50,2|b,3.50,4|Total,5.02,6", "The last row looks like totals")]
    [TestCase("a,1,2|b,3,4|Total,4,3", "The last row looks like totals")]
    [TestCase("a,1,2|b,inf,4|Total,4,6", "The last row looks like totals")]
    [TestCase("a,1,2|b,3,4|Total,,", "The last row looks like totals")]
    [TestCase("a,1,2|b,3,4|Subtotal,4,6|c,1,1|Total,5,7", "The last row looks like totals")]
    [TestCase("a,b,|1,2,3|4,4,8", "line 1, column 3: The last column looks like totals")]
    [TestCase(",a,b,Total|x,1,2,3|y,3,4,9|Total,4,6,12", "line 1, column 4: The last column looks like totals")]
    [TestCase(",a,b,Total|x,1,2,3|y,3,4,7|,4,6,10", "line 4, column 1: The last row looks like totals")]
    [TestCase("k,a,b,\"Total|kg\"|x,1,2,3|y,3,4,7|,4,6,10", "line 5, column 1: The last row looks like totals")]
    [TestCase("a,b,c|1,2,3|7,5,6|Total,7,9", "'Total' is not a number")]
    [TestCase("a,1,2|b,oops,4|c,3,1|Total,4,7", "'oops' is not a number")]
    public void DoubtfulTotalsAreRefused(string text, string cause) =>
        Assert.That(Refusal(() => Table(text)), Does.Contain(cause));

    [TestCase("a,1,2|b,3,4|total,9,1")]
    [TestCase("a,1,2|b,3,4|c,4,6")]
    [TestCase("a,0,0|b,0,0|sum,0,0")]
    public void ANameOrASumAloneIsData(string text)
    {
        DataArray<double> table = Table(text);
        Assert.That((table.Shape[0], table.Notes.Count, table.Warnings.Count), Is.EqualTo((3, 0, 0)));
    }

    [Test]
    public void TotalsAreFoundPastTheRowsThatSetTheLayout()
    {
        string rows = string.Concat(Enumerable.Range(0, 1000).Select(i => $"r{i},{i % 2},0.25,{i % 2}.25|"));
        Assert.That(Table($"k,a,b,Total|{rows}Total,500,250,750").Shape.ToArray(), Is.EqualTo(new[] { 1000, 2 }));
    }

    [Test]
    public void AMutatedTableIsReadOrRefusedByName() =>
        ReadMutations(Lines("k,a,b,Total|x,1.5,2,3.5|y,3,4,7|Total,4.5,6,10.5"), file => Read(file));
}
