namespace Hpc.Cli;

/// <summary>hpc cp.</summary>
internal sealed class CpCommand : SolveCommand
{
    private readonly Argument<string> _tensor =
        new("T") { Description = "An array with two or more dimensions. A .tns file stays sparse." };

    private readonly FactorizationFlags _factorization = new();
    private readonly CpFlags _cp = new();
    private readonly Option<(int Mode, string Path)[]> _init = Flag.ForModes(
        "--init-factor",
        "K=F",
        "Start factor K, counted from 0, from this size×r matrix",
        "a mode and a file, such as 1=spectra.npy",
        (string text, out string path) => (path = text).Length > 0);

    private readonly Option<(int Mode, int[] Columns)[]> _fix = Flag.ForModes<int[]>(
        "--fix-factor",
        "K=I,J,...",
        "Keep these columns of factor K, counted from 0",
        "a mode and columns, such as 1=0,2",
        Flag.TryParseIndices);

    private readonly Option<bool> _biases =
        Flag.Switch("--biases", "Also fit the mean, and a bias for each slice of each mode. All must be --signed");

    public CpCommand()
        : base("cp", "Fit a tensor with a sum of non-negative outer products",
        [
            "hpc cp tensor.npy --rank 3 --out factors",
            "hpc cp tensor.npy --rank 3 --missing --seed 7",
            "hpc cp centred.npy --rank 3 --signed 0",
            "hpc cp counts.tns --rank 20 --loss kl --l1 0.1",
            "hpc cp ratings.mtx --rank 10 --unlisted missing --signed 0,1 --biases --l2 15",
            "hpc cp counts.npy --loss kl --init-factor 1=known.npy --fix-factor 1=0,1",
        ]) => Declare([_tensor], [.. _factorization.All, .. _cp.All, _biases, _init, _fix]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        string path = line.GetRequiredValue(_tensor);
        DataArray<T> tensor = files.ReadData<T>(path, null, line.Has(_factorization.Triplets));
        (int Mode, int[] Columns)[] kept = line.GetValue(_fix) ?? [];
        int order = tensor.Shape.Length;
        bool hasBiases = line.GetValue(_biases);
        line.Exclude($"{_biases.Name}, which sets the first components", hasBiases ? [_init, _fix] : []);
        CpOptions own = _cp.Options(line, order) with
        {
            Fixed = hasBiases
                ? Biases.Fixed(order)
                : [.. kept.SelectMany(factor => factor.Columns, (factor, column) => (factor.Mode, column))],
        };
        if (hasBiases && Enumerable.Range(0, order).Except(own.SignedModes).Any())
        {
            string modes = string.Join(',', Enumerable.Range(0, order));
            throw new BadInputException($"A bias may be negative, so {_biases.Name} needs --signed {modes}.");
        }

        CpOptions options = Common.Apply(line, _factorization.Apply(line, own));
        var data = new CpData<T>(files, tensor, path, options);
        DataArray<T>?[] starts = ReadStarts<T>(line, files, order);
        if (kept.FirstOrDefault(factor => starts.ElementAtOrDefault(factor.Mode) is null) is (int mode, not null))
        {
            throw new BadInputException(
                $"{_fix.Name} {mode}= needs {_init.Name} {mode}=, which gives the values to keep.");
        }

        int rank = _factorization.Rank(line, implied: starts.OfType<DataArray<T>>().FirstOrDefault()?.Size(1));
        IReadOnlyList<string>?[] axes = [.. starts.Select((start, mode) => files.SharedLabels(
            mode == 0 ? ("rows of T", tensor.RowLabels) : ("columns of T", mode == 1 ? tensor.ColumnLabels : null),
            ($"rows of factor {mode}", start?.RowLabels)))];
        IReadOnlyList<string>? components = hasBiases ? Biases.Names(order, rank) : files.SharedLabels(
            [.. starts.Select((start, mode) => ($"columns of factor {mode}", start?.ColumnLabels))]);
        rank = hasBiases ? components!.Count : rank;
        return new(Solve, answer => axes.Index().Aggregate(
            answer with { Components = components },
            (labelled, axis) =>
                labelled.Labelled($"factor{axis.Index}", axis.Item, components ?? Labels.Components(rank, axis.Item))));

        Answer<T> Solve(CancellationToken cancellation)
        {
            var solver = new CpSolver<T>(tensor.Shape, rank, options);
            Matrix<T>[] factors = [.. starts.Select(
                (start, mode) => start is null ? new(tensor.Size(mode), rank) : new Matrix<T>(start.AsMatrix()))];
            if (hasBiases)
            {
                (double mean, double magnitude) = data.Means(options.Unlisted);
                Biases.Start(factors, mean, magnitude);
            }

            FactorizationResult result = data.Solve(solver, factors, cancellation);
            return Answer.Of(new CpSolution<T>(factors, result) { Recurrence = solver.Recurrence.ToArray() });
        }
    }

    private DataArray<T>?[] ReadStarts<T>(ParseResult line, InputFiles files, int order)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var starts = new DataArray<T>?[order];
        foreach ((int mode, string path) in line.GetValue(_init) ?? [])
        {
            if (mode >= order || starts[mode] is not null)
            {
                throw new BadInputException(
                    $"{_init.Name} {mode}=: T has modes 0 to {order - 1}, and each takes one file.");
            }

            starts[mode] = files.Read<T>(path);
            files.Attribute($"factors[{mode}]", path, $"factor{mode}");
        }

        return starts;
    }
}
