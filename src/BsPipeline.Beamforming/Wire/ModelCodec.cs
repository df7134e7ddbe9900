using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// The models that a slot's beams were made from, as records of a file beside its recording. The recording has only the samples
/// that the models stand for, which are not enough for a replay. docs/frames.md is the specification.
/// </summary>
internal sealed class ModelCodec(BeamformerOptions options, SamplePrecision precision)
{
    public const string Suffix = ".models";
    public const int HeaderBytes = 20;

    private const uint Magic = 'B' | ('S' << 8) | ('P' << 16) | ('M' << 24), Version = 1;

    private UserModel[]? _models;

    public static int MaxBytes(BeamformerOptions options, SamplePrecision precision) =>
        HeaderBytes + options.Users * (sizeof(long) + UserModel.Bytes(options, precision));

    /// <summary>Writes a slot's record and returns its length.</summary>
    public static int Encode(CsiFrame frame, BeamConfiguration beams, Span<byte> destination)
    {
        var payload = new PayloadCursor(destination[HeaderBytes..]);
        foreach (var (model, age) in frame.Forecasts)
        {
            payload.Take<long>(1)[0] = model is null ? -1 : age;
            model?.Transfer(ref payload, reads: false);
        }

        uint checksum = Crc32.HashToUInt32(destination.Slice(HeaderBytes, payload.Position));
        MemoryMarshal.Write(destination, new Header(Magic, Version, payload.Position, checksum, Identify(beams)));
        return HeaderBytes + payload.Position;
    }

    /// <summary>The length of the record that starts so, if it belongs to these recorded beams; otherwise null.</summary>
    public int? LengthFor(ReadOnlySpan<byte> start, BeamConfiguration recorded) =>
        MemoryMarshal.Read<Header>(start) is { Magic: Magic, Version: Version, PayloadBytes: >= 0 } header
        && header.Beams == Identify(recorded) && header.PayloadBytes <= MaxBytes(options, precision) - HeaderBytes
            ? HeaderBytes + header.PayloadBytes
            : null;

    /// <summary>
    /// Lends a record's models to the frame of its slot. They are valid until the next call. Fails on a damaged record.
    /// </summary>
    public bool TryLend(Span<byte> record, CsiFrame frame)
    {
        var bytes = record[HeaderBytes..];
        if (MemoryMarshal.Read<Header>(record).Checksum != Crc32.HashToUInt32(bytes))
            return false;
        _models ??= SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(options));
        var payload = new PayloadCursor(bytes);
        for (int position = 0; position < frame.Users; position++)
        {
            if (bytes.Length - payload.Position < sizeof(long))
                return false;
            long age = payload.Take<long>(1)[0];
            if (age < 0)
                continue;
            if (bytes.Length - payload.Position < UserModel.Bytes(options, precision))
                return false;
            _models[position].Transfer(ref payload, reads: true);
            frame.Borrow(position, new Forecast(_models[position], age));
        }

        return true;
    }

    /// <summary>Both recordings and live beams have these bit for bit.</summary>
    private static uint Identify(BeamConfiguration beams) =>
        beams.Sequence ^ Crc32.HashToUInt32(MemoryMarshal.AsBytes(beams.SubbandRates));

    private readonly record struct Header(uint Magic, uint Version, int PayloadBytes, uint Checksum, uint Beams);

    private sealed class Factory(BeamformerOptions options) : ISimdFactory<UserModel[]>
    {
        public UserModel[] Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T>
        {
            var workspace = new Workspace<T, TV>();
            var samples = new ModelSamples<T, TV>(workspace, options);
            return [.. Enumerable.Range(0, options.Users).Select(
                _ => new UserModel<T, TV>(workspace, options, seats: 0, samples))];
        }
    }
}
