using System.Runtime.InteropServices;
using BsPipeline.Numerics;

namespace BsPipeline.Csi;

/// <summary>
/// The error of equation 24: complex Gaussian with correlation β^|i−j| along both arrays. First-order recursions along the
/// two axes give exactly that, without a matrix square root.
/// </summary>
internal sealed class EstimationError(int rxAntennas, int txAntennas, double variance, double correlation)
{
    private readonly float[] _field = PinnedArray.Create<float>(2 * rxAntennas * txAntennas + 2 * Vector<float>.Count);
    private readonly float[] _real = new float[Vector<float>.Count], _imaginary = new float[Vector<float>.Count];
    private readonly float _keep = (float)correlation, _fresh = (float)Math.Sqrt(1 - correlation * correlation);

    /// <summary>Adds a draw that depends only on the generator's state.</summary>
    public void AddTo(Span<byte> channel, SamplePrecision precision, SplitMix random)
    {
        Draw(random.NextBits());
        var pairs = MemoryMarshal.Cast<float, Vector2>(_field.AsSpan(0, 2 * rxAntennas * txAntennas));
        for (int tx = 1; tx < txAntennas; tx++)
        {
            for (int i = tx; i < pairs.Length; i += txAntennas)
                pairs[i] = _keep * pairs[i - 1] + _fresh * pairs[i];
        }

        int width = 2 * txAntennas;
        for (int rx = 1; rx < rxAntennas; rx++)
            Blend(_field.AsSpan(rx * width, width), _fresh, _field.AsSpan((rx - 1) * width, width), _keep);

        if (precision == SamplePrecision.Single)
        {
            Blend(MemoryMarshal.Cast<byte, float>(channel), 1, _field, 1);
            return;
        }

        var values = MemoryMarshal.Cast<byte, double>(channel);
        for (int i = 0; i < values.Length; i++)
            values[i] += _field[i];
    }

    private static void Blend(Span<float> target, float a, ReadOnlySpan<float> other, float b)
    {
        int i = 0;
        for (; i + Vector<float>.Count <= target.Length; i += Vector<float>.Count)
            (new Vector<float>(target[i..]) * a + new Vector<float>(other[i..]) * b).CopyTo(target[i..]);
        for (; i < target.Length; i++)
            target[i] = target[i] * a + other[i] * b;
    }

    /// <summary>Uniform on (0, 1).</summary>
    private static Vector<float> Uniform(Vector<uint> counter, ulong key)
    {
        var bits = CounterHash.Of(counter, key);
        return (Vector.ConvertToSingle(Vector.AsVectorInt32(bits >>> 9)) + new Vector<float>(0.5f)) * (1f / (1 << 23));
    }

    /// <summary>Independent CN(0, variance) samples by the Box–Muller method.</summary>
    private void Draw(ulong key)
    {
        var pairs = MemoryMarshal.Cast<float, Vector2>(_field.AsSpan());
        for (int first = 0; first < rxAntennas * txAntennas; first += _real.Length)
        {
            var counter = (Vector<uint>.Indices + new Vector<uint>((uint)first)) * 2;
            var radius = Vector.SquareRoot(Vector.Log(Uniform(counter, key)) * (float)-variance);
            var (sin, cos) = Vector.SinCos(Uniform(counter + Vector<uint>.One, key) * float.Tau);
            (radius * cos).CopyTo(_real);
            (radius * sin).CopyTo(_imaginary);
            for (int i = 0; i < _real.Length; i++)
                pairs[first + i] = new(_real[i], _imaginary[i]);
        }
    }
}
