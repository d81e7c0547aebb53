namespace Hpc.Formats;

/// <summary>A MATLAB file of version 5, which save writes with -v6 or -v7: variables, each compressed or not.</summary>
internal sealed class MatArchive : ArrayArchive
{
    private const int HeaderBytes = 128;

    private readonly Stream _bytes;
    private readonly bool _isBigEndian;
    private readonly Dictionary<string, long> _starts = [];

    public MatArchive(InputFile file)
        : base(file)
    {
        _isBigEndian = file.Content.Peek(HeaderBytes)[^1] == 'I';
        _bytes = file.Seekable();
        for (long start = HeaderBytes; start < _bytes.Length;)
        {
            using var variable = new Variable(this, start, file.Name);
            IEnumerable<MatVariable> arrays = MatVariable.Within(variable.Elements);
            foreach (MatVariable array in arrays.Where(array => Shapes.Count(array.Shape) > 0))
            {
                (Arrays[array.Name], _starts[array.Name]) = (array.Shape, start);
                RequireCount(Arrays.Count);
            }

            start = variable.End;
        }
    }

    /// <summary>The header ends with the version and the byte order. Its text is not to be relied on.</summary>
    public static bool Starts(LookaheadStream content) => content.Peek(HeaderBytes) is { Length: HeaderBytes } header
        && header is [.., 0, 1, (byte)'I', (byte)'M'] or [.., 1, 0, (byte)'M', (byte)'I'];

    protected override DataArray<T> Read<T>(string name)
    {
        using var variable = new Variable(this, _starts[name], NameOf(name));
        MatVariable named = MatVariable.Within(variable.Elements).First(each => each.Name == name);
        DataArray<T> array = named.Read<T>(variable.Elements, NameOf(name));
        variable.Verify();
        return array;
    }

    /// <summary>The bytes of one variable of the file.</summary>
    private sealed class Variable : ForwardStream
    {
        private readonly Stream _file;
        private readonly StrictInflateStream? _inflated;
        private readonly LookaheadStream _content;

        public Variable(MatArchive archive, long start, string name)
        {
            (_file, End) = (archive._bytes, start + MatElements.TagBytes);
            _file.Position = start;
            using var head = new LookaheadStream(this);
            var tag = new MatElements(head, name, archive._isBigEndian);
            (int type, uint bytes, long padded) = tag.Tag();
            End = start + (type == MatElements.CompressedType ? tag.Position + bytes : padded);
            if (start + tag.Position + bytes > _file.Length)
            {
                throw tag.Corrupt();
            }

            _inflated = type == MatElements.CompressedType ? new(this, name, isGzip: false) : null;
            _file.Position = _inflated is null ? start : _file.Position;
            _content = new(_inflated ?? (Stream)this);
            Elements = new(_content, name, archive._isBigEndian);
        }

        public MatElements Elements { get; }

        /// <summary>Where the next variable starts.</summary>
        public long End { get; }

        /// <summary>Reads compressed data to its end, where its checksum is.</summary>
        public void Verify() => _inflated?.CopyTo(Null);

        public override int Read(Span<byte> buffer) =>
            _file.Read(buffer[..(int)Math.Clamp(End - _file.Position, 0, buffer.Length)]);

        protected override void Dispose(bool disposing)
        {
            _content.Dispose();
            _inflated?.Dispose();
            base.Dispose(disposing);
        }
    }
}
