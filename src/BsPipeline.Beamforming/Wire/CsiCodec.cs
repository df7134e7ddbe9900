using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>The payload of a CSI frame: user ids, weights, samples, and error variances if there are any.</summary>
internal static class CsiCodec
{
    public static long PayloadBytes(in WireHeader header) =>
        (header.Has(WireFlags.Errors) ? 12L : 8L) * header.Users + (long)header.Shape.Samples * header.NumberBytes
        + (header.Has(WireFlags.InParts) ? (long)header.Users * header.RxAntennas * header.TxAntennas : 0);

    public static int MaxBytes(CsiShape shape, SamplePrecision precision) =>
        WireHeader.Bytes + 12 * shape.Users + shape.Samples * precision.SampleBytes();

    /// <summary>Writes the whole frame and returns its length.</summary>
    public static int Encode(CsiFrame frame, Span<byte> destination, WireFlags flags = 0)
    {
        var header = new WireHeader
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
            Flags = flags | (frame.HasErrors ? WireFlags.Errors : 0) | (frame.Marks.IsEmpty ? 0 : WireFlags.InParts),
            NoisePower = frame.NoisePower,
        };
        var payload = new PayloadCursor(destination[WireHeader.Bytes..]);
        frame.UserIds.CopyTo(payload.Take<int>(frame.Users));
        frame.Weights.CopyTo(payload.Take<float>(frame.Users));
        frame.Bytes.CopyTo(payload.Take<byte>(frame.Bytes.Length));
        frame.Marks.CopyTo(payload.Take<PairMark>(frame.Marks.Length));
        if (header.Has(WireFlags.Errors))
            frame.ErrorVariances.CopyTo(payload.Take<float>(frame.Users));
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
        ErrorVariances(header, bytes).CopyTo(frame.ErrorVariances);
    }

    /// <summary>Whether the beamformer would take the frame's noise power, ids and weights.</summary>
    public static bool HasUsableUsers(in WireHeader header, ReadOnlySpan<byte> payload)
    {
        var weights = MemoryMarshal.Cast<byte, float>(payload.Slice(4 * header.Users, 4 * header.Users));
        return new SlotInput(default, header.NoisePower, weights).IsUsable
            && Beamformer.AreDistinct(MemoryMarshal.Cast<byte, int>(payload[..(4 * header.Users)]));
    }

    /// <summary>Empty if the frame has none.</summary>
    public static ReadOnlySpan<float> ErrorVariances(in WireHeader header, ReadOnlySpan<byte> payload) =>
        header.Has(WireFlags.Errors) ? MemoryMarshal.Cast<byte, float>(payload[^(4 * header.Users)..]) : [];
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
