using Hpc.Solvers.Constrained;
using Hpc.Solvers.Core;

namespace Hpc.Solvers.Alm;

/// <summary>
/// One minimisation of the augmented Lagrangian, posed for the core. Its variables are the changes of x and of the
/// slacks, not their values, so a large penalty multiplies only small numbers and costs no accuracy.
/// </summary>
internal sealed class Subproblem<T>(
    Backend<T> kernels, BoxProblem<T> problem, PenalisedHessian<T> hessian, int variables, int rows)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly T[] _pull = new T[rows], _stepActivity = new T[rows];

    /// <summary>The gradient of the Lagrangian at the iterate, Qx + c + Aᵀy.</summary>
    public T[] Gradient { get; } = new T[variables];

    /// <summary>Ax at the iterate.</summary>
    public T[] Activity { get; } = new T[rows];

    /// <summary>
    /// The length of the row violations in the norm of the penalty, which is in the units of a scaled gradient.
    /// </summary>
    public double Violation { get; private set; }

    /// <summary>Takes in a new Hessian, and adds a proximal term that is some fraction of its diagonal.</summary>
    [MethodImpl(Compile.Hot)]
    public void SetHessian(double proximity)
    {
        ReadOnlyMatrixView<T> p = hessian.View;
        problem.Size = p.Rows;
        Span<T> ridge = problem.Ridge;
        for (int j = 0; j < ridge.Length; j++)
        {
            ridge[j] = Numbers.From<T>(proximity) * (p[j, j] > T.Zero ? p[j, j] : Numbers.From<T>(hessian.Penalty));
        }

        problem.SetCurvature(p);
    }

    /// <summary>Sets the bounds and the gradient at the iterate, with the slacks at their best.</summary>
    [MethodImpl(Compile.Hot)]
    public void Pose(ReadOnlyMatrixView<T> a, in QpTerms<T> terms, Iterate<T> point)
    {
        Span<T> x = point.X, y = point.Y, activity = Activity;
        Span<T> pull = _pull, penalties = hessian.RowPenalties;
        Span<T> lower = problem.Lower, upper = problem.Upper, gradient = problem.Gradient;
        problem.X.Clear();
        for (int j = 0; j < x.Length; j++)
        {
            (lower[j], upper[j]) = (terms.Bounds.Lower(j) - x[j], terms.Bounds.Upper(j) - x[j]);
        }

        double squares = 0;
        for (int i = 0, k = x.Length; i < y.Length; i++)
        {
            T below = terms.Rows.Lower(i) - activity[i], above = terms.Rows.Upper(i) - activity[i];
            T offset = Numbers.Clamp(y[i] / penalties[i], below, above);
            pull[i] = offset > below && offset < above ? -y[i] : -penalties[i] * offset;
            squares += pull[i].Wide() * pull[i].Wide() / penalties[i].Wide();
            if (terms.IsInequality(i))
            {
                (lower[k], upper[k], gradient[k]) = (below - offset, above - offset, -(y[i] + pull[i]));
                k++;
            }
        }

        Violation = Math.Sqrt(squares);
        Gradient.CopyTo(gradient);
        kernels.AddProduct(T.One, a.Transpose(), pull, gradient[..x.Length]);
    }

    /// <summary>
    /// Moves the iterate by the core's answer, updates the multipliers, and carries the products along.
    /// </summary>
    [MethodImpl(Compile.Hot)]
    public void Accept(ReadOnlyMatrixView<T> a, in QpTerms<T> terms, Iterate<T> point)
    {
        Span<T> x = point.X, y = point.Y, stepY = point.StepY;
        Span<T> stepActivity = _stepActivity, penalties = hessian.RowPenalties;
        Span<T> step = problem.X, lower = problem.Lower, upper = problem.Upper;
        step[..x.Length].CopyTo(point.StepX);
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = step[j] <= lower[j] ? terms.Bounds.Lower(j)
                : step[j] >= upper[j] ? terms.Bounds.Upper(j)
                : terms.Bounds.Clamp(j, x[j] + step[j]);
            Gradient[j] = problem.Gradient[j] - problem.Ridge[j] * step[j];
        }

        kernels.Product(a, point.StepX, stepActivity);
        kernels.AddScaled(T.One, stepActivity, Activity);
        for (int i = 0, k = x.Length; i < y.Length; i++)
        {
            bool hasSlack = terms.IsInequality(i);
            T next = y[i] + _pull[i] + penalties[i] * (stepActivity[i] - (hasSlack ? step[k] : T.Zero));
            if (hasSlack)
            {
                // A multiplier may press only on a limit that its slack has reached.
                next = (next > T.Zero ? step[k] >= upper[k] : step[k] <= lower[k]) ? next : T.Zero;
                k++;
            }

            (stepY[i], y[i]) = (next - y[i], next);
        }
    }
}
