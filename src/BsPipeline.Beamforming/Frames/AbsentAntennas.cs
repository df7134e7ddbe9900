namespace BsPipeline.Beamforming;

/// <summary>
/// The antennas that a user does not have. Their rows of its H are zeros in every subband. An analog combiner cannot give an
/// antenna a weight of zero, so it would otherwise be charged with their noise.
/// </summary>
internal sealed class AbsentAntennas(int antennas)
{
    private readonly bool[] _isAbsent = new bool[antennas];

    public int Count { get; private set; }

    /// <summary>By antenna.</summary>
    public ReadOnlySpan<bool> Flags => _isAbsent;

    /// <summary>Looks at a user's channel, and returns whether the absent antennas are others than before.</summary>
    public bool Find(ChannelView h, int position)
    {
        Span<bool> found = stackalloc bool[antennas];
        var first = h[0, position];
        for (int antenna = 0, length = first.Count / antennas; antenna < antennas; antenna++)
        {
            found[antenna] = first.Power(antenna * length) == 0;
            for (int subband = 0; found[antenna] && subband < h.Subbands; subband++)
                found[antenna] = h[subband, position].Slice(antenna * length, length).AreZeros;
        }

        // A user without any signal tells nothing of its antennas.
        return found.Contains(false) && Set(found);
    }

    /// <summary>Returns whether that changes anything.</summary>
    public bool Set(ReadOnlySpan<bool> isAbsent)
    {
        if (isAbsent.SequenceEqual(_isAbsent))
            return false;

        isAbsent.CopyTo(_isAbsent);
        Count = isAbsent.Count(true);
        return true;
    }

    /// <summary>Zeroes their rows of a matrix that has a row for each antenna.</summary>
    public void ClearRows<T>(in StridedMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (Count > 0)
            ClearRows(_isAbsent, matrix);
    }

    /// <summary>The same for samples of any type.</summary>
    public void ClearRows(Span<byte> channel)
    {
        if (Count > 0)
            ClearRows(_isAbsent, channel);
    }

    public static void ClearRows<T>(ReadOnlySpan<bool> isAbsent, in StridedMatrix<T> matrix)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int antenna = 0; antenna < isAbsent.Length; antenna++)
        {
            if (isAbsent[antenna])
                matrix.Transposed.Column(antenna, 0, matrix.Columns).TakeOut();
        }
    }

    public static void ClearRows<TEntry>(ReadOnlySpan<bool> isAbsent, Span<TEntry> matrix)
    {
        for (int antenna = 0, length = matrix.Length / isAbsent.Length; antenna < isAbsent.Length; antenna++)
        {
            if (isAbsent[antenna])
                matrix.Slice(antenna * length, length).Clear();
        }
    }
}
