using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Brings each vector's precoder to what the hardware takes, as <see cref="Transmitter{T, TV}.TrySend"/> does, and copies the
/// beams and their rates from the lanes to the frame's positions. Users who were left out get zeros.
/// </summary>
internal sealed class WideWriter<T, TV>
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly BeamformerOptions _options;
    private readonly SubbandsInLanes<T, TV> _users;
    private readonly WideRates<T, TV>[] _rates;
    private readonly Writing[] _writing;
    private readonly PartOfJob<Slot> _writeRates;

    public WideWriter(Workspace<T, TV> workspace, BeamformerOptions options, SubbandsInLanes<T, TV> users)
    {
        (_options, _users, _writeRates) = (options, users, WriteRates);
        _rates = [.. users.Vectors.Select(vector => new WideRates<T, TV>(workspace, options, vector))];
        _writing = [.. users.Scratch.Select(_ => new Writing(workspace, options))];
    }

    public void Begin(in Slot slot)
    {
        var beams = slot.Beams;
        if (_users.Count < beams.Users)
            beams.Mute();
        _users.Transmitter.Analog?.PackedWords.CopyTo(beams.WritableTxWords);
        for (int user = 0, each = beams.RxWords.Length / beams.Users; user < _users.Count; user++)
            _users.Channel.WordsOf(user).CopyTo(beams.WritableRxWords[(_users.Positions[user] * each)..]);
    }

    /// <summary>It destroys the precoder, and fails unless that can be brought to the slot's power.</summary>
    public bool TrySend(BandVector<T, TV> vector, in WidePrecoder<T, TV> precoder, in Slot slot, WideScratch<T, TV> scratch)
    {
        var (ports, writing, beams, whitened) = (_users.Ports, _writing[scratch.Index], slot.Beams, precoder.Beams);
        var prices = _users.WhitenerOfFrames(scratch.Index);
        var baseband = ports.IsIdentity && prices is null ? whitened : writing.Baseband.ColumnRange(0, vector.Streams);
        if (!ports.IsIdentity)
            Product<T, TV>.LowerAdjointMultiply(ports.Whitener, whitened.Flat, baseband.Flat);
        prices?.Unwhiten(whitened.Flat, baseband.Flat);
        if (_options.BasebandBits is { } bits)
        {
            Round(baseband, (1 << (bits - 1)) - 1);
            if (!ports.IsIdentity)
                Product<T, TV>.Multiply(ports.Root, baseband.Flat, whitened.Flat);
            prices?.Rewhiten(baseband.Flat, whitened.Flat);
        }

        var (transmitter, wanted) = (_users.Transmitter, TV.Constant(slot.Power));
        var (power, share) =
            transmitter.Limits?.Measure(baseband.Flat, transmitter.Analog, vector.Subbands, vector.Index, scratch.Index)
            ?? (RadiatedPower(precoder, baseband, writing), TV.Constant(1));
        if (TV.AnyLess(power, wanted * TV.Constant(1e-12)) || !T.IsFinite(TV.Sum(power)))
            return false;
        TV amplitude = TV.Sqrt(wanted * share / power);
        // With far more ports than streams, G·F is cheaper as Γ times the mixing.
        if (precoder.Mixing.Rows > 0 && 2 * vector.Streams <= whitened.Rows && _options.BasebandBits is null)
            _rates[vector.Index].Hear(precoder.Mixing, vector.Uplink.WholeGram(), amplitude, writing.Rates);
        else
            _rates[vector.Index].Hear(whitened, vector.Channel, amplitude, writing.Rates);

        int width = beams.Users * beams.Streams, length = baseband.Rows * width;
        var precoders = beams.WritablePrecoder.Slice(vector.First * length, vector.Subbands * length);
        Layout<T, TV>.ExportLanes(baseband, amplitude, vector.Subbands, precoders, width);
        if (vector.Users < beams.Users)
            BeamWriter<T, TV>.SpreadColumns(precoders, _users.Positions, beams.Streams, width);
        Write(_options.BasebandBits is null ? default : amplitude, vector, beams.WritableScales, 0, 1);
        WriteCombiners(vector, precoder.Turns, beams, scratch);
        return true;
    }

    /// <summary>Multiplies all that has been sent by a factor.</summary>
    public void Amplify(BeamConfiguration beams, double factor)
    {
        Scale(MemoryMarshal.Cast<Complex, double>(beams.WritablePrecoder), factor);
        Scale(beams.WritableScales, factor);
        foreach (var rates in _rates)
            rates.Amplify(factor);
    }

    /// <summary>Fails on a rate that is not finite. The rates depend on every beam, so that vouches for all of them.</summary>
    public bool TryFinish(in Slot slot)
    {
        var beams = slot.Beams;
        beams.HasLayerSinrs = _users.HasModels || _options.SubbandSpread > 0;
        beams.AllowsForErrors |= beams.HasLayerSinrs;
        _users.Channel.TakeBeams(beams);
        _users.Crew.Run(_writeRates, slot);
        double signal = 0, interference = 0;
        foreach (var rates in _rates)
            (signal, interference) = (signal + rates.Signal, interference + rates.Interference);
        beams.ResidualInterference = signal > 0 ? interference / signal : 0;
        beams.AverageRates();
        return double.IsFinite(beams.SumRate);
    }

    private static void Scale(Span<double> values, double factor)
    {
        var vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        foreach (ref var vector in vectors)
            vector *= factor;
        foreach (ref double value in values[(vectors.Length * Vector<double>.Count)..])
            value *= factor;
    }

    /// <summary>Writes each subband's lane into a table whose subbands are so many entries apart.</summary>
    private static void Write(TV values, BandVector<T, TV> vector, Span<double> to, int offset, int step)
    {
        var lanes = Lanes<T, TV>.Of(ref values);
        for (int lane = 0; lane < vector.Subbands; lane++)
            to[(vector.First + lane) * step + offset] = Real.ToDouble(lanes[lane]);
    }

    /// <summary>The largest part of each subband becomes the largest word, so nothing overflows.</summary>
    private static void Round(WideMatrix<T, TV> baseband, int largestWord)
    {
        TV largest = TV.Constant(Real.Tiny<T>());
        for (int row = 0; row < baseband.Rows; row++)
        {
            for (int k = 0; k < baseband.Columns; k++)
                largest = TV.Max(largest, TV.Max(TV.Abs(baseband[row, k].Re), TV.Abs(baseband[row, k].Im)));
        }

        baseband.Scale(TV.Constant(largestWord) / largest);
        Elementwise<T, TV>.Round(baseband.Flat, 1);
    }

    private TV RadiatedPower(in WidePrecoder<T, TV> precoder, in WideMatrix<T, TV> baseband, Writing writing)
    {
        if (_options.Digital)
            return _users.Ports.IsIdentity && _options.BasebandBits is null ? precoder.Power : baseband.Power();
        var product = writing.Product.ColumnRange(0, baseband.Columns);
        Product<T, TV>.LowerMultiply(_users.Ports.FoldedGram, precoder.Beams.Flat, product.Flat);
        return precoder.Beams.Inner(product);
    }

    private void WriteCombiners(
        BandVector<T, TV> vector, in LaneMatrix<T> turns, BeamConfiguration beams, WideScratch<T, TV> scratch)
    {
        var writing = _writing[scratch.Index];
        int n = _options.Streams, each = _options.RxPorts * n, length = beams.Users * each;
        var all = writing.Combiners.ColumnRange(0, length);
        if (vector.Users < beams.Users)
            Elementwise<T, TV>.Clear(all.Flat);
        for (int user = 0; user < vector.Users; user++)
        {
            var to = all.Fold(_users.Positions[user] * each, _options.RxPorts, n);
            _users.Channel.WriteCombiner(vector, user, WideMatrix<T, TV>.Of(turns, user), to, scratch);
        }

        var combiners = beams.WritableCombiners.Slice(vector.First * length, vector.Subbands * length);
        Layout<T, TV>.ExportLanes(all, TV.Constant(1), vector.Subbands, combiners, length);
    }

    private void WriteRates(in Slot slot, int part, int worker)
    {
        var (vector, rates, writing, beams) = (_users.Vectors[part], _rates[part], _writing[worker], slot.Beams);
        var positions = _users.Positions;
        Span<TV> thermal = writing.Thermal[..vector.Users], expected = writing.Expected[..vector.Users];
        for (int user = 0; user < vector.Users; user++)
            (thermal[user], expected[user]) = _users.Channel.NoiseOf(vector, user, slot);
        rates.MeasurePowers(thermal);
        rates.Compute(thermal, writing.Rates);
        for (int user = 0; user < vector.Users; user++)
            Write(thermal[user], vector, beams.WritableSubbandRates, positions[user], beams.Users);
        if (!beams.AllowsForErrors)
            return;
        rates.Compute(expected, writing.Rates);
        for (int user = 0; user < vector.Users; user++)
            Write(expected[user], vector, beams.WritableSubbandExpectedRates, positions[user], beams.Users);
        for (int k = 0, n = _options.Streams; beams.HasLayerSinrs && k < vector.Streams; k++)
        {
            int layer = positions[k / n] * n + k % n;
            Write(
                WideRates<T, TV>.Sinr(writing.Rates, k / n, k % n), vector, beams.WritableLayerSinrs, layer * beams.Subbands, 1);
        }
    }

    /// <summary>A worker's scratch.</summary>
    private sealed class Writing(Workspace<T, TV> workspace, BeamformerOptions options)
    {
        public readonly WideMatrix<T, TV> Baseband = workspace.Wide(options.TxPorts, options.TotalStreams);
        public readonly WideMatrix<T, TV> Product = workspace.Wide(options.Digital ? 0 : options.TxPorts, options.TotalStreams);
        public readonly WideMatrix<T, TV> Combiners = workspace.Wide(1, options.TotalStreams * options.RxPorts);
        public readonly WideReals<TV> Thermal = workspace.Reals(options.Users), Expected = workspace.Reals(options.Users);
        public readonly WideRates<T, TV>.Scratch Rates = new(workspace, options);
    }
}
