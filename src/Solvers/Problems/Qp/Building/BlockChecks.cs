using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Building;

/// <summary>The checks of a builder's arguments. Each error names the block.</summary>
internal static class BlockChecks
{
    /// <summary>A vector has an entry for each of the block's, or one for them all, or none for zeros.</summary>
    public static void CheckVector<T>(
        this NamedBlock<T> block, ReadOnlySpan<T> values, bool areWeights,
        [CallerArgumentExpression(nameof(values))] string name = "")
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (values.Length > 1 && values.Length != block.Count)
        {
            throw block.Blame(Check.Misuse(
                name, $"{name} has {values.Length} entries, but needs {block.Count}, or one for them all."));
        }

        for (int i = 0; i < values.Length; i++)
        {
            if (!T.IsFinite(values[i]) || (areWeights && values[i] < T.Zero))
            {
                string need = areWeights ? "a finite number, zero or more" : "a finite number";
                throw block.Blame(Check.Misuse(name, $"{name}[{i}] is {values[i]}, but must be {need}."));
            }
        }
    }

    public static void CheckLimits<T>(this NamedBlock<T> block, in Bounds<T> limits, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            limits.Validate(block.Count, output: default, name);
        }
        catch (ArgumentException error)
        {
            throw block.Blame(error);
        }
    }

    /// <summary>Checks a matrix with a row for each entry of the block.</summary>
    public static void CheckMatrix<T>(this NamedBlock<T> block, in MatrixOperator<T> matrix, int columns, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            Require.Shape(matrix.Rows, matrix.Columns, block.Count, columns, name);
            matrix.RequireFinite(name);
        }
        catch (ArgumentException error)
        {
            throw block.Blame(error);
        }
    }

    /// <summary>Checks the matrix of a quadratic term, and returns the whole of it.</summary>
    public static MatrixOperator<T> CheckSymmetric<T>(this NamedBlock<T> block, MatrixOperator<T> q)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            Require.Shape(q.Rows, q.Columns, block.Count, block.Count, nameof(q));
            q = block.Triangle is null ? q : block.Triangle.Expand(q, nameof(q));
            q.RequireSymmetric(nameof(q));
            return q;
        }
        catch (ArgumentException error)
        {
            throw block.Blame(error);
        }
    }

    /// <summary>Checks that new values have their places in a matrix that is part of a built QP.</summary>
    public static void CheckPattern<T>(
        this NamedBlock<T> block, MatrixCopy<T> copy, MatrixOperator<T> matrix, string name)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (copy.FindOutside(matrix) is (int i, int j))
        {
            throw block.Blame(Check.Misuse(
                name, $"{name}[{i}, {j}] is not zero, but the QP was built with no entry there.",
                $"Store a zero there before it is built, or give the matrix as a dense one."));
        }
    }
}
