using Hpc.Solvers.Engines.Box;
using Hpc.Solvers.Problems.Qp.Model;

namespace Hpc.Solvers.Problems.Qp.Alm;

/// <summary>
/// One minimisation of the augmented Lagrangian, as a bound-constrained QP. Its variables are the changes of x and of
/// the slacks, not their values, so a large penalty multiplies only small numbers and costs no accuracy.
/// </summary>
internal sealed class AlmSubproblem(
    Backend<double> kernels, BoxProblem<double> problem, PenalizedHessian hessian, int variables, int rows)
{
    private readonly double[] _multiplierStep = new double[rows], _stepActivity = new double[rows];
    private readonly double[] _diagonal = new double[problem.Size];

    /// <summary>The gradient of the Lagrangian at the iterate, Qx + c + Aᵀy, and then Ax.</summary>
    public double[] Values { get; } = new double[variables + rows];

    private Span<double> Gradient => Values.AsSpan(0, variables);

    private Span<double> Activity => Values.AsSpan(variables);

    /// <summary>
    /// The length of the row violations in the norm of the penalty, which is in the units of a scaled gradient.
    /// </summary>
    public double Violation { get; private set; }

    /// <summary>Takes in a new Hessian, and adds a proximal term that is some fraction of its diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetHessian(double proximalWeight)
    {
        ReadOnlyMatrixView<double> p = hessian.View;
        problem.Size = p.Rows;
        Span<double> ridge = problem.Ridge;
        for (int j = 0; j < ridge.Length; j++)
        {
            _diagonal[j] = p[j, j];
            ridge[j] = proximalWeight * (p[j, j] > 0 ? p[j, j] : hessian.Penalty);
        }

        problem.SetDiagonal(_diagonal.AsSpan(0, p.Rows));
    }

    /// <summary>Sets the bounds and the gradient at the iterate, with the slacks at their best.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetUp(ReadOnlyMatrixView<double> a, QpVectors vectors, QpIterate point)
    {
        Span<double> x = point.X, y = point.Y, activity = Activity;
        Span<double> multiplierStep = _multiplierStep, penalties = hessian.RowPenalties;
        Span<double> lower = problem.Lower, upper = problem.Upper, gradient = problem.Gradient;
        problem.X.Clear();
        for (int j = 0; j < x.Length; j++)
        {
            (lower[j], upper[j]) = (vectors.Lower[j] - x[j], vectors.Upper[j] - x[j]);
        }

        double squares = 0;
        for (int i = 0, k = x.Length; i < y.Length; i++)
        {
            double below = vectors.Lower[variables + i] - activity[i];
            double above = vectors.Upper[variables + i] - activity[i];
            double offset = Numbers.Clamp(y[i] / penalties[i], below, above);
            multiplierStep[i] = offset > below && offset < above ? -y[i] : -penalties[i] * offset;
            squares += multiplierStep[i] * multiplierStep[i] / penalties[i];
            if (vectors.IsInequality(variables + i))
            {
                (lower[k], upper[k], gradient[k]) = (below - offset, above - offset, -(y[i] + multiplierStep[i]));
                k++;
            }
        }

        Violation = Math.Sqrt(squares);
        Gradient.CopyTo(gradient);
        kernels.AddProduct(1, a.Transpose(), multiplierStep, gradient[..x.Length]);
    }

    /// <summary>
    /// Moves the iterate by the subproblem's answer, updates the multipliers, and carries the products along.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void UpdateMultipliers(ReadOnlyMatrixView<double> a, QpVectors vectors, QpIterate point)
    {
        Span<double> x = point.X, y = point.Y, stepY = point.StepY;
        Span<double> stepActivity = _stepActivity, penalties = hessian.RowPenalties;
        Span<double> step = problem.X, lower = problem.Lower, upper = problem.Upper;
        step[..x.Length].CopyTo(point.StepX);
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = step[j] <= lower[j] ? vectors.Lower[j]
                : step[j] >= upper[j] ? vectors.Upper[j]
                : Numbers.Clamp(x[j] + step[j], vectors.Lower[j], vectors.Upper[j]);
            Gradient[j] = problem.Gradient[j] - problem.Ridge[j] * step[j];
        }

        kernels.Product(a, point.StepX, stepActivity);
        kernels.AddScaled(1, stepActivity, Activity);
        for (int i = 0, k = x.Length; i < y.Length; i++)
        {
            bool hasSlack = vectors.IsInequality(variables + i);
            double next = y[i] + _multiplierStep[i] + penalties[i] * (stepActivity[i] - (hasSlack ? step[k] : 0));
            if (hasSlack)
            {
                // Complementarity: a multiplier is zero unless its slack is at the limit on that side.
                next = (next > 0 ? step[k] >= upper[k] : step[k] <= lower[k]) ? next : 0;
                k++;
            }

            (stepY[i], y[i]) = (next - y[i], next);
        }
    }
}
