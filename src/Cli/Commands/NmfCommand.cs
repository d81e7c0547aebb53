namespace Hpc.Cli;

/// <summary>hpc nmf.</summary>
internal sealed class NmfCommand : SolveCommand
{
    private readonly Argument<string> _m = new("M") { Description = "An m×n matrix. A coordinate file stays sparse." };
    private readonly FactorizationFlags _factorization = new();
    private readonly ComponentFlags _components = new();
    private readonly NmfFlags _nmf = new();
    private readonly Option<string> _initW = Flag.Text("--init-w", "F", "Start from this m×r matrix W");
    private readonly Option<string> _initH = Flag.Text("--init-h", "F", "Start from this r×n matrix H");
    private readonly Option<int[]> _fixW = Flag.Indices("--fix-w", "Keep these columns of --init-w, counted from 0");
    private readonly Option<int[]> _fixH = Flag.Indices("--fix-h", "Keep these rows of --init-h, counted from 0");
    private readonly Option<string> _transform = Flag.Text("--transform", "W", "Fit H alone, to this fitted W");

    public NmfCommand()
        : base("nmf", "Factorise M ≈ W·H with W, H ≥ 0",
        [
            "hpc nmf faces.npy --rank 30 --image-shape 19x19 --out parts",
            "hpc nmf counts.mtx.gz --rank 20 --row-labels terms.txt --init nndsvd",
            "hpc nmf mutations.tsv --rank 5 --loss kl --starts 10",
            "hpc nmf ratings.mtx --rank 20 --unlisted missing --l2-w 1 --l2-h 1",
            "hpc nmf table.csv --rank 3 --out factors --format csv",
            "hpc nmf new-faces.npy --transform parts/w.npy --out weights",
        ]) => Declare([_m],
        [.. _factorization.All, .. _nmf.All, _initW, _initH, _fixW, _fixH, _transform, .. _components.All]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NmfOptions options = Common.Apply(line, _factorization.Apply(line, _nmf.Options(line)));
        RequireOneStart(line);
        var data = new NmfData<T>(files, line.GetRequiredValue(_m), line.GetValue(_nmf.Weights), options);
        DataArray<T> m = data.M;
        string? wPath = line.GetValue(_transform) ?? line.GetValue(_initW), hPath = line.GetValue(_initH);
        DataArray<T>? w = wPath is null ? null : files.Read<T>(wPath, "W");
        DataArray<T>? h = hPath is null ? null : files.Read<T>(hPath, "H");
        int rank = _factorization.Rank(line, implied: w?.Size(1) ?? h?.AsRows(m.Size(1)).Rows);
        if (rank == 0)
        {
            throw new BadInputException($"{wPath ?? hPath}: The factor has no components.");
        }

        if (line.Has(_transform) && w!.Size(1) != rank)
        {
            throw new BadInputException($"{wPath}: W has {w!.Size(1)} columns, but --rank is {rank}.");
        }

        Montage? montage = _components.Montage(line, Out, m.Size(0), m.Size(1));
        IReadOnlyList<string>? terms = Labels.Shared(
            ("rows of M", _components.RowLabels(line, files, m.Size(0), m.RowLabels ?? w?.RowLabels)),
            ("rows of W", w?.RowLabels));
        IReadOnlyList<string>? samples =
            Labels.Shared(("columns of M", m.ColumnLabels), ("columns of H", h?.ColumnLabels));
        options = line.Has(_transform)
            ? options with { FixedW = [.. Enumerable.Range(0, rank)], L1W = 0, L2W = 0 }
            : options with { FixedW = line.GetValue(_fixW) ?? [], FixedH = line.GetValue(_fixH) ?? [] };
        return new(Factorize, Present);

        Answer<T> Present(Answer<T> answer) => answer
            .Labelled("w", terms, w?.ColumnLabels ?? h?.RowLabels ?? Labels.Components(rank, terms))
            .Labelled("h", w?.ColumnLabels ?? h?.RowLabels ?? Labels.Components(rank, samples), samples) with
        {
            TopTerms = terms is null || _components.Top(line) == 0
                ? null
                : TopTerms.Of(answer["w"], answer["h"], terms, _components.Top(line)),
            Picture = montage is null ? null : stream => montage.Write(stream, answer["w"]),
        };

        Answer<T> Factorize(CancellationToken cancellation)
        {
            (int rows, int columns) = (m.Size(0), m.Size(1));
            var solver = new NmfSolver<T>(rows, columns, rank, options);
            Matrix<T> left = w is null ? new(rows, rank) : new(w.AsMatrix());
            Matrix<T> right = h is null ? new(rank, columns) : new(h.AsRows(columns));
            return Answer.Of(new NmfSolution<T>(left, right, data.Solve(solver, left, right, cancellation)));
        }
    }

    private void RequireOneStart(ParseResult line)
    {
        if (line.Has(_transform))
        {
            line.Exclude(
                _transform.Name,
                _nmf.Init,
                _initW,
                _initH,
                _fixW,
                _fixH,
                _factorization.TargetError,
                _factorization.TargetObjective);
        }

        foreach ((Option start, Option fix) in new (Option, Option)[] { (_initW, _fixW), (_initH, _fixH) })
        {
            if (line.Has(start))
            {
                line.Exclude(start.Name, _nmf.Init);
            }

            line.Require(fix, start, "which gives the values to keep");
        }
    }
}
