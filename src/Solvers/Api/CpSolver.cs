using Hpc.Solvers.Problems.Factorization.Data;
using Hpc.Solvers.Problems.Factorization.Loop;
using Hpc.Solvers.Problems.Factorization.Model;

namespace Hpc.Solvers;

/// <summary>
/// A reusable solver for non-negative CP factorisation of dense or sparse tensors. It is sized once, and on one thread
/// it allocates nothing after that. One solve runs on it at a time.
/// </summary>
/// <typeparam name="T"><see cref="float"/> or <see cref="double"/>.</typeparam>
public sealed class CpSolver<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The parameter that messages name.</summary>
    private const string Tensor = "tensor";

    private readonly CpOptions _options;
    private readonly Factorizer<T> _factorizer;
    private readonly int[] _shape;
    private readonly string[] _names;
    private SparseTensorData<T>? _sparse;
    private ConcurrencyGuard _guard;

    /// <summary>Creates a solver for tensors of one shape.</summary>
    /// <param name="shape">The size of each of two or more modes.</param>
    /// <param name="rank">The number of components.</param>
    /// <param name="options">The options, or null for the defaults.</param>
    public CpSolver(ReadOnlySpan<int> shape, int rank, CpOptions? options = null)
    {
        if (shape.Length < 2)
        {
            throw Check.Misuse(
                nameof(shape), $"CP needs a tensor with two or more modes, and this has {shape.Length}.");
        }

        _options = options ?? new CpOptions();
        _shape = shape.ToArray();
        _names = [.. _shape.Select((_, mode) => $"factors[{mode}]")];
        Check.Modes(_options, _shape.Length);
        _factorizer = new Factorizer<T>(shape, rank, _options, ProcessGroup.Alone);
    }

    /// <inheritdoc cref="NqpSolver{T}.MaxIterations"/>
    public long? MaxIterations
    {
        get => _factorizer.Budget.MaxIterations;
        set => _factorizer.Budget.MaxIterations = value;
    }

    /// <inheritdoc cref="NqpSolver{T}.TimeLimit"/>
    public TimeSpan? TimeLimit
    {
        get => _factorizer.Budget.TimeLimit;
        set => _factorizer.Budget.TimeLimit = value;
    }

    /// <inheritdoc cref="NmfSolver{T}.Recurrence"/>
    public ReadOnlySpan<double> Recurrence => _factorizer.Recurrence;

    /// <inheritdoc cref="NqpSolver{T}.Prepare"/>
    public void Prepare()
    {
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        _factorizer.Reserve();
        Precompiler.Prepare(this);
    }

    /// <summary>Solves from the factors given. Each column of a factor that is all zero starts at random.</summary>
    /// <param name="tensor">The tensor. Under least squares, its entries may be negative.</param>
    /// <param name="factors">A size × rank matrix for each mode: the start, and then the answer.</param>
    /// <param name="cancellationToken">Ends the solve early, at its best point.</param>
    /// <exception cref="ArgumentException">
    /// A shape is wrong, a factor that is not signed is negative, a factor overlaps something, or an entry is not
    /// finite. Then the factors are untouched.
    /// </exception>
    /// <exception cref="InvalidOperationException">The solver is in use by another call.</exception>
    public FactorizationResult Solve(
        ReadOnlyTensorView<T> tensor, IReadOnlyList<Matrix<T>> factors, CancellationToken cancellationToken = default)
    {
        Require.Given(tensor);
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        using Deadline.Scope watch = _factorizer.Begin(cancellationToken);
        try
        {
            Validate(tensor.Shape, tensor.Data, factors);
            if (!_factorizer.Budget.IsPrepared)
            {
                _factorizer.Context.ReserveTree();
            }

            return Run(new(new(new DenseData<T>(_factorizer.Context, tensor))), factors);
        }
        catch (DeadlineException)
        {
            return _factorizer.ResultWithoutFit;
        }
    }

    /// <summary>
    /// Solves for a sparse tensor, which is never made dense. <see cref="CpOptions.Unlisted"/> says what the entries
    /// that it does not store are. The solver keeps a copy of the entries for each mode but the first, and allocates
    /// only when those have to grow.
    /// </summary>
    /// <inheritdoc cref="Solve"/>
    public FactorizationResult SolveSparse(
        SparseTensor<T> tensor, IReadOnlyList<Matrix<T>> factors, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(tensor);
        using ConcurrencyGuard.Scope scope = _guard.Enter();
        using Deadline.Scope watch = _factorizer.Begin(cancellationToken);
        try
        {
            Validate(tensor.Shape, tensor.Values, factors);
            _sparse ??= new(_factorizer.Context, _shape);
            _sparse.Load(tensor);
            return Run(new(new(_sparse)), factors);
        }
        catch (DeadlineException)
        {
            return _factorizer.ResultWithoutFit;
        }
        finally
        {
            _sparse?.Unload();
        }
    }

    private FactorizationResult Run(in BlockSource<T> source, IReadOnlyList<Matrix<T>> factors)
    {
        DataNorms norms = _factorizer.Inspect(source, Tensor);
        for (int mode = 0; mode < _shape.Length; mode++)
        {
            _factorizer.Scaling.Load(mode, factors[mode], nameof(factors));
        }

        FactorizationResult result = _factorizer.Run(source, norms);
        for (int mode = 0; mode < _shape.Length; mode++)
        {
            _factorizer.Store(mode, factors[mode]);
        }

        return result;
    }

    private void Validate(ReadOnlySpan<int> shape, ReadOnlySpan<T> entries, IReadOnlyList<Matrix<T>> factors)
    {
        ArgumentNullException.ThrowIfNull(factors);
        if (!shape.SequenceEqual(_shape))
        {
            throw Check.Misuse(
                Tensor, $"tensor is {string.Join('×', shape.ToArray())}, but must be {string.Join('×', _shape)}.");
        }

        if (factors.Count != _shape.Length)
        {
            throw Check.Misuse(
                nameof(factors), $"There are {factors.Count} factors, but the tensor has {_shape.Length} modes.");
        }

        for (int mode = 0; mode < _shape.Length; mode++)
        {
            Require.Shape<T>(factors[mode], _shape[mode], _factorizer.Model.Rank, _names[mode]);
            Require.Apart<T>(entries, factors[mode], Tensor, _names[mode]);
            if (_factorizer.Model.Modes[mode].Constraint.IsNonNegative)
            {
                Check.NotNegative<T>(_factorizer.Context.Kernels, factors[mode], _names[mode], "A factor");
            }
            else
            {
                Check.Finite<T>(_factorizer.Context.Kernels, factors[mode], _names[mode]);
            }

            for (int other = 0; other < mode; other++)
            {
                Require.Apart<T>(factors[mode].View, factors[other], _names[mode], _names[other]);
            }
        }
    }
}
