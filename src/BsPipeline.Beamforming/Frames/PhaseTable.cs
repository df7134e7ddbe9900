using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>From phase-shifter words to weights, by look-up.</summary>
internal static class PhaseTable
{
    private const int MaxBits = 12;

    private static readonly Complex[] Circle =
        [.. Enumerable.Range(0, 1 << MaxBits).Select(i => new Complex(double.CosPi(i / 2048.0), double.SinPi(i / 2048.0)))];

    public static Complex Weight(ushort word, int bits) => Circle[word << (MaxBits - bits)];

    /// <summary>result = exp(j·2π·words/2^bits)/√antennas · baseband, all row-major.</summary>
    public static void Multiply(
        ReadOnlySpan<ushort> words, int bits, int chains, bool subArrays, ReadOnlySpan<Complex> baseband, Span<Complex> result)
    {
        int antennas = words.Length / chains, columns = baseband.Length / chains;
        double modulus = 1 / Math.Sqrt(antennas);
        Span<Complex> ofImaginary = stackalloc Complex[columns];
        for (int antenna = 0; antenna < antennas; antenna++)
        {
            var row = result.Slice(antenna * columns, columns);
            row.Clear();
            ofImaginary.Clear();
            int own = antenna * chains / antennas;
            for (int chain = subArrays ? own : 0; chain < (subArrays ? own + 1 : chains); chain++)
            {
                var weight = Weight(words[antenna * chains + chain], bits);
                AddScaled(baseband.Slice(chain * columns, columns), weight.Real, row, weight.Imaginary, ofImaginary);
            }

            for (int i = 0; i < columns; i++)
                row[i] = new Complex(row[i].Real - ofImaginary[i].Imaginary, row[i].Imaginary + ofImaginary[i].Real) * modulus;
        }
    }

    private static void AddScaled(ReadOnlySpan<Complex> values, double a, Span<Complex> first, double b, Span<Complex> second)
    {
        var x = MemoryMarshal.Cast<Complex, Vector<double>>(values);
        Span<Vector<double>> p = MemoryMarshal.Cast<Complex, Vector<double>>(first);
        Span<Vector<double>> q = MemoryMarshal.Cast<Complex, Vector<double>>(second);
        for (int i = 0; i < x.Length; i++)
        {
            p[i] += x[i] * a;
            q[i] += x[i] * b;
        }

        for (int i = x.Length * Vector<double>.Count / 2; i < values.Length; i++)
        {
            first[i] += values[i] * a;
            second[i] += values[i] * b;
        }
    }
}
