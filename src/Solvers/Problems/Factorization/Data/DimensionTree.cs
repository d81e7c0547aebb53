using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers.Problems.Factorization.Data;

/// <summary>
/// A tensor of three modes, contracted with the factor of its last. The MTTKRPs of both other modes follow
/// from that, so an iteration reads the tensor twice and not three times (Phan, Tichavský and Cichocki, 2013).
/// </summary>
internal sealed class DimensionTree<T>(int paddedRank, int columns)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int SharedMode = 2;

    private readonly Factor<T> _contracted = new(paddedRank, columns, clear: false);

    /// <summary>Whether the contraction is that of the present data and factor.</summary>
    public bool IsCurrent { get; set; }

    /// <summary>A tree for tensors of a shape, or null if it would not be small beside them.</summary>
    public static DimensionTree<T>? For(int paddedRank, ReadOnlySpan<int> shape)
    {
        long columns = shape.Length == 3 ? (long)shape[0] * shape[1] : 0;
        return columns > 0 && 2L * paddedRank <= shape[SharedMode] && paddedRank * columns <= int.MaxValue
            ? new(paddedRank, (int)columns)
            : null;
    }

    /// <summary>The MTTKRP of one of the other modes.</summary>
    [MethodImpl(Compile.Hot)]
    public void Mttkrp(in DenseData<T> data, int mode, ReadOnlySpan<Factor<T>> factors, MatrixView<T> result)
    {
        if (!IsCurrent)
        {
            data.MultiplyLastMode(factors[SharedMode], _contracted.View);
            IsCurrent = true;
        }

        KhatriRao<T> modes = data.ModesOf(factors);
        int otherMode = 1 - mode;
        bool isFaster = modes.PositionOf(mode) < modes.PositionOf(otherMode);
        MatrixView<T> other = factors[otherMode].View;
        int length = isFaster ? result.Columns : other.Columns;
        result.Fill(T.Zero);
        for (int slow = 0; slow < columns / length; slow++)
        {
            Deadline.Poll(slow, (long)length * paddedRank);
            data.Context.Kernels.AddHadamards(
                _contracted.View.ColumnRange(slow * length, length), isFaster ? other.ColumnRange(slow, 1) : other,
                isFaster ? result : result.ColumnRange(slow, 1));
        }
    }
}
