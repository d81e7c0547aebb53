using System.Diagnostics;

namespace Hpc.Cli;

/// <summary>Saves the factors of a long run at intervals, under names that no finished answer has.</summary>
internal sealed class Checkpoints(string folder, double seconds, Team team, TextWriter warnings)
{
    private readonly string _w = Path.Combine(folder, "saved-w.npy"), _h = Path.Combine(folder, "saved-h.npy");
    private long _last = Stopwatch.GetTimestamp();
    private bool _hasSaved;

    /// <summary>Whether it is time, by the leader's clock. All processes must ask together.</summary>
    public bool IsDue() => team.Collect(Stopwatch.GetElapsedTime(_last).TotalSeconds >= seconds ? 1 : 0)[0] > 0;

    public void Save<T>(Matrix<T> w, Matrix<T> h)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        try
        {
            if (team.Leads)
            {
                AtomicFile.ReplaceAll([(_w, file => Npy.Write<T>(file, w)), (_h, file => Npy.Write<T>(file, h))]);
                _hasSaved = true;
            }
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // To stop would lose the very work that this is meant to keep.
            warnings.WriteLine($"hpc: warning: The factors so far could not be saved in {folder}. {failure.Message}");
        }

        _last = Stopwatch.GetTimestamp();
    }

    /// <summary>Removes what this run saved, which its answer has replaced.</summary>
    public void Remove()
    {
        try
        {
            Array.ForEach<string>(_hasSaved ? [_w, _h] : [], File.Delete);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            warnings.WriteLine($"hpc: warning: The factors saved on the way could not be removed. {failure.Message}");
        }
    }
}
