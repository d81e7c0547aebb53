using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Separable;

/// <summary>
/// Finds the columns that span the simplex of greatest volume, by Winter's N-FINDR (1999), and leaves the barycentric
/// coordinates of all the columns. Exchanging a vertex for a column multiplies the volume by that column's coordinate,
/// and is one step of Gauss-Jordan elimination.
/// </summary>
internal sealed class VertexSearch<T>(Backend<T> kernels, int rank, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Factor<T> _points = new(kernels.Padded(rank), columns);
    private readonly Matrix<T> _covariance = new(kernels.Padded(rank), kernels.Padded(rank));
    private readonly Cholesky<T> _factor = new(kernels, rank, threads: 1);
    private readonly T[] _mean = new T[rank], _normal = new T[rank], _pivotColumn = new T[rank];
    private readonly bool[] _isUsed = new bool[columns], _hasVertex = new bool[rank];

    /// <summary>False for the vertices beyond the rank of the data.</summary>
    public bool HasVertex(int vertex) => _hasVertex[vertex];

    /// <summary>Whether a column took part.</summary>
    public bool IsUsed(int column) => _isUsed[column];

    /// <summary>A column's barycentric coordinate: 1 at the vertex, and 0 on the opposite face.</summary>
    public double Purity(int vertex, int column) => Point(column)[vertex].ToDouble();

    /// <param name="subspace">The columns.</param>
    /// <param name="normalizes">
    /// Whether only their directions count. If not, they are taken to be mixtures whose shares sum to one.
    /// </param>
    public void Run(RobustSubspace<T> subspace, bool normalizes)
    {
        Load(subspace, normalizes);
        if (normalizes)
        {
            ScaleToHyperplane();
        }
        else
        {
            ProjectOnHyperplane();
        }

        // Complete pivoting gives the first simplex.
        Array.Clear(_hasVertex);
        double rounding = PivotRoundings * Numbers.Epsilon<T>() * kernels.MaxMagnitude(_points.Entries).ToDouble();
        int pivots = 0;
        while (TryPivot(isExchange: false, rounding))
        {
            Deadline.Poll(++pivots, (long)rank * columns);
        }

        while (pivots < (1 + MaxExchangesPerVertex) * rank && TryPivot(isExchange: true, MinVolumeGrowth))
        {
            Deadline.Poll(++pivots, (long)rank * columns);
        }
    }

    [MethodImpl(Compile.Inline)]
    private Span<T> Point(int column) => _points.Range(column, 1)[..rank];

    /// <summary>Copies the columns that take part, and finds their mean. The others become zero.</summary>
    [MethodImpl(Compile.Hot)]
    private void Load(RobustSubspace<T> subspace, bool normalizes)
    {
        Array.Clear(_mean);
        int count = 0;
        for (int j = 0; j < columns; j++)
        {
            _isUsed[j] = normalizes
                ? subspace.HasUsualAngle(j)
                : subspace.IsInlier(j) && subspace.Norms[j] <= subspace.MaxUsualNorm;
            double scale = !_isUsed[j] ? 0 : normalizes ? 1 / subspace.Norms[j] : 1;
            kernels.Scale(Numbers.From<T>(scale), subspace.Coordinates.Range(j, 1)[..rank], Point(j));
            kernels.AddScaled(T.One, Point(j), _mean);
            count += _isUsed[j] ? 1 : 0;
        }

        kernels.Scale(Numbers.From<T>(1.0 / Math.Max(count, 1)), _mean, _mean);
    }

    /// <summary>Scales each point to the hyperplane that is orthogonal to their mean.</summary>
    [MethodImpl(Compile.Hot)]
    private void ScaleToHyperplane()
    {
        for (int j = 0; j < columns; j++)
        {
            double height = Numbers.DotInDouble<T>(_mean, Point(j));
            _isUsed[j] = height > Numbers.Epsilon<T>();
            kernels.Scale(Numbers.From<T>(_isUsed[j] ? 1 / height : 0), Point(j), Point(j));
        }
    }

    /// <summary>
    /// Centres the points, and projects them on the hyperplane that fits them best. That is then moved off the origin,
    /// so that the coordinates in any basis of points sum to one.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private void ProjectOnHyperplane()
    {
        for (int j = 0; j < columns; j++)
        {
            kernels.AddScaled(_isUsed[j] ? -T.One : T.Zero, _mean, Point(j));
        }

        FindNormal();
        T height = T.Sqrt(kernels.Dot(_mean, _mean));
        for (int j = 0; j < columns; j++)
        {
            kernels.AddScaled(_isUsed[j] ? height - kernels.Dot(_normal, Point(j)) : T.Zero, _normal, Point(j));
        }
    }

    /// <summary>The direction of least variance of the centred points, by inverse iteration from their mean.</summary>
    private void FindNormal()
    {
        kernels.Gram<T>(_points.View.Transpose(), _covariance);
        double largest = kernels.MaxMagnitude(_covariance.FirstColumns(rank)).ToDouble();
        _factor.Truncate(0);
        MatrixView<T> shifted = _factor.NextRows(rank);
        T shift = Numbers.From<T>(PivotRoundings * Numbers.Epsilon<T>());
        for (int j = 0; j < rank; j++)
        {
            T scale = Numbers.From<T>(1 / Numbers.PowerOfTwo<T>(largest));
            kernels.Scale(scale, _covariance.Column(j)[..rank], shifted.Column(j));
            shifted[j, j] += shift;
        }

        bool isFactored = _factor.Extend(rank, shift * shift);
        _mean.CopyTo(_normal, 0);
        for (int iteration = 0; iteration < NormalIterations; iteration++)
        {
            _factor.Solve(isFactored ? _normal : []);
            double norm = Math.Sqrt(Numbers.DotInDouble<T>(_normal, _normal));
            kernels.Scale(Numbers.From<T>(norm > 0 ? 1 / norm : 0), _normal, _normal);
        }
    }

    /// <summary>
    /// Makes a vertex of the column with the largest coordinate, if that is above a least one. An exchange looks among
    /// the coordinates that have a vertex, and a first choice among those that have none.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private bool TryPivot(bool isExchange, double minPivot)
    {
        (T largest, int vertex, int column) = (Numbers.From<T>(minPivot), -1, -1);
        for (int j = 0; j < columns; j++)
        {
            ReadOnlySpan<T> point = Point(j);
            for (int k = 0; k < point.Length; k++)
            {
                if (T.Abs(point[k]) > largest && _hasVertex[k] == isExchange)
                {
                    (largest, vertex, column) = (T.Abs(point[k]), k, j);
                }
            }
        }

        if (vertex < 0)
        {
            return false;
        }

        _hasVertex[vertex] = true;
        Point(column).CopyTo(_pivotColumn);
        for (int j = 0; j < columns; j++)
        {
            Span<T> point = Point(j);
            T coordinate = point[vertex] / _pivotColumn[vertex];
            kernels.AddScaled(-coordinate, _pivotColumn, point);
            point[vertex] = coordinate;
        }

        return true;
    }
}
