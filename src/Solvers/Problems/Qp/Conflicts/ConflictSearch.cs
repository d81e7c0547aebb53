using Hpc.Solvers.Linear;
using Hpc.Solvers.Problems.Qp.Routing;
using Hpc.Solvers.Problems.Qp.Termination;
using static Hpc.Solvers.QpConflict;

namespace Hpc.Solvers.Problems.Qp.Conflicts;

/// <summary>
/// Finds an irreducible infeasible subset. A vertex of the <see cref="AlternativePolyhedron"/> proposes one, and the
/// deletion filter (Chinneck and Dravnieks, 1991) then tries to do without each member. The set only ever shrinks to
/// the support of a checked certificate, so it conflicts whenever the search is stopped.
/// </summary>
internal sealed class ConflictSearch<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly QpOptions _options;
    private readonly Backend<T> _kernels;
    private readonly Budget _budget;
    private Subsystem<T> _system;
    private bool _isProved;

    /// <summary>The solver of the matrix last tested. Leaving out a member changes only the limits.</summary>
    private (SparseMatrix<T> A, ReusableQp<T> Problem)? _solver;

    public ConflictSearch(SparseMatrix<T> a, in Bounds<T> rows, in Bounds<T> bounds, QpOptions options)
    {
        _options = new()
        {
            Tolerance = options.Tolerance,
            TimeLimit = options.TimeLimit,
            Threads = options.Threads,
            InstructionSet = options.InstructionSet,
        };
        _kernels = _options.Prepare<T>();
        _budget = new(_options);
        _system = Subsystem<T>.Whole(a, rows, bounds);
    }

    public QpConflict Run(ReadOnlySpan<T> certificate, CancellationToken cancellation)
    {
        _budget.Start(long.MaxValue, cancellation);
        if (!certificate.IsEmpty && Proves(certificate))
        {
            Shrink(_system, certificate);
        }

        using Deadline.Scope watch = _budget.Watch();
        (SolverStatus status, bool isMinimal) = (SolverStatus.Infeasible, false);
        try
        {
            status = _isProved ? status : Test(_system);
            if (_isProved && AlternativePolyhedron.FindVertex(_system, _options, _budget) is { } weights)
            {
                Test(_system.SupportOf(weights));
            }

            isMinimal = _isProved && FilterByDeletion();
        }
        catch (DeadlineException)
        {
            status = _budget.InterruptionStatus;
        }

        return _isProved ? new(SolverStatus.Infeasible, [.. _system.Members.Select(each => each.Member)], isMinimal)
            : new(status, [], IsMinimal: false);
    }

    /// <summary>Tries the set without each member in turn. True if all that remain are proved necessary.</summary>
    private bool FilterByDeletion()
    {
        // A member that one set needs is needed by all of its subsets.
        HashSet<Member> tried = [], inDoubt = [];
        for (Subsystem<T>? system = null; system != _system;)
        {
            system = _system;
            foreach ((Member member, int place) in system.Members.TakeWhile(_ => system == _system))
            {
                if (_budget.Interrupted is not null)
                {
                    return false;
                }

                if (tried.Add(member) && Test(system.Without(member.Kind, place)) != SolverStatus.Converged)
                {
                    inDoubt.Add(member);
                }
            }
        }

        return !_system.Members.Any(each => inDoubt.Contains(each.Member));
    }

    /// <summary>Looks for a feasible point. If there is none, the set becomes what the certificate uses.</summary>
    private SolverStatus Test(Subsystem<T> system)
    {
        (int n, int m) = (system.A.Columns, system.A.Rows);
        if (_solver?.A != system.A)
        {
            _solver = (system.A, new(new(n, m, m), _options, isDense: false));
            _solver.Value.Problem.SetMatrices(new(_kernels, Zeros(n)), new(_kernels, system.A));
        }

        ReusableQp<T> problem = _solver.Value.Problem;
        SolverStatus status = problem.Solve(new T[n], system.Rows, system.Bounds, new T[n], new T[m], _budget).Status;
        if (status == SolverStatus.Infeasible)
        {
            Shrink(system, problem.Certificate);
        }

        return status;
    }

    private void Shrink(Subsystem<T> system, ReadOnlySpan<T> certificate)
    {
        _system = system.SupportOf(certificate);
        _isProved = true;
    }

    /// <summary>Checks a caller's certificate for the whole problem.</summary>
    private bool Proves(ReadOnlySpan<T> certificate)
    {
        (int n, int m) = (_system.A.Columns, _system.A.Rows);
        var staging = new QpStaging<T>(n, m, _options);
        staging.ForOneCall(Zeros(n), _system.A, out MatrixOperator<double> q, out MatrixOperator<double> a);
        staging.Load(new(new T[n], _system.Rows, _system.Bounds), new T[n], certificate);
        var check = new TerminationCheck(n, m, _options, staging.Rule);
        check.Scaling.Compute(q, a);
        return new CertificateCheck(check.Kernels, check.Scaling, check.Kkt, staging.Rule)
            .ProvesInfeasible(new(q, a, staging.Vectors), staging.Point.AsSpan(n), new(n, m));
    }

    private static SparseMatrix<T> Zeros(int n) => SparseMatrix.FromEntries<T>(n, n, [], [], []);
}
