namespace Hpc.Formats;

/// <summary>
/// The named sets of right-hand sides, ranges and bounds. Other programs use the first set of a section, or all. Here,
/// as in HiGHS, all count, and an entry is ignored whole if an earlier set has given either of its limits.
/// </summary>
internal sealed class QpsSets
{
    private readonly OrderedDictionary<QpsSection, OrderedDictionary<string, bool>> _names = [];
    private readonly Dictionary<(QpsSection, object), (string? Lower, string? Upper)> _owners = [];

    /// <summary>Records an entry of a set. False if it must be ignored.</summary>
    /// <param name="section">The section.</param>
    /// <param name="set">The set's name. If it is empty, the set is the last one named.</param>
    /// <param name="subject">The row or column.</param>
    /// <param name="setsLower">Whether it gives a lower bound, or the one value of a row.</param>
    /// <param name="setsUpper">Whether it gives an upper bound.</param>
    public bool Decides(QpsSection section, string set, object subject, bool setsLower = true, bool setsUpper = false)
    {
        _names.TryAdd(section, []);
        OrderedDictionary<string, bool> names = _names[section];
        if (set == "")
        {
            set = names.Count > 0 ? names.GetAt(names.Count - 1).Key : "";
        }
        else
        {
            names.TryAdd(set, true);
        }

        (string? lower, string? upper) = _owners.GetValueOrDefault((section, subject));
        bool IsTaken(string? owner) => owner is not (null or "") && owner != set;
        if ((setsLower && IsTaken(lower)) || (setsUpper && IsTaken(upper)))
        {
            return false;
        }

        _owners[(section, subject)] = (setsLower ? set : lower, setsUpper ? set : upper);
        return true;
    }

    public IEnumerable<string> Warnings(string file) =>
        from section in _names
        where section.Value.Count > 1
        let title = section.Key switch { QpsSection.Bounds => "BOUNDS", QpsSection.Ranges => "RANGES", _ => "RHS" }
        select $"{file}: {title} has {section.Value.Count} sets, such as " +
            $"{string.Join(" and ", section.Value.Keys.Take(2).Select(name => Excerpt.Quote(name)))}. All of them " +
            "count, but for entries whose limit an earlier set has given. Some readers use the first set alone.";
}
