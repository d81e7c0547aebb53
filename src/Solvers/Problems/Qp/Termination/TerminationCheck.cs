using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>
/// Decides how a QP solve ends, whatever its method. It reads the caller's data and changes no iterate.
/// </summary>
/// <remarks>
/// Data in float is first held to the rule for double, because it may be exact. If it was rounded, its redundant rows
/// can disagree and no point may meet that rule. So a method that can do no better is held to the rule for float.
/// </remarks>
internal sealed class TerminationCheck
{
    private readonly CertificateCheck _certificates;
    private int _agreeingPoints;

    public TerminationCheck(int variables, int rows, QpOptions options, TerminationRule rule)
    {
        Kernels = options.Prepare<double>();
        Variables = variables;
        Rows = rows;
        Rule = rule;
        Target = TerminationRule.Of<double>(options);
        Scaling = new Equilibration(Kernels, variables, rows);
        Kkt = new KktResiduals(Kernels, Scaling, isAbsolute: options.AbsoluteTolerance is not null, rule);
        _certificates = new CertificateCheck(Kernels, Scaling, Kkt, rule);
    }

    public Backend<double> Kernels { get; }

    public int Variables { get; }

    public int Rows { get; }

    /// <summary>The rule for the caller's precision.</summary>
    public TerminationRule Rule { get; }

    /// <summary>The rule for double, which the methods aim at.</summary>
    public TerminationRule Target { get; }

    public Equilibration Scaling { get; }

    public KktResiduals Kkt { get; }

    /// <summary>The residuals of the last point that was decided on.</summary>
    public QpResiduals Last { get; private set; }

    /// <inheritdoc cref="NegativeCurvatureAllowance"/>
    public double CurvatureTolerance => NegativeCurvatureAllowance(Rule.IsSingle);

    /// <summary>Whether any feasible point will do.</summary>
    public bool SeeksFeasibility { get; private set; }

    private SolverStatus Optimal =>
        HasInconclusiveRay && !SeeksFeasibility ? SolverStatus.Stalled : SolverStatus.Converged;

    public ReadOnlySpan<double> CertificateOf(SolverStatus status) => status switch
    {
        SolverStatus.Infeasible => _certificates.Weights,
        SolverStatus.Unbounded => _certificates.Ray,
        _ => default,
    };

    /// <inheritdoc cref="CertificateCheck.HasInconclusiveRay"/>
    public bool HasInconclusiveRay
    {
        get => _certificates.HasInconclusiveRay;
        set => _certificates.HasInconclusiveRay = value;
    }

    public void Start(bool seeksFeasibility)
    {
        SeeksFeasibility = seeksFeasibility;
        _agreeingPoints = 0;
        Last = QpResiduals.None;
    }

    /// <summary>The residuals of a point under a rule, from the data.</summary>
    [MethodImpl(Compile.Inline)]
    public QpResiduals Measure(in QpData data, ReadOnlySpan<double> point, TerminationRule rule)
    {
        Kkt.Evaluate(data, point);
        return MeasureAgain(data.Vectors, point, rule);
    }

    /// <summary>The same for the point last measured, with no new products.</summary>
    [MethodImpl(Compile.Inline)]
    public QpResiduals MeasureAgain(QpVectors vectors, ReadOnlySpan<double> point, TerminationRule rule)
    {
        QpResiduals residuals = Kkt.Measure(vectors, point, rule);
        return SeeksFeasibility ? residuals with { Error = residuals.Result.PrimalResidual } : residuals;
    }

    public bool Passes(in QpResiduals residuals) => residuals.Error <= Target.Tolerance;

    /// <summary>
    /// Whether rounding the data to float explains the residuals. Beside a penalty the rows must not disagree at all.
    /// </summary>
    /// <param name="vectors">The problem's vectors.</param>
    /// <param name="inDouble">The residuals under the rule for double.</param>
    /// <param name="inSingle">Those under the rule for float.</param>
    public bool IsWithinRounding(QpVectors vectors, in QpResiduals inDouble, in QpResiduals inSingle) =>
        inSingle.Error <= Rule.Tolerance && inSingle.Primal <= RowRoundingShare * Rule.Tolerance
            && (inDouble.Primal <= Target.Tolerance
                || Kernels.MaxProduct(vectors.Cost, Scaling.ColumnUnits)
                    <= PenaltyRatio * Kkt.SizesOf(vectors).Gradient);

    /// <summary>Whether a point should replace the best so far. Of two that pass, the later is more accurate.</summary>
    public bool IsBetter(in QpResiduals now, in QpResiduals best) =>
        Passes(now) || double.IsNaN(best.Error) || (!Passes(best)
            && (now.PassesInSingle == best.PassesInSingle ? now.Error <= best.Error : now.PassesInSingle));

    /// <summary>
    /// The status after a proposal, or null to go on. The order of precedence is: negative curvature, a proof that
    /// there is no optimum, an optimal point, the caller's limits, and a method that can do no more.
    /// </summary>
    /// <param name="data">The problem.</param>
    /// <param name="iterate">What the method proposed.</param>
    /// <param name="outcome">What the method said of it.</param>
    /// <param name="limit">The caller's limit that has been reached, if any.</param>
    /// <param name="now">The residuals of the proposal.</param>
    /// <param name="best">Those of the best point so far.</param>
    [MethodImpl(Compile.Hot)]
    public SolverStatus? Decide(
        in QpData data, QpIterate iterate, IterationOutcome outcome, SolverStatus? limit,
        in QpResiduals now, in QpResiduals best)
    {
        double lastObjective = Last.Result.Objective;
        Last = now;
        if (outcome == IterationOutcome.NegativeCurvature)
        {
            return SolverStatus.NonConvex;
        }

        bool mayHaveDiverged = !Passes(now);
        if (_certificates.ProvesInfeasible(data, iterate.StepY, iterate)
            || (mayHaveDiverged && _certificates.ProvesInfeasible(data, iterate.Y, iterate)))
        {
            return SolverStatus.Infeasible;
        }

        if (!SeeksFeasibility && (_certificates.ProvesUnbounded(data, iterate.StepX, iterate)
            || (mayHaveDiverged && _certificates.ProvesUnbounded(data, iterate.X, iterate))))
        {
            return SolverStatus.Unbounded;
        }

        bool goesOn = outcome == IterationOutcome.StillMoving && limit is null;
        if (Passes(best))
        {
            return goesOn && !SeeksFeasibility ? null : Optimal;
        }

        bool agrees = Math.Abs(now.Result.Objective - lastObjective) <= Rule.Rounding * Kkt.ObjectiveScale;
        _agreeingPoints = !agrees ? 0 : _agreeingPoints + (now.PassesInSingle ? 1 : 0);
        if (best.PassesInSingle && _agreeingPoints >= (outcome == IterationOutcome.NoProgress ? 1 : MinAgreeingPoints))
        {
            return Optimal;
        }

        return limit
            ?? (outcome == IterationOutcome.NoProgress || double.IsNaN(now.Error) ? SolverStatus.Stalled : null);
    }

    /// <summary>
    /// Rounds the answer to the caller's precision, and measures it under the rule for that precision, which has the
    /// last word between <see cref="SolverStatus.Converged"/> and <see cref="SolverStatus.Stalled"/>.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public QpResult Conclude(in QpData data, Span<double> point, in QpResult result)
    {
        for (int k = 0; k < point.Length && Rule.IsSingle; k++)
        {
            point[k] = Math.Clamp((float)point[k], float.MinValue, float.MaxValue);
        }

        Kkt.Evaluate(data, point);
        QpResiduals residuals = Kkt.Measure(data.Vectors, point, Rule);
        SolverStatus status = result.Status switch
        {
            SolverStatus.Converged when !(residuals.Error <= Rule.Tolerance) => SolverStatus.Stalled,
            SolverStatus.Unbounded when !(residuals.Result.PrimalResidual <= Rule.Tolerance) =>
                SolverStatus.Stalled,
            _ => result.Status,
        };
        return residuals.Result with { Status = status, Iterations = result.Iterations };
    }
}
