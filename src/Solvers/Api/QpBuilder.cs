using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Building;

namespace Hpc.Solvers;

/// <summary>
/// States a QP by named blocks of variables and rows, and solves it. The objective is a sum of terms on those blocks.
/// </summary>
/// <remarks>
/// The first solve, or <see cref="Build"/>, fixes which blocks, matrices and terms there are. After that the same
/// <c>Set</c> methods change their values, and on one thread nothing allocates. Each solve starts from the last. All
/// arguments are copied. A vector of costs, weights or targets may have one entry for the whole block, or none for
/// zeros.
/// </remarks>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed partial class QpBuilder<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private readonly Dictionary<string, NamedBlock<T>> _blocks = [];
    private BuiltQp<T>? _built;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a problem with no blocks.</summary>
    /// <param name="options">The options, or null for the defaults.</param>
    public QpBuilder(QpOptions? options = null)
    {
        _options = options ?? new();
        _kernels = _options.Prepare<T>();
        _budget = new(_options);
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _budget.MaxIterations;
        set => _budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _budget.TimeLimit;
        set => _budget.TimeLimit = value;
    }

    /// <summary>Adds a block of variables.</summary>
    /// <param name="name">A name that no other block has.</param>
    /// <param name="count">How many there are.</param>
    /// <param name="bounds">Their bounds. The default is x ≥ 0, and <c>Bounds.Free</c> gives none.</param>
    /// <exception cref="ArgumentException">The name is taken, or the bounds do not suit the block.</exception>
    /// <exception cref="InvalidOperationException">The QP is already built.</exception>
    public void AddVariables(string name, int count, Bounds<T> bounds = default)
    {
        NamedBlock<T> block = NewBlock(name, count, isRows: false);
        block.Triangle = _options.Triangle ? new(_kernels, capacity: 0) : null;
        Limit(block, bounds, nameof(bounds));
        _blocks.Add(name, block);
    }

    /// <summary>
    /// Adds a block of rows between limits. Their values are the sum of a matrix times each block of variables, and
    /// <c>SetMatrix</c> and <see cref="SetDiagonal"/> give those matrices.
    /// </summary>
    /// <param name="name">A name that no other block has.</param>
    /// <param name="count">How many there are.</param>
    /// <param name="limits">From <c>Bounds.AtMost</c>, <c>AtLeast</c>, <c>Between</c> or <c>EqualTo</c>.</param>
    /// <inheritdoc cref="AddVariables" path="/exception"/>
    public void AddRows(string name, int count, Bounds<T> limits)
    {
        NamedBlock<T> block = NewBlock(name, count, isRows: true);
        Limit(block, limits, nameof(limits));
        _blocks.Add(name, block);
    }

    /// <summary>Adds a block of rows with no limits, for terms to use or to be read.</summary>
    /// <inheritdoc cref="AddRows(string, int, Bounds{T})"/>
    public void AddRows(string name, int count) => _blocks.Add(name, NewBlock(name, count, isRows: true));

    /// <summary>Sets the bounds of a block of variables, or the limits of a block of rows.</summary>
    /// <exception cref="ArgumentException">There is no such block, or the limits do not suit it.</exception>
    /// <exception cref="InvalidOperationException">The QP was built with no limits on these rows.</exception>
    public void SetLimits(string block, Bounds<T> limits) => Limit(Find(block), limits, nameof(limits));

    /// <summary>Sets the matrix by which a block of variables enters a block of rows.</summary>
    /// <param name="rows">The name of the rows.</param>
    /// <param name="variables">The name of the variables.</param>
    /// <param name="matrix">
    /// The matrix. Any entry of a dense one may change later, and the stored ones of a sparse.
    /// </param>
    /// <exception cref="ArgumentException">
    /// There is no such block, the shape is wrong, or an entry is not finite or has no place.
    /// </exception>
    /// <exception cref="InvalidOperationException">The QP was built without this matrix.</exception>
    public void SetMatrix(string rows, string variables, ReadOnlyMatrixView<T> matrix)
    {
        Require.Given(matrix);
        SetEntries(FindRows(rows), FindVariables(variables), new(_kernels, matrix));
    }

    /// <inheritdoc cref="SetMatrix(string, string, ReadOnlyMatrixView{T})"/>
    [OverloadResolutionPriority(-1)]
    public void SetMatrix(string rows, string variables, SparseMatrix<T> matrix)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        SetEntries(FindRows(rows), FindVariables(variables), new(_kernels, matrix));
    }

    /// <summary>
    /// Sets that matrix to a diagonal one, for two blocks of the same size. <c>[1]</c> gives the identity.
    /// </summary>
    /// <inheritdoc cref="SetMatrix(string, string, ReadOnlyMatrixView{T})" path="/exception"/>
    public void SetDiagonal(string rows, string variables, ReadOnlySpan<T> diagonal)
    {
        (NamedBlock<T> block, NamedBlock<T> columns) = (FindRows(rows), FindVariables(variables));
        if (block.Count != columns.Count)
        {
            throw block.Blame(Check.Misuse(
                nameof(variables),
                $"a diagonal needs {block.Count} variables, but \"{variables}\" has {columns.Count}. Use SetMatrix."));
        }

        block.CheckVector(diagonal, areWeights: false);
        if (_built is null)
        {
            block.Matrices[columns] = MatrixCopy<T>.Diagonal(_kernels, block.Count, T.Zero);
        }

        MatrixCopy<T> copy = block.Matrices.GetValueOrDefault(columns) ?? throw NoMatrix(block, columns);
        if (!copy.TrySetDiagonal(diagonal))
        {
            throw AlreadyBuilt(block, $"a whole diagonal for \"{variables}\"");
        }

        _built?.AreMatricesStale = true;
    }

    /// <summary>Fixes the structure and sets the solver up, if that has not been done.</summary>
    /// <exception cref="InsufficientMemoryException">The problem is too large. The message gives its size.</exception>
    public void Build()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _built ??= new(_blocks.Values, _options);
    }

    /// <summary>
    /// Builds the QP, and compiles all that a change or a solve can run, so that none waits for the JIT.
    /// </summary>
    public void Prepare()
    {
        Build();
        Precompiler.Prepare(this);
    }

    /// <summary>Makes the next solve start afresh, so that it does not depend on earlier ones.</summary>
    public void Restart() => _built?.Restart();

    /// <summary>Solves with the present values. The result's objective is the sum of all the terms.</summary>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    public QpResult Solve(CancellationToken cancellationToken = default)
    {
        Build();
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _budget.Start(long.MaxValue, cancellationToken);
        return _built!.Solve(_budget);
    }

    /// <summary>
    /// The values of a block's variables or rows at the last solve's point. The next solve overwrites them.
    /// </summary>
    /// <exception cref="ArgumentException">There is no such block.</exception>
    /// <exception cref="InvalidOperationException">There has been no solve.</exception>
    public ReadOnlySpan<T> Values(string block) => Solved().Values(Find(block));

    /// <summary>
    /// The multipliers of a block's bounds or limits: positive at an upper one, and negative at a lower. Raising an
    /// active limit lowers the objective at that rate. The next solve overwrites them.
    /// </summary>
    /// <exception cref="ArgumentException">There is no such block, or it has no limits.</exception>
    /// <exception cref="InvalidOperationException">There has been no solve.</exception>
    public ReadOnlySpan<T> Multipliers(string block) => Find(block) is { HasLimits: true } found
        ? Solved().Multipliers(found)
        : throw Check.Misuse(nameof(block), $"Block \"{block}\" has no limits, and so no multipliers.");

    /// <summary>
    /// Finds rows and bounds that conflict, none of which can be left out, within <see cref="TimeLimit"/>. It
    /// allocates.
    /// </summary>
    /// <param name="cancellationToken">Ends the search early, with the smallest set so far.</param>
    public QpConflict FindConflict(CancellationToken cancellationToken = default)
    {
        Build();
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        return _built!.FindConflict(_options with { TimeLimit = TimeLimit }, cancellationToken);
    }

    private static InvalidOperationException AlreadyBuilt(NamedBlock<T> block, string part) => new(
        $"Block \"{block.Name}\": the QP was built without {part}. State it before the first solve, with any values.");

    private static InvalidOperationException NoMatrix(NamedBlock<T> rows, NamedBlock<T> variables) =>
        AlreadyBuilt(rows, $"a matrix for \"{variables.Name}\"");

    private BuiltQp<T> Solved() => _built is { HasPoint: true } ? _built
        : throw new InvalidOperationException("There is no answer yet. Call Solve.");

    private NamedBlock<T> NewBlock(string name, int count, bool isRows)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (_blocks.ContainsKey(name) || count < 0)
        {
            throw count < 0
                ? Check.Misuse(nameof(count), $"Block \"{name}\": count is {count}, but cannot be negative.")
                : Check.Misuse(nameof(name), $"There is already a block named \"{name}\". Choose another name.");
        }

        var block = new NamedBlock<T>(name, count, isRows);
        return _built is null ? block : throw AlreadyBuilt(block, "this block");
    }

    private NamedBlock<T> Find(string name, [CallerArgumentExpression(nameof(name))] string argument = "")
    {
        ArgumentNullException.ThrowIfNull(name, argument);
        return _blocks.GetValueOrDefault(name) ?? throw Check.Misuse(
            argument, $"There is no block named \"{name}\".",
            $"Add it first. The blocks so far begin: {string.Join(", ", _blocks.Keys.Take(10))}.");
    }

    private NamedBlock<T> FindRows(string rows) => Find(rows) is { IsRows: true } block ? block
        : throw Check.Misuse(nameof(rows), $"Block \"{rows}\" holds variables, but rows are needed here.");

    private NamedBlock<T> FindVariables(string variables) => Find(variables) is { IsRows: false } block ? block
        : throw Check.Misuse(nameof(variables), $"Block \"{variables}\" holds rows, but variables are needed here.");

    private void Limit(NamedBlock<T> block, in Bounds<T> limits, string name)
    {
        block.CheckLimits(limits, name);
        block.HasLimits = block.HasLimits || _built is null ? true : throw AlreadyBuilt(block, "limits on it");
        limits.CopyTo<T>(block.Lower, block.Upper);
    }

    private void SetEntries(NamedBlock<T> rows, NamedBlock<T> variables, MatrixOperator<T> matrix)
    {
        rows.CheckMatrix(matrix, variables.Count, nameof(matrix));
        if (_built is null)
        {
            rows.Matrices[variables] = MatrixCopy<T>.Like(_kernels, matrix);
        }

        MatrixCopy<T> copy = rows.Matrices.GetValueOrDefault(variables) ?? throw NoMatrix(rows, variables);
        rows.CheckPattern(copy, matrix, nameof(matrix));
        copy.CopyFrom(matrix);
        _built?.AreMatricesStale = true;
    }
}
