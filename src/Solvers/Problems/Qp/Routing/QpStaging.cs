using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Routing;

/// <summary>
/// Takes a QP from the caller's precision to double, without its rounding noise, and takes the answer back. Every
/// method works in double, so data in float is solved as accurately as it can be written down.
/// </summary>
internal sealed class QpStaging<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _own;
    private readonly Backend<double> _kernels;
    private readonly double[] _gradient;

    public QpStaging(int variables, int rows, QpOptions options, TerminationRule? rule = null)
    {
        _own = options.Prepare<T>();
        _kernels = KernelSet.For<double>(options.InstructionSet).Backend;
        Check.InRange<T>(options.Penalty ?? 0, nameof(options.Penalty));
        Rule = rule ?? TerminationRule.Of<T>(options);
        Vectors = new QpVectors(variables, rows);
        Point = new double[variables + rows];
        _gradient = new double[variables];
        Noise = new RoundingNoise(_kernels, variables, rows, Rule.Epsilon);
    }

    public TerminationRule Rule { get; }

    public RoundingNoise Noise { get; }

    public QpVectors Vectors { get; }

    /// <summary>x and then y.</summary>
    public double[] Point { get; }

    /// <summary>Where the rows begin in the point and in the limits, even if a problem has fewer variables.</summary>
    public int FirstRow => Vectors.Cost.Length;

    /// <summary>Copies a certificate, with its largest entry made 1, and returns its length.</summary>
    public int Store(ReadOnlySpan<double> certificate, Span<T> result)
    {
        double largest = certificate.IsEmpty ? 1 : _kernels.MaxMagnitude(certificate);
        for (int i = 0; i < certificate.Length; i++)
        {
            result[i] = Numbers.From<T>(certificate[i] / largest);
        }

        return certificate.Length;
    }

    [MethodImpl(Compile.Inline)]
    public void Load(in QpTerms<T> terms, ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        Vectors.Load(_own, terms, y.Length);
        Array.Clear(Point);
        _own.CopyToDouble(x, Point.AsSpan(0, x.Length));
        _own.CopyToDouble(y, Point.AsSpan(FirstRow, y.Length));
    }

    [MethodImpl(Compile.Hot)]
    public void Store(Span<T> x, Span<T> y)
    {
        ReadOnlySpan<double> point = Point.AsSpan(0, x.Length), multipliers = Point.AsSpan(FirstRow, y.Length);
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = Numbers.From<T>(point[j]);
        }

        for (int i = 0; i < y.Length; i++)
        {
            y[i] = Numbers.From<T>(multipliers[i]);
        }
    }

    /// <summary>Computes the multipliers of the bounds at the point.</summary>
    [MethodImpl(Compile.Hot)]
    public void StoreBoundMultipliers(MatrixOperator<double> q, MatrixOperator<double> a, Span<T> z)
    {
        using Deadline.Scope unwatched = Deadline.Watch(null);
        q.SymmetricByColumns.Product(1, Point.AsSpan(0, FirstRow), Vectors.Cost, _gradient);
        a.Transpose().Product(1, Point.AsSpan(FirstRow), _gradient, _gradient);
        BoundMultipliers.FromGradient(_gradient, Point, Vectors.Lower, Vectors.Upper, z);
    }

    /// <summary>
    /// Whether the matrices can be used where they are: they are dense, in double, and free of noise.
    /// </summary>
    public bool AreReady(MatrixOperator<T> q, MatrixOperator<T> a) =>
        q.Sparse is null && !Rule.IsSingle && !Noise.IsIn(InPlace(q), InPlace(a));

    /// <summary>A dense matrix whose entries are doubles already.</summary>
    public MatrixOperator<double> InPlace(MatrixOperator<T> matrix) => new(_kernels, matrix.Dense.AsDouble());

    public void Copy(MatrixOperator<T> q, MatrixOperator<T> a, QpPlan plan) => plan.Copy(_own, q, a, Noise);

    /// <summary>
    /// The matrices of one call. Noise is left out of their patterns too, where it would fill in the factor.
    /// </summary>
    public void ForOneCall(
        SparseMatrix<T> givenQ, SparseMatrix<T> givenA, out MatrixOperator<double> q, out MatrixOperator<double> a)
    {
        q = new(_kernels, givenQ as SparseMatrix<double> ?? ToDouble(givenQ));
        a = new(_kernels, givenA as SparseMatrix<double> ?? ToDouble(givenA));
        if (Noise.IsIn(q, a))
        {
            (SparseMatrix<double> copyOfQ, SparseMatrix<double> copyOfA) = (ToDouble(givenQ), ToDouble(givenA));
            Noise.Erase(copyOfQ, copyOfA);
            q = new(_kernels, copyOfQ.WithoutZeros());
            a = new(_kernels, copyOfA.WithoutZeros());
        }
    }

    /// <summary>A matrix with the same index arrays, and values of its own.</summary>
    private SparseMatrix<double> ToDouble(SparseMatrix<T> matrix)
    {
        double[] values = new double[matrix.Values.Length];
        _own.CopyToDouble(matrix.Values, values);
        return matrix.WithValues(values);
    }
}
