namespace Hpc.Cli;

/// <summary>hpc cp.</summary>
internal sealed class CpCommand : SolveCommand
{
    private readonly Argument<string> _tensor = new("T") { Description = "An array with two or more dimensions" };
    private readonly FactorizationFlags _factorization = new();

    public CpCommand()
        : base("cp", "Fit a tensor with a sum of non-negative outer products",
        [
            "hpc cp tensor.npy --rank 3 --out factors",
            "hpc cp tensor.npy --rank 3 --missing --seed 7",
        ]) => Declare([_tensor], _factorization.All);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        CpOptions options = Common.Apply(line, _factorization.Apply(line, new CpOptions()));
        int rank = _factorization.Rank(line);
        string path = line.GetRequiredValue(_tensor);
        DataArray<T> tensor = files.Read<T>(path);
        files.Attribute("tensor", path, _tensor.Name);
        files.Attribute("shape", path, _tensor.Name);
        return new(
            cancellation => Answer.Of(Cp.Factorize(tensor.AsTensor(), rank, options, cancellation)),
            answer => answer
                .Labelled("factor0", tensor.RowLabels, Labels.Components(rank, tensor.RowLabels))
                .Labelled("factor1", tensor.ColumnLabels, Labels.Components(rank, tensor.ColumnLabels)));
    }
}
