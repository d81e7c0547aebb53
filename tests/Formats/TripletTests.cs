namespace Hpc.Formats.Tests;

public class TripletTests
{
    [TestCase("user,item,rating|bo,007,1.5|al,7,2|bo,7,3")]
    [TestCase("bo\t007\t1.5|al\t7\t2||bo\t7\t3")]
    [TestCase("Ratings of May||user;item;rating|# checked|bo;007;1,5|al;7;2|bo;7;3")]
    [TestCase(",user,item,rating|0,bo,007,1.5|1,al,7,2|2,bo,7,3")]
    [TestCase("user item rating|1 bo 007 1.5|2 al 7 2|3 bo 7 3")]
    [TestCase(",user,item,rating,|,bo,007,1.5,|,al,7,2,|,bo,7,3,")]
    public void LabelsCountInOrderOfAppearance(string text)
    {
        DataArray<double> array = Triplets(Lines(text));
        Assert.That(array.AsSparse().ToDense().ToArray(), Is.EqualTo(new[,] { { 1.5, 3 }, { 0, 2 } }));
        Assert.That(array.RowLabels!.Concat(array.ColumnLabels!), Is.EqualTo(new[] { "bo", "al", "007", "7" }));
        Assert.That(array.Warnings, Is.Empty);
    }

    [TestCase("196\t242\t3\t881250949|186\t302\t1\t891717742", "Only three columns were read")]
    [TestCase("0,1,2|5,6,3.5|7,6,1", "The row 0, 1, 2 was read as data")]
    [TestCase("Ann,x,1|ann.,y,2", "'Ann' and 'ann.' look alike")]
    [TestCase("a,tea,1|b,ｔｅａ,2", "look alike")]
    [TestCase("Zo\u00EB,x,1|Zoe\u0308,y,2", "look alike")]
    public void AGuessGetsAWarning(string text, string warning) => Assert.That(Triplets(Lines(text)).Warnings, Has.One.Contain(warning));

    [Test]
    public void TheValueMayComeBeforeLabelsOfText([Values("r,u,i|1,Müller,x|2,Möller,y", "Müller,1,x|Möller,2,y")] string text)
    {
        DataArray<double> array = Triplets(Lines(text));
        Assert.That(array.AsSparse().ToDense().ToArray(), Is.EqualTo(new[,] { { 1, 0 }, { 0, 2 } }));
        Assert.That(array.RowLabels!.Concat(array.ColumnLabels!), Is.EqualTo(new[] { "Müller", "Möller", "x", "y" }));
        Assert.That(array.Warnings, Is.Empty);
    }

    [Test]
    public void AHeaderOfNumbersCanBeDeclared() =>
        Assert.That(Triplets(Lines("0,1,2|5,6,3.5|7,6,1"), new() { HasHeader = true }).RowLabels, Is.EqualTo(new[] { "5", "7" }));

    [TestCase("u,i,r|a,x,1|b,x,2||a,x,1", "line 5, column 1: The pair 'a', 'x' is also on line 2")]
    [TestCase("a,x,five|a,y,2|b,x,2", "line 1, column 3: 'five' is not a number")]
    [TestCase("a,x,1|a,y,good|b,x,2", "line 2, column 3: 'good' is not a number")]
    [TestCase("a,x,1|b,x,2|Total,,3", "line 3, column 1: The row 'Total,,3' is not two labels")]
    [TestCase("a,x,1|b,x,y,2|c,x,3", "line 2")]
    [TestCase("a,x,1|#b,x,2", "may be a label, or the start of a comment")]
    [TestCase("a,x,1e999|b,x,1", "too large")]
    [TestCase("a,1|b,2", "needs three columns")]
    public void AFaultIsPlaced(string text, string cause) =>
        Assert.That(() => Triplets(Lines(text)), Throws.TypeOf<InvalidDataException>().With.Message.Contains(cause));

    [Test]
    public void AMutatedFileIsReadOrRefusedByName() => ReadMutations(Lines("Title|,u,i,r|0,a,\"x,y\",1.5|1,b,z,NA|# note|2,a,z,-4e2|"), file => Triplets(file));

    private static DataArray<double> Triplets(byte[] content, CsvOptions? options = null)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(path, content);
            return DataFile.ReadTriplets<double>(path, options);
        }
        catch (InvalidDataException refusal)
        {
            throw new InvalidDataException(refusal.Message.Replace(path, "sample"));
        }
        finally
        {
            File.Delete(path);
        }
    }
}
