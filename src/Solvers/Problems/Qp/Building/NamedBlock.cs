using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>
/// Some variables, or some rows that are linear in them, with their limits and the terms that use them.
/// </summary>
internal sealed class NamedBlock<T>(string name, int count, bool isRows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public string Name => name;

    public int Count => count;

    public bool IsRows => isRows;

    public T[] Lower { get; } = new T[count];

    public T[] Upper { get; } = new T[count];

    /// <summary>False for rows that only terms use. They are not rows of the QP.</summary>
    public bool HasLimits { get; set; }

    /// <summary>The number of its first variable or row in the QP.</summary>
    public int Offset { get; set; }

    public Range Range => Offset..(Offset + count);

    /// <summary>For rows, the matrix that multiplies each block of variables.</summary>
    public Dictionary<NamedBlock<T>, MatrixCopy<T>> Matrices { get; } = [];

    /// <summary>For rows, room for their values.</summary>
    public T[] Values { get; } = new T[isRows ? count : 0];

    /// <summary>Its term of each <see cref="TermKind"/>, if it has one.</summary>
    public Term<T>?[] Terms { get; } = new Term<T>?[(int)TermKind.SoftLimits + 1];

    /// <summary>Makes its quadratic term whole, if the options say that it comes as a triangle.</summary>
    public TriangleExpansion<T>? Triangle { get; set; }

    /// <summary>The same error, with the name of this block in front.</summary>
    public ArgumentException Blame(ArgumentException error)
    {
        string suffix = new ArgumentException("", error.ParamName).Message;
        return Check.Misuse(error.ParamName ?? "", $"Block \"{name}\": {error.Message[..^suffix.Length]}");
    }
}
