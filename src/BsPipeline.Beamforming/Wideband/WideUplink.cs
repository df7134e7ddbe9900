namespace BsPipeline.Beamforming;

/// <summary>
/// The <see cref="DualUplink{T, TV}"/> of a vector of subbands. It works on the Gram matrix Γ = G·Gᴴ, so that other powers cost
/// only K×K work: E = (I + MᴴΓM)⁻¹, where M holds each user's mixing over its noise amplitude.
/// </summary>
internal sealed class WideUplink<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, BandVector<T, TV> vector)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly int _streams = options.Streams;
    private readonly WideMatrix<T, TV> _gram = workspace.Wide(options.TotalStreams, options.TotalStreams);
    private readonly WideMatrix<T, TV> _errors = workspace.Wide(options.TotalStreams, options.TotalStreams);
    private readonly WideMatrix<T, TV> _gradient = workspace.Wide(options.Digital ? 0 : options.TxPorts, options.TotalStreams);
    private readonly LaneMatrix<T> _svd = workspace.Lanes(options.Users * TV.Count, 2 * options.Streams, options.Streams);
    private readonly LaneMatrix<T> _sent = workspace.Lanes(options.Users * TV.Count, options.Streams, options.Streams);

    private double _share;

    /// <summary>One over each user's noise amplitude.</summary>
    public WideReals<TV> OverNoise { get; } = workspace.Reals(options.Users);

    /// <summary>Each stream's mean square error, 1/(1 + SINR).</summary>
    public WideReals<TV> Errors { get; } = workspace.Reals(options.TotalStreams);

    /// <summary>One less that, which keeps its digits at low SINR.</summary>
    public WideReals<TV> Complements { get; } = workspace.Reals(options.TotalStreams);

    /// <summary>Each stream's power.</summary>
    public WideReals<TV> Powers { get; } = workspace.Reals(options.TotalStreams);

    /// <summary>The unitary U_u that turns each user onto its streams, strongest first.</summary>
    public LaneMatrix<T> Turn => _svd.RowRange(_streams, _streams);

    /// <summary>M_u·U_u.</summary>
    public LaneMatrix<T> Sent => _sent;

    /// <summary>Whether the last solution had to load a singular channel with more noise.</summary>
    public bool UsedLoading { get; private set; }

    public bool HasGradient { get; private set; }

    /// <summary>The upper triangle of UᴴE·U.</summary>
    private WideMatrix<T, TV> Turned => _errors.Corner(vector.Streams, vector.Streams);

    /// <summary>To follow every change of the vector's channel.</summary>
    public void TakeChannel() =>
        WideProduct<T, TV>.UpperAdjointMultiply(vector.Channel, vector.Channel, _gram.Corner(vector.Streams, vector.Streams));

    /// <summary>The noise is against a stream that has this share of its unit power.</summary>
    public bool TrySolve(double share, WideScratch<T, TV> scratch)
    {
        (HasGradient, _share) = (false, share);
        UsedLoading = !TryInvert(share, DualUplink<T, TV>.MinNoise, scratch);
        if (UsedLoading && !TryInvert(share, DualUplink<T, TV>.FallbackNoise, scratch))
            return false;
        FindStreams(scratch);
        return true;
    }

    /// <summary>At other powers, on a channel that has been solved. What is not finite shows in the next slot.</summary>
    public void SolveAgain(WideScratch<T, TV> scratch) => TrySolve(_share, scratch);

    /// <summary>The weighted sum rate over its subbands, in bits.</summary>
    public double Rate(ReadOnlySpan<double> weights)
    {
        TV rate = default;
        for (int k = 0; k < vector.Streams; k++)
            rate = TV.SubtractProduct(rate, TV.Constant(weights[k / _streams]), TV.Log2(Errors[k]));
        return vector.Sum(rate);
    }

    /// <summary>Returns |E_kj|² between the streams, in the scratch.</summary>
    public Span<TV> Couple(WideScratch<T, TV> scratch)
    {
        var couplings = scratch.Couplings[..(vector.Streams * vector.Streams)];
        WideHermitian<T, TV>.Couplings(Turned, couplings);
        return couplings;
    }

    /// <summary>Γ, whole.</summary>
    public WideMatrix<T, TV> WholeGram()
    {
        var gram = _gram.Corner(vector.Streams, vector.Streams);
        WideHermitian<T, TV>.Mirror(gram);
        return gram;
    }

    /// <summary>
    /// Returns the MMSE filters, which are also the downlink's beams, ports×K in the scratch. They are Gᴴ times the K×K matrix
    /// that this leaves in <see cref="WideScratch{T, TV}.Square"/>.
    /// </summary>
    public WideMatrix<T, TV> Beams(WideScratch<T, TV> scratch)
    {
        WideHermitian<T, TV>.Mirror(Turned);
        return ToPorts(Turned, scratch.Beams, scratch);
    }

    /// <summary>
    /// Returns the adjoint of the rate's gradient in the turned streams' channels, ports×K. It is scaled as
    /// <see cref="DualUplink{T, TV}.Gradient"/> is. The weights are the streams'.
    /// </summary>
    public WideMatrix<T, TV> Gradient(ReadOnlySpan<double> weights, WideScratch<T, TV> scratch)
    {
        // A digital array's is large and is needed only once, so it does not crowd the cache.
        int count = vector.Streams;
        var gradient = (options.Digital ? scratch.Beams : _gradient).ColumnRange(0, count);
        if (HasGradient)
            return gradient;
        HasGradient = !options.Digital;
        Span<TV> worths = scratch.Weights[..count], others = scratch.Charges[..count];
        worths.Fill(TV.Constant(1));
        WidePowers<T, TV>.RowSums(Couple(scratch), worths, others);

        // E − E² = E·S·Sᴴ·E gives each beam's power.
        TV total = default;
        for (int k = 0; k < count; k++)
        {
            TV heard = Errors[k] * Complements[k];
            worths[k] = TV.Constant(weights[k]) / Errors[k];
            total = TV.AddProduct(total, worths[k], TV.Max(heard - others[k], heard * TV.Constant(1e-5)));
        }

        TV scale = TV.IfLess(TV.Constant(1e-20), total, TV.Constant(count) / total, default);
        WideMatrix<T, TV> errors = Turned, weighted = scratch.Square.Corner(count, count);
        var product = scratch.OtherSquare.Corner(count, count);
        WideHermitian<T, TV>.Mirror(errors);
        for (int k = 0; k < count; k++)
        {
            TV worth = worths[k] * scale;
            for (int j = 0; j < count; j++)
                weighted[k, j] = errors[k, j] * worth;
        }

        WideProduct<T, TV>.UpperAdjointMultiply(errors, weighted, product);
        WideHermitian<T, TV>.Mirror(product);
        return ToPorts(product, gradient, scratch);
    }

    /// <summary>
    /// Gives the streams other powers, for the next solution. The mixing is turned back, so that its last move still fits it.
    /// </summary>
    public void SetPowers(ReadOnlySpan<TV> powers, WideScratch<T, TV> scratch)
    {
        for (int user = 0; user < vector.Users; user++)
        {
            WideMatrix<T, TV> sent = WideMatrix<T, TV>.Of(_sent, user), scaled = WideMatrix<T, TV>.Of(scratch.Small, user);
            for (int s = 0, k = user * _streams; s < _streams; s++, k++)
            {
                TV factor = TV.Sqrt(powers[k] / Powers[k]) / OverNoise[user];
                for (int row = 0; row < _streams; row++)
                    scaled[row, s] = sent[row, s] * factor;
            }
        }

        LaneAlgebra<T, TV>.Adjoint(Turn, scratch.OtherSmall);
        LaneAlgebra<T, TV>.Multiply(scratch.Small, scratch.OtherSmall, vector.Mixing);
    }

    /// <summary>Gᴴ·M·U·x, for a whole K×K matrix x.</summary>
    private WideMatrix<T, TV> ToPorts(in WideMatrix<T, TV> x, in WideMatrix<T, TV> to, WideScratch<T, TV> scratch)
    {
        WideMatrix<T, TV> mixed = scratch.Square.Corner(x.Rows, x.Rows), beams = to.ColumnRange(0, x.Rows);
        for (int user = 0, first = 0; user < vector.Users; user++, first += _streams)
        {
            WideProduct<T, TV>.Multiply(
                WideMatrix<T, TV>.Of(_sent, user), x.RowRange(first, _streams), mixed.RowRange(first, _streams));
        }

        WideProduct<T, TV>.Multiply(vector.Channel, mixed, beams);
        return beams;
    }

    private bool TryInvert(double share, double minNoise, WideScratch<T, TV> scratch)
    {
        int count = vector.Streams;
        Elementwise<T, TV>.Copy(vector.Mixing.Flat, scratch.Small.Flat);
        for (int user = 0; user < vector.Users; user++)
        {
            TV noise = TV.Max(vector.Noise[user] * TV.Constant(share), TV.Constant(minNoise));
            OverNoise[user] = TV.Constant(1) / TV.Sqrt(TV.Min(noise, TV.Constant(DualUplink<T, TV>.MaxNoise)));
            WideMatrix<T, TV>.Of(scratch.Small, user).Scale(OverNoise[user]);
        }

        WideHermitian<T, TV>.Transform(_gram.Corner(count, count), scratch.Small, Turned, scratch.Square);
        return WideHermitian<T, TV>.TryInvertShifted(Turned, Complements[..count], scratch.Pivots);
    }

    /// <summary>Diagonalises each E_uu. The scratch holds M.</summary>
    private void FindStreams(WideScratch<T, TV> scratch)
    {
        int n = _streams;
        var errors = Turned;
        for (int user = 0, first = 0; user < vector.Users; user++, first += n)
        {
            WideMatrix<T, TV> svd = WideMatrix<T, TV>.Of(_svd, user), rest = WideMatrix<T, TV>.Of(scratch.OtherSmall, user);
            for (int s = 0; s < n; s++)
            {
                for (int t = 0; t < n; t++)
                {
                    var error = s <= t ? errors[first + s, first + t] : Wide<T, TV>.Conjugate(errors[first + t, first + s]);
                    svd[s, t] = error;
                    svd[n + s, t] = new(TV.Constant(s == t ? 1 : 0), default);
                    rest[s, t] = s == t ? new(Complements[first + s], default) : default(Wide<T, TV>) - error;
                }
            }
        }

        LaneSvd<T, TV>.Orthogonalize(_svd, n, DualUplink<T, TV>.TurnTolerance, scratch.SmallRow);
        LaneScaling<T, TV>.ReverseColumns(_svd);
        LaneAlgebra<T, TV>.Multiply(scratch.Small, Turn, _sent);
        LaneAlgebra<T, TV>.Multiply(scratch.OtherSmall, Turn, scratch.Small);
        WideHermitian<T, TV>.Transform(errors, Turn, errors, scratch.Square);
        TV tiny = TV.Constant(1e-30);
        for (int k = 0; k < vector.Streams; k++)
        {
            var (user, s) = Math.DivRem(k, n);
            int lane = user * TV.Count;
            TV complement = LaneColumn<T, TV>.Dot(new(Turn, lane, s), new(scratch.Small, lane, s), n).Re;
            Errors[k] = TV.Sqrt(new LaneColumn<T, TV>(_svd, lane, s).Power(n) + tiny);
            Complements[k] = TV.Max(complement, tiny);
            Powers[k] = new LaneColumn<T, TV>(_sent, lane, s).Power(n) / (OverNoise[user] * OverNoise[user]) + TV.Constant(1e-12);
        }
    }
}
