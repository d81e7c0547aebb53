namespace Hpc.Cli;

/// <summary>The outcome of any solver, in the one form that is reported and written.</summary>
internal sealed record Answer<T>(SolverStatus Status, (string Name, object Value)[] Facts, NamedArray<T>[] Arrays)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Answer(
        SolverStatus status,
        double objective,
        long iterations,
        (string Name, object Value)[] residuals,
        NamedArray<T>[] arrays)
        : this(status, [("objective", objective), .. residuals, ("iterations", iterations)], arrays)
    {
    }

    /// <summary>Facts for the JSON object alone.</summary>
    public (string Name, object Value)[] Details { get; init; } = [];

    /// <summary>What a reader sees in place of the details, above the summary.</summary>
    public string? Table { get; init; }

    /// <summary>What a reader must know before using the answer.</summary>
    public string[] Notes { get; init; } = [];

    /// <summary>The route that was taken, if the solver has more than one.</summary>
    public Enum? Method { get; init; }

    /// <summary>The names of the components, if the caller gave any.</summary>
    public IReadOnlyList<string>? Components { get; init; }

    /// <summary>How well each component recurs among the starts, if there were several.</summary>
    public IReadOnlyList<double> Recurrence { get; init; } = [];

    /// <summary>The labels that mark each component, if the rows have any.</summary>
    public string[][]? TopTerms { get; init; }

    /// <summary>A picture of the components or the abundances, if there is one to draw.</summary>
    public Montage? Picture { get; init; }

    public object Fact(string name) => Facts.Single(fact => fact.Name == name).Value;

    /// <summary>The same answer, with another value for one fact.</summary>
    public Answer<T> With(string name, object value) =>
        this with { Facts = [.. Facts.Select(fact => fact.Name == name ? (name, value) : fact)] };

    public Matrix<T> this[string name] => Arrays.Single(array => array.Name == name).Values;

    /// <summary>The same answer, with names for the rows and columns of one array.</summary>
    public Answer<T> Labelled(string name, IReadOnlyList<string>? rows, IReadOnlyList<string>? columns = null) =>
        this with
        {
            Arrays = [.. Arrays.Select(array =>
                array.Name == name ? array with { RowLabels = rows, ColumnLabels = columns } : array)],
        };
}

/// <summary>Gathers each solver's results under the names that the tool gives them.</summary>
internal static class Answer
{
    public static Answer<T> Of<T>(NqpSolution<T> solution)
        where T : unmanaged, IFloatingPointIeee754<T> => Of<T>(solution.Result, new("x", solution.X));

    public static Answer<T> Of<T>(NqpResult result, NamedArray<T> x)
        where T : unmanaged, IFloatingPointIeee754<T> => new(
            result.Status, result.Objective, result.Iterations, [("optimalityResidual", result.OptimalityResidual)],
            [x])
        { Method = result.Method };

    public static Answer<T> Of<T>(NnlsResult result, NamedArray<T> x)
        where T : unmanaged, IFloatingPointIeee754<T> => new(
            result.Status, result.Objective, result.Iterations,
            [("residualNorm", result.ResidualNorm), ("optimalityResidual", result.OptimalityResidual)],
            [x])
        { Method = result.Method };

    public static Answer<T> Of<T>(QpSolution<T> solution)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        QpResult result = solution.Result;
        NamedArray<T>[] point = [new("x", solution.X), new("y", solution.Y), new("z", solution.Z)];
        return new(
            result.Status, result.Objective, result.Iterations,
            [
                ("primalResidual", result.PrimalResidual),
                ("dualResidual", result.DualResidual),
                ("complementarity", result.Complementarity),
            ],
            solution.Certificate is [] ? point : [.. point, new("certificate", solution.Certificate)])
        { Method = result.Method };
    }

    /// <summary>The answer to a QP, with names for the entries of all its arrays.</summary>
    public static Answer<T> LabelledAsQp<T>(
        this Answer<T> answer, IReadOnlyList<string>? variables, IReadOnlyList<string>? rows)
        where T : unmanaged, IFloatingPointIeee754<T> => answer
        .Labelled("x", variables)
        .Labelled("y", rows)
        .Labelled("z", variables)
        .Labelled("certificate", answer.Status == SolverStatus.Infeasible ? rows : variables);

    public static Answer<T> Of<T>(NmfSolution<T> solution)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Of<T>(solution.Result, [new("w", solution.W), new("h", solution.H)], solution.Recurrence);

    public static Answer<T> Of<T>(CpSolution<T> solution)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        Of<T>(
            solution.Result,
            [.. solution.Factors.Select((factor, mode) => new NamedArray<T>($"factor{mode}", factor))],
            solution.Recurrence);

    private static Answer<T> Of<T>(
        FactorizationResult result, NamedArray<T>[] factors, IReadOnlyList<double> recurrence)
        where T : unmanaged, IFloatingPointIeee754<T> => new(
            result.Status, result.Objective, result.Iterations,
            [("relativeError", result.RelativeError), ("optimalityResidual", result.OptimalityResidual)],
            factors)
        { Recurrence = recurrence };
}
