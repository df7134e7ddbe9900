using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>The payload of a CSI frame: user ids, weights and samples, and then those of the users' lists that it has.</summary>
internal static class CsiCodec
{
    /// <summary>Each of these flags adds four bytes for each user, in the order of their bits.</summary>
    private const WireFlags Lists = WireFlags.Errors | WireFlags.MaxStreams | WireFlags.Interference;

    public static long PayloadBytes(in WireHeader header) =>
        8L * header.Users + ListBytes(header, Lists) + (long)header.Shape.Samples * header.NumberBytes
        + (header.Has(WireFlags.InParts) ? (long)header.Users * header.RxAntennas * header.TxAntennas : 0);

    public static int MaxBytes(CsiShape shape, SamplePrecision precision) =>
        WireHeader.Bytes + 20 * shape.Users + shape.Samples * precision.SampleBytes();

    /// <summary>The length of a whole frame.</summary>
    public static int Bytes(CsiFrame frame) => WireHeader.Bytes + (int)PayloadBytes(HeaderOf(frame, 0));

    /// <summary>Writes the whole frame and returns its length.</summary>
    public static int Encode(CsiFrame frame, Span<byte> destination, WireFlags flags = 0)
    {
        var header = HeaderOf(frame, flags);
        var payload = new PayloadCursor(destination[WireHeader.Bytes..]);
        frame.UserIds.CopyTo(payload.Take<int>(frame.Users));
        frame.Weights.CopyTo(payload.Take<float>(frame.Users));
        frame.Bytes.CopyTo(payload.Take<byte>(frame.Bytes.Length));
        frame.Marks.CopyTo(payload.Take<PairMark>(frame.Marks.Length));
        if (header.Has(WireFlags.Errors))
            frame.ErrorVariances.CopyTo(payload.Take<float>(frame.Users));
        if (header.Has(WireFlags.MaxStreams))
            frame.MaxStreams.CopyTo(payload.Take<int>(frame.Users));
        if (header.Has(WireFlags.Interference))
            frame.Interference.CopyTo(payload.Take<float>(frame.Users));
        return header.Seal(destination, payload.Position);
    }

    public static bool Fits(in WireHeader header, CsiShape shape) =>
        header.Users <= shape.Users && header.Shape with { Users = shape.Users } == shape;

    /// <summary>Fills a frame that <see cref="Fits"/> from a checked payload.</summary>
    public static void Decode(in WireHeader header, Span<byte> bytes, CsiFrame frame)
    {
        frame.Cell = header.Cell;
        frame.Slot = header.Slot;
        frame.NoisePower = header.NoisePower;
        frame.Users = header.Users;
        var payload = new PayloadCursor(bytes);
        payload.Take<int>(frame.Users).CopyTo(frame.UserIds);
        payload.Take<float>(frame.Users).CopyTo(frame.Weights);
        frame.Fill(payload.TakeNumbers(header, header.Shape.Samples));
        frame.DropMarks();
        if (header.Has(WireFlags.InParts))
            payload.Take<PairMark>(frame.AddMarks().Length).CopyTo(frame.Marks);
        frame.ErrorVariances.Clear();
        frame.MaxStreams.Clear();
        frame.Interference.Clear();
        ErrorVariances(header, bytes).CopyTo(frame.ErrorVariances);
        List<int>(header, bytes, WireFlags.MaxStreams).CopyTo(frame.MaxStreams);
        List<float>(header, bytes, WireFlags.Interference).CopyTo(frame.Interference);
    }

    /// <summary>Whether the beamformer would take the frame's noise power, ids, weights, streams and interference.</summary>
    public static bool HasUsableUsers(in WireHeader header, ReadOnlySpan<byte> payload)
    {
        var weights = MemoryMarshal.Cast<byte, float>(payload.Slice(4 * header.Users, 4 * header.Users));
        var input = new SlotInput(default, header.NoisePower, weights)
        {
            MaxStreams = List<int>(header, payload, WireFlags.MaxStreams),
            Interference = List<float>(header, payload, WireFlags.Interference),
        };

        return input.IsUsable && Beamformer.AreDistinct(MemoryMarshal.Cast<byte, int>(payload[..(4 * header.Users)]));
    }

    /// <summary>Empty if the frame has none.</summary>
    public static ReadOnlySpan<float> ErrorVariances(in WireHeader header, ReadOnlySpan<byte> payload) =>
        List<float>(header, payload, WireFlags.Errors);

    private static int ListBytes(in WireHeader header, WireFlags lists) =>
        4 * header.Users * BitOperations.PopCount((uint)(header.Flags & lists));

    private static ReadOnlySpan<TValue> List<TValue>(scoped in WireHeader header, ReadOnlySpan<byte> payload, WireFlags list)
        where TValue : struct =>
        MemoryMarshal.Cast<byte, TValue>(payload[^ListBytes(header, Lists & ~(list - 1))..][..ListBytes(header, list)]);

    private static WireHeader HeaderOf(CsiFrame frame, WireFlags flags) => new()
    {
        Kind = WireKind.Csi,
        Cell = frame.Cell,
        Slot = frame.Slot,
        Users = (ushort)frame.Users,
        RxAntennas = (ushort)frame.Shape.RxAntennas,
        TxAntennas = (ushort)frame.Shape.TxAntennas,
        Subbands = (ushort)frame.Shape.Subbands,
        Numbers = WireHeader.NumbersOf(frame.Precision),
        Scale = frame.Precision == SamplePrecision.Int16 ? frame.Scale : 0,
        Flags = flags | (frame.HasErrors ? WireFlags.Errors : 0) | (frame.Marks.IsEmpty ? 0 : WireFlags.InParts)
            | (frame.MaxStreams.ContainsAnyExcept(0) ? WireFlags.MaxStreams : 0)
            | (frame.Interference.ContainsAnyExcept(0) ? WireFlags.Interference : 0),
        NoisePower = frame.NoisePower,
    };
}

/// <summary>Walks through a payload, field by field.</summary>
internal ref struct PayloadCursor(Span<byte> bytes)
{
    private readonly Span<byte> _bytes = bytes;

    public int Position { get; private set; }

    public Span<TField> Take<TField>(int count)
        where TField : struct
    {
        var fields = MemoryMarshal.Cast<byte, TField>(_bytes[Position..])[..count];
        Position += MemoryMarshal.AsBytes(fields).Length;
        return fields;
    }

    public void WriteNumbers(ReadOnlySpan<Complex> values, SamplePrecision precision) =>
        SampleConversion.Convert(
            MemoryMarshal.AsBytes(values), SamplePrecision.Double,
            Take<byte>(values.Length * precision.SampleBytes()), precision);

    public void ReadNumbers(in WireHeader header, Span<Complex> to) =>
        TakeNumbers(header, to.Length).CopyTo(MemoryMarshal.AsBytes(to), SamplePrecision.Double);

    public ChannelSamples TakeNumbers(scoped in WireHeader header, int count)
    {
        var precision = header.Numbers switch
        {
            WireNumbers.ScaledInt16 => SamplePrecision.Int16,
            WireNumbers.Complex64 => SamplePrecision.Single,
            _ => SamplePrecision.Double,
        };
        return new(Take<byte>(count * header.NumberBytes), precision, header.Scale);
    }
}
