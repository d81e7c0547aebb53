using Hpc.Solvers.Engines.Box;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The variables that the orthogonal finish treats as free, with a factorisation of their columns. A kept sum is met
/// by one more free variable, the balancer, which makes up for every move of the others.
/// </summary>
internal sealed class OrthogonalSupport<T>(
    Backend<double> kernels, WideDesign<T> design, BoxProblem<T> problem, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _members = new int[capacity];
    private readonly bool[] _isMember = new bool[problem.Size];
    private readonly double[] _remainder = new double[design.Rows], _squares = new double[design.Rows];
    private readonly double[] _coefficients = new double[capacity + 1], _weights = new double[capacity];
    private readonly double[] _correction = new double[capacity];
    private double _distance;

    public OrthogonalBasis Basis { get; } = new(kernels, design.Rows, capacity);

    public ReadOnlySpan<int> Members => _members.AsSpan(0, Basis.Count);

    /// <summary>The variable that keeps the sum, or −1.</summary>
    public int Balancer { get; private set; }

    /// <summary>The part of the column last examined that the members' columns cannot make.</summary>
    public ReadOnlySpan<double> Remainder => _remainder;

    /// <summary>The multiples of the members' columns that make the rest of it.</summary>
    public ReadOnlySpan<double> Combination => _weights.AsSpan(0, Basis.Count);

    /// <summary>
    /// A remainder within this many roundings of the data is no new direction. Double also has the finish's own errors.
    /// </summary>
    private static double Negligible => Numbers.Pick<T>(12, 4) * Numbers.Epsilon<T>();

    public bool Contains(int j) => _isMember[j] || j == Balancer;

    /// <summary>How far the balancer moves when variable j gains one.</summary>
    public double Balance(int j) => Balancer < 0 ? 0 : -problem.Weights[j].Wide() / problem.Weights[Balancer].Wide();

    public void Clear(int balancer)
    {
        Array.Clear(_isMember);
        Basis.Clear();
        Balancer = balancer;
    }

    /// <summary>The distance of column j from the members' span, or 0 if rounding could explain it.</summary>
    [MethodImpl(Compile.Hot)]
    public double Examine(int j)
    {
        Array.Clear(_remainder);
        design.Add(j, 1, _remainder);
        if (Balancer >= 0)
        {
            design.Add(Balancer, Balance(j), _remainder);
        }

        Span<double> combination = _weights.AsSpan(0, Basis.Count);
        _distance = Basis.Split(_remainder, combination);
        combination.CopyTo(_coefficients);
        Basis.Solve(combination);
        return _distance > 0 && !IsRounding(j) ? _distance : 0;
    }

    /// <summary>Adds the variable last examined, whose distance was not 0.</summary>
    public void Add(int j)
    {
        (_members[Basis.Count], _isMember[j], _coefficients[Basis.Count]) = (j, true, _distance);
        Basis.Append(_remainder, _coefficients.AsSpan(0, Basis.Count + 1));
    }

    public void Remove(int j)
    {
        int position = Members.IndexOf(j);
        Members[(position + 1)..].CopyTo(_members.AsSpan(position));
        _isMember[j] = false;
        Basis.RemoveAt(position);
    }

    [MethodImpl(Compile.Hot)]
    private bool IsRounding(int j)
    {
        // The columns' norms settle most cases. The others are judged row by row.
        ReadOnlySpan<int> members = Members;
        double whole = Square(problem.Root[j].Wide()), balance = Square(Balance(j));
        for (int k = 0; k < members.Length; k++)
        {
            whole += Square(_weights[k] * problem.Root[members[k]].Wide());
            balance += Square(_weights[k] * Balance(members[k]));
        }

        whole += Balancer < 0 ? 0 : balance * Square(problem.Root[Balancer].Wide());
        if (_distance > Negligible * Math.Sqrt(whole))
        {
            return false;
        }

        Refine(j);
        Refine(j);
        if (Balancer >= 0)
        {
            design.Add(Balancer, Math.Sqrt(balance), default, _squares);
        }

        return !(_distance > Negligible * Basis.ExpectedRemainder(_squares));
    }

    /// <summary>
    /// Forms the remainder again from the columns themselves, with the squares of its terms. The basis has errors in
    /// rows where those columns have only zeros.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Refine(int j)
    {
        ReadOnlySpan<int> members = Members;
        Array.Clear(_remainder);
        Array.Clear(_squares);
        design.Add(j, 1, _remainder, _squares);
        double balance = Balance(j);
        for (int k = 0; k < members.Length; k++)
        {
            design.Add(members[k], -_weights[k], _remainder, _squares);
            balance -= _weights[k] * Balance(members[k]);
        }

        if (Balancer >= 0)
        {
            design.Add(Balancer, balance, _remainder);
        }

        Span<double> correction = _correction.AsSpan(0, members.Length);
        _distance = Basis.Split(_remainder, correction);
        Basis.Solve(correction);
        kernels.AddScaled(1, correction, _weights.AsSpan(0, members.Length));
    }

    private static double Square(double value) => value * value;
}
