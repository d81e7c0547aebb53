namespace Hpc.Formats;

/// <summary>
/// One pass over the rows of data. It checks them and tallies what each column holds, and meanwhile stores the numbers
/// and labels that a plan asks for.
/// </summary>
internal sealed class CsvBody<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly CsvScanner _scanner;
    private readonly CsvLayout _layout;
    private readonly CsvOptions _options;
    private readonly CsvPlan _plan;
    private readonly Column[] _columns;
    private readonly List<string>?[] _labels;

    public CsvBody(CsvScanner scanner, CsvLayout layout, CsvOptions options, CsvPlan plan)
    {
        (_scanner, _layout, _options, _plan) = (scanner, layout, options, plan);
        (_columns, _labels) = (new Column[layout.Width], new List<string>?[layout.Width]);
        Array.Fill(_columns, new() { Slot = -1 });
        Array.ForEach(plan.Labels, column => _labels[column] = new(plan.Rows));
        foreach ((int slot, int column) in plan.Numbers.Index())
        {
            _columns[column].Slot = slot;
        }

        Vote = new(scanner, layout.Table);
        Values = DataArray<T>.Allocate(scanner.Text.File.Name, [plan.Rows, plan.Numbers.Length]);
        Read(plan.Rows, plan.Numbers.Length);
    }

    public DecimalMarkVote Vote { get; }

    /// <summary>The planned numbers, row after row, for as many rows as were planned.</summary>
    public Matrix<T> Values { get; }

    public int Rows { get; private set; }

    /// <summary>Where the first and the last row start.</summary>
    public (int First, int Last) Starts { get; private set; }

    /// <summary>The first cell that was planned as a number, and is text or too large.</summary>
    public (int Start, int Column)? Fault { get; private set; }

    /// <summary>The rows of bare separators that were left out, and where the first of them starts.</summary>
    public (int Count, int Start) EmptyRows { get; private set; }

    /// <summary>The rows that were left out because they start like #7,8.</summary>
    public int CommentedRows { get; private set; }

    public bool HasBrackets { get; private set; }

    public bool IsFilled(int column) => _columns[column].IsFilled;

    /// <summary>The words and dates in a column, counted up to 2, or 0 if it has a number too.</summary>
    public int Words(int column) => _columns[column].HasNumber ? 0 : _columns[column].Words;

    public List<string> LabelsOf(int column) => _labels[column]!;

    [MethodImpl(Compile.Hot)]
    private void Read(int capacity, int stride)
    {
        ReadOnlySpan<byte> text = _scanner.Text.Bytes.Span;
        Span<T> values = Values.Column(0), spare = new T[stride];
        (int Start, int Cells) shortest = (0, int.MaxValue);
        int widest = 0;
        for (int position = _layout.BodyStart; position < text.Length; position++)
        {
            int start = position;
            if (text[start] <= '#' && SkipComment(ref position))
            {
                continue;
            }

            Span<T> row = Rows < capacity ? values.Slice(Rows * stride, stride) : spare;
            (position, int cells, int extent) = ReadRow(text, start, row);
            if (extent == 0 && !KeepsEmptyRow(start, cells))
            {
                continue;
            }

            if (extent > _layout.Width)
            {
                throw Ragged(start, extent, _layout.Width);
            }

            (Starts, Rows, widest) = ((Rows == 0 ? start : Starts.First, start), Rows + 1, Math.Max(widest, extent));
            shortest = shortest.Cells <= cells ? shortest : (start, cells);
            if (cells < _layout.Width)
            {
                Pad(cells, row);
            }
        }

        if (shortest.Cells < widest)
        {
            throw Ragged(shortest.Start, shortest.Cells, widest);
        }
    }

    /// <summary>
    /// A plain cell of a kind that its column has had before adds nothing to the tallies or the vote.
    /// </summary>
    /// <returns>The position of the line break, the cells, and the cells less the empty ones at the end.</returns>
    [MethodImpl(Compile.Hot)]
    private (int End, int Cells, int Extent) ReadRow(ReadOnlySpan<byte> text, int start, Span<T> row)
    {
        (char separator, char mark, Column[] columns) = (_scanner.Separator, _plan.Mark, _columns);
        for (int position = start, column = 0, extent = 0; ; position++)
        {
            int end = position;
            PlainKind kind = PlainNumber.Read(text, ref end, separator, mark, out double value);
            if ((uint)column < (uint)columns.Length && (columns[column].Seen & kind) != 0)
            {
                if (columns[column].Slot is >= 0 and int slot)
                {
                    row[slot] = T.CreateTruncating(value);
                }

                column++;
                extent = kind == PlainKind.Empty ? extent : column;
            }
            else
            {
                (end, bool exists, bool isFilled) = ReadCell(start, position, column, kind, row);
                column += exists ? 1 : 0;
                extent = isFilled ? column : extent;
            }

            position = end;
            if (text[position] == '\n')
            {
                return (position, column, extent);
            }
        }
    }

    [MethodImpl(Compile.Hot)]
    private (int End, bool Exists, bool IsFilled) ReadCell(
        int start, int position, int index, PlainKind kind, Span<T> row)
    {
        bool exists = _scanner.TryTake(ref position, start, index, out Cell cell);
        if (!exists || index >= _columns.Length)
        {
            return (position, exists, cell.IsFilled);
        }

        ref Column column = ref _columns[index];
        column.IsFilled |= cell.IsFilled;
        column.HasNumber |= cell.IsNumber;
        column.Words += column.Words < 2 && cell.IsWord ? 1 : 0;
        column.Seen |= _labels[index] is null ? kind : PlainKind.None;
        _labels[index]?.Add(cell.Label);
        if (cell.IsNumber && !_layout.Labels.Contains(index))
        {
            Vote.Add(cell, start, index);
            HasBrackets |= cell.IsBracketed;
        }

        double value = _plan.Mark == '.' ? cell.WithPoint : cell.WithComma;
        if (column.Slot >= 0
            && (cell.IsText || NumberText.IsOverflow(cell.Text, value)
                || !Precision.TryConvert(value, out row[column.Slot])))
        {
            Fault ??= (start, index);
        }

        return (position, true, cell.IsFilled);
    }

    /// <summary>A row may stop short of the columns that are empty throughout.</summary>
    private void Pad(int cells, Span<T> row)
    {
        int found = Array.BinarySearch(_plan.Numbers, cells);
        row[(found < 0 ? ~found : found)..].Fill(T.NaN);
        foreach (int column in _plan.Labels)
        {
            if (column >= cells)
            {
                _labels[column]!.Add("");
            }
        }
    }

    private bool KeepsEmptyRow(int start, int cells)
    {
        if (cells > 1 ? _options.EmptyIsMissing == true : !_scanner.RowAt(start).IsBlank)
        {
            return true;
        }

        EmptyRows = cells > 1 ? (EmptyRows.Count + 1, EmptyRows.Count == 0 ? start : EmptyRows.Start) : EmptyRows;
        foreach (List<string>? labels in _labels.AsSpan(0, Math.Min(cells, _labels.Length)))
        {
            labels?.RemoveAt(Rows);
        }

        return false;
    }

    private bool SkipComment(ref int position)
    {
        if (!_scanner.StartsWithHash(position))
        {
            return false;
        }

        int end = position;
        CsvRow? row = _scanner.Next(ref end, followsGap: false);
        if (row is not null && !IsComment(row))
        {
            return false;
        }

        (position, CommentedRows) = (end, CommentedRows + (row is null ? 0 : 1));
        return true;
    }

    private bool IsComment(CsvRow row)
    {
        if (!row.MayBeComment || !_layout.HasLabelColumn || row.Cells.Length != _layout.Width
            || row.Cells.Skip(1).Any(cell => cell.IsText))
        {
            return row.MayBeComment;
        }

        return _options.HasLabelColumn is not null ? false : throw _scanner.Text.Error(
            row.Start, 0, $"{row[0].Quoted} may be a label, or the start of a comment. " +
            $"If it is a label, {Mend.LabelColumn(true)}. If not, put a space after the #.");
    }

    private InvalidDataException Ragged(int start, int cells, int expected)
    {
        CsvRow row = _scanner.RowAt(start);
        bool mayBeNote = !row.HasNumber || (row[0].IsText && !_layout.HasLabelColumn);
        string mend = mayBeNote ? $"If it is a note or a total, {Mend.Comment}."
            : cells < expected ? "Write NA for a value that is missing."
            : "Put quotes around a label or number that has the separator in it.";
        return _scanner.Text.Error(
            start, Math.Min(cells, expected),
            $"The row {Excerpt.Quote(row.Line.Span)} has {cells} {(cells == 1 ? "cell" : "cells")}, " +
            $"but others have {expected}. {mend}");
    }

    private struct Column
    {
        /// <summary>Its place among the numbers of a row, or -1.</summary>
        public int Slot;
        public int Words;
        public PlainKind Seen;
        public bool IsFilled, HasNumber;
    }
}
