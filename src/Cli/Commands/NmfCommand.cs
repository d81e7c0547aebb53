namespace Hpc.Cli;

/// <summary>hpc nmf.</summary>
internal sealed class NmfCommand : SolveCommand
{
    private readonly Argument<string> _m = new("M") { Description = "An m×n matrix. A coordinate file stays sparse." };
    private readonly FactorizationFlags _factorization = new();
    private readonly ComponentFlags _components = new();
    private readonly Option<bool> _allowNegative = Flag.Switch("--allow-negative", "Accept negative entries in M");
    private readonly Option<NmfStart> _init = Flag.Choice<NmfStart>("--init", "How to start (default: random)");
    private readonly Option<string> _initW = Flag.Text("--init-w", "F", "Start from this m×r matrix W");
    private readonly Option<string> _initH = Flag.Text("--init-h", "F", "Start from this r×n matrix H");
    private readonly Option<int[]> _fixW = Flag.Indices("--fix-w", "Keep these columns of --init-w, counted from 0");
    private readonly Option<int[]> _fixH = Flag.Indices("--fix-h", "Keep these rows of --init-h, counted from 0");
    private readonly Option<string> _transform = Flag.Text("--transform", "W", "Fit H alone, to this fitted W");
    private readonly Option<double?> _l1W = Flag.Real("--l1-w", "V", "Add V·‖W‖₁ to the objective");
    private readonly Option<double?> _l2W = Flag.Real("--l2-w", "V", "Add ½·V·‖W‖² to the objective");
    private readonly Option<double?> _l1H = Flag.Real("--l1-h", "V", "Add V·‖H‖₁ to the objective");
    private readonly Option<double?> _l2H = Flag.Real("--l2-h", "V", "Add ½·V·‖H‖² to the objective");

    public NmfCommand()
        : base("nmf", "Factorise M ≈ W·H with W, H ≥ 0",
        [
            "hpc nmf faces.npy --rank 30 --image-shape 19x19 --out parts",
            "hpc nmf counts.mtx.gz --rank 20 --row-labels terms.txt --init nndsvd",
            "hpc nmf table.csv --rank 3 --out factors --format csv",
            "hpc nmf new-faces.npy --transform parts/w.npy --out weights",
        ]) => Declare([_m],
        [
            .. _factorization.All, _allowNegative, _init, _initW, _initH, _fixW, _fixH, _transform,
            _l1W, _l2W, _l1H, _l2H, .. _components.All,
        ]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NmfOptions options = Common.Apply(line, _factorization.Apply(line, new NmfOptions
        {
            AllowNegative = line.GetValue(_allowNegative),
            Start = line.GetValue(_init),
            FixedW = line.GetValue(_fixW) ?? [],
            FixedH = line.GetValue(_fixH) ?? [],
            L1W = line.GetValue(_l1W) ?? 0,
            L2W = line.GetValue(_l2W) ?? 0,
            L1H = line.GetValue(_l1H) ?? 0,
            L2H = line.GetValue(_l2H) ?? 0,
        }));
        RequireOneStart(line);
        DataArray<T> m = files.Read<T>(line, _m);
        SparseMatrix<T>? sparse = KeepSparse(m, options, line.GetRequiredValue(_m));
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
        IReadOnlyList<string>? samples = Labels.Shared(("columns of M", m.ColumnLabels), ("columns of H", h?.ColumnLabels));
        return new(line.Has(_transform) ? Transform : Factorize, Present);

        Answer<T> Present(Answer<T> answer) => answer
            .Labelled("w", terms, w?.ColumnLabels ?? h?.RowLabels ?? Labels.Components(rank, terms))
            .Labelled("h", w?.ColumnLabels ?? h?.RowLabels ?? Labels.Components(rank, samples), samples) with
        {
            TopTerms = terms is null || _components.Top(line) == 0
                ? null
                : TopTerms.Of(answer["w"], answer["h"], terms, _components.Top(line)),
            Picture = montage is null ? null : stream => montage.Write(stream, answer["w"]),
        };

        Answer<T> Transform(CancellationToken cancellation) => Answer.Of(sparse is null
            ? Nmf.Transform(m.AsMatrix(), w!.AsMatrix(), options, cancellation)
            : Nmf.Transform(sparse, w!.AsMatrix(), options, cancellation));

        Answer<T> Factorize(CancellationToken cancellation)
        {
            (int rows, int columns) = (m.Size(0), m.Size(1));
            var solver = new NmfSolver<T>(rows, columns, rank, options);
            Matrix<T> left = w is null ? new(rows, rank) : new(w.AsMatrix());
            Matrix<T> right = h is null ? new(rank, columns) : new(h.AsRows(columns));
            return Answer.Of(new NmfSolution<T>(left, right, sparse is null
                ? solver.Solve(m.AsMatrix(), left, right, cancellation)
                : solver.Solve(sparse, left, right, cancellation)));
        }
    }

    /// <summary>The sparse form of M, or null if it must be solved as dense, as a matrix with gaps is.</summary>
    private static SparseMatrix<T>? KeepSparse<T>(DataArray<T> m, NmfOptions options, string path)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!m.IsSparse || (options.AllowMissing && m.AsSparse().Values.Contains(T.NaN)))
        {
            return null;
        }

        // Whoever asks for this expects the unlisted entries to be missing, and would get a fit to zeros.
        return options.AllowMissing
            ? throw new BadInputException(
                $"{path}: --missing finds no NaN, and the entries that a coordinate file leaves out are zeros. " +
                "List the missing ones as NaN, or drop --missing.")
            : m.AsSparse();
    }

    private void RequireOneStart(ParseResult line)
    {
        if (line.Has(_transform))
        {
            line.Exclude(_transform.Name, _init, _initW, _initH, _fixW, _fixH, _factorization.TargetError);
        }

        foreach ((Option start, Option fix) in new (Option, Option)[] { (_initW, _fixW), (_initH, _fixH) })
        {
            if (line.Has(start))
            {
                line.Exclude(start.Name, _init);
            }

            line.Require(fix, start, "which gives the values to keep");
        }
    }
}
