namespace Hpc.Formats;

/// <summary>Gives each line of a QPS file its meaning.</summary>
internal sealed class QpsReader<T>(LineReader lines)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // The format has no word for infinity, so writers use this number, as CPLEX and HiGHS do, or a larger one.
    private const double Infinite = 1e20;

    private const string OnlyContinuous = "Only continuous variables are supported.";

    private readonly QpsLines _text = new(lines);
    private readonly QpsModel<T> _model = new(lines.File);
    private readonly QpsSets _sets = new();
    private bool _isFixedFormat;
    private bool? _isMaximization;

    private QpsSection Section => _text.Section;

    public QpsProblem<T> Read()
    {
        while (_text.MoveNext())
        {
            if (_text.IsHeader || Section is QpsSection.Sense or QpsSection.ObjectiveName)
            {
                ReadArgument(_text.Content.TrimStart(" \t"u8));
            }
            else
            {
                ReadData(Split(WithoutComment(_text.Content)));
            }
        }

        _model.IsMaximization = _isMaximization ?? _text.CommentMaximizes;
        _model.Warnings.AddRange(_sets.Warnings(lines.File.Name));
        return _model.ToProblem();
    }

    private void ReadArgument(ReadOnlySpan<byte> argument)
    {
        switch (Section)
        {
            case QpsSection.Name:
                _model.Name = QpsFields.Text(argument);
                break;
            case QpsSection.Sense when !argument.IsEmpty:
                _isMaximization = QpsFields.Keyword(argument) switch
                {
                    "MAX" or "MAXIMIZE" or "MAXIMISE" => true,
                    "MIN" or "MINIMIZE" or "MINIMISE" => false,
                    _ => throw lines.Error(argument, quoted => $"The sense is {quoted}, but must be MIN or MAX."),
                };
                break;
            case QpsSection.ObjectiveName when !argument.IsEmpty:
                _model.ObjectiveName = _model.Rows.Count == 0
                    ? QpsFields.Text(argument)
                    : throw lines.Error("OBJNAME must come before ROWS.");
                break;
            case QpsSection.Nonlinear:
            case QpsSection.Triangle when !argument.IsEmpty && Row(argument) != _model.Objective:
                throw lines.Error("Quadratic constraints are not supported: only the objective may be quadratic.");
        }
    }

    /// <summary>
    /// Past the words that may bring in a new name, a $ starts a comment unless it starts a known name.
    /// </summary>
    private ReadOnlySpan<byte> WithoutComment(ReadOnlySpan<byte> line)
    {
        var words = new Words(line.Contains((byte)'$') ? line : []);
        for (int count = 0; !words.IsEmpty; count++)
        {
            int start = line.Length - words.Rest.Length;
            if (words.Next() is [(byte)'$', ..] word
                && count >= (Section is QpsSection.Rows or QpsSection.Bounds ? 2 : 1)
                && (Section == QpsSection.Rows || !IsDeclared(word)))
            {
                return line[..start].TrimEnd(" \t"u8);
            }
        }

        return line;
    }

    /// <summary>
    /// The two formats differ only where a name has a space in it. So a line is split at its blanks, unless it keeps to
    /// the fixed columns with such a name and either makes no sense as words or follows another line of the kind.
    /// </summary>
    private QpsFields Split(ReadOnlySpan<byte> line)
    {
        if (Section == QpsSection.Columns && line.IndexOf("'MARKER'"u8) >= 0)
        {
            throw lines.Error($"This marker starts a group of integer or special variables. {OnlyContinuous}");
        }

        bool isWords = QpsFields.TrySplitWords(line, Section, out QpsFields words);
        if (QpsFields.TrySplitColumns(line, Section, out QpsFields columns)
            && (_isFixedFormat || !isWords || !IsDeclared(words.Name)) && IsDeclared(columns.Name))
        {
            _isFixedFormat |= columns.HasSpacedName;
            return columns;
        }

        return isWords ? words : throw lines.Error(
            line.TrimStart(" \t"u8),
            quoted => $"{quoted} is incomplete or has too much in it: expected {QpsFields.Describe(Section)}.");
    }

    private bool IsDeclared(ReadOnlySpan<byte> name) => Section switch
    {
        QpsSection.Rows => true,
        QpsSection.Bounds or QpsSection.Triangle or QpsSection.Square =>
            _model.Columns.ContainsKey(QpsFields.Text(name)),
        _ => _model.Rows.ContainsKey(QpsFields.Text(name)),
    };

    private void ReadData(QpsFields fields)
    {
        if (Section == QpsSection.Rows)
        {
            ReadRow(fields.Type, fields.Owner);
        }
        else if (Section == QpsSection.Bounds)
        {
            ReadBound(QpsFields.Text(fields.Owner), fields.Type, fields.Name, fields.Value);
        }
        else
        {
            ReadPair(fields.Owner, fields.Name, fields.Value);
            if (!fields.SecondName.IsEmpty)
            {
                ReadPair(fields.Owner, fields.SecondName, fields.SecondValue);
            }
        }
    }

    private void ReadRow(ReadOnlySpan<byte> type, ReadOnlySpan<byte> name)
    {
        if (QpsFields.Keyword(type) is not [('N' or 'E' or 'L' or 'G') and char letter])
        {
            throw lines.Error(type, quoted => $"The type of the row is {quoted}, but must be N, E, L or G.");
        }

        if (!_model.TryAddRow(QpsFields.Text(name), letter))
        {
            throw lines.Error(name, quoted => $"There is already a row named {quoted}.");
        }
    }

    private void ReadBound(string set, ReadOnlySpan<byte> type, ReadOnlySpan<byte> name, ReadOnlySpan<byte> value)
    {
        string keyword = QpsFields.Keyword(type);
        if (keyword is "BV" or "LI" or "UI" or "SC" or "SI")
        {
            throw lines.Error(
                type, quoted => $"{quoted} makes a variable integer or semi-continuous. {OnlyContinuous}");
        }

        QpsColumn column = Column(name);
        (double? Lower, double? Upper) given = keyword switch
        {
            "LO" => (Limit(value), null),
            "UP" => (null, Limit(value)),
            "FX" => (Limit(value), Limit(value)),
            "MI" => (double.NegativeInfinity, null),
            "PL" => (null, double.PositiveInfinity),
            "FR" => (double.NegativeInfinity, double.PositiveInfinity),
            _ => throw lines.Error(
                type, quoted => $"The type of the bound is {quoted}, but must be LO, UP, FX, MI, PL or FR."),
        };
        if (_sets.Decides(Section, set, column, given.Lower is not null, given.Upper is not null))
        {
            (column.Lower, column.Upper) = (given.Lower ?? column.Lower, given.Upper ?? column.Upper);
        }
    }

    private void ReadPair(ReadOnlySpan<byte> owner, ReadOnlySpan<byte> name, ReadOnlySpan<byte> value)
    {
        bool isNew = Section switch
        {
            QpsSection.Columns =>
                TryAddLinear(_model.FindOrAddColumn(QpsFields.Text(owner)).Index, Row(name), Finite<T>(value)),
            QpsSection.Triangle or QpsSection.Square =>
                TryAddQuadratic(Column(owner).Index, Column(name).Index, Finite<T>(value)),
            _ => TrySetLimit(owner, Row(name), value),
        };
        if (!isNew)
        {
            string mend = Section == QpsSection.Triangle ? " List one triangle, or both under QMATRIX." : "";
            throw lines.Error(name, quoted => $"This entry for {quoted} has been given before.{mend}");
        }
    }

    private bool TryAddLinear(int column, QpsRow row, T value) =>
        row.IsConstraint
            ? _model.A.TryAdd((row.Index, column), value)
            : row != _model.Objective || _model.C.TryAdd(column, value);

    private bool TryAddQuadratic(int i, int j, T value) =>
        _model.Q.TryAdd((i, j), value) && (Section == QpsSection.Square || i == j || _model.Q.TryAdd((j, i), value));

    private bool TrySetLimit(ReadOnlySpan<byte> set, QpsRow row, ReadOnlySpan<byte> value)
    {
        if (!_sets.Decides(Section, QpsFields.Text(set), row))
        {
            _ = Limit(value);
            return true;
        }

        double? earlier;
        if (Section == QpsSection.Ranges)
        {
            (earlier, row.Range) = (row.Range, Limit(value));
        }
        else
        {
            earlier = row.RightHandSide;
            row.RightHandSide = row == _model.Objective ? Finite<double>(value) : Limit(value);
        }

        return earlier is null;
    }

    private QpsRow Row(ReadOnlySpan<byte> name) => _model.Rows.GetValueOrDefault(QpsFields.Text(name))
        ?? throw lines.Error(name, quoted => $"The row {quoted} is not listed under ROWS.");

    private QpsColumn Column(ReadOnlySpan<byte> name) => _model.Columns.GetValueOrDefault(QpsFields.Text(name))
        ?? throw lines.Error(name, quoted => $"The column {quoted} is not listed under COLUMNS.");

    private TValue Finite<TValue>(ReadOnlySpan<byte> word)
        where TValue : IFloatingPointIeee754<TValue> =>
        lines.ParseReal<TValue>(word) is var value && TValue.IsFinite(value)
            ? value
            : throw lines.Error(word, quoted => $"The coefficient is {quoted}, but must be finite.");

    private double Limit(ReadOnlySpan<byte> word) => lines.ParseReal<double>(word) switch
    {
        double.NaN => throw lines.Error(word, quoted => $"{quoted} is not a number."),
        >= Infinite => double.PositiveInfinity,
        <= -Infinite => double.NegativeInfinity,
        double value => value,
    };
}
