using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Model;
using static Hpc.Solvers.Problems.Qp.Model.TerminationThresholds;

namespace Hpc.Solvers.Problems.Qp.Termination;

/// <summary>
/// Gives a point its exact zeros. At a degenerate optimum every term of an equation may be zero, and a method leaves
/// rounding errors in their place, which are then as large as the terms. This sets the small entries of the equations
/// that fail to zero, and keeps the result only if it passes.
/// </summary>
internal sealed class Purification(TerminationCheck check)
{
    private readonly double[] _product = new double[check.Variables + check.Rows];
    private readonly double[] _marks = new double[check.Variables + check.Rows];
    private readonly double[] _hessianMarks = new double[check.Variables];

    public double[] Point { get; } = new double[check.Variables + check.Rows];

    /// <summary>
    /// The residuals of the purified <see cref="Point"/> if it passes. If not, the check is left at the point given.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public QpResiduals? Try(in QpData data, ReadOnlySpan<double> measured, TerminationRule rule)
    {
        if (!AreFailuresHomogeneous(data.Vectors))
        {
            return null;
        }

        measured.CopyTo(Point);
        (double smallX, double smallY) = SmallSizes(data.Vectors, Math.Max(NegligibleEntry, rule.Rounding));
        int passes = 0;
        while (passes < MaxPurificationPasses && AreFailuresHomogeneous(data.Vectors)
            && ZeroMarked(data, smallX, smallY))
        {
            passes++;
            if (check.Measure(data, Point, rule) is var residuals && residuals.Error <= rule.Tolerance)
            {
                return residuals;
            }
        }

        if (passes > 0)
        {
            check.Measure(data, measured, rule);
        }

        return null;
    }

    /// <summary>Whether each equation that fails would hold if all its terms were zero.</summary>
    [MethodImpl(Compile.Hot)]
    private bool AreFailuresHomogeneous(QpVectors vectors)
    {
        ReadOnlySpan<double> failures = check.Kkt.Failures;
        for (int k = check.SeeksFeasibility ? check.Variables : 0; k < failures.Length; k++)
        {
            if (failures[k] > 0 && (k < check.Variables
                ? Math.Abs(vectors.Cost[k]) > check.Kkt.GradientNoise
                : Math.Abs(Numbers.Clamp(0, vectors.Lower[k], vectors.Upper[k]))
                    > check.Kkt.RowNoise(k - check.Variables)))
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Compile.Hot)]
    private (double X, double Y) SmallSizes(QpVectors vectors, double share)
    {
        TypicalSizes sizes = check.Kkt.SizesOf(vectors);
        check.Kernels.Divide(Point, check.Scaling.Units, _product);
        return (share * Math.Max(sizes.Point, check.Kernels.MaxMagnitude(_product.AsSpan(0, check.Variables))),
            share * Math.Max(sizes.Gradient, check.Kernels.MaxMagnitude(_product.AsSpan(check.Variables))));
    }

    /// <summary>Sets the small entries of the failing equations to zero. False if there were none.</summary>
    [MethodImpl(Compile.Hot)]
    private bool ZeroMarked(in QpData data, double smallX, double smallY)
    {
        int n = check.Variables;
        ReadOnlySpan<double> failures = check.Kkt.Failures, units = check.Scaling.Units;
        Span<double> marks = _marks, product = _product, point = Point;
        data.Q.ProductWithMagnitudes(failures[..n], product[..n], _hessianMarks);
        data.A.ProductWithMagnitudes(failures[..n], product[n..], marks[n..]);
        data.A.Transpose().ProductWithMagnitudes(failures[n..], product[..n], marks[..n]);
        check.Kernels.AddScaled(check.SeeksFeasibility ? 0 : 1, _hessianMarks, marks[..n]);
        bool hasChanged = false;
        for (int k = 0; k < point.Length; k++)
        {
            // A row also fails if it has a multiplier but is not at its limit.
            if ((marks[k] > 0 || (k >= n && failures[k] > 0))
                && Math.Abs(point[k]) <= (k < n ? smallX : smallY) * units[k])
            {
                double zero = k < n ? Numbers.Clamp(0, data.Vectors.Lower[k], data.Vectors.Upper[k]) : 0;
                hasChanged |= point[k] != zero;
                point[k] = zero;
            }
        }

        return hasChanged;
    }
}
