using Hpc.Solvers.Linear;

namespace Hpc.Solvers.Problems.Qp.Model;

/// <summary>A way to solve a QP. It proposes points, and never decides that one is good enough.</summary>
internal interface IQpMethod
{
    QpMethod Name { get; }

    /// <summary>The method's own view of its objective and error while it is underway, if it has one.</summary>
    (double Objective, double Error)? Estimate { get; }

    /// <summary>Does the work that depends on the matrices alone. They are finite, and Q is symmetric.</summary>
    void SetMatrices(MatrixOperator<double> q, MatrixOperator<double> a);

    /// <summary>Starts a solve from the point.</summary>
    IterationOutcome Start(in QpData data, QpIterate point, StartKind startKind);

    /// <summary>Takes one iteration. If the last outcome was not InProgress, the point has been measured.</summary>
    IterationOutcome Advance(in QpData data, QpIterate point, Budget budget);

    /// <summary>Brings the point up to date with the last iteration.</summary>
    void Propose(QpVectors vectors, QpIterate point);
}
