namespace Hpc.Solvers;

/// <summary>Measures the fit and the optimality of a factorisation. It changes no factor.</summary>
internal sealed class Assessor<T>(Model<T> model, ModeUpdate<T> update)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The sum of the squares of the scaled data.</summary>
    public double SquaredNorm { get; set; }

    /// <summary>
    /// The fit of the current point: from the products of the mode just updated if that is accurate enough.
    /// </summary>
    public Fit Assess<TData>(TData data, int? prepared, in Stopping<T> stopping)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        if (prepared is { } mode && !data.HasGaps)
        {
            var estimate = new Fit(
                SquaredNorm + update.ErrorLessData(mode), model.Penalty(), Numbers.Epsilon<T>() * SquaredNorm);
            if (stopping.CanTrust(estimate))
            {
                return estimate;
            }
        }

        double error = data.SquaredError(update.Factors, update.Scale);
        return new Fit(error, model.Penalty(), Numbers.Epsilon<T>() * Math.Sqrt(error * SquaredNorm));
    }

    /// <summary>As <see cref="Measure"/>, for the best point.</summary>
    public double MeasureBest<TData>(TData data)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        model.SwapWithBest();
        double sum;
        try
        {
            model.UpdateGrams();
            sum = Measure(data);
        }
        finally
        {
            model.SwapWithBest();
        }

        model.UpdateGrams();
        return sum;
    }

    /// <summary>
    /// The squared steps that the entries of the current factors would take. It changes none of them.
    /// </summary>
    public double Measure<TData>(TData data)
        where TData : struct, IFactorData<T>, allows ref struct
    {
        double sum = 0;
        for (int mode = 0; mode < model.Modes.Length; mode++)
        {
            if (!model.Modes[mode].IsFrozen)
            {
                update.Prepare(data, mode);
                sum += update.SquaredSteps(data, mode);
            }
        }

        return sum;
    }
}
