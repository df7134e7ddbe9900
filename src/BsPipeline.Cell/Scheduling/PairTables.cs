using System.Numerics;

namespace BsPipeline.Runtime;

/// <summary>
/// What proportional fair knows of a cell's users, by seat: what each gains alone, and what any two cost each other. A store's
/// models bring this along. Otherwise it is measured on the samples, a few users in each slot. Powers are against a user's
/// thermal noise, with the transmit power shared evenly among all streams that a slot can have.
/// </summary>
internal sealed class PairTables
{
    // Signal spaces turn far more slowly than channels, so each is looked at once in this many slots.
    private const int SlotsPerLook = 32;

    private readonly ISpatialSignatures _signatures;
    private readonly StreamLimits _streamLimits;
    private readonly float[] _overlaps, _leaksTo, _leaksFrom, _gains, _aging;
    private readonly double[] _signatureGains;
    private readonly long[] _stamps;
    private readonly int _streams, _served, _looksPerSlot;
    private int _turn;

    public PairTables(CsiShape cell, BeamformerOptions beamformer, SamplePrecision precision)
    {
        Seats = (cell.Users + Vector<float>.Count - 1) / Vector<float>.Count * Vector<float>.Count;
        (_streams, _served) = (beamformer.Streams, beamformer.Users);
        _looksPerSlot = (cell.Users + SlotsPerLook - 1) / SlotsPerLook;
        _signatures = SpatialSignatures.Create(cell, _streams, precision);
        _streamLimits = new(beamformer);
        (_overlaps, _leaksTo, _leaksFrom) = (new float[Seats * Seats], new float[Seats * Seats], new float[Seats * Seats]);
        (_gains, _aging) = (new float[_streams * Seats], new float[Seats]);
        (_signatureGains, _stamps) = (new double[Seats], new long[Seats]);
    }

    /// <summary>The length of every row, which is a whole number of vectors.</summary>
    public int Seats { get; }

    /// <summary>What the leaks to each user are to be multiplied by, at the present age of its CSI.</summary>
    public ReadOnlySpan<float> Aging => _aging;

    /// <summary>Each user's SNR on one of its streams.</summary>
    public ReadOnlySpan<float> Gains(int stream) => _gains.AsSpan(stream * Seats, Seats);

    /// <summary>The share of its signal space that a user has in common with each other one.</summary>
    public ReadOnlySpan<float> Overlaps(int seat) => _overlaps.AsSpan(seat * Seats, Seats);

    /// <summary>What each other user's beams leak to this one through the error of its CSI.</summary>
    public ReadOnlySpan<float> LeaksTo(int seat) => _leaksTo.AsSpan(seat * Seats, Seats);

    /// <summary>What this user's beams leak to each other one.</summary>
    public ReadOnlySpan<float> LeaksFrom(int seat) => _leaksFrom.AsSpan(seat * Seats, Seats);

    /// <summary>A new user takes the seat.</summary>
    public void Open(int seat) => (_signatureGains[seat], _stamps[seat]) = (0, 0);

    public void Refresh(CsiFrame frame, ReadOnlySpan<int> seats, UserSeats newcomers)
    {
        if (frame.Forecasts.IsEmpty)
            Look(frame, seats, newcomers);
        else
            TakeModels(frame, seats);

        for (int position = 0; position < seats.Length; position++)
        {
            for (int spare = _streamLimits.Of(frame.UserIds[position], frame.MaxStreams[position]); spare < _streams; spare++)
                _gains[spare * Seats + seats[position]] = 0;
        }
    }

    private void Look(CsiFrame frame, ReadOnlySpan<int> seats, UserSeats newcomers)
    {
        _turn = (_turn + _looksPerSlot) % Math.Max(1, seats.Length);
        _aging.AsSpan().Clear();
        for (int position = 0, joined = 0; position < seats.Length; position++)
        {
            // Of a crowd that joins at once, most wait their turn to be looked at.
            int seat = seats[position];
            bool hasTurn = (position - _turn + seats.Length) % seats.Length < _looksPerSlot;
            if ((newcomers.IsNew(position) && joined++ < _served) || hasTurn)
            {
                (_signatureGains[seat], _stamps[seat]) = (_signatures.Refresh(seat, frame, position), 0);
                var overlaps = _signatures.Overlaps(seat);
                for (int other = 0; other < overlaps.Length; other++)
                    _overlaps[seat * Seats + other] = _overlaps[other * Seats + seat] = overlaps[other];
            }

            // The error of a user's CSI counts as noise, as it does for the beams.
            double noise = (frame.NoiseAt(position) + frame.ErrorVariances[position]) * _served * _streams;
            for (int stream = 0; stream < _streams; stream++)
                _gains[stream * Seats + seat] = Bounded(_signatureGains[seat] / noise);
        }
    }

    private void TakeModels(CsiFrame frame, ReadOnlySpan<int> seats)
    {
        double noise = frame.NoisePower * _served * _streams;
        for (int position = 0; position < seats.Length; position++)
        {
            var (model, age) = frame.Forecasts[position];
            int seat = seats[position];
            if (model is not null && model.Stamp != _stamps[seat])
                TakePairs(model, seat, frame.Forecasts, seats, _streams / noise);
            var (known, error) = model?.AgingAt(age) ?? default;
            // The pairs' leaks are against the thermal noise alone, since a user's interference may change between soundings.
            double thermalShare = frame.NoisePower / frame.NoiseAt(position);
            _aging[seat] = Bounded(error * thermalShare);
            for (int stream = 0; stream < _streams; stream++)
                _gains[stream * Seats + seat] = Bounded(known * thermalShare * model?.Pairs.Gains[stream] / noise ?? 0);
        }
    }

    /// <summary>A model has met only those that were made before it. The later ones bring the pair themselves.</summary>
    private void TakePairs(UserModel model, int seat, ReadOnlySpan<Forecast> forecasts, ReadOnlySpan<int> seats, double overNoise)
    {
        _stamps[seat] = model.Stamp;
        for (int position = 0; position < seats.Length; position++)
        {
            if (forecasts[position].Model is not { } earlier || earlier.Stamp > model.Stamp)
                continue;
            int there = earlier.Pairs.Seat, row = seat * Seats + seats[position], column = seats[position] * Seats + seat;
            _overlaps[row] = _overlaps[column] = model.Pairs.Overlaps[there];
            _leaksTo[row] = _leaksFrom[column] = Bounded(model.Pairs.LeaksIn[there] * overNoise);
            _leaksFrom[row] = _leaksTo[column] = Bounded(model.Pairs.LeaksOut[there] * overNoise);
        }
    }

    /// <summary>Keeps products of a few such powers finite, and takes NaN for zero.</summary>
    private static float Bounded(double power) => power > 0 ? (float)Math.Min(power, 1e15) : 0;
}
