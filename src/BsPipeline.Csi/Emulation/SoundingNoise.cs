using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// The receiver's white noise in a sounding. Each part is the sum of four random bytes, which is a tenth of the cost of a true
/// Gaussian draw and cannot be told from one after any beam has summed over its antennas.
/// </summary>
internal sealed class SoundingNoise(double variance)
{
    // The mean of four bytes' sum, and its variance.
    private const float Mean = 4 * 127.5f;
    private const double SumVariance = 4 * (256.0 * 256 - 1) / 12;

    private readonly float _unit = (float)Math.Sqrt(variance / 2 / SumVariance);

    /// <summary>Adds a draw that depends only on the key.</summary>
    public void AddTo(Span<byte> channel, SamplePrecision precision, ulong key)
    {
        if (precision == SamplePrecision.Double)
        {
            var doubles = MemoryMarshal.Cast<byte, double>(channel);
            for (int i = 0; i < doubles.Length; i++)
                doubles[i] += Draw(i, key)[0];
            return;
        }

        var singles = MemoryMarshal.Cast<byte, float>(channel);
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(singles);
        for (int i = 0; i < vectors.Length; i++)
            vectors[i] += Draw(i * Vector<float>.Count, key);
        for (int i = vectors.Length * Vector<float>.Count; i < singles.Length; i++)
            singles[i] += Draw(i, key)[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Draw(int first, ulong key)
    {
        var bits = CounterHash.Of(Vector<uint>.Indices + new Vector<uint>((uint)first), key);
        var pairs = (bits & new Vector<uint>(0x00FF00FF)) + ((bits >>> 8) & new Vector<uint>(0x00FF00FF));
        var sum = Vector.AsVectorInt32((pairs & new Vector<uint>(0xFFFF)) + (pairs >>> 16));
        return (Vector.ConvertToSingle(sum) - new Vector<float>(Mean)) * _unit;
    }
}
