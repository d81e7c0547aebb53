namespace Hpc.Solvers.Contracts;

/// <summary>A caller's list as a field of a record, which then compares it by its entries.</summary>
internal readonly record struct EquatableList<T>(IReadOnlyList<T>? Items)
{
    public IReadOnlyList<T> OrEmpty => Items ?? [];

    public bool Equals(EquatableList<T> other) =>
        ReferenceEquals(Items, other.Items) || OrEmpty.SequenceEqual(other.OrEmpty);

    public override int GetHashCode() => OrEmpty.Count;
}
