namespace Hpc.Solvers;

/// <summary>The problems of one factor's rows while the other factors stand still, spread over threads.</summary>
internal sealed class ModeUpdate<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = BatchSolver<T>.Width;

    /// <summary>The multiply-adds in a sweep that repay waking a thread.</summary>
    private const int WorkPerThread = 1 << 16;

    private readonly Backend<T> _kernels;
    private readonly Mode<T>[] _modes;
    private readonly Factor<T>[] _factors;
    private readonly Factor<T> _products;
    private readonly Matrix<T> _gram, _shifted;
    private readonly BatchSolver<T>[] _solvers;
    private readonly double[] _sums;
    private readonly int _rank;

    public ModeUpdate(Backend<T> kernels, Mode<T>[] modes, int rank, int threads)
    {
        int padded = Mode<T>.Padded(kernels, rank), longest = modes.Max(mode => mode.Size);
        (_kernels, _modes, _rank, _factors) = (kernels, modes, rank, new Factor<T>[modes.Length]);
        (_products, _gram, _shifted) = (new(padded, longest), new(padded, padded), new(rank, Width * threads));
        _solvers = [.. Enumerable.Range(0, threads).Select(_ => new BatchSolver<T>(kernels, rank))];
        _sums = new double[longest / Width + 1];
    }

    /// <summary>What the data is multiplied by.</summary>
    public T Scale { get; set; }

    /// <summary>Whether updates leave the L1 penalties out.</summary>
    public bool IgnoresL1 { get; set; }

    /// <summary>The current factor of every mode.</summary>
    public ReadOnlySpan<Factor<T>> Factors
    {
        get
        {
            for (int mode = 0; mode < _modes.Length; mode++)
            {
                _factors[mode] = _modes[mode].Current;
            }

            return _factors;
        }
    }

    /// <summary>Computes what the rows of a factor share. With gaps they share nothing.</summary>
    [MethodImpl(Compile.Hot)]
    public void Prepare<TData>(TData data, int mode)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        ReadOnlySpan<Factor<T>> factors = Factors;
        if (data.HasGaps)
        {
            return;
        }

        data.Product(mode, factors, Scale, _products.View.ColumnRange(0, _modes[mode].Size));
        _gram.View.Fill(T.One);
        for (int other = 0; other < _modes.Length; other++)
        {
            for (int j = 0; j < _gram.Columns && other != mode; j++)
            {
                _kernels.Hadamard(_modes[other].Gram.Column(j), _gram.Column(j), _gram.Column(j));
            }
        }
    }

    /// <summary>Improves every row of the prepared factor.</summary>
    public void Improve<TData>(TData data, int mode, BatchPlan plan)
        where TData : struct, IFactorData<T>, allows ref struct => Run(data, mode, plan);

    /// <inheritdoc cref="BatchSolver{T}.SquaredSteps"/>
    public double SquaredSteps<TData>(TData data, int mode)
        where TData : struct, IFactorData<T>, allows ref struct => Run(data, mode, null);

    /// <summary>
    /// The squared error less the data's own square, from the prepared products and the Gram matrices. It is almost
    /// free, but cancels near an exact fit.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public double ErrorLessData(int mode)
    {
        // Short sums in the working precision, and their total in double.
        const int Piece = 512;
        ReadOnlySpan<T> factor = _modes[mode].Current.Entries, products = _products.Entries;
        double total = 0;
        for (int first = 0, count; first < factor.Length; first += count)
        {
            count = Math.Min(Piece, factor.Length - first);
            total -= 2 * _kernels.Dot(factor.Slice(first, count), products.Slice(first, count)).Wide();
        }

        for (int j = 0; j < _rank; j++)
        {
            total += Numbers.WideDot<T>(_gram.Column(j), _modes[mode].Gram.Column(j));
        }

        return total;
    }

    private double Run<TData>(TData data, int mode, BatchPlan? plan)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        int size = _modes[mode].Size, parts = (size + Width - 1) / Width;
        double work = (data.HasGaps ? data.Entries : size) * _rank * _rank;
        Workers.Run(
            new Rows<TData>(this, data, mode, plan), parts, (int)Math.Clamp(work / WorkPerThread, 1, _solvers.Length));
        return Numbers.Sum(_sums.AsSpan(0, parts));
    }

    /// <summary>Improves a block of rows or, without a plan, measures it.</summary>
    [MethodImpl(Compile.Hot)]
    private double Solve(
        Mode<T> mode,
        ReadOnlyMatrixView<T> gram,
        ReadOnlyMatrixView<T> b,
        MatrixView<T> x,
        BatchPlan? plan,
        int worker,
        bool hasGaps = false)
    {
        BatchSolver<T> solver = _solvers[worker];
        mode.L2.CopyTo(solver.Ridge);
        solver.SetHessian(gram, mode.Held);
        bool hasL1 = mode.Settings.L1 > 0 && !IgnoresL1;
        if (hasL1)
        {
            MatrixView<T> shifted = _shifted.View.ColumnRange(worker * Width, b.Columns);
            for (int j = 0; j < b.Columns; j++)
            {
                b.Column(j).CopyTo(shifted.Column(j));
                _kernels.AddScaled(-T.One, mode.L1, shifted.Column(j));
            }

            b = shifted;
        }

        if (plan is not { } update)
        {
            return solver.SquaredSteps(b, x, mode.Held);
        }

        // Weights that the data says nothing about are best left at zero, and not at their random start.
        if (hasL1 || (hasGaps && _kernels.MaxMagnitude(b.Column(0)) == T.Zero))
        {
            solver.ClearFlat(x, mode.Held);
        }

        solver.Improve(b, x, update);
        return 0;
    }

    private readonly ref struct Rows<TData>(ModeUpdate<T> owner, TData data, int index, BatchPlan? plan) : IJob
        where TData : struct, IFactorData<T>, allows ref struct
    {
        private readonly TData _data = data;

        [MethodImpl(Compile.Hot)]
        public void Run(int part, int worker)
        {
            Mode<T> mode = owner._modes[index];
            int rank = owner._rank, first = part * Width, count = Math.Min(Width, mode.Size - first);
            MatrixView<T> x = mode.Components.ColumnRange(first, count);
            Deadline.Poll(part, (long)Width * rank * rank);
            if (!_data.HasGaps)
            {
                ReadOnlyMatrixView<T> b = owner._products.View.Slice(0, first, rank, count);
                owner._sums[part] = owner.Solve(mode, owner._gram.View.Slice(0, 0, rank, rank), b, x, plan, worker);
                return;
            }

            double sum = 0;
            for (int j = 0; j < count; j++)
            {
                Deadline.Poll(first + j, (long)(_data.Entries / mode.Size + rank) * rank);
                ReadOnlyMatrixView<T> normal = _data.NormalEquations(
                    index, first + j, owner._factors, owner.Scale, worker);
                ReadOnlyMatrixView<T> hessian = normal.ColumnRange(0, rank), rightSide = normal.ColumnRange(rank, 1);
                sum += owner.Solve(mode, hessian, rightSide, x.ColumnRange(j, 1), plan, worker, hasGaps: true);
            }

            owner._sums[part] = sum;
        }
    }
}
