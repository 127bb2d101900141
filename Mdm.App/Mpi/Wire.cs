using System.Runtime.InteropServices;
using Mdm.App.Decks;
using Mdm.App.Models;

namespace Mdm.App.Mpi;

/// <summary>The bytes of the messages between ranks, which all have the same byte order. Numbers keep all their bits.</summary>
internal static class Wire
{
    public static byte[] Message(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        write(new BinaryWriter(bytes));
        return bytes.ToArray();
    }

    public static BinaryReader Open(byte[] message) => new(new MemoryStream(message));

    public static void WriteNumbers(this BinaryWriter writer, double[] numbers)
    {
        writer.Write(numbers.Length);
        writer.Write(MemoryMarshal.AsBytes(numbers.AsSpan()));
    }

    public static double[] ReadNumbers(this BinaryReader reader)
    {
        var numbers = new double[reader.ReadInt32()];
        reader.ReadExactly(MemoryMarshal.AsBytes(numbers.AsSpan()));
        return numbers;
    }

    /// <summary>Whichever rank first knows the shapes of the outputs tells the others.</summary>
    public static void WriteShapes(this BinaryWriter writer, Shapes shapes)
    {
        var known = shapes.Known ?? [];
        writer.Write(known.Length);
        foreach (var shape in known)
        {
            writer.Write(shape.Length);
            writer.Write(shape.Unit);
            writer.WriteNumbers(shape.Against);
        }
    }

    public static void ReadShapes(this BinaryReader reader, Shapes shapes)
    {
        Shape[] told =
        [
            .. Enumerable
                .Range(0, reader.ReadInt32())
                .Select(_ => new Shape(reader.ReadInt32(), reader.ReadString(), reader.ReadNumbers())),
        ];
        shapes.Learn(told.Length == 0 ? null : told);
    }

    /// <summary>
    /// After the names, which all share, a point is its listed values, their indices, the anchor and its named values.
    /// A dense one, which lists 1, 2, 3, ..., needs no indices.
    /// </summary>
    public static void WritePoints(this BinaryWriter writer, IReadOnlyList<Point> points)
    {
        writer.Write(points.Count == 0 ? "" : string.Join(' ', points[0].Named.Names));
        writer.Write(points.Count);
        foreach (var point in points)
        {
            var isDense = point.Count == 0 || point.IndexAt(point.Count - 1) == point.Count;
            writer.WriteNumbers(point.ListedValues());
            writer.Write(isDense);
            writer.Write(isDense ? [] : MemoryMarshal.AsBytes(point.ListedIndices().AsSpan()));
            writer.Write(point.Anchor);
            writer.WriteNumbers(point.Named.ToArray());
        }
    }

    public static Point[] ReadPoints(this BinaryReader reader)
    {
        var names = reader.ReadString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var points = new Point[reader.ReadInt32()];
        for (var i = 0; i < points.Length; i++)
        {
            var values = reader.ReadNumbers();
            int[] indices = [.. Enumerable.Range(1, values.Length)];
            reader.ReadExactly(reader.ReadBoolean() ? [] : MemoryMarshal.AsBytes(indices.AsSpan()));
            points[i] = Point.Create(indices, values, reader.ReadDouble()).WithNamed(names, reader.ReadNumbers());
        }

        return points;
    }
}
