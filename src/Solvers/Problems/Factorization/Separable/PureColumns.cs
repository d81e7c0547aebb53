using Hpc.Solvers.Engines.Batch;
using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Separable;

/// <summary>
/// Separable NMF: each component is the median of the columns nearest to one vertex of the data, as in Nadisic, Gillis
/// and Kervazo's smoothed separable NMF (2023). More columns have less noise and are less pure, so their number is
/// chosen by how well the components then fit the inliers. So is whether the columns are normalised first, which suits
/// mixtures of any size but magnifies the noise of faint ones.
/// </summary>
internal sealed class PureColumns<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorModel<T> _model;
    private readonly DataContext<T> _context;
    private readonly ModeState<T> _w, _h;
    private readonly RobustSubspace<T> _subspace;
    private readonly VertexSearch<T> _vertices;
    private readonly BatchSolver<T> _solver;
    private readonly Factor<T> _rightSides;
    private readonly PriorityQueue<int, double> _queue;

    /// <summary>For each vertex, the columns in order of falling purity.</summary>
    private readonly int[][] _purest;

    private readonly double[] _sample, _scales;
    private readonly T[] _product;
    private bool _normalizes;

    public PureColumns(FactorModel<T> model, DataContext<T> context)
    {
        _model = model;
        _context = context;
        _w = model.Modes[0];
        _h = model.Modes[1];
        _subspace = new(model, context);
        _vertices = new(context.Kernels, model.Rank, _h.Size);
        _solver = new(context.Kernels, model.Rank);
        _rightSides = new(model.PaddedRank, _h.Size);
        int maxCount = Math.Clamp(_h.Size / model.Rank / 2, 1, MaxPurestColumns);
        _queue = new(maxCount);
        _purest = [.. Enumerable.Range(0, model.Rank).Select(_ => new int[maxCount])];
        _sample = new double[maxCount];
        _scales = new double[maxCount];
        _product = new T[model.Rank];
    }

    /// <summary>Writes W to the model, and clears H. Components beyond the rank of the data are zero.</summary>
    public void Choose(in DataBlock<T> block, in DataNorms norms, int seed)
    {
        _w.Best.Entries.Clear();
        if (norms.SquaredNorm > 0)
        {
            var entries = new MatrixEntries<T>(block, _context.Scale.Value.ToDouble());
            _subspace.Compute(block, entries, seed);
            double error = TryVertices(block, entries, normalizes: false);
            _w.Current.Entries.CopyTo(_w.Best.Entries);
            if (TryVertices(block, entries, normalizes: true) < error)
            {
                _w.Current.Entries.CopyTo(_w.Best.Entries);
            }
        }

        _w.Best.Entries.CopyTo(_w.Current.Entries);
        _h.Current.Entries.Clear();
    }

    /// <summary>
    /// Finds the vertices, and leaves their best medians as the model's W. Those of 1, 3, 7 and more columns are tried
    /// for all the components together, and then for each alone, as some are far commoner than others.
    /// </summary>
    /// <returns>The error of the fit.</returns>
    private double TryVertices(in DataBlock<T> block, in MatrixEntries<T> entries, bool normalizes)
    {
        _vertices.Run(_subspace, normalizes);
        _normalizes = normalizes;
        int maxCount = SortByPurity(), common = 1;
        double lowest = double.PositiveInfinity;
        for (int count = 1; count <= maxCount && count >> MaxFailedCounts <= common; count = 2 * count + 1)
        {
            TakeMedians(entries, count);
            double error = ErrorOfInliers(block);
            (lowest, common) = error < lowest ? (error, count) : (lowest, common);
        }

        TakeMedians(entries, Math.Min(common, maxCount));
        for (int vertex = 0; vertex < _model.Rank && maxCount > 1; vertex++)
        {
            int best = common;
            foreach (bool grows in (ReadOnlySpan<bool>)[true, false])
            {
                for (int count; (count = grows ? 2 * best + 1 : best / 2) <= maxCount && count > 0; best = count)
                {
                    TakeMedian(entries, vertex, count);
                    if (ErrorOfInliers(block) is var error && !(error < lowest))
                    {
                        break;
                    }

                    lowest = error;
                }
            }

            TakeMedian(entries, vertex, best);
        }

        return lowest;
    }

    /// <summary>Lists the purest columns at each vertex, and returns the length of the lists.</summary>
    [MethodImpl(Compile.Hot)]
    private int SortByPurity()
    {
        int count = 0;
        for (int vertex = 0; vertex < _model.Rank; vertex++)
        {
            Deadline.Poll(vertex + 1, 8L * _h.Size);
            for (int j = 0; j < _h.Size; j++)
            {
                if (_vertices.IsUsed(j) && _queue.Count < _sample.Length)
                {
                    _queue.Enqueue(j, _vertices.Purity(vertex, j));
                }
                else if (_vertices.IsUsed(j))
                {
                    _queue.EnqueueDequeue(j, _vertices.Purity(vertex, j));
                }
            }

            for (count = _queue.Count; _queue.TryDequeue(out int column, out _);)
            {
                _purest[vertex][_queue.Count] = column;
            }
        }

        return count;
    }

    private void TakeMedians(in MatrixEntries<T> entries, int count)
    {
        for (int vertex = 0; vertex < _model.Rank; vertex++)
        {
            TakeMedian(entries, vertex, count);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void TakeMedian(in MatrixEntries<T> entries, int vertex, int count)
    {
        ReadOnlySpan<int> columns = _purest[vertex].AsSpan(0, _vertices.HasVertex(vertex) ? count : 0);
        Span<double> sample = _sample.AsSpan(0, columns.Length);
        for (int k = 0; k < sample.Length; k++)
        {
            sample[k] = _subspace.Norms[columns[k]];
        }

        double medianNorm = Numbers.Median(sample);
        for (int k = 0; k < sample.Length; k++)
        {
            _scales[k] = _normalizes ? medianNorm / _subspace.Norms[columns[k]] : 1;
        }

        MatrixView<T> w = _w.Components;
        for (int i = 0; i < _w.Size; i++)
        {
            Deadline.Poll(i, 16L * count);
            for (int k = 0; k < sample.Length; k++)
            {
                sample[k] = _scales[k] * entries[i, columns[k]];
            }

            w[vertex, i] = Numbers.From<T>(Math.Max(Numbers.Median(sample), 0));
        }
    }

    /// <summary>
    /// Fits H ≥ 0 to the model's W by least squares, and sums ‖m − Wh‖ over the inliers. Squares would hide the
    /// faint ones. H need not sum to one here, since that would favour the largest simplex, whose vertices are the
    /// noisiest columns.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    private double ErrorOfInliers(in DataBlock<T> block)
    {
        const int Width = BatchSolver<T>.Width;
        _w.UpdateGram();
        MatrixView<T> gram = _w.Gram.View.Slice(0, 0, _model.Rank, _model.Rank);
        _solver.SetHessian(gram);
        block.Mttkrp(1, _model.Factors(null), _rightSides.View);
        _h.Current.Entries.Clear();
        var plan = new BatchPlan(UpdateRule.Cyclic, BatchThresholds.MaxCyclicSweeps) { Pivots = true };
        double error = 0;
        for (int first = 0; first < _h.Size; first += Width)
        {
            Deadline.Poll(first / Width, (long)Width * _model.Rank * _model.Rank);
            MatrixView<T> h = _h.Components.ColumnRange(first, Math.Min(Width, _h.Size - first));
            MatrixView<T> b = _rightSides.View.Slice(0, first, _model.Rank, h.Columns);
            _solver.Improve(b, h, plan);
            for (int j = 0; j < h.Columns; j++)
            {
                _context.Kernels.Product(gram, h.Column(j), _product);
                double norm = _subspace.Norms[first + j];
                double share = _subspace.IsInlier(first + j) ? Math.Min(_subspace.MaxUsualNorm / norm, 1) : 0;
                double square = norm * norm - 2 * Numbers.DotInDouble<T>(h.Column(j), b.Column(j))
                    + Numbers.DotInDouble<T>(h.Column(j), _product);
                error += share * Math.Sqrt(Math.Max(square, PivotRoundings * Numbers.Epsilon<T>() * norm * norm));
            }
        }

        return error;
    }
}
