namespace Hpc.Formats;

/// <summary>The part of a QPS file that a line belongs to.</summary>
internal enum QpsSection
{
    None,
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,

    /// <summary>One triangle of Q.</summary>
    Triangle,

    /// <summary>Both triangles of Q.</summary>
    Square,

    /// <summary>Constraints that are not linear.</summary>
    Nonlinear,
    End,
}
