namespace Hpc.Cli;

/// <summary>Expands Marc Lehmann's LZF, which h5py and AnnData offer beside gzip.</summary>
internal static class Lzf
{
    /// <summary>
    /// The top three bits of a control byte are 0 for a run of literals, and else the length of an earlier run to
    /// repeat.
    /// </summary>
    public static Memory<byte> Expand(ReadOnlySpan<byte> packed, int limit)
    {
        byte[] output = new byte[limit];
        int written = 0;
        for (int at = 0; at < packed.Length;)
        {
            (int length, int low) = Math.DivRem((int)packed[at++], 32);
            if (length == 0)
            {
                packed.Slice(at, low + 1).CopyTo(output.AsSpan(written));
                at += low + 1;
                written += low + 1;
                continue;
            }

            int end = written + 2 + length + (length == 7 ? packed[at++] : 0);
            for (int distance = 256 * low + packed[at++] + 1; written < end; written++)
            {
                output[written] = output[written - distance];
            }
        }

        return output.AsMemory(0, written);
    }
}
