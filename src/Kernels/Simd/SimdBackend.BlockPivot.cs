namespace Hpc.Kernels.Simd;

internal sealed unsafe partial class SimdBackend<T, TVector>
{
    [MethodImpl(Compile.Hot)]
    public override void BlockPivot(
        ReadOnlyMatrixView<T> p, ReadOnlyMatrixView<T> gradients, MatrixView<T> x, in BlockPivotPlan<T> plan)
    {
        int n = p.Rows, width = 2 * TVector.Count;
        fixed (T* matrix = &p.First, lower = plan.Lower, upper = plan.Upper, weights = plan.Weights)
        {
            var lanes = new PivotLanes<T, TVector>(
                n, matrix, p.LeadingDimension, weights,
                Scratch.Get<Pair<T, TVector>>(PivotLanes<T, TVector>.Memory(n)));
            lanes.Prepare();
            for (int first = 0; first < x.Columns; first += width)
            {
                int count = Math.Min(width, x.Columns - first);
                Interleave(gradients.ColumnRange(first, count), (T*)lanes.Gradient, width);
                Interleave(x.ColumnRange(first, count), (T*)lanes.Start, width);
                lanes.Run(lower, upper, plan.MaxRounds);
                Separate((T*)lanes.Next, width, x.ColumnRange(first, count));
            }
        }
    }
}
