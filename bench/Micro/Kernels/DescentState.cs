namespace Hpc.Bench.Micro;

/// <summary>
/// The vectors of a greedy descent, aligned as a solver's are, and the n×n matrix whose columns it streams.
/// </summary>
internal sealed class DescentState<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Enough columns in a cycle that a prefetcher cannot learn their order.</summary>
    private const int LeastColumns = 4096;

    private readonly Matrix<T> _matrix, _vectors;
    private readonly (T Step, int Column)[] _moves;
    private int _next;

    public DescentState(int n)
    {
        var random = new Random(1);
        _matrix = Problems<T>.NormalMatrix(n, n, random);
        _vectors = Problems<T>.NormalMatrix(n, 3, random);
        for (int i = 0; i < n; i++)
        {
            Scale[i] = T.One + T.Abs(Scale[i]);
            Room[i] = T.Max(Room[i], T.Zero);
        }

        // Every column is both added and taken away, so the gradient stays bounded however long the run.
        int[] columns = [.. Enumerable.Range(0, Math.Max(n, LeastColumns)).Select(k => k % n)];
        _moves = [.. columns.Select(j => (T.One, j)), .. columns.Select(j => (-T.One, j))];
        random.Shuffle(_moves);
    }

    public Span<T> Gradient => _vectors.Column(0);

    public Span<T> Scale => _vectors.Column(1);

    /// <summary>Half of the variables are on their bounds.</summary>
    public Span<T> Room => _vectors.Column(2);

    public ReadOnlySpan<T> NextColumn(out T step)
    {
        (step, int column) = _moves[_next];
        _next = _next + 1 < _moves.Length ? _next + 1 : 0;
        return _matrix.Column(column);
    }
}
