using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>One user of a <see cref="CsiStore"/>.</summary>
internal interface ISoundedUser
{
    /// <summary>The slot of its last sounding; null while it has none.</summary>
    long? SoundedAt { get; }

    /// <summary>What a unit of its 16-bit samples is worth.</summary>
    float Scale { get; }

    /// <summary>Forgets its channel, and with <paramref name="wholly"/> also how well that could be foretold.</summary>
    void Forget(bool wholly);

    /// <summary>Whether a sounding, of any user, is finite and not all zero.</summary>
    bool CanLearn(CsiFrame frame, int position);

    /// <summary>Takes a sounding, unless it is not finite or all zero.</summary>
    bool TryLearn(CsiFrame frame, int position, long slot);

    /// <summary>
    /// Gives a frame its CSI for the frame's slot and at that scale, with its error variance. Returns whether that is a forecast.
    /// With <paramref name="isInFrame"/>, the frame has its last sounding there already.
    /// </summary>
    bool Give(CsiFrame frame, int position, float scale, bool isInFrame);

    /// <summary>The error variance that its CSI would have in a slot, without a further sounding.</summary>
    double ErrorVariance(long slot);
}

/// <summary>
/// A user's last sounding, its forecast, and the audits that say which of the two to serve and how far off that is. Variances are
/// kept relative to the user's power.
/// </summary>
internal sealed class SoundedUser<T, TV> : ISoundedUser
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // The filter is served only while it spares a user this share of its noise and interference, summed over the recent audits.
    // One audit may be luck.
    private const double NeededGain = 0.7;

    // A sounding with less signal than this share of its power is faint. Beams that are fitted to it mostly follow its noise,
    // and its audits are mostly noise too. Smaller shares than the second cannot be measured.
    private const double FaintShare = 0.2, MinSignalShare = 0.02;

    // Without the filter, the forecast is served only while it has leaked clearly less.
    private const double NeededShareOfLeak = 0.8;

    // In audited horizons: how far a forecast is carried, and how long the error goes on growing.
    private const double MaxForecast = 2, MaxAging = 8;

    // The forecast of a larger user is renewed only four times between two soundings, and those of a larger cell eight times.
    private const int MaxUserRenewedAlways = 4096, MaxCellRenewedAlways = 65_536;

    private readonly StoreSetup _setup;
    private readonly StoreScratch<T, TV> _scratch;
    private readonly ForecastAudit<T, TV> _audit;
    private readonly Forecaster<T, TV>? _forecaster;
    private readonly SharedSamples[] _versions;
    private readonly AbsentAntennas _absent;
    private readonly int _length;
    private SharedSamples _samples;
    private SoundingLevel _level;
    private double _variance, _noise;
    private long _horizon = 1, _validUntil, _stamp;
    private bool _servesForecast;

    public SoundedUser(StoreSetup setup, StoreScratch<T, TV> scratch)
    {
        _setup = setup;
        _scratch = scratch;
        _length = setup.Shape.RxAntennas * setup.Shape.TxAntennas;
        int blockBytes = setup.KeepsSamples ? _length * setup.Precision.SampleBytes() : 0;
        _versions = [.. Enumerable.Range(0, setup.Versions).Select(_ => new SharedSamples(Subbands, blockBytes))];
        _samples = _versions[0];
        _absent = new(setup.Shape.RxAntennas);
        _audit = new(scratch.Workspace, setup.Shape, scratch.Rank, scratch.Audit);
        _forecaster = setup.Forecasts ? new(scratch.Workspace, setup.Shape, setup.Options.Filter) : null;
    }

    public long? SoundedAt { get; private set; }

    public float Scale { get; private set; }

    private int Subbands => _setup.Shape.Subbands;

    private double SignalShare => Math.Max(1 - _variance / _level.Power, MinSignalShare);

    public void Forget(bool wholly)
    {
        SoundedAt = null;
        if (wholly)
            _audit.Clear();
    }

    public bool CanLearn(CsiFrame frame, int position) => SoundingLevel.Of(_scratch.Product, frame, position) is not null;

    public bool TryLearn(CsiFrame frame, int position, long slot)
    {
        if (SoundingLevel.Of(_scratch.Product, frame, position) is not { } amplitude)
            return false;
        var h = new ChannelView(frame.Estimate, frame.Shape);
        long gap = _level.Continue(amplitude, SoundedAt, slot);
        if (gap == 0)
            _audit.Abandon();
        double given = frame.ErrorVariances[position] > 0 ? frame.ErrorVariances[position] : _setup.Options.ErrorVariance;
        _variance = Math.Min(given / _level.Amplitude / _level.Amplitude, 1e6);
        _noise = Math.Clamp(frame.NoiseAt(position) / _level.Amplitude / _level.Amplitude, 1e-30, 1e30);
        Study(h, position, slot, gap);
        _servesForecast = gap > 0 && IsForecastBetter();
        if (_servesForecast)
            _absent.Find(h, position);
        _validUntil = long.MinValue;
        SoundedAt = slot;
        Scale = frame.Scale;
        BeginVersion();
        for (int subband = 0; _setup.KeepsSamples && !_servesForecast && subband < Subbands; subband++)
            h[subband, position].Bytes.CopyTo(_samples.Block(subband));
        return true;
    }

    public bool Give(CsiFrame frame, int position, float scale, bool isInFrame)
    {
        bool isForecast = Advance(frame.Slot);
        if (isForecast || !isInFrame)
            GiveSamples(frame, position, scale);
        frame.ErrorVariances[position] = (float)ErrorVariance(frame.Slot);
        frame.Stamps[position] = _setup.KeepsSamples ? _stamp : 0;
        return isForecast;
    }

    /// <summary>Brings its samples to a slot, and returns whether they are a forecast.</summary>
    private bool Advance(long slot)
    {
        if (!_servesForecast || slot <= _validUntil)
            return _servesForecast;
        long renewals = _length > MaxUserRenewedAlways ? 4 : 8;
        bool isSmall = _length <= MaxUserRenewedAlways && _setup.Shape.Samples <= MaxCellRenewedAlways;
        long slots = isSmall ? 1 : Math.Max(1, _forecaster!.Gap / renewals);
        _validUntil = slot + slots - 1;
        BeginVersion();
        double ahead = Math.Min(Age(slot) + (slots - 1) / 2.0, MaxForecast * _horizon);
        var (p, q) = _audit.Taps.At(ahead / _horizon) ?? (1, 0);
        for (int subband = 0; subband < Subbands; subband++)
        {
            _forecaster!.Forecast(subband, ahead, p, q * _horizon, _scratch.Channel);
            _scratch.Unload(_level.Amplitude, _samples.Block(subband), Scale);
            _absent.ClearRows(_samples.Block(subband));
        }

        GC.KeepAlive(_scratch);
        return true;
    }

    private void GiveSamples(CsiFrame frame, int position, float scale)
    {
        // Lending them must leave room for the next ones.
        bool hasOtherScale = frame.Precision == SamplePrecision.Int16 && Scale != scale;
        if (!hasOtherScale && Spare() is not null)
        {
            frame.Borrow(position, _samples);
            return;
        }

        for (int subband = 0; subband < Subbands; subband++)
        {
            var to = frame.OwnBytes[frame.Block(subband, position)];
            var samples = new ChannelSamples(_samples.Block(subband), _setup.Precision, Scale);
            if (hasOtherScale)
                SampleRounding.Round(samples, 1 / scale, MemoryMarshal.Cast<byte, short>(to));
            else
                samples.Bytes.CopyTo(to);
        }
    }

    public double ErrorVariance(long slot)
    {
        double fresh = (_servesForecast ? _forecaster!.FilteredVariance : null) ?? UnfilteredVariance();
        double audited = Coarse((_servesForecast ? _audit.OfForecast : _audit.OfStale).Variance(_noise));
        double age = Math.Min((double)Age(slot) / _horizon, MaxAging);
        double aging = Math.Min(Math.Max(0, audited - fresh) * age * age, Math.Max(audited, _level.Power));
        return Math.Min((fresh + aging) * _level.Amplitude * _level.Amplitude, float.MaxValue);
    }

    /// <summary>
    /// An audit is good to some tenths at best. Its last digits would differ with the filter's basis and the vector width, and
    /// over a few slots that can tip words, and with them a percent of the rate.
    /// </summary>
    private static double Coarse(double variance) => variance > 0 ? Math.Pow(2, Math.Round(8 * Math.Log2(variance)) / 8) : 0;

    /// <summary>
    /// Noisy CSI also overstates the channel, the more so the less of it is signal. In a faint sounding, the part of a beam's
    /// gain that is real falls with the square of the signal's share.
    /// </summary>
    private double UnfilteredVariance()
    {
        double variance = _variance / Math.Sqrt(SignalShare), overstated = FaintShare / SignalShare;
        return overstated > 1 ? (_noise + variance) * overstated * overstated - _noise : variance;
    }

    private long Age(long slot) => slot - SoundedAt!.Value + _setup.DelaySlots;

    private SharedSamples? Spare()
    {
        foreach (var version in _versions)
        {
            if (version != _samples && version.Borrowers == 0)
                return version;
        }

        return null;
    }

    /// <summary>To be called before all of the samples are written.</summary>
    private void BeginVersion()
    {
        _stamp = _scratch.NextStamp();
        _samples = _samples.Borrowers == 0 ? _samples : Spare()!;
    }

    /// <summary>Ends the audits that are due, updates the forecaster, and begins the next audit.</summary>
    private void Study(ChannelView h, int position, long slot, long gap)
    {
        long period = Math.Max(gap, _setup.Options.Every), oldest = period - 1 + _setup.DelaySlots;

        // The horizon is the first sounding that comes when this one has served for as long as any does.
        long horizon = period * ((Math.Max(oldest, 1) + period - 1) / period);
        bool closes = _audit.ClosesAt(slot, gap);
        bool opens = (oldest > 0 || _forecaster is not null || _setup.TakesSoundings) && _audit.OpensAt(slot, gap, horizon);
        if (!closes && !opens && _forecaster is null)
            return;

        var sounding = _scratch.Channel;
        int middle = Subbands / 2;
        _scratch.Load(h[middle, position], _level.Amplitude);
        _forecaster?.Begin(middle, sounding, gap, _variance);
        _forecaster?.Learn(middle, sounding);
        _variance = _forecaster?.Noise ?? _variance;
        _audit.Close(slot, gap, sounding, _variance);
        if (opens)
            OpenAudit(slot, horizon, gap);
        for (int subband = 0; _forecaster is not null && subband < Subbands; subband++)
        {
            if (subband == middle)
                continue;
            _scratch.Load(h[subband, position], _level.Amplitude);
            _forecaster.Learn(subband, sounding);
        }

        GC.KeepAlive(_scratch);
    }

    private void OpenAudit(long slot, long horizon, long gap)
    {
        var channel = _scratch.Channel;
        int middle = Subbands / 2;
        _horizon = horizon;
        _audit.Open(slot, horizon, _servesForecast ? _forecaster!.Level(middle) : channel, channel);
        if (_forecaster is null || gap == 0)
            return;
        _forecaster.Forecast(middle, horizon, 1, 0, channel);
        _audit.NoteLevel(channel);
        _forecaster.Forecast(middle, horizon, 0, horizon, channel);
        _audit.NoteTrend(channel);
    }

    private bool IsForecastBetter()
    {
        Miss forecast = _audit.OfForecast, stale = _audit.OfStale;
        if (!_setup.Options.Filter)
            return _audit.Taps.At(1) is not null && forecast.Leak < NeededShareOfLeak * stale.Leak;
        double gain = 1 - (_noise + forecast.Variance(_noise)) / (_noise + stale.Variance(_noise));
        return gain * forecast.Audits > NeededGain || SignalShare < FaintShare;
    }
}
