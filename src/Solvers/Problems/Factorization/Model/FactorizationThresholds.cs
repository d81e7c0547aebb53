namespace Hpc.Solvers.Problems.Factorization.Model;

/// <summary>The tuning numbers of NMF and CP. Of two values by precision, the first is for double.</summary>
internal static class FactorizationThresholds
{
    // Stopping

    /// <summary>Ends a solve that neither converges nor stalls, if the caller sets no limit.</summary>
    public const int DefaultMaxIterations = 10_000;

    /// <summary>The optimality residual at which NMF stops. It trades time against the fit's last digits.</summary>
    public const double DefaultTolerance = 1e-3;

    /// <summary>Tighter for CP, which crosses long plateaus on its way to a minimum.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DefaultCpTolerance<T>() => Numbers.ByPrecision<T>(1e-4, 1e-3);

    /// <summary>Tighter still with one free factor: the problem is convex, and its minimum is cheap to reach.</summary>
    [MethodImpl(Compile.Inline)]
    public static double DefaultConvexTolerance<T>() => Numbers.ByPrecision<T>(1e-8, 3e-4);

    /// <summary>The residual divides by at least this times the data's scale, as an exact fit has no error.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinResidualScale<T>(bool isConvex) => Numbers.ByPrecision<T>(1e-10, isConvex ? 1e-3 : 1e-4);

    /// <summary>A fit with 2·objective below this times the data's scale is exact: none is measurably better.</summary>
    [MethodImpl(Compile.Inline)]
    public static double ExactFitRatio<T>() => Numbers.ByPrecision<T>(1e-16, 1e-9);

    /// <summary>A solve has stalled after this many iterations in which neither objective nor residual falls.</summary>
    public const int MaxStalledIterations = 100;

    /// <summary>A squared residual counts as progress only below this fraction of the lowest so far.</summary>
    public const double ResidualProgressRatio = 0.9;

    /// <summary>An iteration gains between about these multiples of the decrease that the residual predicts.</summary>
    public const double MinExtrapolationSpeedup = 8, MaxExtrapolationSpeedup = 30;

    /// <summary>Measuring the residual costs an iteration, so near iteration k it is done every 3 + k/16.</summary>
    public const int MinMeasurementInterval = 3, MeasurementIntervalDivisor = 16;

    // Rounding in the objective

    /// <summary>An estimated loss must be this many times its rounding error, or a pass recomputes it.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MinLossToRounding<T>() => Numbers.ByPrecision<T>(1e4, 30);

    /// <summary>The same, once an estimate may have made a point seem better than any that followed it.</summary>
    public const double StrictMinLossToRounding = 1e6;

    /// <summary>A loss with more relative rounding error than this is recomputed before it is reported.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxReportedRounding<T>() => Numbers.ByPrecision<T>(1e-9, 1e-4);

    /// <summary>
    /// Signed components may have this many times the squared norm of the data. Their sum keeps half its digits.
    /// </summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxCancellation<T>() => Numbers.ByPrecision<T>(1e12, 1e5);

    /// <summary>
    /// Larger ones do not cancel if the squared error is still this share of theirs, as at a poor start.
    /// </summary>
    public const double MinLossToCancellation = 1e-3;

    // Extrapolation. The rates were measured on images, spectra, text and synthetic data, and the time changes little
    // within a factor of two of them.

    /// <summary>Ang and Gillis' β₀. A larger one gains more at first, and overshoots more often.</summary>
    public const double InitialWeight = 0.4;

    /// <summary>Their γ and γ̄: the growth of β and of its ceiling when the objective falls.</summary>
    public const double WeightGrowth = 1.05, WeightCeilingGrowth = 1.01;

    /// <summary>Their η: β is divided by this after an iteration that raises the objective.</summary>
    public const double WeightShrinkage = 1.8;

    /// <summary>Multiplicative steps are short and steady, so each takes β 30% of the way to 0.9.</summary>
    public const double MultiplicativeWeight = 0.9, MultiplicativeWeightRate = 0.3;

    /// <summary>Under a divergence an entry at most halves, since a model of zero has an infinite loss.</summary>
    public const double MinExtrapolatedFraction = 0.5;

    // Switching from multiplicative updates to Newton steps

    /// <summary>The decrease is taken over this many iterations, enough to span a rise and its recovery.</summary>
    public const int DecreaseWindow = 8;

    /// <summary>Newton steps cost several times as much, so they take over only below this relative decrease.</summary>
    public const double MinMultiplicativeDecrease = 1e-3;

    /// <summary>With one free factor, multiplicative updates need only bring it near enough for Newton steps.</summary>
    public const int MaxConvexMultiplicativeIterations = 4;

    // Restarts

    /// <summary>After this many iterations without progress, return to the best point, well before a stall.</summary>
    public const int MaxIterationsSinceBest = MaxStalledIterations / 5;

    /// <summary>Each restart of components costs another descent, so they end after this many have failed.</summary>
    public const int MaxFailedRestarts = 3;

    /// <summary>A restart has failed if it lowers the objective by less than this fraction.</summary>
    public const double MinRestartDecrease = 1e-3;

    /// <summary>Duplicates have sin²(angle) below this, and merging adds under this times the squared error.</summary>
    public const double DuplicateTolerance = 1e-2;

    /// <summary>A component adds nothing if its squared norm is below this times the squared error.</summary>
    public const double DeadRatio = 1e-6;

    /// <summary>Far lower under a divergence, where a tiny component may be all that models some entries.</summary>
    public const double DivergenceDeadRatio = 1e-24;

    // Split-and-merge moves

    /// <summary>Each move costs a short descent, so the search ends after this many in a row have failed.</summary>
    public const int MaxFailedMoves = 2;

    /// <summary>A move has failed if it gains less than this fraction, which more iterations might do alone.</summary>
    public const double MinMoveDecrease = 3e-3;

    /// <summary>A descent is given up if, at its present rate, it needs more windows to reach the best point.</summary>
    public const double MaxWindowsToBest = 2;

    /// <summary>A descent to an exact fit never levels off, so it ends after this many iterations.</summary>
    public const int MaxIterationsAfterMove = 100;

    /// <summary>A move needs this many iterations left, so that it is not what makes a solve reach its limit.</summary>
    public const int MinIterationsLeftForMove = 1000;

    /// <summary>The share of the marginal sums that a move adds to every component.</summary>
    public const double MarginalShare = 0.03;

    // Inner iterations

    /// <summary>Gillis and Glineur's α: a row's extra sweeps may cost this times its product with the data.</summary>
    public const double SweepCostRatio = 1.5;

    /// <summary>Sweeps start few, since a close fit to a random factor leads to a poor minimum more often.</summary>
    public const int SweepsAddedPerIteration = 2;

    /// <summary>Most factorisations end sooner. The rest tend to have similar components, which slow sweeps.</summary>
    public const int IterationsBeforePivoting = 80;

    /// <summary>Pivoting costs about rank² per factor entry, which may be this times a row's data entries.</summary>
    public const double MaxPivotingCostRatio = 0.25;

    /// <summary>Pivoting is cheap enough for rows of any length if rank² is at most this.</summary>
    public const double NegligiblePivotingCost = 25;

    /// <summary>Greedy descent stops at this fraction of its first gain, as the other factor will change.</summary>
    public const double GreedyTolerance = 1e-2;

    /// <summary>Tighter for a row with its own Hessian, which costs far more to form than to solve with.</summary>
    public const double RowHessianTolerance = 1e-4;

    /// <summary>Wu and Xu set no limit. This one only keeps an unreachable tolerance from running for ever.</summary>
    public const int MaxPaperSweeps = 1000;

    /// <summary>A Newton step that keeps this fraction of each entry lowers the loss without a line search.</summary>
    public const double MinKullbackLeiblerFraction = 0.4, MinItakuraSaitoFraction = 0.7;

    /// <summary>Those leave room to zero entries that together make up less than this share of the model.</summary>
    public const double NegligibleModelShare = 0.1;

    // The first phase, in float

    /// <summary>With fewer entries times padded rank, setting up a second model costs more than it saves.</summary>
    public const double MinSingleWork = 1e5;

    /// <summary>Making the copy costs up to two iterations, so a shorter solve does without it.</summary>
    public const int MinSingleIterations = 8;

    /// <summary>The data and its copy take 12 bytes an entry, and the process should have half as much again.</summary>
    public const double MinBytesPerCopiedEntry = 18;

    /// <summary>
    /// Smaller entries become zero. They add nothing in float, and would make slow subnormal products.
    /// </summary>
    public const float MinSingleEntry = 1e-15f;

    /// <summary>
    /// The squared norms of a start's columns must be within this factor of 1, to leave room in float.
    /// </summary>
    public const double MaxSingleSquaredNorm = 1e9;

    /// <summary>
    /// Float resolves a deviance down to this share of the data's scale: the first for dense least squares, which can
    /// sum the errors of the entries quickly, and the second otherwise.
    /// </summary>
    public const double MinSingleDenseDeviance = 1e-8, MinSingleDeviance = 1e-5;

    /// <summary>
    /// Extrapolation is steered by the objective, so the phase ends once rounding has hidden this many falls.
    /// </summary>
    public const int MaxUnresolvedIterations = 3;

    /// <summary>
    /// It ends an iteration before the target, if that is within this share. Larger falls are erratic.
    /// </summary>
    public const double MaxForeseenDecrease = 0.02;

    /// <summary>
    /// A change of this many roundings is real. The phase is undone unless it gains so much, since a start may be more
    /// exact than float is. A rise of that size comes from extrapolation, and does not end the phase.
    /// </summary>
    public const double MinClearSingleChange = 10;

    /// <summary>It leaves the time of this many of its iterations, for one in double and the result.</summary>
    public const double ReservedIterations = 6;

    /// <summary>A copy of more entries is given back when the phase ends. It saves little time to keep.</summary>
    public const double MaxHeldEntries = 1 << 21;

    /// <summary>Prepare makes room for the approximations of dense data of up to this many entries.</summary>
    public const double MaxPreparedEntries = 1 << 24;

    // Sketches

    /// <summary>Products with the data must cost this many times those with the sketch.</summary>
    public const double MinSketchGain = 3;

    /// <summary>In the first iterations the factors change too much for a sketch made from them to hold.</summary>
    public const int FirstSketchIteration = 4;

    /// <summary>
    /// Making a sketch costs an iteration, and the shortest run repays that. A long one loses its way.
    /// </summary>
    public const int MinRunLength = 4, MaxRunLength = 10;

    public const double RunGrowth = 1.5;

    /// <summary>
    /// If the iteration on the data gains more than the first share of what the run before it did, the sketch was
    /// holding the factors back. Below the second, the run could have been longer.
    /// </summary>
    public const double PoorRunShare = 0.6, GoodRunShare = 0.35;

    /// <summary>A run is also poor if the data confirms less than this share of its predicted decrease.</summary>
    public const double MinConfirmedShare = 0.5;

    /// <summary>
    /// After a poor run of the least length, sketches pause, and each pause is this many times the last.
    /// </summary>
    public const int PauseGrowth = 3;

    /// <summary>
    /// A run goes on while each iteration changes the squared error by this share of what the sketch omits.
    /// </summary>
    public const double MinChangeToRemainder = 0.1;

    /// <summary>Even so, the solve checks its progress on the data after this many.</summary>
    public const int MaxExtendedRunLength = 50;

    /// <summary>A sketch is not made if about this many iterations would reach the target.</summary>
    public const int MinIterationsToTarget = 3;

    /// <summary>
    /// Within this factor of needing the errors of the entries, a sketch measures its remainder by them.
    /// </summary>
    public const double CalibrationMargin = 100;

    // Starts

    /// <summary>Iterations without the penalties, in which random components find something to fit.</summary>
    public const int WarmUpIterations = 10;

    /// <summary>This many starts give a component's recurrence to a few hundredths.</summary>
    public const int MaxComparedStarts = 20;

    /// <summary>A count sketch of this length gives a cosine c with a standard error of about (1 − c²)/23.</summary>
    public const int CountSketchLength = 512;

    /// <summary>With these, the leading vectors of the randomised SVD are as accurate as a start needs.</summary>
    public const int SvdOversampling = 8, SvdPowerIterations = 3;

    /// <summary>Jacobi's method converges quadratically, and takes about ten sweeps.</summary>
    public const int MaxJacobiSweeps = 30;

    /// <summary>Multiplicative updates cannot leave zero, so NNDSVD gives them this times a typical entry.</summary>
    public const double MinNndsvdEntry = 0.1;

    // Separable NMF

    /// <summary>
    /// Iterations for the subspace of the columns. Its rank grows over the first, so that the outliers have lost their
    /// weight before they can take a direction of their own.
    /// </summary>
    public const int SubspaceIterations = 10, SubspaceGrowthIterations = 6;

    /// <summary>A column is an outlier if it is this many times as far from the subspace as the median one.</summary>
    public const double OutlierRatio = 4;

    /// <summary>It must also be further than this share of its norm, since in exact data the median is zero.</summary>
    public const double MinOutlierResidual = 1e-2;

    /// <summary>
    /// A column over this many times that quantile of the norms, such as a glint, lies outside the mixtures.
    /// </summary>
    public const double OutlierNormRatio = 1.5, UsualNormQuantile = 0.98;

    /// <summary>
    /// With fewer columns for each component, the subspace can pass through outliers, so none is named.
    /// </summary>
    public const int MinColumnsToFindOutliers = 10;

    /// <summary>An exchange of vertices must enlarge the simplex by this factor, which ends the search.</summary>
    public const double MinVolumeGrowth = 1.001;

    /// <summary>It ends after about two exchanges for each vertex, and is stopped at this many.</summary>
    public const int MaxExchangesPerVertex = 20;

    /// <summary>A coordinate within this many roundings of the largest says nothing of a further vertex.</summary>
    public const double PivotRoundings = 100;

    /// <summary>Inverse iterations for the direction of least variance, which matters only if it stands out.</summary>
    public const int NormalIterations = 50;

    /// <summary>The median of this many columns has a twenty-fifth of their noise, so more gain little.</summary>
    public const int MaxPurestColumns = 1023;

    /// <summary>
    /// The fit is erratic for few columns, so their number grows until this many in a row gain nothing.
    /// </summary>
    public const int MaxFailedCounts = 3;

    // Online NMF

    /// <summary>Iterations on a first batch from a random W. The sums after one would mislead many batches.</summary>
    public const int FirstBatchIterations = 10;

    /// <summary>Multiplicative updates that bring a batch's H from a constant start to near its minimum.</summary>
    public const int BatchMultiplicativeUpdates = 10;

    /// <summary>
    /// Fewer suffice in a search on the first batch, where H is carried from one iteration to the next.
    /// </summary>
    public const int SearchMultiplicativeUpdates = 3;

    /// <summary>That search is on little data, and is made once, so it can afford more failures.</summary>
    public const int MaxFailedMovesOnFirstBatch = 4;

    /// <summary>That search extrapolates W by this weight after each iteration that lowers the objective.</summary>
    public const double SearchExtrapolationWeight = 0.7;

    /// <summary>The first batch fixes the scaling, so a batch this many times larger could overflow the sums.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxBatchGrowth<T>() => Numbers.ByPrecision<T>(1e100, 1e10);

    // The range of the precision, in scaled units

    /// <summary>Updates ignore a component's scale, so balancing waits for this ratio of mean to least norm.</summary>
    public const double MaxImbalance = 16;

    /// <summary>A squared norm this far above the mean is always balanced, before another underflows.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxSquaredImbalance<T>() => Numbers.ByPrecision<T>(1e140, 1e18);

    /// <summary>The squares of entries within this factor of 1 can be summed over millions of rows.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxFactorEntry<T>() => Numbers.ByPrecision<T>(1e140, 1e15);

    /// <summary>A free factor offsets the scale of a component's fixed ones, and underflows beyond this.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxFixedScale<T>() => Numbers.ByPrecision<T>(1e305, 1e35);

    /// <summary>Likewise the free factor would overflow if the fixed ones were this many times too small.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxInverseFixedScale<T>() => Numbers.ByPrecision<T>(1e300, 1e34);

    /// <summary>Beyond this factor from 1, the squared norm of a start's component risks over- or underflow.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxStartSquaredNorm<T>() => Numbers.ByPrecision<T>(1e200, 1e30);

    /// <summary>One that is too small becomes this times a random one in size, and so stays negligible.</summary>
    [MethodImpl(Compile.Inline)]
    public static double NegligibleStartScale<T>() => Numbers.ByPrecision<T>(1e-80, 1e-11);

    /// <summary>A penalty this large already forces zero, and a larger one could overflow.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxPenalty<T>() => Numbers.ByPrecision<T>(1e150, 1e25);

    /// <summary>The squares of data within this factor of 1 can be summed without scaling each entry.</summary>
    [MethodImpl(Compile.Inline)]
    public static double MaxUnscaledEntry<T>() => Numbers.ByPrecision<T>(1e100, 1e12);

    /// <summary>Each iteration at least halves the log of the ratio of a component's two penalties.</summary>
    public const int PenaltyBalanceIterations = 12;
}
