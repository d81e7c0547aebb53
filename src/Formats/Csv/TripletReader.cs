namespace Hpc.Formats;

/// <summary>Reads a table whose rows are a row's label, a column's label and a value, as a sparse matrix.</summary>
internal sealed class TripletReader<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CsvText _text;
    private readonly CsvOptions _options;
    private readonly CsvScanner _scanner;
    private readonly TableSample _table;
    private readonly DecimalMarkVote _vote;
    private readonly OrderedDictionary<string, int>[] _labels = [[], []];
    private readonly List<int>[] _indices = [[], []];

    /// <summary>Each value under both decimal marks, and where its row starts.</summary>
    private readonly List<(double WithPoint, double WithComma, int Start)> _values = [];

    private readonly List<string> _notes = [], _warnings = [];

    /// <summary>The first of the three columns, and which of them holds the value.</summary>
    private int _first, _value = 2;

    public TripletReader(CsvText text, CsvOptions options)
    {
        _text = text;
        _options = options;
        _scanner = Separators.Choose(text, options).Scanner;
        _table = new(_scanner, options);
        _vote = new(_scanner, _table);
        _first = _table.First;
    }

    private int ValueColumn => _first + _value;

    private int LastColumn => _first + 2;

    public DataArray<T> Read()
    {
        CsvRow[] rows = _scanner.Sample(hashStartsLabels: true);
        (CsvRow? header, int body) = FindHeader(rows);
        foreach (CsvRow row in _scanner.Rows(rows[body].Start, hashStartsLabels: true))
        {
            Add(row);
        }

        foreach (CsvRow skipped in rows[..body])
        {
            // A first row with a mistake in its value would otherwise pass for a header.
            if (_options.HasHeader is null && skipped.Extent >= LastColumn
                && Enumerable.Range(0, 2).Any(axis => _labels[axis].ContainsKey(LabelOf(skipped, axis).Label)))
            {
                throw NotANumber(skipped, $" If this row is the header, {Mend.Header(true)}.");
            }
        }

        string how = header is null ? "no header" : $"the header {Excerpt.Quote(header.Line.Span)}";
        int[] shape = [_labels[0].Count, _labels[1].Count];
        SparseMatrix<T> matrix = Compress(shape);
        _notes.Insert(0,
            $"{_text.File.Name} was read as {_values.Count} triplets of a {Shapes.Describe(shape)} matrix, with " +
            $"{how} and the values in column {ValueColumn + 1}. The first labels name rows, and the second columns.");
        return new(_text.File.Name, shape, matrix)
        {
            RowLabels = [.. _labels[0].Keys],
            ColumnLabels = [.. _labels[1].Keys],
            Notes = _notes,
            Warnings = [.. _warnings, .. _labels.Select(WarnOfLookalikes).Append(_vote.Warning).OfType<string>()],
        };
    }

    private Cell LabelOf(CsvRow row, int axis) => row[_first + axis + (axis < _value ? 0 : 1)];

    private string? WarnOfLookalikes(OrderedDictionary<string, int> labels) =>
        SimilarLabels.FirstPair(labels.Keys) is (string one, string other)
            ? $"{_text.File.Name}: The labels {Excerpt.Quote(one)} and {Excerpt.Quote(other)} look alike, but were " +
                "kept apart. If they mean the same, spell them the same."
            : null;

    /// <summary>The header, and the first row of data. Other rows above that are titles.</summary>
    private (CsvRow? Header, int Body) FindHeader(CsvRow[] rows)
    {
        bool IsFull(CsvRow row) => row.Cells.Length == _table.Width && row[_first + 1].IsFilled;

        // pandas and R write their own numbers for the rows first, under no name.
        bool hasCounter =
            _table.Extent > _first + 3 && Array.Find(rows, row => row.Extent >= _table.Extent - 1) is { } top
            && (top.Cells.Length == _table.Width - 1 ? !top.HasNumber : !top[_first].IsFilled);
        _first += hasCounter ? 1 : 0;

        // The value is in the last of the three columns that has a number.
        int FirstWithValue() => Array.FindIndex(rows, row => IsFull(row) && !row[ValueColumn].IsText);
        while (_value > 0 && FirstWithValue() < 0)
        {
            _value--;
        }

        int body = FirstWithValue();
        if (_table.Extent <= LastColumn || body < 0)
        {
            throw _text.File.Error("A table of triplets needs three columns: two labels, and then a number.");
        }

        bool hasHeaderOfWords = body > 0 && rows[body - 1].Extent >= Math.Max(_table.Extent - 1, 3);
        body += _options.HasHeader == true && !hasHeaderOfWords && body + 1 < rows.Length ? 1 : 0;
        CsvRow? header = body > 0 && (hasHeaderOfWords || _options.HasHeader == true) ? rows[body - 1] : null;
        if (header is not null && _options.HasHeader == false)
        {
            throw NotANumber(header, "");
        }

        Remark(rows, header, body);
        return (header, body);
    }

    private void Remark(CsvRow[] rows, CsvRow? header, int body)
    {
        CsvRow first = rows[body];
        _notes.AddRange(rows[..body].Where(row => row != header).Select(
            row => _text.Locate(row.Start, 0, $"{Excerpt.Quote(row.Line.Span)} was skipped as a title.")));
        if (_table.Extent > LastColumn + 1)
        {
            _warnings.Add(_text.Locate(
                first.Start, LastColumn + 1,
                $"Only three columns were read, with {first[ValueColumn].Quoted} as the first value. " +
                "Delete the rest."));
        }

        if (header is null && _options.HasHeader is null
            && Enumerable.Range(0, 3).All(k => first[_first + k].Estimate == k))
        {
            _warnings.Add(_text.Locate(
                first.Start, _first, $"The row 0, 1, 2 was read as data. If it is a header, {Mend.Header(true)}."));
        }
    }

    private void Add(CsvRow row)
    {
        if (row.MayBeComment && _options.HasLabelColumn != true)
        {
            throw _text.Error(row.Start, 0, $"{row[0].Quoted} may be a label, or the start of a comment. " +
                $"If it is a label, {Mend.LabelColumn(true)}. If not, put a space after the #.");
        }

        if (row.Extent > _table.Width || row.Cells.Length < _table.Extent
            || !LabelOf(row, 0).IsFilled || !LabelOf(row, 1).IsFilled)
        {
            throw _text.Error(row.Start, _first, $"The row {Excerpt.Quote(row.Line.Span)} is not two labels and a " +
                $"value. Put quotes around a label that has the separator in it. If it is a note, {Mend.Comment}.");
        }

        Cell value = row[ValueColumn].IsText ? throw NotANumber(row, "") : row[ValueColumn];
        if (value.IsNumber)
        {
            _vote.Add(value, row.Start, ValueColumn);
        }

        _values.Add((value.WithPoint, value.WithComma, row.Start));
        for (int axis = 0; axis < 2; axis++)
        {
            _labels[axis].TryAdd(LabelOf(row, axis).Label, _labels[axis].Count, out int index);
            _indices[axis].Add(index);
        }
    }

    private SparseMatrix<T> Compress(int[] shape)
    {
        bool hasPoints = _vote.Decide(_options.DecimalMark) == '.';
        var values = new T[_values.Count];
        for (int k = 0; k < values.Length; k++)
        {
            (double withPoint, double withComma, int start) = _values[k];
            double value = hasPoints ? withPoint : withComma;
            if (!Precision.TryConvert(value, out values[k])
                || (double.IsInfinity(value) && NumberText.IsOverflow(_scanner.RowAt(start)[ValueColumn].Text, value)))
            {
                throw _text.Error(start, ValueColumn, Precision.Overflow<T>(_scanner.RowAt(start)[ValueColumn].Quoted));
            }
        }

        SparseMatrix<T> matrix =
            SparseMatrix.FromEntries<T>(shape[0], shape[1], [.. _indices[0]], [.. _indices[1]], values);
        return matrix.Values.Length == values.Length ? matrix : throw FirstRepeat();
    }

    private InvalidDataException FirstRepeat()
    {
        Dictionary<(int, int), int> starts = [];
        int k = 0;
        while (starts.TryAdd((_indices[0][k], _indices[1][k]), _values[k].Start))
        {
            k++;
        }

        CsvRow row = _scanner.RowAt(_values[k].Start);
        return _text.Error(
            row.Start, _first, $"The pair {LabelOf(row, 0).Quoted}, {LabelOf(row, 1).Quoted} is also on line " +
            $"{_text.LineOf(starts[(_indices[0][k], _indices[1][k])])}. Keep one value, or combine them.");
    }

    private InvalidDataException NotANumber(CsvRow row, string mend) => _text.Error(
        row.Start, ValueColumn, $"{row[ValueColumn].Quoted} is not a number. Correct it, or delete the row.{mend}");
}
