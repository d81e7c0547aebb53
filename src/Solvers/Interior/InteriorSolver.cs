using Hpc.Solvers.Constrained;

namespace Hpc.Solvers.Interior;

/// <summary>
/// Takes turns between the barrier, which finds the active set from any start, and exact solves on a guess at that set,
/// which give the answer its zeros and its last digits. Each iteration is about one factorisation.
/// </summary>
/// <param name="system">The problem.</param>
/// <param name="tolerance">The relative error at which a point is worth proposing.</param>
/// <param name="negligible">The relative violation that an exact solve leaves alone.</param>
internal sealed class InteriorSolver(KktSystem system, double tolerance, double negligible)
{
    /// <summary>The barrier gives up after this many steps, or this many without a better point.</summary>
    private const int MostSteps = 300, Patience = 50;

    /// <summary>A barrier that is getting nowhere tries its guess after each run of this many steps.</summary>
    private const int IdleRun = 8;

    /// <summary>Fewer misplaced nodes than this get this many exact solves, even if they become no fewer.</summary>
    private const int Few = 4;

    /// <summary>Once this many exact points are refused, what is left is the caller's own rounding.</summary>
    private const int MostExactPoints = 4;

    /// <summary>This many points that are not exact are offered as unsettled, and any later one as an answer.</summary>
    private const int MostProvisionalPoints = 8;

    /// <summary>This many exact solves that leave fewer nodes misplaced earn the right to one that does not.</summary>
    private const int SetbackCost = 3;

    /// <summary>A guess's equations can be met if one solve leaves no more than this of them.</summary>
    private const double Met = 1e-4;

    private readonly Face _face = new(system, negligible);

    /// <summary>Within one call, the barrier can wait until it is needed.</summary>
    private Barrier? _barrier = system.Loans is not null ? null : new(system);
    private Scales _expected;
    private bool _isCurved, _isOnFace, _showsFace, _hasBarrier;
    private int _faceSteps, _leastMisplaced, _credit, _barrierSteps, _idle, _exactPoints, _provisionalPoints;
    private double _leastError, _tryBelow;

    /// <summary>The variables and then the multipliers of the rows, after the last iteration.</summary>
    public ReadOnlySpan<double> Point => _showsFace ? _face.Point : Path.Point;

    /// <summary>Where the point is heading.</summary>
    public ReadOnlySpan<double> Direction => _showsFace ? _face.Direction : Path.Direction;

    /// <summary>
    /// Which limit, if any, each variable and row of the point is held on. Empty for an interior point.
    /// </summary>
    public ReadOnlySpan<sbyte> Held => _showsFace ? _face.Held : default;

    public (double Objective, double Error)? Estimate => _showsFace ? null : (Path.Objective, Path.Error);

    /// <summary>Whether the last exact solve left nothing for another to do.</summary>
    public bool IsSolved => _showsFace && !_isOnFace && Math.Max(_face.Residual, _face.Misplaced.Worst) <= tolerance;

    /// <summary>Where to write the point to start from.</summary>
    public Span<double> First => _face.Point;

    private Barrier Path => _barrier ??= new(system);

    /// <summary>
    /// Starts with exact solves if the point is warm, or if every bounded variable has curvature: they then often find
    /// the active set by themselves, in fewer and cheaper iterations than the barrier.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Start(Scales expected, Warmth warmth)
    {
        Span<double> u = _face.Point, lower = system.Lower, upper = system.Upper;
        bool isCurved = true;
        for (int j = 0; j < system.Variables; j++)
        {
            isCurved &= system.Diagonal[j] > 0 || (double.IsInfinity(lower[j]) && double.IsInfinity(upper[j]));
        }

        for (int i = 0; i < u.Length; i++)
        {
            int side = Scaled.SideOf(u[i], lower[i], upper[i], isRow: i >= system.Variables);
            _face.Guess[i] = (sbyte)(warmth == Warmth.Cold ? 0 : side);
        }

        (_expected, _isCurved, _showsFace, _hasBarrier, _barrierSteps, _idle) = (expected, isCurved, true, false, 0, 0);
        (_leastError, _tryBelow, _exactPoints, _provisionalPoints) =
            (double.PositiveInfinity, isCurved ? 1e-2 : 1e-3, 0, 0);
        _face.OwnsFactor &= warmth == Warmth.Resumed;
        Array.Clear(_face.Direction);
        Array.Clear(_face.Held);
        EnterFace(expected, new(system.Rounding));
        _isOnFace = isCurved || warmth != Warmth.Cold;
    }

    public Outcome Advance(Budget budget) => _isOnFace ? StepOnFace(budget) : StepOnPath(budget);

    private void EnterFace(Scales scales, Proximity proximity)
    {
        _face.Start(scales, proximity);
        (_isOnFace, _faceSteps, _leastMisplaced, _credit) = (true, 0, int.MaxValue, 0);
    }

    /// <summary>Exact solves go on while their equations can be met and fewer and fewer nodes are misplaced.</summary>
    private Outcome StepOnFace(Budget budget)
    {
        _showsFace = true;
        if (!_face.Step(budget))
        {
            return Outcome.Underway;
        }

        (int count, double worst) = _face.Misplaced;
        bool isFalling = count < (_isCurved ? 0.9 : 0.7) * _leastMisplaced;
        bool isNearly = ++_faceSteps < Few && count < Few;
        (_leastMisplaced, _credit) = isFalling ? (count, _credit + 1) : (_leastMisplaced, _credit - SetbackCost);
        _isOnFace = _face.Residual < Met && (_credit >= 0 || isNearly) && (count > 0 || !_face.OwnsFactor);
        return count == 0 && _face.OwnsFactor && ++_exactPoints >= MostExactPoints ? Outcome.Exhausted
            : count == 0 && (_face.OwnsFactor || _face.LastMove <= 100 * tolerance) ? Outcome.Candidate
            : worst <= tolerance ? Provisional()
            : Outcome.Underway;
    }

    private Outcome StepOnPath(Budget budget)
    {
        _face.OwnsFactor = false;

        // A wrong guess still gives the barrier a start, if its equations could be met and it did not run off.
        bool isNear = _isCurved && _faceSteps > 0 && _face.Residual < Met
            && _face.Scales.Point <= 1000 * _expected.ExpectedPoint;
        _hasBarrier = _hasBarrier || Path.Start(_expected, isNear ? _face.Point : default, budget);
        if (!_hasBarrier || !Path.Step(budget))
        {
            return Outcome.Underway;
        }

        double error = Path.Error;
        (_showsFace, _idle, _leastError) =
            (false, error < 0.9 * _leastError ? 0 : _idle + 1, Math.Min(_leastError, error));
        if (++_barrierSteps > MostSteps || _idle > Patience || !double.IsFinite(error))
        {
            return Outcome.Exhausted;
        }

        // The guess is tried once it is at rest or the point is good, and again at each tenfold fall of the error.
        bool isAtRest = Path.Unrest <= (_isCurved ? 0.002 : 0);
        if ((error < _tryBelow && (isAtRest || error < 10 * tolerance)) || (_idle > 0 && _idle % IdleRun == 0))
        {
            Path.Point.CopyTo(_face.Point);
            Path.Guess(_face.Guess);
            EnterFace(Path.Scales, Path.Proximity);
            _tryBelow = error / 10;
        }

        return _idle > 1 || Path.Scales.HasRunOff ? Provisional() : Outcome.Underway;
    }

    /// <summary>
    /// Where Q is nearly flat, a point may pass and be far from the answer. So only an exact one is settled.
    /// </summary>
    private Outcome Provisional() =>
        ++_provisionalPoints <= MostProvisionalPoints ? Outcome.Unsettled : Outcome.Candidate;
}
