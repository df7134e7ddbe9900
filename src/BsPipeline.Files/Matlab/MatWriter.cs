using System.Runtime.InteropServices;
using System.Text;

namespace BsPipeline.Csi;

/// <summary>Writes arrays as an uncompressed MAT file of version 5, with the same shapes and indices as in the .npz.</summary>
internal sealed class MatWriter : IArrayWriter
{
    /// <summary>The format's limit for one variable.</summary>
    private const long MaxBytes = int.MaxValue - 1024;

    private const int BatchBytes = 32 << 20, Int8Type = 1, Int32Type = 5, UInt32Type = 6, ComplexFlag = 0x800;

    public string Name => "a MATLAB file";

    public string Extension => ".mat";

    public string? Refusal(string path, IEnumerable<SpooledArray> arrays) => arrays.Any(array => array.Bytes > MaxBytes)
        ? $"An array of {path} would be larger than the 2 GiB that a MAT file allows; write an .npz file."
        : null;

    public void Write(Stream destination, IEnumerable<SpooledArray> arrays, CancellationToken cancellation)
    {
        byte[] description = Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by bspipe".PadRight(116));
        destination.Write([.. description, .. new byte[8], 0, 1, (byte)'I', (byte)'M']);
        foreach (var array in arrays)
            Write(destination, array, cancellation);
    }

    private static void Write(Stream destination, SpooledArray array, CancellationToken cancellation)
    {
        var (matlabClass, storage) = array.Type switch
        {
            "c8" => (7, 7),
            "c16" or "f8" => (6, 9),
            "i4" => (12, 5),
            "i2" => (10, 3),
            "u2" => (11, 4),
            _ => (9, 2),
        };
        int planes = array.Type[0] == 'c' ? 2 : 1;
        long planeBytes = array.Bytes / planes, padded = (planeBytes + 7) / 8 * 8;
        var padding = Enumerable.Repeat(1, Math.Max(0, 2 - array.Shape.Length));
        int[] shape = [.. array.Shape.Select(length => (int)length), .. padding];
        byte[] head =
        [
            .. Element(UInt32Type, Bytes(matlabClass | (planes == 2 ? ComplexFlag : 0), 0)), .. Element(Int32Type, Bytes(shape)),
            .. Element(Int8Type, Encoding.ASCII.GetBytes(array.Name)),
        ];
        destination.Write([.. Bytes(MatFormat.MatrixType, (int)(head.Length + planes * (8 + padded))), .. head]);
        long start = destination.Position;
        for (int plane = 0; plane < planes; plane++)
        {
            destination.Position = start + plane * (8 + padded);
            destination.Write(Bytes(storage, (int)planeBytes));
            Transpose(array.Rewind(), shape, array.ElementBytes / planes, plane, planes, destination, cancellation);
            destination.Position = start + plane * (8 + padded) + 8 + planeBytes;
            destination.Write(new byte[padded - planeBytes]);
        }
    }

    /// <summary>
    /// The slot axis is fastest in column-major order, so a batch of slots gives one run for each of the other elements.
    /// </summary>
    private static void Transpose(
        Stream source, int[] shape, int size, int plane, int planes, Stream destination, CancellationToken cancellation)
    {
        int slots = shape[0];
        int each = shape[1..].Aggregate(1, (product, length) => product * length);
        int slotBytes = each * size * planes;
        int perBatch = Math.Clamp(BatchBytes / slotBytes, 1, slots);
        byte[] batch = new byte[perBatch * slotBytes], run = new byte[perBatch * size];
        long start = destination.Position;
        for (int first = 0; first < slots; first += perBatch, cancellation.ThrowIfCancellationRequested())
        {
            int count = Math.Min(perBatch, slots - first);
            source.ReadExactly(batch, 0, count * slotBytes);
            for (int column = 0; column < each; column++)
            {
                int row = 0;
                for (int axis = 1, rest = column; axis < shape.Length; rest /= shape[axis++])
                    row = row * shape[axis] + rest % shape[axis];
                for (int slot = 0; slot < count; slot++)
                    batch.AsSpan(slot * slotBytes + (row * planes + plane) * size, size).CopyTo(run.AsSpan(slot * size));
                if (count < slots)
                    destination.Position = start + ((long)column * slots + first) * size;
                destination.Write(run, 0, count * size);
            }
        }
    }

    private static byte[] Bytes(params int[] words) => MemoryMarshal.AsBytes(words.AsSpan()).ToArray();

    private static byte[] Element(int type, byte[] data) => [.. Bytes(type, data.Length), .. data, .. new byte[-data.Length & 7]];
}
