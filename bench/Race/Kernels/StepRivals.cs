using Hpc.Bench.Micro;

namespace Hpc.Bench.Race;

/// <summary>The ways to take a greedy step, all on one stream of columns.</summary>
internal sealed class StepRivals<T>(int n)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly DescentState<T> _state = new(n);
    private readonly KernelSet<T> _widest = KernelSet.For<T>();

    private delegate Coordinate<T> Step(
        T step, ReadOnlySpan<T> column, Span<T> gradient, ReadOnlySpan<T> scale, ReadOnlySpan<T> room);

    /// <summary>
    /// The fused step, the scalar reference, plain and tuned TensorPrimitives, and last the column update alone.
    /// </summary>
    public Action[] Checked()
    {
        Step[] steps =
        [
            _widest.UpdateAndFindBest,
            KernelSet.For<T>(InstructionSet.Scalar).UpdateAndFindBest,
            new TensorPrimitivesStep<T>(n, searchBits: false).Run,
            new TensorPrimitivesStep<T>(n, searchBits: true).Run,
        ];

        // Steps are ±1, so the update rounds alike whether or not it is fused.
        T[] column = _state.NextColumn(out T length).ToArray(), expected = _state.Gradient.ToArray();
        _widest.UpdateGradient(length, column, expected);
        HashSet<int> choices = [];
        foreach (Step step in steps)
        {
            T[] gradient = _state.Gradient.ToArray();
            choices.Add(step(length, column, gradient, _state.Scale, _state.Room).Index);
            Verify.That(gradient.SequenceEqual(expected), "The ways to take a step disagree on the gradient.");
        }

        Verify.That(
            choices.Count == 1, $"The ways to take a step chose different coordinates: {string.Join(", ", choices)}.");
        return [.. steps.Select(Streamed), BareUpdate];
    }

    private Action Streamed(Step step) => () =>
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T length);
        step(length, column, _state.Gradient, _state.Scale, _state.Room);
    };

    private void BareUpdate()
    {
        ReadOnlySpan<T> column = _state.NextColumn(out T length);
        _widest.UpdateGradient(length, column, _state.Gradient);
    }
}
