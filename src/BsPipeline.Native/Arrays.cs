using System.Text;

namespace BsPipeline.Native;

/// <summary>What bspipe_shape and bspipe_read work on: something whose parts are dense arrays, each with a number.</summary>
internal interface IFields
{
    /// <summary>Writes a field's lengths, and returns how many it has.</summary>
    int Shape(int field, Span<long> lengths);

    /// <summary>Returns the bytes written.</summary>
    int Read(int field, Span<byte> buffer);
}

/// <summary>Writes arrays into a caller's buffer, which must be large enough.</summary>
internal static class Arrays
{
    public const int MaxRank = 4;

    public static int SetShape(Span<long> lengths, params ReadOnlySpan<long> shape)
    {
        shape.CopyTo(lengths);
        return shape.Length;
    }

    /// <summary>The numbers in a field.</summary>
    public static long Count(this IFields owner, int field)
    {
        Span<long> lengths = stackalloc long[MaxRank];
        long count = 1;
        foreach (long length in lengths[..owner.Shape(field, lengths)])
            count *= length;
        return count;
    }

    public static unsafe Span<T> Room<T>(Span<byte> buffer, long count)
        where T : unmanaged => count * sizeof(T) <= buffer.Length
        ? MemoryMarshal.Cast<byte, T>(buffer)[..(int)count]
        : throw new BadInputException($"The field has {count * sizeof(T)} bytes, and the buffer {buffer.Length}.");

    public static int Bytes<T>(Span<T> values)
        where T : unmanaged => MemoryMarshal.AsBytes(values).Length;

    public static int Copy<T>(ReadOnlySpan<T> values, Span<byte> buffer)
        where T : unmanaged
    {
        var room = Room<T>(buffer, values.Length);
        values.CopyTo(room);
        return Bytes(room);
    }

    /// <summary>A frame's samples as complex64.</summary>
    public static int CopySamples(CsiFrame frame, Span<byte> buffer)
    {
        var room = Room<MathNet.Numerics.Complex32>(buffer, frame.Estimate.Count);
        frame.Estimate.CopyTo(MemoryMarshal.AsBytes(room), SamplePrecision.Single);
        return Bytes(room);
    }

    /// <summary>In UTF-8, with a final zero.</summary>
    public static byte[] Text(string text) => Encoding.UTF8.GetBytes($"{text}\0");
}
