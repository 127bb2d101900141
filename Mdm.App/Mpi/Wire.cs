using System.Runtime.InteropServices;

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

    public static void WritePoints(this BinaryWriter writer, IReadOnlyList<Point> points)
    {
        writer.Write(points.Count);
        for (var i = 0; i < points.Count; i++)
        {
            var point = points[i];
            writer.Write(point.Count);
            for (var k = 0; k < point.Count; k++)
            {
                writer.Write(point.IndexAt(k));
                writer.Write(point.ValueAt(k));
            }

            writer.Write(point.Anchor);
        }
    }

    public static Point[] ReadPoints(this BinaryReader reader)
    {
        var points = new Point[reader.ReadInt32()];
        for (var i = 0; i < points.Length; i++)
        {
            var count = reader.ReadInt32();
            var (indices, values) = (new int[count], new double[count]);
            for (var k = 0; k < count; k++)
            {
                (indices[k], values[k]) = (reader.ReadInt32(), reader.ReadDouble());
            }

            points[i] = Point.Create(indices, values, reader.ReadDouble());
        }

        return points;
    }
}
