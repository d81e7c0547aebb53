namespace Hpc.Cli;

/// <summary>hpc nmf.</summary>
internal sealed class NmfCommand : SolveCommand
{
    private const int SaveSeconds = 60;

    private readonly Team _team;
    private readonly Argument<string[]> _m = new("M")
    {
        Description = "An m×n matrix, several to set side by side, or a cube of height × width × bands",
        Arity = ArgumentArity.OneOrMore,
    };

    private readonly FactorizationFlags _factorization = new();
    private readonly ComponentFlags _components = new();
    private readonly NmfFlags _nmf = new();
    private readonly ImageFlags _images =
        new("Draw the columns of W as images of this size, or the rows of H if each column of M is a pixel");

    private readonly Option<string> _initW = Flag.Text("--init-w", "F", "Start from this m×r matrix W");
    private readonly Option<string> _initH = Flag.Text("--init-h", "F", "Start from this r×n matrix H");
    private readonly Option<int[]> _fixW = Flag.Indices(
        "--fix-w", "Keep these columns of --init-w, counted from 0. Give it a zero column for each new component");
    private readonly Option<int[]> _fixH = Flag.Indices("--fix-h", "Keep these rows of --init-h, counted from 0");
    private readonly Option<string> _transform = Flag.Text("--transform", "W", "Fit H alone, to this fitted W");
    private readonly Option<bool> _stream = Flag.Switch("--stream", "Hold one block of columns at a time");
    private readonly Option<bool> _mpi = Flag.Switch(Team.Flag, "Under mpiexec, share the blocks among the processes");
    private readonly Option<double?> _saveEvery =
        Flag.Real("--save-every", "SECONDS", $"How often to save the factors so far in --out (default: {SaveSeconds})");

    public NmfCommand(Team team)
        : base("nmf", "Factorise M ≈ W·H with W, H ≥ 0",
        [
            "hpc nmf faces.npy --rank 30 --image-shape 19x19 --out parts",
            "hpc nmf counts.mtx.gz --rank 20 --loss kl --row-labels terms.txt --init nndsvd",
            "hpc nmf mutations.tsv --rank 5 --loss kl --starts 10 --normalize",
            "hpc nmf plays.csv --triplets --rank 10 --loss kl",
            "hpc nmf cube.npy --rank 4 --separable --sum-to-one --out materials",
            "hpc nmf cells.h5ad --rank 10 --loss kl --out programs --format csv",
            "hpc nmf table.csv --rank 3 --out factors --format csv",
            "hpc nmf new-faces.npy --transform parts/w.npy --out weights",
            "mpiexec -n 4 hpc nmf part*.npy --rank 50 --mpi --stream --out factors",
        ])
    {
        _team = team;
        Option[] starts = [_initW, _initH, _fixW, _fixH, _transform];
        Option[] outputs = [_saveEvery, .. _components.All, .. _images.All];
        Declare([_m], [.. _factorization.All, .. _nmf.All, .. starts, _stream, _mpi, .. outputs]);
    }

    protected override bool Reports => _team.Leads;

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NmfOptions options = Common.Apply(line, _factorization.Apply(line, _nmf.Options(line)));
        RequireOneStart(line);
        if (line.Has(_fixH))
        {
            line.Exclude($"{_fixH.Name}, whose rows it would rescale", _components.Normalize);
        }

        line.Exclude(
            $"{_nmf.SumToOne.Name}, whose sums it would change", options.SumToOne ? [_components.Normalize] : []);
        line.Require(_saveEvery, Out, "the folder for the factors");
        INmfData<T> m = Read<T>(line, files, options);
        string? wPath = line.GetValue(_transform) ?? line.GetValue(_initW), hPath = line.GetValue(_initH);
        DataArray<T>? w = wPath is null ? null : files.Read<T>(wPath, "W");
        DataArray<T>? h = hPath is null ? null : files.Read<T>(hPath, "H");
        int rank = _factorization.Rank(line, implied: w?.Size(1) ?? h?.AsRows(m.Columns).Rows);
        if (rank == 0)
        {
            throw new BadInputException($"{wPath ?? hPath}: The factor has no components.");
        }

        if (line.Has(_transform) && w!.Size(1) != rank)
        {
            throw new BadInputException($"{wPath}: W has {w!.Size(1)} columns, but --rank is {rank}.");
        }

        ImageShape? image = _images.Shape(line, Out, m.Cube);
        bool drawsW = m.Cube is null && image?.Pixels == m.Rows;
        if (image is not null && !drawsW && image.Pixels != m.Columns)
        {
            throw ImageFlags.Mismatch(image, $"M has {m.Rows} rows and {m.Columns} columns");
        }

        IReadOnlyList<string>? terms = files.SharedLabels(
            ("rows of M", _components.RowLabels(line, files, m.Rows, m.RowLabels ?? w?.RowLabels)),
            ("rows of W", w?.RowLabels));
        IReadOnlyList<string>? samples = files.SharedLabels(
            ("columns of M", _components.ColumnLabels(line, files, m.Columns) ?? m.ColumnLabels),
            ("columns of H", h?.ColumnLabels));
        IReadOnlyList<string>? components =
            files.SharedLabels(("columns of W", w?.ColumnLabels), ("rows of H", h?.RowLabels));
        options = line.Has(_transform)
            ? options with { FixedW = [.. Enumerable.Range(0, rank)], L1W = 0, L2W = 0 }
            : options with { FixedW = line.GetValue(_fixW) ?? [], FixedH = line.GetValue(_fixH) ?? [] };
        Matrix<T>? left = w is null ? null : Checked(w.AsMatrix(), m.Rows, rank, wPath, "W");
        Matrix<T>? right = h is null ? null : Checked(h.AsRows(m.Columns), rank, m.Columns, hPath, "H");
        Checkpoints? checkpoints = line.GetValue(Out) is not { } folder ? null
            : new(folder, line.GetValue(_saveEvery) ?? SaveSeconds, _team, line.InvocationConfiguration.Error);
        var run = new NmfRun<T>(m, rank, options, _team, checkpoints);
        return new(Solve, Present) { Tidy = () => checkpoints?.Remove() };

        Answer<T> Solve(CancellationToken cancellation)
        {
            NmfSolution<T> solution = run.Solve(left, right, cancellation);
            if (Reports && line.GetValue(_components.Normalize))
            {
                Nmf.Normalize(solution.W, solution.H);
            }

            return Answer.Of(solution);
        }

        Answer<T> Present(Answer<T> answer) => answer
            .Labelled("w", terms, components ?? Labels.Components(rank, terms))
            .Labelled("h", components ?? Labels.Components(rank, samples), samples) with
        {
            Components = components,
            TopTerms = terms is null || _components.Top(line) == 0
                ? null
                : TopTerms.Of(answer["w"], answer["h"], terms, _components.Top(line)),
            Picture = image is null or { Pixels: 0 } || !line.Has(Out) ? null
                : drawsW ? Montage.OfComponents(image, answer["w"])
                : Montage.OfAbundances(image, answer["h"], components),
        };
    }

    /// <summary>A start is checked here, because the solver may see only a part of it, or its transpose.</summary>
    private static Matrix<T> Checked<T>(ReadOnlyMatrixView<T> factor, int rows, int columns, string? path, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if ((factor.Rows, factor.Columns) != (rows, columns))
        {
            throw new BadInputException(
                $"{path}: {name} is {factor.Rows}×{factor.Columns}, but must be {rows}×{columns}.");
        }

        for (int j = 0; j < columns; j++)
        {
            for (int i = 0; i < rows; i++)
            {
                if (!(factor[i, j] >= T.Zero && T.IsFinite(factor[i, j])))
                {
                    throw new BadInputException(
                        $"{path}: {name}[{i}, {j}] is {factor[i, j]}. A factor must be finite and not negative.");
                }
            }
        }

        return new(factor);
    }

    private INmfData<T> Read<T>(ParseResult line, InputFiles files, NmfOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string[] paths = [.. line.GetRequiredValue(_m).SelectMany(ArraySource.Expand)];
        if (paths is [string only] && !line.Has(_stream) && !line.Has(_mpi))
        {
            DataArray<T> m = files.ReadData<T>(only, "M", line.Has(_factorization.Triplets));
            return new NmfData<T>(files, m, only, line.GetValue(_nmf.Weights), options);
        }

        line.Exclude(
            $"several files, {_stream.Name} or {_mpi.Name}", _nmf.Weights, _nmf.Separable, _factorization.Triplets);
        return new NmfBlocks<T>(files, paths, line.Has(_stream), options, _team);
    }

    private void RequireOneStart(ParseResult line)
    {
        if (line.Has(_nmf.Separable))
        {
            line.Exclude($"{_nmf.Separable.Name}, which chooses W itself", _initW, _initH, _transform);
        }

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
