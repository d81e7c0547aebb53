using System.Runtime.CompilerServices;
using PureHDF;
using PureHDF.VOL.Native;

namespace Hpc.Cli;

/// <summary>An open HDF5 file, with the guards that PureHDF lacks against one that is damaged.</summary>
internal sealed class Hdf5File : IDisposable
{
    public const string TooNew = "is in a format too new to be read. With h5py, save it without libver='latest'.";

    /// <summary>The signature follows a user block, of 512 bytes in MATLAB's files. Larger ones are rare.</summary>
    private const int MaxUserBlock = 4096;

    private readonly string _name;
    private readonly GuardedStream _bytes;

    static Hdf5File() => PureHdfInternals.HideOtherFiles();

    public Hdf5File(InputFile file)
    {
        _name = file.Name;
        _bytes = new(file.Seekable());
        Root = Guarded(() => H5File.Open(_bytes, leaveOpen: true));
    }

    public NativeFile Root { get; }

    public long Length => _bytes.Length;

    public static bool Starts(LookaheadStream content)
    {
        ReadOnlySpan<byte> signature = [0x89, .. "HDF\r\n\x1A\n"u8];
        ReadOnlySpan<byte> start = content.Peek(MaxUserBlock + signature.Length);
        for (int offset = 0; offset < start.Length; offset = Math.Max(2 * offset, 512))
        {
            if (start[offset..].StartsWith(signature))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A text attribute, or null if there is none.</summary>
    public static string? Text(IH5Object owner, string name) =>
        owner.AttributeExists(name) && owner.Attribute(name) is { Type.Class: var kind } attribute
            && kind is H5DataTypeClass.String or H5DataTypeClass.VariableLength && Count(attribute.Space) == 1
            ? attribute.Read<string[]>()[0]?.TrimEnd('\0')
            : null;

    /// <summary>An attribute of one or two sizes.</summary>
    public static int[] Sizes(IH5Object owner, string name) => owner.Attribute(name) switch
    {
        { Type: { Class: H5DataTypeClass.FixedPoint, Size: 4 } } narrow when Count(narrow.Space) <= 2 =>
            narrow.Read<int[]>(),
        { Type: { Class: H5DataTypeClass.FixedPoint, Size: 8 } } wide when Count(wide.Space) <= 2 =>
            Array.ConvertAll(wide.Read<ulong[]>(), size => (int)Math.Min(size, int.MaxValue)),
        _ => throw new FormatException($"{name} is no list of sizes."),
    };

    /// <summary>Bytes as they are stored.</summary>
    public byte[] Read(long address, long length)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(length, Length);
        byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)length));
        _bytes.Position = address;
        _bytes.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Runs a step that calls PureHDF, which throws whatever a bad file happens to cause.</summary>
    public TResult Guarded<TResult>(Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception failure) when (failure is not InsufficientMemoryException && !IsOwn(failure))
        {
            throw new InvalidDataException(
                $"{_name}: The HDF5 file is truncated or corrupt, or uses a feature that cannot be read. " +
                "Copy, download or save it again.",
                failure);
        }
    }

    public void Dispose()
    {
        Root.Dispose();
        _bytes.Dispose();
    }

    private static double Count(IH5Dataspace space) =>
        space.Type == H5DataspaceType.Null ? 0 : space.Dimensions.Aggregate(1.0, (count, size) => count * size);

    private bool IsOwn(Exception failure) =>
        failure is InvalidDataException && failure.Message.StartsWith(_name, StringComparison.Ordinal);

    /// <summary>
    /// Ends a reading that a cycle of links or of tree nodes would make endless, and one that passes the end of the
    /// file. It leaves its source open.
    /// </summary>
    private sealed class GuardedStream(Stream source) : ForwardStream
    {
        /// <summary>PureHDF reads a field at a time, and a heap again for each name in it.</summary>
        private const long FreeReads = 1 << 20, ReadsPerByte = 64;

        private long _reads;

        public override bool CanSeek => true;

        public override long Length { get; } = source.Length;

        public override long Position
        {
            get => source.Position;
            set => source.Position = value;
        }

        public override long Seek(long offset, SeekOrigin origin) => source.Seek(offset, origin);

        public override int Read(Span<byte> buffer)
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            ArgumentOutOfRangeException.ThrowIfGreaterThan(++_reads, FreeReads + ReadsPerByte * Length);
            source.ReadExactly(buffer);
            return buffer.Length;
        }
    }
}
