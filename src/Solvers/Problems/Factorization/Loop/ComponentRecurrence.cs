using Hpc.Solvers.Problems.Factorization.Model;
using static Hpc.Solvers.Problems.Factorization.Model.FactorizationThresholds;

namespace Hpc.Solvers.Problems.Factorization.Loop;

/// <summary>
/// Measures how well each component of the best start recurs in the others, by Tucker's congruence: the product over
/// the factors of the cosines between two components.
/// </summary>
/// <remarks>
/// Keeping every start would multiply the memory, so a long factor is kept as a count sketch, which nearly preserves
/// cosines, and does so best near 1.
/// </remarks>
internal sealed class ComponentRecurrence<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<double> _kernels;
    private readonly FactorModel<T> _model;

    /// <summary>By start and mode, a column of unit length for each component.</summary>
    private readonly Matrix<double>[][] _starts;
    private readonly double[] _values;
    private int _count, _best;

    public ComponentRecurrence(FactorModel<T> model, int starts, Backend<double> kernels)
    {
        _kernels = kernels;
        _model = model;
        _values = new double[model.Rank];
        _starts = new Matrix<double>[starts > 1 ? Math.Min(starts, MaxComparedStarts) : 0][];
        for (int start = 0; start < _starts.Length; start++)
        {
            _starts[start] = Array.ConvertAll(
                model.Modes,
                mode => new Matrix<double>((int)Math.Min(mode.Partition.Total, CountSketchLength), model.Rank));
        }
    }

    /// <summary>For each component, the mean congruence of its closest matches. Empty for a single start.</summary>
    public ReadOnlySpan<double> Values => _count > 1 ? _values : default;

    public void Clear() => _count = 0;

    /// <summary>
    /// Records the model's current factors. Once there is no more room, only a new best start is kept.
    /// </summary>
    public void Record(bool isBest)
    {
        if (_count < _starts.Length || (isBest && _count > 0))
        {
            int slot = _count < _starts.Length ? _count++ : _best;
            _best = isBest ? slot : _best;
            for (int mode = 0; mode < _model.Modes.Length; mode++)
            {
                Sketch(_model.Modes[mode], _starts[slot][mode]);
            }
        }
    }

    /// <summary>Compares the starts that were recorded.</summary>
    [MethodImpl(Compile.Hot)]
    public void Measure()
    {
        for (int i = 0; i < _model.Rank && _count > 1; i++)
        {
            double sum = 0;
            for (int start = 0; start < _count; start++)
            {
                double closest = 0;
                for (int j = 0; j < _model.Rank && start != _best; j++)
                {
                    double congruence = 1;
                    for (int mode = 0; mode < _model.Modes.Length; mode++)
                    {
                        congruence *= _kernels.Dot(_starts[_best][mode].Column(i), _starts[start][mode].Column(j));
                    }

                    closest = Math.Max(closest, congruence);
                }

                sum += closest;
            }

            _values[i] = Math.Min(sum / (_count - 1), 1);
        }
    }

    [MethodImpl(Compile.Hot)]
    private void Sketch(ModeState<T> mode, Matrix<double> sketch)
    {
        sketch.View.Fill(0);
        for (int j = 0; j < mode.Size; j++)
        {
            // A factor that is short enough is kept as it is, apart from signs, which cancel.
            long row = mode.Partition.First + j;
            ulong hash = SeededRandom.Mix((ulong)row);
            int bucket = (int)(mode.Partition.Total > sketch.Rows ? hash % (ulong)sketch.Rows : (ulong)row);
            ReadOnlySpan<T> entries = mode.Current.Range(j, 1);
            for (int i = 0; i < _model.Rank; i++)
            {
                sketch[bucket, i] += (long)hash < 0 ? -entries[i].ToDouble() : entries[i].ToDouble();
            }
        }

        for (int i = 0; i < _model.Rank; i++)
        {
            Span<double> column = sketch.Column(i);
            mode.Partition.Processes.Sum(column);
            double norm = Math.Sqrt(Numbers.DotInDouble<double>(column, column));
            foreach (ref double entry in column)
            {
                entry = norm > 0 ? entry / norm : 0;
            }
        }
    }
}
