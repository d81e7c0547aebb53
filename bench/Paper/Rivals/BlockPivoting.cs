namespace Hpc.Bench.Paper;

/// <summary>
/// Block principal pivoting on min ½xᵀPx − bᵀx, x ≥ 0, for many right-hand sides. Each guesses its passive set, the
/// variables that are not held at zero, solves on that set, and exchanges the variables that break the optimality
/// conditions. Columns with the same guess share a factorisation.
/// </summary>
internal sealed class BlockPivoting
{
    /// <summary>A passive set is a mask of this many bits.</summary>
    private const int MostVariables = 128;

    /// <summary>
    /// Kim and Park's allowance of full exchanges that bring no fewer violations, before the backup rule.
    /// </summary>
    private const int Chances = 3;

    /// <summary>Violations below this share of the largest target are rounding, which no exchange mends.</summary>
    private const double Rounding = 1e-13;

    /// <summary>Far more than pivoting needs. The limit only ends a cycle that rounding sustains.</summary>
    private const int RoundsPerVariable = 100;

    private readonly Backend<double> _kernels;
    private readonly Cholesky<double> _cholesky;
    private readonly Guess[] _guesses;
    private readonly int[] _members;
    private readonly double[] _solution, _pull;

    public BlockPivoting(Backend<double> kernels, int variables, int mostColumns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(variables, MostVariables);
        (_kernels, _cholesky, _guesses) = (kernels, new(kernels, variables, threads: 1), new Guess[mostColumns]);
        (_members, _solution, _pull) = (new int[variables], new double[variables], new double[variables]);
    }

    /// <summary>
    /// Solves for each column of B. The positive entries of X are the first guess, and X gets the answer.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Solve(Matrix<double> p, Matrix<double> b, Matrix<double> x)
    {
        Span<Guess> open = _guesses.AsSpan(0, x.Columns);
        for (int j = 0; j < open.Length; j++)
        {
            open[j] = new Guess(j, Above(0, x.Column(j)));
        }

        for (int round = 0; round < RoundsPerVariable * p.Rows && !open.IsEmpty; round++)
        {
            open.Sort();
            int stillOpen = 0;
            UInt128? factored = null;
            foreach (Guess guess in open)
            {
                if (guess.Passive != factored)
                {
                    Factor(p, guess.Passive);
                    factored = guess.Passive;
                }

                UInt128 violations = Try(p, b.Column(guess.Column), x.Column(guess.Column));
                if (violations != 0)
                {
                    open[stillOpen++] = guess.Exchange(violations);
                }
            }

            open = open[..stillOpen];
        }
    }

    /// <summary>The mask of the entries that are above a limit.</summary>
    [MethodImpl(Compile.Hot)]
    private static UInt128 Above(double limit, ReadOnlySpan<double> values)
    {
        UInt128 mask = 0;
        for (int i = values.Length - 1; i >= 0; i--)
        {
            mask = mask << 1 | (values[i] > limit ? 1u : 0u);
        }

        return mask;
    }

    [MethodImpl(Compile.Hot)]
    private void Factor(Matrix<double> p, UInt128 passive)
    {
        int count = 0;
        for (; passive != 0; passive &= passive - 1)
        {
            _members[count++] = (int)UInt128.TrailingZeroCount(passive);
        }

        // Dead or dependent components make the matrix singular. The least shift that mends it is then used.
        for (double shift = 0; !TryFactor(p, _members.AsSpan(0, count), shift);)
        {
            shift = Math.Max(10 * shift, Rounding);
        }
    }

    [MethodImpl(Compile.Hot)]
    private bool TryFactor(Matrix<double> p, ReadOnlySpan<int> members, double shift)
    {
        _cholesky.Truncate(0);
        MatrixView<double> lower = _cholesky.NextRows(members.Length);
        double largest = 0;
        for (int j = 0; j < members.Length; j++)
        {
            Span<double> from = p.Column(members[j]), to = lower.Column(j);
            for (int i = j; i < members.Length; i++)
            {
                to[i] = from[members[i]];
            }

            to[j] = to[j] > 0 ? to[j] * (1 + shift) : 1;
            largest = double.MaxNative(largest, to[j]);
        }

        return _cholesky.Extend(members.Length, leastPivot: Rounding * Rounding * largest);
    }

    /// <summary>
    /// Solves on the set last factored, and returns the variables that break the optimality conditions.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private UInt128 Try(Matrix<double> p, ReadOnlySpan<double> b, Span<double> x)
    {
        Span<int> members = _members.AsSpan(0, _cholesky.Count);
        Span<double> solution = _solution.AsSpan(0, members.Length), pull = _pull;
        for (int i = 0; i < members.Length; i++)
        {
            solution[i] = b[members[i]];
        }

        _cholesky.Solve(solution);
        x.Clear();
        for (int i = 0; i < members.Length; i++)
        {
            x[members[i]] = solution[i];
        }

        // A held variable is wrong if it is pulled upward. A passive one is wrong if it is negative, in the same units.
        b.CopyTo(pull);
        _kernels.AddProduct(-1, p, x, pull);
        MatrixView<double> hessian = p.View;
        foreach (int i in members)
        {
            pull[i] = -x[i] * hessian[i, i];
        }

        x.Project();
        return Above(Rounding * _kernels.MaxMagnitude(b), pull);
    }

    private readonly record struct Guess(
        int Column, UInt128 Passive, int Fewest = int.MaxValue, int ChancesLeft = Chances) : IComparable<Guess>
    {
        public int CompareTo(Guess other) => Passive.CompareTo(other.Passive);

        /// <summary>
        /// Full exchanges can cycle. The backup rule exchanges only the last violation, and always ends.
        /// </summary>
        public Guess Exchange(UInt128 violations)
        {
            int count = (int)UInt128.PopCount(violations);
            return count < Fewest ? new(Column, Passive ^ violations, count)
                : ChancesLeft > 0 ? new(Column, Passive ^ violations, Fewest, ChancesLeft - 1)
                : this with { Passive = Passive ^ UInt128.One << (int)UInt128.Log2(violations) };
        }
    }
}
