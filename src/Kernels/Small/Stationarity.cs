namespace Hpc.Kernels.Small;

/// <summary>A point of a QP with the gradient of its Lagrangian, and the numbers that this is measured with.</summary>
internal unsafe struct Stationarity<T>
    where T : unmanaged
{
    public T* X, Lower, Upper, Cost, Qx;

    /// <summary>Qx + c + Aᵀy, and |Q|·|x| + |A|ᵀ·|y|.</summary>
    public T* Gradient, Terms;

    /// <summary>
    /// The noise in the gradient is this share of the largest |cⱼ| + termsⱼ, or of 1 if that is less.
    /// </summary>
    public T Epsilon;

    /// <inheritdoc cref="SmallQpRule.TermWeight"/>
    public T TermWeight;

    /// <inheritdoc cref="SmallQpRule.Cancellation"/>
    public T Cancellation;
}

/// <summary>
/// Sums over the variables of a <see cref="Stationarity{T}"/>. The excess of one is its gradient's magnitude less the
/// noise, or zero if a bound stops its descent.
/// </summary>
/// <param name="Quadratic">xᵀQx.</param>
/// <param name="Linear">cᵀx.</param>
/// <param name="LinearTerms">|c|ᵀ|x|.</param>
/// <param name="OtherTerms">|x|ᵀ·terms.</param>
/// <param name="Gap">Σ excessⱼ·|xⱼ|.</param>
/// <param name="Residual">
/// The largest excessⱼ/(|cⱼ| + |(Qx)ⱼ| + θ·termsⱼ). It is infinite if the rounding of such terms could hide a cost.
/// </param>
internal readonly record struct GradientSums<T>(T Quadratic, T Linear, T LinearTerms, T OtherTerms, T Gap, T Residual);
