using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The variables that the orthogonal finish treats as free, with a factorisation of their columns. A kept sum is met
/// by one more free variable, the balancer, which makes up for every move of the others.
/// </summary>
internal sealed class SupportQr<T>(
    Backend<double> kernels, DesignInDouble<T> design, BoxProblem<T> problem, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _members = new int[capacity];
    private readonly bool[] _isMember = new bool[problem.Size];
    private readonly double[] _remainder = new double[design.Rows], _squares = new double[design.Rows];
    private readonly double[] _coefficients = new double[capacity + 1], _weights = new double[capacity];
    private readonly double[] _correction = new double[capacity];
    private double _distance;

    public UpdatableQr Qr { get; } = new(kernels, design.Rows, capacity);

    public ReadOnlySpan<int> Variables => _members.AsSpan(0, Qr.Count);

    /// <summary>The variable that keeps the sum, or −1.</summary>
    public int Eliminated { get; private set; }

    /// <summary>The part of the column last examined that the members' columns cannot make.</summary>
    public ReadOnlySpan<double> Remainder => _remainder;

    /// <summary>The multiples of the members' columns that make the rest of it.</summary>
    public ReadOnlySpan<double> Combination => _weights.AsSpan(0, Qr.Count);

    public bool Contains(int j) => _isMember[j] || j == Eliminated;

    /// <summary>How far the balancer moves when variable j gains one.</summary>
    public double EliminatedChange(int j) =>
        Eliminated < 0 ? 0 : -problem.Units[j].ToDouble() / problem.Units[Eliminated].ToDouble();

    public void Clear(int eliminated)
    {
        Array.Clear(_isMember);
        Qr.Clear();
        Eliminated = eliminated;
    }

    /// <summary>The distance of column j from the members' span, or 0 if rounding could explain it.</summary>
    [MethodImpl(Compile.Hot)]
    public double DistanceFromSpan(int j)
    {
        Array.Clear(_remainder);
        design.Add(j, 1, _remainder);
        if (Eliminated >= 0)
        {
            design.Add(Eliminated, EliminatedChange(j), _remainder);
        }

        Span<double> combination = _weights.AsSpan(0, Qr.Count);
        _distance = Qr.Orthogonalize(_remainder, combination);
        combination.CopyTo(_coefficients);
        Qr.Solve(combination);
        return _distance > 0 && !IsRounding(j) ? _distance : 0;
    }

    /// <summary>Adds the variable last examined, whose distance was not 0.</summary>
    public void Add(int j)
    {
        (_members[Qr.Count], _isMember[j], _coefficients[Qr.Count]) = (j, true, _distance);
        Qr.Append(_remainder, _coefficients.AsSpan(0, Qr.Count + 1));
    }

    public void Remove(int j)
    {
        int position = Variables.IndexOf(j);
        Variables[(position + 1)..].CopyTo(_members.AsSpan(position));
        _isMember[j] = false;
        Qr.RemoveAt(position);
    }

    [MethodImpl(Compile.Hot)]
    private bool IsRounding(int j)
    {
        // The columns' norms settle most cases. The others are judged row by row.
        ReadOnlySpan<int> members = Variables;
        double whole = Square(problem.Root[j].ToDouble()), balance = Square(EliminatedChange(j));
        for (int k = 0; k < members.Length; k++)
        {
            whole += Square(_weights[k] * problem.Root[members[k]].ToDouble());
            balance += Square(_weights[k] * EliminatedChange(members[k]));
        }

        whole += Eliminated < 0 ? 0 : balance * Square(problem.Root[Eliminated].ToDouble());
        if (_distance > DependenceTolerance<T>() * Math.Sqrt(whole))
        {
            return false;
        }

        Refine(j);
        Refine(j);
        if (Eliminated >= 0)
        {
            design.Add(Eliminated, Math.Sqrt(balance), default, _squares);
        }

        return !(_distance > DependenceTolerance<T>() * Qr.ExpectedRemainder(_squares));
    }

    /// <summary>
    /// Forms the remainder again from the columns themselves, with the squares of its terms. The basis has errors in
    /// rows where those columns have only zeros.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Refine(int j)
    {
        ReadOnlySpan<int> members = Variables;
        Array.Clear(_remainder);
        Array.Clear(_squares);
        design.Add(j, 1, _remainder, _squares);
        double balance = EliminatedChange(j);
        for (int k = 0; k < members.Length; k++)
        {
            design.Add(members[k], -_weights[k], _remainder, _squares);
            balance -= _weights[k] * EliminatedChange(members[k]);
        }

        if (Eliminated >= 0)
        {
            design.Add(Eliminated, balance, _remainder);
        }

        Span<double> correction = _correction.AsSpan(0, members.Length);
        _distance = Qr.Orthogonalize(_remainder, correction);
        Qr.Solve(correction);
        kernels.AddScaled(1, correction, _weights.AsSpan(0, members.Length));
    }

    private static double Square(double value) => value * value;
}
