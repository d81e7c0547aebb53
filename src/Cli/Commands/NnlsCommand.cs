namespace Hpc.Cli;

/// <summary>hpc nnls.</summary>
internal sealed class NnlsCommand : SolveCommand
{
    private readonly Argument<string> _a =
        new("A") { Description = "An m×n matrix, or k×m×n for k problems with a matrix each" };
    private readonly Argument<string> _b =
        new("B") { Description = "A vector of m entries, a matrix or cube of such vectors, or k×m for k problems" };
    private readonly Option<string> _weights =
        Flag.Text("--weights", "FILE", "A weight for the squared error of each row, or of each entry of B");
    private readonly Option<bool> _missing = Flag.Switch("--missing", "Take NaN to mark a missing entry of B");
    private readonly BoundFlags _bounds = BoundFlags.OnVariables();
    private readonly DescentFlags _descent = new();
    private readonly ConstrainedFit _constrained = new();
    private readonly ImageFlags _images =
        new("Draw the rows of X as maps of this size, if each column of B is a pixel");
    private readonly Option<int?> _path =
        Flag.Whole("--l1-path", "N", 1, "Solve for N values of --l1, falling from the least that gives x = 0");

    public NnlsCommand()
        : base("nnls", "Minimise ‖AX − B‖ over X ≥ 0",
        [
            "hpc nnls A.mtx.gz b.mtx.gz --out answer",
            "hpc nnls spectra.npy cube.npy --sum-to-one --out abundances",
            "hpc nnls matrices.npy signals.npy --out fits",
            "hpc nnls ingredients.csv target.csv --out blend --format csv",
            "hpc nnls A.npy b.npy --constraints C.npy --row-lower 0 --lower -inf",
            "hpc nnls A.npy b.npy --l1-path 100 --out path",
        ]) => Declare(
            [_a, _b],
            [_weights, _missing, .. _bounds.All, .. _constrained.All, _path, .. _descent.All, .. _images.All]);

    protected override Job<T> Load<T>(ParseResult line, InputFiles files)
    {
        NnlsOptions options =
            Common.Apply(line, _descent.Apply(line, new NnlsOptions { AllowMissing = line.GetValue(_missing) }));
        bool isConstrained = _constrained.IsAsked(line);
        line.Exclude(_constrained.Constraints.Name, isConstrained ? [_missing, _path, .. _descent.All] : []);
        line.Exclude(_path.Name, line.Has(_path) ? [_weights, _missing, .. _descent.NotForPath] : []);
        DataArray<T> a = files.Read<T>(line, _a);
        if (a.Shape.Length == 3)
        {
            line.Exclude("a matrix for each problem", [_constrained.Constraints, _path, .. _images.All]);
            return LoadStack(line, files, a, options);
        }

        DataArray<T> b = files.ReadColumns<T>(line.GetRequiredValue(_b), a.Size(0), _b.Name);
        ImageShape? image = _images.Shape(line, Out, ImageShape.OfCube(b));
        b = files.AsPixels(b, line.GetRequiredValue(_b));
        if (image is not null && image.Pixels != b.Size(1))
        {
            throw ImageFlags.Mismatch(image, $"B has {b.Size(1)} columns");
        }

        (Limits<T> lower, Limits<T> upper) = _bounds.Read<T>(line, files, a.Size(1));
        bool isOne = b.IsOneColumn(a.Size(0));
        DataArray<T>? weights = line.GetValue(_weights) is { } path
            ? files.AsPixels(files.ReadColumns<T>(path, a.Size(0), "weights"), path)
            : null;
        bool weighsRows = weights?.IsOneColumn(a.Size(0)) == true;
        files.SharedLabels(
            ("rows of A", a.RowLabels),
            ("rows of B", isOne ? b.EntryLabels() : b.RowLabels),
            ("rows of the weights", weighsRows ? weights!.EntryLabels() : weights?.RowLabels));
        files.SharedLabels(
            ("columns of B", b.ColumnLabels), ("columns of the weights", weighsRows ? null : weights?.ColumnLabels));
        line.Exclude("several columns in B", isOne ? [] : [_constrained.Constraints, _path]);
        if (isConstrained)
        {
            QpOptions common = Common.Apply(line, new QpOptions());
            return _constrained.Load(line, files, a, [.. b.AsVector()], weights, lower, upper, common);
        }

        IReadOnlyList<string>? variables = files.SharedLabels(("columns of A", a.ColumnLabels), lower.Axis, upper.Axis);
        return new(
            line.Has(_path) ? SolvePath : Solve,
            answer => answer.Labelled("x", variables, isOne ? null : b.ColumnLabels) with
            {
                Picture =
                    image is null || isOne || !line.Has(Out) || answer["x"] is { Rows: 0 } or { Columns: 0 } ? null
                    : Montage.OfAbundances(image, answer["x"], variables),
            });

        Answer<T> SolvePath(CancellationToken cancellation)
        {
            int count = line.GetValue(_path)!.Value;
            var bounds = new Bounds<T>(lower.Values, upper.Values);
            NnlsPath<T> all = a.IsSparse
                ? Nnls.SolvePath(a.AsSparse(), b.AsVector(), count, options, bounds, cancellation)
                : Nnls.SolvePath(a.AsMatrix(), b.AsVector(), count, options, bounds, cancellation);
            T[] penalties = [.. all.Penalties.Select(T.CreateTruncating)];
            Answer<T> answer = Answer.Of<T>(all.Result, new("x", all.X));
            return answer with { Arrays = [.. answer.Arrays, new("penalties", penalties)] };
        }

        Answer<T> Solve(CancellationToken cancellation)
        {
            var bounds = new Bounds<T>(lower.Values, upper.Values);
            if (isOne && weights is null)
            {
                NnlsSolution<T> one = a.IsSparse
                    ? Nnls.Solve(a.AsSparse(), b.AsVector(), options, bounds, cancellation)
                    : Nnls.Solve(a.AsMatrix(), b.AsVector(), options, bounds, cancellation);
                return Answer.Of<T>(one.Result, new("x", one.X));
            }

            ReadOnlyMatrixView<T> sides = Columns(b, isOne);
            NnlsBatchSolution<T> all = (a.IsSparse, weights) switch
            {
                (true, null) => Nnls.SolveBatch(a.AsSparse(), sides, options, bounds, cancellation),
                (false, null) => Nnls.SolveBatch(a.AsMatrix(), sides, options, bounds, cancellation),
                (true, _) => Nnls.SolveWeightedBatch(
                    a.AsSparse(), sides, Columns(weights, weighsRows), options, bounds, cancellation),
                (false, _) => Nnls.SolveWeightedBatch(
                    a.AsMatrix(), sides, Columns(weights, weighsRows), options, bounds, cancellation),
            };
            return Answer.Of<T>(all.Result, isOne ? new("x", all.X.Column(0).ToArray()) : new("x", all.X));
        }
    }

    private Job<T> LoadStack<T>(ParseResult line, InputFiles files, DataArray<T> a, NnlsOptions options)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (line.GetValue(_weights) is not null)
        {
            throw new BadInputException(
                $"{_weights.Name} needs one matrix A. With a matrix for each problem, multiply the rows of A and B " +
                "by the square roots of their weights.");
        }

        var stack = new ProblemStack<T>(line, files, a, _b, _bounds);
        return stack.Job(cancellation => Answer.Of<T>(
            new NnlsStackSolver<T>(a.Size(1), a.Size(2), options)
                .Solve(a.AsTensor(), stack.Vectors, stack.X, stack.Bounds, default, cancellation),
            new("x", stack.X)));
    }

    private static ReadOnlyMatrixView<T> Columns<T>(DataArray<T> array, bool isOne)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        isOne ? new(array.AsVector(), array.AsVector().Length, 1) : array.AsMatrix();
}
