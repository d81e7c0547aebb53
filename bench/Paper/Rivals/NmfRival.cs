namespace Hpc.Bench.Paper;

/// <summary>An alternating method for M ≈ W·H, with the same layout and products as the library's own solver.</summary>
internal abstract class NmfRival
{
    /// <summary>The columns of the residual that are formed at a time, so that they stay in cache.</summary>
    private const int Band = 96;

    private readonly Matrix<double> _m, _residual;
    private readonly int _rank;

    protected NmfRival(Matrix<double> m, Matrix<double> w, Matrix<double> h)
    {
        (_m, _residual, _rank) = (m, new(m.Rows, Band), w.Columns);
        Factors = [new(Kernels, w.View.Transpose()), new(Kernels, h)];
        SquaredNorm = Inner(m, m);
    }

    public Matrix<double> W => new(Factors[0].Entries.View.Slice(0, 0, _rank, _m.Rows).Transpose());

    public Matrix<double> H => new(Factors[1].Entries.View.Slice(0, 0, _rank, _m.Columns));

    /// <summary>‖M − WH‖/‖M‖.</summary>
    public double RelativeError => Math.Sqrt(SquaredError() / SquaredNorm);

    protected Backend<double> Kernels { get; } = KernelSet.For<double>().Backend;

    /// <summary>Wᵀ and H.</summary>
    protected Factor[] Factors { get; }

    /// <summary>‖M‖².</summary>
    protected double SquaredNorm { get; }

    /// <summary>Updates W, and then H.</summary>
    public abstract void Step();

    /// <summary>Forms the right-hand sides of one factor's normal equations.</summary>
    protected void FormTargets(int side) => Kernels.Multiply(
        1, Factors[1 - side].Entries, side == 0 ? _m.View.Transpose() : _m.View, Factors[side].Targets,
        ProductMode.Overwrite);

    /// <summary>‖M − WH‖², from the residual itself. It costs half as much as the products of a step.</summary>
    protected double SquaredError()
    {
        double sum = 0;
        for (int first = 0; first < _m.Columns; first += Band)
        {
            int count = Math.Min(Band, _m.Columns - first);
            MatrixView<double> band = _residual.View.ColumnRange(0, count);
            _m.View.ColumnRange(first, count).CopyTo(band);
            Kernels.Multiply(
                -1, Factors[0].Entries.View.Transpose(), Factors[1].Entries.View.ColumnRange(first, count), band,
                ProductMode.Add);
            sum += Inner(band, band);
        }

        return sum;
    }

    [MethodImpl(Compile.Hot)]
    protected double Inner(ReadOnlyMatrixView<double> a, ReadOnlyMatrixView<double> b)
    {
        double sum = 0;
        for (int j = 0; j < a.Columns; j++)
        {
            sum += Kernels.Dot(a.Column(j), b.Column(j));
        }

        return sum;
    }

    /// <summary>A rank × size factor. Components of zeros pad the rank to whole vectors, and stay zero.</summary>
    protected sealed class Factor
    {
        private readonly Backend<double> _kernels;

        public Factor(Backend<double> kernels, ReadOnlyMatrixView<double> start)
        {
            int padded = (start.Rows + kernels.Lanes - 1) / kernels.Lanes * kernels.Lanes;
            _kernels = kernels;
            (Entries, Targets, Gram) = (new(padded, start.Columns), new(padded, start.Columns), new(padded, padded));
            start.CopyTo(Entries.View.Slice(0, 0, start.Rows, start.Columns));
            UpdateGram();
        }

        public Matrix<double> Entries { get; set; }

        /// <summary>The other factor times the data.</summary>
        public Matrix<double> Targets { get; }

        public Matrix<double> Gram { get; }

        public void UpdateGram() => _kernels.Gram(Entries.View.Transpose(), Gram.View);
    }
}
