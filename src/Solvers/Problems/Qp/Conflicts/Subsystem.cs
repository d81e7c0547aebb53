using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.QpConflict;

namespace Hpc.Solvers.Problems.Qp.Conflicts;

/// <summary>Some of the rows and bounds of a QP, over the variables that those rows use.</summary>
internal sealed class Subsystem<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The number of each variable and then of each row in the whole problem.</summary>
    private readonly int[] _numbers;

    private Subsystem(SparseMatrix<T> a, T[] lower, T[] upper, int[] numbers)
    {
        A = a;
        (Lower, Upper) = (lower, upper);
        _numbers = numbers;
    }

    public SparseMatrix<T> A { get; }

    /// <summary>The limits of the variables and then of the rows. One that is left out is infinite.</summary>
    public T[] Lower { get; }

    /// <inheritdoc cref="Lower"/>
    public T[] Upper { get; }

    public Bounds<T> Bounds => new(Lower.AsSpan(0, A.Columns), Upper.AsSpan(0, A.Columns));

    public Bounds<T> Rows => new(Lower.AsSpan(A.Columns), Upper.AsSpan(A.Columns));

    /// <summary>The rows and bounds that have a finite limit, with their places in the limits.</summary>
    public IEnumerable<(Member Member, int Place)> Members =>
        from place in Enumerable.Range(A.Columns, A.Rows).Concat(Enumerable.Range(0, A.Columns))
        from kind in KindsAt(place)
        select (new Member(kind, _numbers[place]), place);

    public static Subsystem<T> Whole(SparseMatrix<T> a, in Bounds<T> rows, in Bounds<T> bounds)
    {
        (var lower, var upper) = (new T[a.Columns + a.Rows], new T[a.Columns + a.Rows]);
        bounds.CopyTo(lower.AsSpan(0, a.Columns), upper.AsSpan(0, a.Columns));
        rows.CopyTo(lower.AsSpan(a.Columns), upper.AsSpan(a.Columns));
        return new(a, lower, upper, [.. Enumerable.Range(0, a.Columns), .. Enumerable.Range(0, a.Rows)]);
    }

    /// <summary>The same matrix, with the limits of one member made infinite.</summary>
    public Subsystem<T> Without(MemberKind kind, int place)
    {
        var rest = new Subsystem<T>(A, [.. Lower], [.. Upper], _numbers);
        rest.Lower[place] = kind == MemberKind.Upper ? Lower[place] : T.NegativeInfinity;
        rest.Upper[place] = kind == MemberKind.Lower ? Upper[place] : T.PositiveInfinity;
        return rest;
    }

    /// <summary>
    /// What a proof of infeasibility uses: the rows that have a weight v, and the bounds that keep vᵀAx from falling.
    /// </summary>
    public Subsystem<T> SupportOf(ReadOnlySpan<T> weights)
    {
        (int n, var slopes, var terms) = (A.Columns, new T[A.Columns], new T[A.Columns]);
        A.Transpose().ProductWithMagnitudes(weights, slopes, terms);
        double margin = TerminationThresholds.CertificateMargin(isSingle: typeof(T) == typeof(float));
        int[] places = new int[Lower.Length];
        List<int> kept = [];
        for (int k = 0; k < places.Length; k++)
        {
            places[k] = (k < n ? terms[k] : weights[k - n]) != T.Zero ? kept.Count : -1;
            kept.AddRange(places[k] < 0 ? [] : [k]);
        }

        int columns = kept.Count(k => k < n);
        (List<int> rowIndices, List<int> columnIndices, List<T> values) = ([], [], []);
        foreach ((int i, int j, T value) in A.Entries().Where(at => places[n + at.Row] >= 0 && places[at.Column] >= 0))
        {
            rowIndices.Add(places[n + i] - columns);
            columnIndices.Add(places[j]);
            values.Add(value);
        }

        bool Uses(int k, int side) => k >= n || side * slopes[k].ToDouble() > margin * terms[k].ToDouble();
        return new(
            SparseMatrix.FromEntries<T>(
                kept.Count - columns, columns, [.. rowIndices], [.. columnIndices], [.. values]),
            [.. kept.Select(k => Uses(k, 1) ? Lower[k] : T.NegativeInfinity)],
            [.. kept.Select(k => Uses(k, -1) ? Upper[k] : T.PositiveInfinity)],
            [.. kept.Select(k => _numbers[k])]);
    }

    private MemberKind[] KindsAt(int place) => (T.IsFinite(Lower[place]), T.IsFinite(Upper[place])) switch
    {
        (false, false) => [],
        _ when place >= A.Columns => [MemberKind.Row],
        (true, true) => [MemberKind.Lower, MemberKind.Upper],
        (bool hasLower, _) => [hasLower ? MemberKind.Lower : MemberKind.Upper],
    };
}
