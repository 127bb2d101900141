namespace Mdm.App.Mpi;

/// <summary>The bytes of the messages between ranks. Numbers keep all their bits.</summary>
internal static class Wire
{
    public static byte[] Message(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        write(new BinaryWriter(bytes));
        return bytes.ToArray();
    }

    public static BinaryReader Open(byte[] message) => new(new MemoryStream(message));

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyList<T> items, Action<T> write)
    {
        writer.Write(items.Count);
        foreach (var item in items)
        {
            write(item);
        }
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<T> read) =>
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => read())];

    public static void WritePoint(this BinaryWriter writer, Point point)
    {
        int[] positions = [.. Enumerable.Range(0, point.Count)];
        writer.WriteList(positions, k => writer.Write(point.IndexAt(k)));
        writer.WriteList(positions, k => writer.Write(point.ValueAt(k)));
        writer.Write(point.Anchor);
    }

    public static Point ReadPoint(this BinaryReader reader) =>
        Point.Create(reader.ReadList(reader.ReadInt32), reader.ReadList(reader.ReadDouble), reader.ReadDouble());
}
