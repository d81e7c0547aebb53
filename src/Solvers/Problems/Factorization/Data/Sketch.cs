using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// A matrix projected on a few directions: M ≈ QB, with orthonormal Q and B = QᵀM. Products with it cost a small part
/// of those with M.
/// </summary>
/// <remarks>
/// Q spans W and MHᵀ at the point where the sketch is made. So the squared error and both of its gradients are exact
/// there, and elsewhere the error is off only by a term in the product of the changes in W and H.
/// </remarks>
internal sealed class Sketch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Backend<T> _kernels;
    private readonly FactorModel<T> _model;
    private readonly DataContext<T> _context;
    private readonly ProcessGroup _processes;

    /// <summary>Q.</summary>
    private readonly Matrix<T> _basis;

    /// <summary>Qᵀ, and this process's columns of B.</summary>
    private readonly Factor<T> _transposedBasis, _core;

    /// <summary>QᵀW, BHᵀ, and W − QQᵀW.</summary>
    private readonly Factor<T> _projected, _product, _outside;
    private readonly Matrix<T> _gram;
    private readonly T[] _work;

    public Sketch(Backend<T> kernels, FactorModel<T> model, FactorizationOptions options, ProcessGroup processes)
    {
        (int width, int rows, int columns) = (WidthFor(kernels, model.Rank), model.Modes[0].Size, model.Modes[1].Size);
        _kernels = kernels;
        _model = model;
        _processes = processes;
        _context = new(kernels, [width, columns], model.Rank, options) { Scale = (T.One, T.One) };
        _basis = new(rows, width, clear: false);
        _transposedBasis = new(width, rows, clear: false);
        _core = new(width, columns, clear: false);
        _projected = new(model.PaddedRank, width) { Rank = model.Rank };
        _product = new(model.PaddedRank, width);
        _outside = new(model.PaddedRank, rows, clear: false);
        _gram = new(model.PaddedRank, model.PaddedRank);
        _work = new T[width];
    }

    /// <summary>‖M − QB‖², once it has been measured.</summary>
    public double Remainder { get; private set; }

    private int Threads => _context.Workspaces.Length;

    private DenseData<T> Core => new(_context, (ReadOnlyMatrixView<T>)_core.View);

    /// <summary>The number of columns of Q.</summary>
    public static int WidthFor(Backend<T> kernels, int rank) => kernels.Padded(2 * rank);

    /// <summary>Makes the sketch at the model's current point, in one pass over the data.</summary>
    /// <param name="source">The data.</param>
    /// <param name="mttkrp">MHᵀ at that point.</param>
    [MethodImpl(Compile.Hot)]
    public void Make(in BlockSource<T> source, Factor<T> mttkrp)
    {
        // Columns that only fill out a SIMD vector take the last W, from which this one is about to be extrapolated.
        ModeState<T> w = _model.Modes[0];
        ReadOnlySpan<Factor<T>> directions = [w.Current, mttkrp, w.Previous];
        _basis.View.Fill(T.Zero);
        for (int k = 0, first = 0; k < directions.Length && first < _basis.Columns; k++, first += _model.Rank)
        {
            int count = Math.Min(_model.Rank, _basis.Columns - first);
            _kernels.Transpose(directions[k].View.Slice(0, 0, count, w.Size), _basis.View.ColumnRange(first, count));
        }

        GramSchmidt.Orthonormalize(_kernels, _basis, _work, ProcessGroup.Alone);
        _kernels.Transpose(_basis, _transposedBasis.View);
        foreach (DataBlock<T> block in source)
        {
            Factor<T> columns = _core.Part(block.RowsOf(1, _core.Size));
            block.Mttkrp(1, [_transposedBasis, columns], columns.View);
        }
    }

    /// <summary>Finds the remainder as ‖M‖² − ‖B‖².</summary>
    [MethodImpl(Compile.Hot)]
    public void MeasureRemainder(double squaredNorm)
    {
        // Short sums in the working precision, and their total in double.
        const int Piece = 1024;
        double sum = 0;
        for (ReadOnlySpan<T> rest = _core.Entries; !rest.IsEmpty; rest = rest[Math.Min(Piece, rest.Length)..])
        {
            ReadOnlySpan<T> piece = rest[..Math.Min(Piece, rest.Length)];
            sum += _kernels.Dot(piece, piece).ToDouble();
        }

        Remainder = squaredNorm - _processes.Sum(sum);
    }

    /// <summary>Finds it from the squared error where the sketch was made, which does not cancel ‖M‖².</summary>
    public void MeasureRemainderByEntries(double squaredError)
    {
        Remainder = 0;
        Remainder = squaredError - _processes.Sum(SquaredError(_model.Factors(null)));
    }

    /// <inheritdoc cref="DataBlock{T}.Mttkrp"/>
    [MethodImpl(Compile.Hot)]
    public void Mttkrp(int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result)
    {
        if (mode == 1)
        {
            Core.Mttkrp(1, [Project(factors[0]), factors[1]], result, add: false);
            return;
        }

        Core.Mttkrp(0, [_projected, factors[1]], _product.View, add: false);
        _kernels.Multiply(T.One, _product.View, _transposedBasis.View, result, ProductMode.Overwrite, Threads);
    }

    /// <summary>
    /// This process's share of ‖M − QB‖² + ‖B − QᵀWH‖² + ‖(W − QQᵀW)H‖². The Gram matrix of H must be current.
    /// </summary>
    public double SquaredError(ReadOnlySpan<Factor<T>> factors)
    {
        double inside = DenseTiles<T>.SquaredError(Core, [Project(factors[0]), factors[1]]), shared = Remainder;
        factors[0].Entries.CopyTo(_outside.Entries);
        _kernels.Multiply(-T.One, _projected.View, _transposedBasis.View, _outside.View, ProductMode.Add, Threads);
        _kernels.Gram<T>(_outside.View.Transpose(), _gram);
        for (int j = 0; j < _model.Rank; j++)
        {
            shared += Numbers.DotInDouble<T>(_gram.Column(j), _model.Modes[1].Gram.Column(j));
        }

        return inside + shared / _processes.Processes;
    }

    private Factor<T> Project(Factor<T> w)
    {
        _kernels.MultiplyPadded(T.One, _model.Rank, w.View, _basis, _projected.View, add: false, Threads);
        return _projected;
    }
}
