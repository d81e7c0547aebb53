using System.Text.Json.Serialization;

namespace Hpc.Solvers;

/// <summary>How a QP solve ended. The residuals are relative, and recomputed from the caller's unscaled data.</summary>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public readonly record struct QpResult
{
    /// <summary>Why the solve ended.</summary>
    public SolverStatus Status { get; init; }

    /// <summary>½xᵀQx + cᵀx, or for least squares ½‖Ax − b‖².</summary>
    public double Objective { get; init; }

    /// <summary>The worst violation of a row, relative to its limit plus a share of its terms.</summary>
    public double PrimalResidual { get; init; }

    /// <summary>
    /// The worst entry of Qx + c + Aᵀy that no active bound explains, relative to its entries of c and Qx plus a share
    /// of its terms.
    /// </summary>
    public double DualResidual { get; init; }

    /// <summary>
    /// The worst relative distance of a row from the limit that its multiplier presses on, or a hundredth of the
    /// relative duality gap if that is more.
    /// </summary>
    public double Complementarity { get; init; }

    /// <summary>The method that gave the answer. Never <see cref="QpMethod.Auto"/>.</summary>
    public QpMethod Method { get; init; }

    /// <summary>The method's outer iterations, each of which updates the multipliers.</summary>
    public long Iterations { get; init; }

    /// <summary>Coordinate steps, Newton steps, changes of the active set or sparse factorisations.</summary>
    public long InnerIterations { get; init; }

    /// <summary>The result of a solve whose set-up was broken off.</summary>
    internal static QpResult NotBegun(SolverStatus status, QpMethod method) => new()
    {
        Status = status,
        Method = method,
        Objective = double.NaN,
        PrimalResidual = double.NaN,
        DualResidual = double.NaN,
        Complementarity = double.NaN,
    };
}

/// <summary>The answer to a QP.</summary>
/// <typeparam name="T">The precision.</typeparam>
/// <param name="X">The best point found.</param>
/// <param name="Y">The multipliers of the rows: positive at an upper limit, negative at a lower one.</param>
/// <param name="Result">How the solve ended.</param>
[JsonNumberHandling(JsonNumberHandling.AllowNamedFloatingPointLiterals)]
public sealed record QpSolution<T>(T[] X, T[] Y, QpResult Result)
{
    /// <summary>
    /// The multipliers of the bounds, with Qx + c + Aᵀy + z = 0: positive at an upper bound, negative at a lower one.
    /// </summary>
    public T[] Z { get; init; } = [];

    /// <inheritdoc cref="QpSolver{T}.Certificate"/>
    public T[] Certificate { get; init; } = [];
}
