namespace Hpc.Formats;

/// <summary>The other reading of a file of lines such as 1,5 that was read as two columns.</summary>
/// <param name="Refusal">The message for when the use of the data does not settle the doubt either.</param>
/// <param name="OneColumn">The file with decimal commas. Its errors matter only to those who ask for it.</param>
internal sealed record CommaDoubt<T>(string Refusal, Lazy<DataArray<T>> OneColumn)
    where T : unmanaged, IFloatingPointIeee754<T>;
