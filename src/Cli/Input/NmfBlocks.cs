using System.Text.RegularExpressions;

namespace Hpc.Cli;

/// <summary>Files side by side as one matrix, of which this process holds or streams its own share.</summary>
internal sealed class NmfBlocks<T> : INmfData<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly List<FilePiece<T>> _pieces = [];
    private readonly List<Labelled> _labels = [];
    private readonly IColumnBlocks<T> _blocks;

    public NmfBlocks(InputFiles files, string[] paths, bool streams, NmfOptions options, Team team)
    {
        files.Attribute("m", paths[0], "M");
        foreach ((string path, int share, int shares) in SharesOf(paths, team))
        {
            NpyMatrix<T>? matrix = InputFiles.Open(path, NpyMatrix<T>.Open);

            // The transpose would need sums of one in the rows of W.
            IsTransposed = streams && paths.Length == 1 && !options.SumToOne && matrix is { IsBetterTransposed: true };
            if (matrix is not null)
            {
                matrix = IsTransposed ? matrix.Transpose() : matrix;
                _pieces.AddRange(options.Unlisted == Unlisted.Missing ? throw SparseStorage.ListsEveryEntry(path)
                    : matrix.Pieces(streams, share, shares));
                _labels.Add(new(path, null, null));
            }
            else if (share == 0)
            {
                AddWhole(files, path, streams, options);
            }
        }

        // Process 0 always has a part of the first file.
        int own = FilePiece<T>.HeightOf(_pieces), height = (int)team.Collect(own)[0];
        long[] widths = _pieces.Count > 0 && own != height ? throw _pieces[0].Unequal(paths[0], height)
            : team.Collect(_pieces.Sum(piece => (long)piece.Columns));
        int width = widths.Sum() <= int.MaxValue ? (int)widths.Sum()
            : throw new BadInputException($"The files have {widths.Sum()} columns, past the limit of {int.MaxValue}.");
        (Rows, Columns) = IsTransposed ? (width, height) : (height, width);
        Own = ((int)widths[..team.Process].Sum(), (int)widths[team.Process]);

        Labelled[] labels = team.Gather(_labels);
        RowLabels = files.SharedLabels([.. labels.Select(file => ($"rows of {file.Path}", file.Rows))]);
        ColumnLabels = team.Leads && labels.All(file => file.Columns is not null)
            ? [.. labels.SelectMany(file => file.Columns!)]
            : null;
        files.Notes.AddRange(team.Gather(team.Leads ? [] : files.Notes));
        files.Warnings.AddRange(team.Gather(team.Leads ? [] : files.Warnings));
        _blocks = streams ? new StreamedBlocks<T>([.. _pieces], height) : new HeldBlocks<T>([.. _pieces], height);
    }

    public int Rows { get; }

    public int Columns { get; }

    public IReadOnlyList<string>? RowLabels { get; }

    public IReadOnlyList<string>? ColumnLabels { get; }

    public bool IsTransposed { get; }

    public (int First, int Count) Own { get; }

    public FactorizationResult Solve(NmfSolver<T> solver, Matrix<T> w, Matrix<T> h, CancellationToken cancellation)
    {
        using var reading = _blocks as IDisposable;
        try
        {
            return solver.SolveBlocks(_blocks, w, h, cancellation);
        }
        catch (ArgumentException misuse) when (misuse.ParamName == "blocks")
        {
            throw new BadInputException(InItsFile(SolverMessage.Reword(misuse, "M")));
        }
    }

    /// <summary>
    /// Each process takes a run of the files. With fewer files than processes, several share the columns of one.
    /// </summary>
    private static IEnumerable<(string Path, int Share, int Shares)> SharesOf(string[] paths, Team team)
    {
        int FirstFile(int process) => (int)((long)paths.Length * process / team.Processes);
        int file = FirstFile(team.Process);
        int[] sharers = [.. Enumerable.Range(0, team.Processes).Where(process => FirstFile(process) == file)];
        return paths[file..Math.Max(FirstFile(team.Process + 1), file + 1)]
            .Select(path => (path, team.Process - sharers[0], sharers.Length));
    }

    private void AddWhole(InputFiles files, string path, bool streams, NmfOptions options)
    {
        DataArray<T> array = files.Read<T>(path);
        bool isSparse = NmfData<T>.KeepSparse(array, options, path) is not null;
        string dataPath = ArraySource.Parse(path).DataPath;
        _pieces.Add(new WholeFile<T>(dataPath, array, () => files.ReadQuietly<T>(path), isSparse));

        // Files mostly repeat one list of rows, and a copy for each could outweigh the factors.
        bool repeats = _labels.Exists(file => file.Rows is not null && file.Rows.SequenceEqual(array.RowLabels ?? []));
        _labels.Add(new(path, repeats ? null : array.RowLabels, array.ColumnLabels));
        if (streams)
        {
            _pieces[^1].Release();
        }
    }

    /// <summary>A message about an entry of this process's columns, with its file and its place there.</summary>
    private string InItsFile(string message)
    {
        Match at = Regex.Match(message, @"\[(\d+), (\d+)\]");
        if (!at.Success)
        {
            return message;
        }

        (string row, int column) = (at.Groups[1].Value, int.Parse(at.Groups[2].Value, CultureInfo.InvariantCulture));
        FilePiece<T> piece = _pieces.First(each => (column -= each.Columns) < 0);
        column += piece.Columns + piece.FirstColumn;
        string place = IsTransposed ? $"[{column}, {row}]" : $"[{row}, {column}]";
        return $"{piece.File.Path}: {message.Replace(at.Value, place)}";
    }

    private sealed record Labelled(string Path, IReadOnlyList<string>? Rows, IReadOnlyList<string>? Columns);
}
