using Hpc.Solvers.Engines.Box;
using static Hpc.Solvers.Problems.Nnls.NnlsThresholds;

namespace Hpc.Solvers.Problems.Nnls;

/// <summary>
/// The variables that <see cref="LawsonHanson{T}"/> treats as free, with the QR factorisation of their columns. A sum
/// constraint eliminates one more free variable, whose column is then combined with each of the others.
/// </summary>
internal sealed class SupportQr<T>(
    Backend<double> kernels, DesignInDouble<T> design, BoxProblem<T> problem, int capacity)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int[] _variables = new int[capacity];
    private readonly bool[] _contains = new bool[problem.Size];
    private readonly double[] _remainder = new double[design.Rows], _squares = new double[design.Rows];
    private readonly double[] _coefficients = new double[capacity + 1], _combination = new double[capacity];
    private readonly double[] _correction = new double[capacity];
    private double _distance;

    public UpdatableQr Qr { get; } = new(kernels, design.Rows, capacity);

    public ReadOnlySpan<int> Variables => _variables.AsSpan(0, Qr.Count);

    /// <summary>The variable that the sum constraint eliminates, or −1.</summary>
    public int Eliminated { get; private set; }

    /// <summary>The part of the column last examined that is orthogonal to the support's columns.</summary>
    public ReadOnlySpan<double> Remainder => _remainder;

    /// <summary>The coefficients of its other part, in terms of those columns.</summary>
    public ReadOnlySpan<double> Combination => _combination.AsSpan(0, Qr.Count);

    public bool Contains(int j) => _contains[j] || j == Eliminated;

    /// <summary>The change of the eliminated variable when variable j increases by one.</summary>
    public double EliminatedChange(int j) =>
        Eliminated < 0 ? 0 : -problem.Units[j].ToDouble() / problem.Units[Eliminated].ToDouble();

    public void Clear(int eliminated)
    {
        Array.Clear(_contains);
        Qr.Clear(design.QrShape);
        Eliminated = eliminated;
    }

    /// <summary>
    /// Examines column j. Returns its distance from the support's span, or 0 if rounding could explain that.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double DistanceFromSpan(int j)
    {
        Array.Clear(_remainder);
        design.Add(j, 1, _remainder);
        if (Eliminated >= 0)
        {
            design.Add(Eliminated, EliminatedChange(j), _remainder);
        }

        Span<double> combination = _combination.AsSpan(0, Qr.Count);
        _distance = Qr.Orthogonalize(_remainder, combination);
        combination.CopyTo(_coefficients);
        Qr.Solve(combination);
        return _distance > 0 && !IsRounding(j) ? _distance : 0;
    }

    /// <summary>Adds the variable last examined, whose distance was not 0.</summary>
    public void Add(int j)
    {
        _variables[Qr.Count] = j;
        _contains[j] = true;
        _coefficients[Qr.Count] = _distance;
        Qr.Append(_remainder, _coefficients.AsSpan(0, Qr.Count + 1));
    }

    public void Remove(int j)
    {
        int position = Variables.IndexOf(j);
        Variables[(position + 1)..].CopyTo(_variables.AsSpan(position));
        _contains[j] = false;
        Qr.RemoveAt(position);
    }

    [MethodImpl(Compile.Hot)]
    private bool IsRounding(int j)
    {
        // A bound from the columns' norms decides most cases. The others need a bound for each row.
        ReadOnlySpan<int> free = Variables;
        double squaredTerms = Square(problem.Root[j].ToDouble()), eliminatedPart = Square(EliminatedChange(j));
        for (int k = 0; k < free.Length; k++)
        {
            squaredTerms += Square(_combination[k] * problem.Root[free[k]].ToDouble());
            eliminatedPart += Square(_combination[k] * EliminatedChange(free[k]));
        }

        squaredTerms += Eliminated < 0 ? 0 : eliminatedPart * Square(problem.Root[Eliminated].ToDouble());
        if (_distance > DependenceTolerance<T>() * Math.Sqrt(squaredTerms))
        {
            return false;
        }

        Refine(j);
        Refine(j);
        if (Eliminated >= 0)
        {
            design.Add(Eliminated, Math.Sqrt(eliminatedPart), default, _squares);
        }

        return !(_distance > DependenceTolerance<T>() * Qr.ExpectedRemainder(_squares));
    }

    /// <summary>
    /// Iterative refinement of the remainder, from the columns themselves, with the squares of its terms. Q has errors
    /// in rows where those columns have only zeros.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void Refine(int j)
    {
        ReadOnlySpan<int> free = Variables;
        Array.Clear(_remainder);
        Array.Clear(_squares);
        design.Add(j, 1, _remainder, _squares);
        double eliminatedPart = EliminatedChange(j);
        for (int k = 0; k < free.Length; k++)
        {
            design.Add(free[k], -_combination[k], _remainder, _squares);
            eliminatedPart -= _combination[k] * EliminatedChange(free[k]);
        }

        if (Eliminated >= 0)
        {
            design.Add(Eliminated, eliminatedPart, _remainder);
        }

        Span<double> correction = _correction.AsSpan(0, free.Length);
        _distance = Qr.Orthogonalize(_remainder, correction);
        Qr.Solve(correction);
        kernels.AddScaled(1, correction, _combination.AsSpan(0, free.Length));
    }

    private static double Square(double value) => value * value;
}
