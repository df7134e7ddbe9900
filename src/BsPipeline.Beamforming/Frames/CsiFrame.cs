using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>One slot's channel state. The downlink is y = H·x, with no conjugate. Frames are meant to be refilled.</summary>
public sealed partial class CsiFrame
{
    private readonly AlignedBuffer _samples;
    private readonly int[] _userIds, _wanted, _maxStreams;
    private readonly float[] _weights, _errorVariances, _interference;
    private readonly bool[] _wasNonFinite;
    private readonly long[] _stamps, _ages;
    private readonly TrueRays[] _rays;
    private readonly IOtherCells?[] _otherCells;
    private AlignedBuffer? _truth;
    private PairMark[]? _marks;
    private bool _hasMarks;
    private int _wantedCount;
    private float _scale = 1, _trueScale = 1;

    /// <summary>Creates a frame of zeros for users 0, 1, 2, … with a noise power of 1.</summary>
    /// <exception cref="BadInputException">The shape is empty, past the limits or too large for the memory.</exception>
    public CsiFrame(CsiShape shape, SamplePrecision precision)
        : this(shape, precision, Limits.Subbands)
    {
    }

    private CsiFrame(CsiShape shape, SamplePrecision precision, int maxSubbands)
    {
        shape.Validate(Settings.Plain, maxSubbands);
        Shape = shape;
        Precision = precision;
        Users = shape.Users;
        _samples = NewSamples();
        _userIds = [.. Enumerable.Range(0, shape.Users)];
        _wanted = new int[shape.Users];
        _weights = [.. Enumerable.Repeat(1f, shape.Users)];
        _errorVariances = new float[shape.Users];
        _interference = new float[shape.Users];
        _maxStreams = new int[shape.Users];
        _stamps = new long[shape.Users];
        _ages = new long[shape.Users];
        _rays = new TrueRays[shape.Users];
        _otherCells = new IOtherCells?[shape.Users];
        _wasNonFinite = new bool[shape.Users];
        _borrowedByPosition = new SharedSamples?[shape.Users];
        _forecasts = new Forecast[shape.Users];
        _loans = new Loan?[shape.Users];
    }

    /// <summary>The frame's capacity.</summary>
    public CsiShape Shape { get; }

    /// <summary>The type of its samples.</summary>
    public SamplePrecision Precision { get; }

    /// <summary>The cell. Warm state does not carry over from one cell to another.</summary>
    public int Cell { get; set; }

    /// <summary>The slot number.</summary>
    public long Slot { get; set; }

    /// <summary>Noise power per receive antenna over the base station's total transmit power: 1/snr.</summary>
    public double NoisePower { get; set; } = 1;

    /// <summary>The users in this slot, up to the capacity. Set it before the ids and samples.</summary>
    public int Users
    {
        get;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(value, Shape.Users);
            field = value;
        }
    }

    /// <summary>A distinct id for each user. Warm state follows the id, not the position.</summary>
    public Span<int> UserIds => _userIds.AsSpan(0, Users);

    /// <summary>What each user's rate counts for in <see cref="Algorithm.Wdop"/>: finite, not negative, and 1 at first.</summary>
    public Span<float> Weights => _weights.AsSpan(0, Users);

    /// <summary>
    /// The variance of the error in each of a user's coefficients: finite, not negative, and 0 at first. The beams and
    /// <see cref="BeamConfiguration.ExpectedRates"/> treat what that error lets through as further noise.
    /// </summary>
    public Span<float> ErrorVariances => _errorVariances.AsSpan(0, Users);

    /// <summary>
    /// The mean power that each of a user's antennas gets from other cells, in the unit of <see cref="NoisePower"/>: finite, not
    /// negative, and 0 at first. It counts as further noise of that user.
    /// </summary>
    public Span<float> Interference => _interference.AsSpan(0, Users);

    /// <summary>Each user's most streams. 0, as at first, leaves that to the <see cref="BeamformerOptions"/>.</summary>
    public Span<int> MaxStreams => _maxStreams.AsSpan(0, Users);

    /// <summary>
    /// The ids of the users whom the pipeline would like sounded in the next slot, the most urgent first. It asks for one
    /// sounding of each user in <see cref="SoundingOptions.Every"/> slots on average, and for none where that is 1.
    /// </summary>
    public ReadOnlySpan<int> WantedSoundings => _wanted.AsSpan(0, _wantedCount);

    /// <summary>What a unit of <see cref="Integers"/> is worth; 1 at first. Other precisions ignore it.</summary>
    public float Scale
    {
        get => _scale;
        set
        {
            _scale = value;
            _wasNonFinite.AsSpan().Clear();
        }
    }

    /// <summary>The samples of a 16-bit frame as re, im, re, im, …, in the order of <see cref="Samples"/>.</summary>
    public Span<short> Integers => Precision == SamplePrecision.Int16
        ? MemoryMarshal.Cast<byte, short>(Bytes)
        : throw new InvalidOperationException($"The frame holds {Precision} precision samples, not integers.");

    /// <summary>By position, the users whose 16-bit samples are zeros that stand for CSI that is not finite.</summary>
    internal ReadOnlySpan<bool> WasNonFinite => _wasNonFinite.AsSpan(0, Users);

    /// <summary>
    /// By position, a number that a store changes whenever a user's samples do; 0 where nobody vouches for that.
    /// </summary>
    internal Span<long> Stamps => _stamps.AsSpan(0, Users);

    /// <summary>By position, the slots since a user's channel was measured, where a store knows that.</summary>
    internal Span<long> CsiAges => _ages.AsSpan(0, Users);

    /// <summary>True when an emulator has recorded a true channel that differs from the estimate.</summary>
    internal bool HasTruth { get; set; }

    /// <summary>True when the true channel differs from the estimate too, but was not made for this slot.</summary>
    internal bool LacksTruth { get; set; }

    /// <summary>By position, what a link's true channel is made from, if the source's model has rays to give.</summary>
    internal Span<TrueRays> Rays => _rays.AsSpan(0, Users);

    /// <summary>By position, what stands behind the <see cref="Interference"/> where an emulator makes it.</summary>
    internal Span<IOtherCells?> OtherCells => _otherCells.AsSpan(0, Users);

    internal bool HasOtherCells => OtherCells is [not null, ..];

    /// <summary>
    /// A file's slot at all its frequencies, where a link rates them. It keeps all users when this frame is cut down to some.
    /// </summary>
    internal CsiFrame? WholeCarrier { get; set; }

    internal Span<byte> Bytes => _needsGathering ? Gather() : OwnBytes;

    /// <summary>The channel that the beams will really meet.</summary>
    internal Span<byte> TrueBytes => HasTruth ? _truth!.AsSpan<byte>()[..ByteCount] : Bytes;

    /// <summary>The error of 16-bit samples. It only matters beside a user who is some 70 dB above the noise.</summary>
    internal double RoundingVariance =>
        Precision == SamplePrecision.Int16 && float.IsFinite(_scale) ? (double)_scale * _scale / 6 : 0;

    /// <summary>[user, rx, tx]: how much of each pair a sweep has measured. Empty when it has all of them in full.</summary>
    internal Span<PairMark> Marks => _hasMarks ? _marks.AsSpan(0, Users * Shape.RxAntennas * Shape.TxAntennas) : [];

    internal bool HasErrors => ErrorVariances.ContainsAnyExcept(0);

    internal ChannelSamples Estimate => new(Bytes, Precision, _scale);

    internal ChannelSamples Truth => new(TrueBytes, Precision, HasTruth ? _trueScale : _scale);

    private int ByteCount => (Shape with { Users = Users }).Samples * Precision.SampleBytes();

    /// <summary>The samples in the order subband, user, rx, tx, for reading or filling in place.</summary>
    /// <typeparam name="TSample"><see cref="Complex32"/> or <see cref="Complex"/>, as <see cref="Precision"/> says.</typeparam>
    public Span<TSample> Samples<TSample>()
        where TSample : unmanaged => Precisions.Of<TSample>() == Precision
        ? MemoryMarshal.Cast<byte, TSample>(Bytes)
        : throw new InvalidOperationException($"The frame holds {Precision} precision samples, not {typeof(TSample).Name}.");

    /// <summary>Fills the samples, converting the precision. A 16-bit frame is scaled to its largest part.</summary>
    /// <typeparam name="TSample"><see cref="Complex32"/> or <see cref="Complex"/>.</typeparam>
    public void CopyFrom<TSample>(ReadOnlySpan<TSample> channel)
        where TSample : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(channel.Length, ByteCount / Precision.SampleBytes(), nameof(channel));
        Fill(new(MemoryMarshal.AsBytes(channel), Precisions.Of<TSample>()));
    }

    /// <summary>A frame that is never served, and so may have more frequencies than there can be subbands.</summary>
    internal static CsiFrame OfFrequencies(CsiShape shape, SamplePrecision precision) =>
        new(shape, precision, Limits.Frequencies);

    /// <summary>A user's noise power with the interference that it has reported.</summary>
    internal double NoiseAt(int position) => NoisePower + _interference[position];

    /// <summary>Takes as many samples as the frame's users have.</summary>
    internal void Fill(ChannelSamples samples)
    {
        if (Precision != SamplePrecision.Int16)
        {
            samples.CopyTo(Bytes, Precision);
        }
        else if (samples.Precision == Precision)
        {
            samples.Bytes.CopyTo(Bytes);
            Scale = samples.Scale;
        }
        else
        {
            _scale = SampleRounding.Round(samples, Shape with { Users = Users }, Integers, _wasNonFinite);
        }
    }

    /// <summary>For a caller who is about to write every usable user's 16-bit samples again.</summary>
    internal void Rescale(float scale) => _scale = scale;

    /// <summary>For a source that writes 16-bit samples of both the estimate and the true channel.</summary>
    internal void ScaleBoth(float scale) => Scale = _trueScale = scale;

    /// <summary>Makes the present samples the true channel, before an estimate takes their place.</summary>
    internal void KeepAsTruth()
    {
        ReserveTruth();
        HasTruth = true;
        Bytes.CopyTo(TrueBytes);
        _trueScale = _scale;
    }

    /// <summary>Throws unless the frame has this precision and shape, apart from its capacity for users.</summary>
    internal void RequireFormat(CsiShape shape, SamplePrecision precision)
    {
        if (Precision != precision || Users > shape.Users || Shape with { Users = shape.Users } != shape)
            throw new ArgumentException($"The frame is {Shape} in {Precision} precision, but {shape} in {precision} was set up.");
    }

    /// <summary>Prepares a reused frame for a source: all users, numbered from 0.</summary>
    internal void Begin(int cell, long slot, double noisePower)
    {
        Cell = cell;
        Slot = slot;
        NoisePower = noisePower;
        Users = Shape.Users;
        HasTruth = LacksTruth = false;
        _wantedCount = 0;
        DropMarks();
        ReturnLoans();
        for (int user = 0; user < _userIds.Length; user++)
        {
            _userIds[user] = user;
            _weights[user] = 1;
            _errorVariances[user] = _interference[user] = _maxStreams[user] = 0;
            _stamps[user] = _ages[user] = 0;
            _rays[user] = default;
            _otherCells[user] = null;
        }
    }

    internal void AskForSoundings(ReadOnlySpan<int> userIds) => userIds.CopyTo(_wanted.AsSpan(0, _wantedCount = userIds.Length));

    /// <summary>Copies all but the samples.</summary>
    internal void CopyHeaderFrom(CsiFrame other)
    {
        Cell = other.Cell;
        Slot = other.Slot;
        NoisePower = other.NoisePower;
        Users = other.Users;
        other.UserIds.CopyTo(_userIds);
        other.Weights.CopyTo(_weights);
        other.ErrorVariances.CopyTo(_errorVariances);
        other.Interference.CopyTo(_interference);
        other.MaxStreams.CopyTo(_maxStreams);
    }

    /// <summary>Drops all users but those at these ascending positions.</summary>
    internal void KeepOnly(ReadOnlySpan<int> positions)
    {
        int length = Block(0, 0).End.Value, kept = 0;
        for (int subband = 0; subband < Shape.Subbands; subband++)
        {
            foreach (int position in positions)
            {
                if (subband * Users + position != kept)
                {
                    if (_borrowedByPosition[position] is null && _forecasts[position].Model is null)
                        OwnBytes[Block(subband, position)].CopyTo(OwnBytes[(kept * length)..]);
                    if (HasTruth)
                        TrueBytes[Block(subband, position)].CopyTo(TrueBytes[(kept * length)..]);
                }

                kept++;
            }
        }

        for (int i = 0; i < positions.Length; i++)
        {
            _userIds[i] = _userIds[positions[i]];
            _weights[i] = _weights[positions[i]];
            _errorVariances[i] = _errorVariances[positions[i]];
            _interference[i] = _interference[positions[i]];
            _maxStreams[i] = _maxStreams[positions[i]];
            _stamps[i] = _stamps[positions[i]];
            _ages[i] = _ages[positions[i]];
            _rays[i] = _rays[positions[i]];
            _otherCells[i] = _otherCells[positions[i]];
            _wasNonFinite[i] = _wasNonFinite[positions[i]];
            _borrowedByPosition[i] = _borrowedByPosition[positions[i]];
            _forecasts[i] = _forecasts[positions[i]];
            int pairs = Marks.Length / Users;
            Marks.Slice(positions[i] * pairs, pairs).CopyTo(Marks[(i * pairs)..]);
        }

        Users = positions.Length;
        _needsGathering = HasLoans;
    }

    /// <summary>One user's H in one subband, within <see cref="Bytes"/> or <see cref="TrueBytes"/>.</summary>
    internal Range Block(int subband, int position)
    {
        int length = Shape.RxAntennas * Shape.TxAntennas * Precision.SampleBytes(), start = (subband * Users + position) * length;
        return start..(start + length);
    }

    /// <summary>Makes room for <see cref="Marks"/>. Only the first call allocates.</summary>
    internal void ReserveMarks() => _marks ??= PinnedArray.Create<PairMark>(Shape.Users * Shape.RxAntennas * Shape.TxAntennas);

    /// <summary>Gives the frame marks to fill.</summary>
    internal Span<PairMark> AddMarks()
    {
        ReserveMarks();
        _hasMarks = true;
        return Marks;
    }

    internal void DropMarks() => _hasMarks = false;

    /// <summary>Makes room for a true channel. Only the first call allocates.</summary>
    internal void ReserveTruth() => _truth ??= NewSamples();

    private AlignedBuffer NewSamples() => MemoryGuard.Build("A frame", Shape, MemoryGuard.LowerShape,
        () => new AlignedBuffer((long)Shape.Samples * Precision.SampleBytes()));
}
