namespace BsPipeline.Beamforming;

/// <summary>The <see cref="LinkRates{T, TV}"/> of a vector of subbands, from the precoder that is really sent.</summary>
internal sealed class WideRates<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, BandVector<T, TV> vector)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int _streams = options.Streams;

    // For each user, Ns rows that stand for all that it hears of the others, above the Ns of its own streams.
    private readonly LaneMatrix<T> _heard = workspace.Lanes(options.Users * TV.Count, 2 * options.Streams, options.Streams);

    /// <summary>The signal over the noise, summed over the users and the subbands.</summary>
    public double Signal { get; private set; }

    /// <summary>The same for the interference.</summary>
    public double Interference { get; private set; }

    /// <summary>A stream's SINR behind its user's MMSE receiver, at the noise of the last <see cref="Compute"/>.</summary>
    public static TV Sinr(Scratch scratch, int user, int stream)
    {
        TV share = WideMatrix<T, TV>.Of(scratch.All, user).RowRange(2 * scratch.All.Columns + stream, 1).Power();
        return share / TV.Max(TV.Constant(1) - share, TV.Constant(1e-6));
    }

    /// <summary>What the streams hear of each other is channelᴴ·precoder, times each subband's amplitude.</summary>
    public void Hear(in WideMatrix<T, TV> precoder, in WideMatrix<T, TV> channel, TV amplitude, Scratch scratch)
    {
        int n = _streams;
        var others = scratch.Others.RowRange(0, vector.Streams);
        for (int user = 0; user < vector.Users; user++)
        {
            var heard = WideMatrix<T, TV>.Of(others, user);
            WideProduct<T, TV>.AdjointMultiply(precoder, channel.ColumnRange(user * n, n), heard);
            heard.RowRange(user * n, n).CopyTo(WideMatrix<T, TV>.Of(_heard, user).RowRange(n, n));
            heard.RowRange(user * n, n).SetDiagonal(default);
        }

        LaneAlgebra<T, TV>.Triangularize(others, _heard.RowRange(0, n));
        for (int user = 0; user < vector.Users; user++)
            WideMatrix<T, TV>.Of(_heard, user).Scale(amplitude);
    }

    public void Amplify(double factor) => Elementwise<T, TV>.Scale(_heard.Flat, factor, _heard.Flat);

    public void MeasurePowers(ReadOnlySpan<TV> noise)
    {
        (Signal, Interference) = (0, 0);
        for (int user = 0, n = _streams; user < noise.Length; user++)
        {
            var heard = WideMatrix<T, TV>.Of(_heard, user);
            TV floor = TV.Max(noise[user], TV.Constant(1e-30));
            Interference += vector.Sum(heard.RowRange(0, n).Power() / floor);
            Signal += vector.Sum(heard.RowRange(n, n).Power() / floor);
        }
    }

    /// <summary>
    /// Replaces each user's noise by its rate. Each determinant is the product of what its columns keep in Gram–Schmidt.
    /// </summary>
    public void Compute(Span<TV> noise, Scratch scratch)
    {
        int n = _streams;
        Elementwise<T, TV>.Copy(_heard.Flat, scratch.All.RowRange(n, 2 * n).Flat);
        for (int user = 0; user < noise.Length; user++)
            WideMatrix<T, TV>.Of(scratch.All, user).RowRange(0, n).SetDiagonal(TV.Sqrt(TV.Max(noise[user], TV.Constant(1e-30))));
        Elementwise<T, TV>.Copy(scratch.All.RowRange(0, 2 * n).Flat, scratch.Unwanted.Flat);
        LaneAlgebra<T, TV>.GramSchmidt(scratch.All, 3 * n, 0, scratch.Kept.RowRange(0, 1));
        LaneAlgebra<T, TV>.GramSchmidt(scratch.Unwanted, 2 * n, 0, scratch.Kept.RowRange(1, 1));
        for (int user = 0; user < noise.Length; user++)
        {
            var kept = WideMatrix<T, TV>.Of(scratch.Kept, user);
            TV rate = default;
            for (int s = 0; s < n; s++)
                rate += TV.Log2(kept[0, s].Re / kept[1, s].Re);
            noise[user] = TV.IfLess(rate, default, default, rate);
        }
    }

    /// <summary>What the vectors of one worker take turns with.</summary>
    internal sealed class Scratch(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        public readonly LaneMatrix<T> Others = workspace.Lanes(options.Users * TV.Count, options.TotalStreams, options.Streams);
        public readonly LaneMatrix<T> All = workspace.Lanes(options.Users * TV.Count, 3 * options.Streams, options.Streams);
        public readonly LaneMatrix<T> Unwanted = workspace.Lanes(options.Users * TV.Count, 2 * options.Streams, options.Streams);
        public readonly LaneMatrix<T> Kept = workspace.Lanes(options.Users * TV.Count, 2, options.Streams);
    }
}
