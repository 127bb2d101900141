namespace Mdm.App.Support;

/// <summary>Reads the lines of a stream as bytes, and never holds more of one than a limit.</summary>
internal sealed class LineReader(Stream stream, int longest)
{
    private byte[] buffer = new byte[1 << 16];
    private int start;
    private int end;

    /// <summary>The number of bytes up to the end of the last line read.</summary>
    public long Position { get; private set; }

    /// <summary>Whether the last line had its line feed, and so was neither cut nor the unfinished end.</summary>
    public bool WasWhole { get; private set; }

    /// <summary>The next line, without its ending. It is valid until the next call.</summary>
    public bool TryRead(out ReadOnlySpan<byte> line)
    {
        var searched = 0;
        int feed;
        while ((feed = buffer.AsSpan(start + searched, end - start - searched).IndexOf((byte)'\n')) < 0)
        {
            searched = end - start;
            if (searched >= longest || !Fill())
            {
                break;
            }
        }

        WasWhole = feed >= 0;
        var length = WasWhole ? searched + feed + 1 : searched;
        line = buffer.AsSpan(start, length).TrimEnd("\r\n"u8);
        start += length;
        Position += length;
        return length > 0;
    }

    private bool Fill()
    {
        buffer.AsSpan(start, end - start).CopyTo(buffer);
        (start, end) = (0, end - start);
        if (end == buffer.Length)
        {
            Array.Resize(ref buffer, 2 * end);
        }

        var read = stream.Read(buffer, end, buffer.Length - end);
        end += read;
        return read > 0;
    }
}
