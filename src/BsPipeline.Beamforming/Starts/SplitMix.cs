namespace BsPipeline.Beamforming;

/// <summary>Steele, Lea and Flood's SplitMix64. Unlike <see cref="Random"/> it is reseeded without allocating.</summary>
internal struct SplitMix(long seed, long stream)
{
    private const ulong Golden = 0x9E3779B97F4A7C15;

    private ulong _state = Mix(Mix((ulong)seed + Golden) + (ulong)stream);

    public ulong NextBits() => Mix(_state += Golden);

    /// <summary>Uniform on [0, 1).</summary>
    public double NextUniform() => (long)(NextBits() >> 11) * (1.0 / (1L << 53));

    /// <summary>Real and imaginary parts uniform on [−1, 1).</summary>
    public Complex NextInSquare()
    {
        ulong bits = NextBits();
        return new Complex((int)bits, (int)(bits >> 32)) * (1.0 / (1L << 31));
    }

    /// <summary>CN(0, 1).</summary>
    public Complex NextGaussian()
    {
        // Marsaglia's polar method.
        while (true)
        {
            var point = NextInSquare();
            double power = point.Real * point.Real + point.Imaginary * point.Imaginary;
            if (power is > 0 and < 1)
                return point * Math.Sqrt(-Math.Log(power) / power);
        }
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
