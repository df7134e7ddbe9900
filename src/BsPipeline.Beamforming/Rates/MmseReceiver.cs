using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace BsPipeline.Beamforming;

/// <summary>
/// One user's linear MMSE receiver. With E what its chains hear of all layers and C = σ²·I + E·Eᴴ, a layer with the column e has
/// the SINR m/(1 − m), for m = eᴴC⁻¹e. That difference needs double precision.
/// </summary>
internal sealed class MmseReceiver(int chains, int maxLayers)
{
    private const double MaxSinr = 1e12;

    private readonly Complex[] _heard = new Complex[chains * maxLayers], _lower = new Complex[chains * chains];
    private readonly Complex[] _whitened = new Complex[chains];
    private int _layers;

    /// <summary>E, chains × layers, to be filled.</summary>
    public Span<Complex> Heard(int layers) => _heard.AsSpan(0, chains * (_layers = layers));

    /// <summary>C = L·Lᴴ</summary>
    public void Factor(double noise)
    {
        for (int i = 0; i < chains; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                var sum = Dot(_heard.AsSpan(i * _layers, _layers), _heard.AsSpan(j * _layers, _layers))
                    - Dot(_lower.AsSpan(i * chains, j), _lower.AsSpan(j * chains, j));
                _lower[i * chains + j] = i == j ? Math.Sqrt(noise + Math.Max(sum.Real, 0)) : sum / _lower[j * chains + j].Real;
            }
        }
    }

    /// <summary>0 if the channel is not finite.</summary>
    public double Sinr(int layer)
    {
        double share = 0;
        for (int i = 0; i < chains; i++)
        {
            var rest = _heard[i * _layers + layer];
            for (int j = 0; j < i; j++)
                rest -= _lower[i * chains + j] * _whitened[j];
            rest = _whitened[i] = rest / _lower[i * chains + i].Real;
            share += rest.Real * rest.Real + rest.Imaginary * rest.Imaginary;
        }

        return share > 0 ? share / Math.Max(1 - share, 1 / MaxSinr) : 0;
    }

    /// <summary>Of C.</summary>
    public double Log2Determinant()
    {
        double sum = 0;
        for (int i = 0; i < chains; i++)
            sum += 2 * Math.Log2(_lower[i * chains + i].Real);
        return sum;
    }

    /// <summary>Σ a·conj(b)</summary>
    public static Complex Dot(ReadOnlySpan<Complex> a, ReadOnlySpan<Complex> b)
    {
        ReadOnlySpan<Vector128<double>> x = MemoryMarshal.Cast<Complex, Vector128<double>>(a);
        ReadOnlySpan<Vector128<double>> y = MemoryMarshal.Cast<Complex, Vector128<double>>(b)[..x.Length];
        Vector128<double> straight = default, crossed = default;
        for (int k = 0; k < x.Length; k++)
        {
            straight += x[k] * y[k];
            crossed += x[k] * Vector128.Shuffle(y[k], Vector128.Create(1, 0));
        }

        return new(straight[0] + straight[1], crossed[1] - crossed[0]);
    }
}
