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
            var lanes = new PivotLanes<T, TVector, T>(
                n, matrix, p.LeadingDimension, weights,
                Scratch.Get<Pair<T, TVector>>(PivotLanes<T, TVector, T>.Memory(n)));
            lanes.Prepare();
            for (int first = 0; first < x.Columns; first += width)
            {
                int count = Math.Min(width, x.Columns - first);
                Interleave(gradients.ColumnRange(first, count), (T*)lanes.Gradient, width);
                Interleave(x.ColumnRange(first, count), (T*)lanes.Start, width);
                lanes.Run(lower, upper, plan.MaxRounds, Pair<T, TVector>.Of(TVector.Tag(-1)), resumes: false);
                Separate((T*)lanes.Next, width, x.ColumnRange(first, count));
            }
        }
    }

    public override void SolveEach(in SmallProblems<T> problems, in SolveEachPlan<T> plan, MatrixView<T> output)
    {
        if (problems.SharesHessian)
        {
            SolveEach<T>(problems, plan, output);
        }
        else
        {
            SolveEach<Pair<T, TVector>>(problems, plan, output);
        }
    }

    [MethodImpl(Compile.Hot)]
    private static void SolveEach<TEntry>(in SmallProblems<T> problems, in SolveEachPlan<T> plan, MatrixView<T> output)
        where TEntry : unmanaged
    {
        int n = plan.Start.Length, width = 2 * TVector.Count;
        fixed (T* shared = &problems.Shared.First, first = &output.First, weights = plan.Pivot.Weights)
        fixed (T* lower = plan.Pivot.Lower, upper = plan.Pivot.Upper)
        {
            var lanes = new SolveLanes<T, TVector, TEntry>(
                problems, plan, shared, lower, upper, weights,
                Scratch.Get<Pair<T, TVector>>(SolveLanes<T, TVector, TEntry>.Memory(n)));
            for (int j = 0; j < problems.Count; j += width)
            {
                int count = Math.Min(width, problems.Count - j);
                lanes.Solve(problems, j, count);
                lanes.Store(first + j, output.LeadingDimension, count);
            }
        }
    }
}
