using System.IO.Compression;
using System.IO.Hashing;

namespace Hpc.Formats;

/// <summary>
/// A zip archive whose members are checked against their lengths and checksums, which .NET leaves undone.
/// </summary>
internal sealed class ZipFolder : IDisposable
{
    // The most that deflate can shrink anything by.
    private const int MaxRatio = 1032;

    private readonly InputFile _file;
    private readonly ZipArchive _zip;

    public ZipFolder(InputFile file)
    {
        (_file, Bytes) = (file, file.Seekable());
        _zip = Guarded(() => new ZipArchive(Bytes, ZipArchiveMode.Read, leaveOpen: true));
        Members = Guarded(() => _zip.Entries);

        // Members can overlap, so it is their total that the file must account for.
        if (Members.Sum(member => Math.Abs((double)member.Length)) > (double)MaxRatio * Bytes.Length)
        {
            throw Damaged();
        }
    }

    public static ReadOnlySpan<byte> Magic => [(byte)'P', (byte)'K', 3, 4];

    /// <summary>The whole archive.</summary>
    public Stream Bytes { get; }

    public IReadOnlyList<ZipArchiveEntry> Members { get; }

    public bool IsWorkbook => Members.Any(member => member.FullName is "xl/workbook.xml" or "xl/workbook.bin");

    /// <summary>A member's content. It is checked when its end is read.</summary>
    public Stream Open(ZipArchiveEntry member) => new CheckedStream(this, member, Guarded(member.Open));

    public void Dispose() => _zip.Dispose();

    private static bool IsDamage(Exception failure) =>
        failure is InvalidDataException or IOException or ArgumentException or NotSupportedException;

    private TResult Guarded<TResult>(Func<TResult> step)
    {
        try
        {
            return step();
        }
        catch (Exception failure) when (IsDamage(failure))
        {
            throw Damaged(failure);
        }
    }

    private InvalidDataException Damaged(Exception? cause = null) => new(
        $"{_file.Name}: The zip archive is truncated, corrupt, or packed in a way other than deflate. " +
        "Copy, download or save the file again.", cause);

    private sealed class CheckedStream(ZipFolder folder, ZipArchiveEntry member, Stream content) : ForwardStream
    {
        private readonly Crc32 _checksum = new();
        private long _length;

        public override int Read(Span<byte> buffer)
        {
            int count;
            try
            {
                count = content.Read(buffer);
            }
            catch (Exception failure) when (IsDamage(failure))
            {
                throw folder.Damaged(failure);
            }

            _checksum.Append(buffer[..count]);
            _length += count;
            return _length > member.Length || (count == 0 && !buffer.IsEmpty
                && (_length < member.Length || _checksum.GetCurrentHashAsUInt32() != member.Crc32))
                ? throw folder.Damaged()
                : count;
        }

        protected override void Dispose(bool disposing)
        {
            content.Dispose();
            base.Dispose(disposing);
        }
    }
}
