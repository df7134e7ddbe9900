namespace BsPipeline.Beamforming;

/// <summary>
/// The powers of a solved <see cref="DualUplink{T, TV}"/>'s streams, in both directions. All of it is K×K work.
/// </summary>
internal sealed class StreamPowers<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    /// <summary>An idle stream keeps this much of the mean uplink power, or it could never come back.</summary>
    public const double MinUplinkPower = 1e-3;

    // A stream at about that floor is not sent.
    public const double MaxUnsentPower = 2 * MinUplinkPower;

    // A beam this much weaker than the best, or than the noise, is mostly rounding and points anywhere.
    public const double MinBeamShare = 1e-6;

    // The harm that a stream does levels off once the others null it. So an idle one is charged as at this power, not at 0.
    public const double MaxIdlePower = 0.05, TrialPower = 0.6;

    // An idle stream comes back, half of the way, when it deserves this many times its power.
    public const double MinRevival = 4, RevivalShare = 0.5;

    private readonly int _streams = options.Streams;
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _couplings = workspace.Matrix(options.TotalStreams, options.TotalStreams);
    private readonly SplitMatrix<T> _amplitudes = workspace.Matrix(1, options.TotalStreams);
    private readonly LaneMatrix<T> _turned = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly LaneMatrix<T> _product = workspace.Lanes(options.Users, options.Streams, options.Streams);
    private readonly LaneMatrix<T> _identity = workspace.Identities(options.Users, options.Streams);
    private readonly LaneMatrix<T> _factors = workspace.Lanes(options.Users, 1, options.Streams);
    private readonly double[] _uplink = new double[options.TotalStreams], _powers = new double[options.TotalStreams];
    private readonly double[] _weights = new double[options.TotalStreams], _floors = new double[options.TotalStreams];
    private readonly double[] _charges = new double[options.TotalStreams], _prices = new double[options.TotalStreams];

    /// <summary>
    /// Writes the precoder, ports×K, that gives each stream its SINR of the uplink, and turns W_BB onto the streams. The
    /// beams' powers x solve (‖b_k‖² + Σ_j |E_kj|²)·x_k − Σ_j |E_kj|²·x_j = q_k, over j ≠ k, for uplink powers q.
    /// </summary>
    public void ShapeDownlink(DualUplink<T, TV> uplink, Band<T, TV> band)
    {
        SplitMatrix<T> couplings = Couple(uplink), precoder = band.WhitenedPrecoder;
        int count = couplings.Rows;
        double best = 0;
        for (int k = 0; k < count; k++)
        {
            _floors[k] = uplink.BeamPowers[k] / (uplink.Errors[k] * uplink.Errors[k]);
            best = double.MaxNative(best, _floors[k]);
        }

        for (int k = 0; k < count; k++)
        {
            bool isHeard = _floors[k] > MinBeamShare * double.MinNative(best, 1);
            _powers[k] = isHeard && (_uplink[k] > MaxUnsentPower || _floors[k] == best) ? _uplink[k] : 0;
        }

        Couplings<T, TV>.Balance(couplings, uplink.BeamPowers, _powers, _amplitudes.Corner(1, count));

        // The balance lends an unsent stream a little power from those that it is coupled to.
        for (int k = 0; k < count; k++)
        {
            if (_powers[k] == 0)
                _amplitudes[0, k] = 0;
        }

        Layout<T, TV>.Adjoint(uplink.BeamRows, precoder);
        Elementwise<T, TV>.ScaleColumns(precoder, _amplitudes.Corner(1, count), precoder);

        // Nobody can hear anything, as in an empty subband. The power still has to go somewhere.
        if (best < 1e-25)
        {
            Elementwise<T, TV>.Clear(precoder);
            Elementwise<T, TV>.AddToDiagonal(precoder.Corner(Math.Min(count, precoder.Rows), Math.Min(count, precoder.Rows)), 1);
        }

        Elementwise<T, TV>.Blend(_turned.Flat, 1, _identity.Flat, 30 * Real.Epsilon<T>());
        LaneAlgebra<T, TV>.Orthonormalize(_turned, _streams, 0, _factors);
        LaneAlgebra<T, TV>.Multiply(band.AppliedBaseband, _turned, band.BasebandCombiners);
    }

    /// <summary>
    /// Water-fills the uplink powers, charging each stream for the rate that it takes from the others. This switches streams
    /// on and off at once, where gradient steps would need many slots. The uplink must then be solved again.
    /// </summary>
    public void Refill(DualUplink<T, TV> uplink, Band<T, TV> band, ReadOnlySpan<double> weights, double share)
    {
        if (!TryWaterFill(uplink, weights))
            return;
        for (int k = 0; k < uplink.Errors.Length; k++)
            _powers[k] = Math.Max(_uplink[k] + share * (_powers[k] - _uplink[k]), MinUplinkPower);
        Rescale(uplink, uplink.Mixing);
        Rescale(uplink, band.Mixing);
    }

    /// <summary>Gives their water-filling powers to the idle streams that would now pay, and leaves the others alone.</summary>
    public void Revive(DualUplink<T, TV> uplink, Band<T, TV> band, ReadOnlySpan<double> weights)
    {
        int count = uplink.Errors.Length;
        if (!HasIdleStream(uplink) || !TryWaterFill(uplink, weights))
            return;
        for (int k = 0; k < count; k++)
        {
            bool revives = _uplink[k] < MaxIdlePower && _powers[k] > MinRevival * _uplink[k];
            _powers[k] = revives ? RevivalShare * _powers[k] : _uplink[k];
        }
        Rescale(uplink, band.Mixing);
    }

    public bool HasIdleStream(DualUplink<T, TV> uplink)
    {
        FindUplinkPowers(uplink);
        for (int k = 0; k < uplink.Errors.Length; k++)
        {
            if (_uplink[k] < MaxIdlePower)
                return true;
        }

        return false;
    }

    private bool TryWaterFill(DualUplink<T, TV> uplink, ReadOnlySpan<double> weights)
    {
        var couplings = Couple(uplink);
        int count = couplings.Rows;
        for (int k = 0; k < count; k++)
        {
            _weights[k] = weights[k / _streams];
            _prices[k] = _weights[k] / uplink.Errors[k];
            _powers[k] = 1;
        }

        // The row sums give 1 − E_kk without cancellation, since E − E² = E·S·Sᴴ·E.
        Couplings<T, TV>.RowSums(couplings, _prices, _charges);
        Couplings<T, TV>.RowSums(couplings, _powers, _floors);
        for (int k = 0; k < count; k++)
        {
            double sinr = (_floors[k] + uplink.BeamPowers[k]) / (uplink.Errors[k] * uplink.Errors[k]);
            _floors[k] = _uplink[k] / sinr;
            _charges[k] /= _uplink[k];
            if (_uplink[k] < MaxIdlePower)
                _charges[k] /= 1 + TrialPower / _floors[k];
        }

        return WaterFilling.TryAllocate(_weights, _floors, _charges, count, _powers.AsSpan(0, count));
    }

    /// <summary>
    /// mixing ← mixing·U·diag(factors)·Uᴴ. It is turned back so that the combiner's last move still fits its columns.
    /// </summary>
    private void Rescale(DualUplink<T, TV> uplink, in LaneMatrix<T> mixing)
    {
        LaneAlgebra<T, TV>.Multiply(mixing, uplink.Turn, _product);
        var present = _floors.AsSpan(0, uplink.Errors.Length);
        LaneScaling<T, TV>.ColumnPowers(_product, present);
        for (int k = 0; k < present.Length; k++)
        {
            // The words may pass very little of an idle stream's combiner, which must not be blown up to make up for that.
            double gain = Math.Min(_powers[k] / _uplink[k], Math.Max(1, 2 * _powers[k] / (present[k] + 1e-12)));
            _factors[k / _streams, 0, k % _streams] = Math.Sqrt(gain);
        }

        Elementwise<T, TV>.ScaleColumns(_product.Flat, _factors.Flat, _product.Flat);
        LaneAlgebra<T, TV>.Adjoint(uplink.Turn, _turned);
        LaneAlgebra<T, TV>.Multiply(_product, _turned, mixing);
    }

    /// <summary>Returns |E_kj|² between the streams, and finds their uplink powers.</summary>
    private SplitMatrix<T> Couple(DualUplink<T, TV> uplink)
    {
        int count = uplink.Errors.Length;
        SplitMatrix<T> adjoint = _adjoint.Corner(count, count), couplings = _couplings.Corner(count, count);
        Layout<T, TV>.Adjoint(uplink.ErrorRows, adjoint);
        Blocks<T, TV>.AdjointMultiply(uplink.Turn, adjoint, couplings);
        Couplings<T, TV>.FromAmplitudes(couplings);
        FindUplinkPowers(uplink);
        return couplings;
    }

    private void FindUplinkPowers(DualUplink<T, TV> uplink)
    {
        var powers = _uplink.AsSpan(0, uplink.Errors.Length);
        LaneAlgebra<T, TV>.Multiply(uplink.Mixing, uplink.Turn, _turned);
        LaneScaling<T, TV>.ColumnPowers(_turned, powers);
        foreach (ref double power in powers)
            power += 1e-12;
    }
}
