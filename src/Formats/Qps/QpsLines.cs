namespace Hpc.Formats;

/// <summary>Walks the lines of a QPS file: skips comments, follows the sections, and insists on ENDATA.</summary>
internal sealed class QpsLines(LineReader lines)
{
    // Each header, and whether more may follow it on its line.
    private static readonly Dictionary<string, (QpsSection Section, bool HasArgument)> Headers = new()
    {
        ["NAME"] = (QpsSection.Name, true),
        ["OBJSENSE"] = (QpsSection.Sense, true),
        ["OBJSEN"] = (QpsSection.Sense, true),
        ["OBJNAME"] = (QpsSection.ObjectiveName, true),
        ["ROWS"] = (QpsSection.Rows, false),
        ["COLUMNS"] = (QpsSection.Columns, false),
        ["RHS"] = (QpsSection.RightHandSides, false),
        ["RANGES"] = (QpsSection.Ranges, false),
        ["BOUNDS"] = (QpsSection.Bounds, false),
        ["QUADOBJ"] = (QpsSection.Triangle, false),
        ["QSECTION"] = (QpsSection.Triangle, true),
        ["QMATRIX"] = (QpsSection.Square, false),
        ["QCMATRIX"] = (QpsSection.Nonlinear, true),
        ["CSECTION"] = (QpsSection.Nonlinear, true),
        ["ENDATA"] = (QpsSection.End, false),
    };

    private Range _content;

    public QpsSection Section { get; private set; }

    /// <summary>Whether a comment before the first section asks for a maximum, which is how PuLP says so.</summary>
    public bool CommentMaximizes { get; private set; }

    /// <summary>Whether the current line opens its section.</summary>
    public bool IsHeader { get; private set; }

    /// <summary>The current line without its comment. Of a header, what follows the keyword.</summary>
    public ReadOnlySpan<byte> Content => lines.Current[_content].TrimEnd(" \t"u8);

    /// <summary>
    /// Moves to the next line that says something. False once ENDATA and the end of the file are reached.
    /// </summary>
    public bool MoveNext()
    {
        while (lines.MoveToContent())
        {
            // A dollar sign that stands alone starts a comment. Elsewhere it may be part of a name.
            int comment = lines.Current.IndexOf(" $ "u8);
            _content = comment < 0 ? .. : ..comment;
            if (lines.Current[0] == '*' || new Words(Content).Next() is [] or [(byte)'*'])
            {
                CommentMaximizes |= Section == QpsSection.None
                    && QpsFields.Keyword(Content).Replace(" ", "").StartsWith("*SENSE:MAX", StringComparison.Ordinal);
                continue;
            }

            if (Section == QpsSection.End)
            {
                throw lines.Error(Content, quoted => $"{quoted} comes after ENDATA. Move it up, or remove it.");
            }

            IsHeader = TryOpenSection();
            if (Section != QpsSection.End)
            {
                return true;
            }
        }

        if (Section != QpsSection.End)
        {
            throw lines.File.Error(
                Section == QpsSection.None ? "The file is empty." : "The file is truncated: it ends without ENDATA.");
        }

        return false;
    }

    private bool TryOpenSection()
    {
        var words = new Words(Content);
        ReadOnlySpan<byte> word = words.Next();

        // After the header of a later section, as in "RANGES $two", a dollar sign starts a comment and not a name.
        if (words.Rest is [(byte)'$', ..] && Section != QpsSection.None && Content.StartsWith(word)
            && Headers.TryGetValue(QpsFields.Keyword(word), out var later)
            && !later.HasArgument && later.Section > Section)
        {
            words = default;
        }

        // Free format need not indent its data, in which a set is often called RHS.
        bool atMargin = Content.StartsWith(word) || Section == QpsSection.None;
        if ((atMargin || words.IsEmpty) && Headers.TryGetValue(QpsFields.Keyword(word), out var header)
            && (words.IsEmpty || header.HasArgument))
        {
            (Section, _content) = (header.Section, (Content.Length - words.Rest.Length)..Content.Length);
            return true;
        }

        if (Section == QpsSection.None)
        {
            throw lines.Error(word, quoted => $"{quoted} does not start a QPS file, whose first word is NAME or ROWS.");
        }

        return Section == QpsSection.Name
            || (atMargin && words.IsEmpty && Section is not (QpsSection.Sense or QpsSection.ObjectiveName))
            ? throw lines.Error(
                word, quoted => $"{quoted} is not a section that can be read, or the file is truncated.")
            : false;
    }
}
