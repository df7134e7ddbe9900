namespace BsPipeline.Native;

/// <summary>bspipe_field.</summary>
internal enum Field
{
    F,
    W,
    Rates,
    ExpectedRates,
    BasebandF,
    BasebandW,
    TxWords,
    RxWords,
    TxBeams,
    RxBeams,
    BasebandWords,
    BasebandScale,
    UserIds,
    Served,
    Iterations,
    Late,
}

/// <summary>A configuration's parts as dense arrays.</summary>
internal static class Fields
{
    public const int MaxRank = 4;

    public static int Shape(BeamConfiguration beams, Field field, Span<long> lengths)
    {
        var options = beams.Options;
        int bands = beams.Subbands, users = beams.Users, layers = users * beams.Streams;
        ReadOnlySpan<long> shape = field switch
        {
            Field.F => [bands, beams.TxAntennas, layers],
            Field.W => [bands, users, beams.RxAntennas, beams.Streams],
            Field.Rates or Field.ExpectedRates => [bands, users],
            Field.BasebandF when beams.IsHybrid => [bands, beams.TxChains, layers],
            Field.BasebandW when beams.IsHybrid => [bands, users, beams.RxChains, beams.Streams],
            Field.TxWords when beams.IsHybrid && !options.HasTxBeams => [beams.TxAntennas, beams.TxChains],
            Field.RxWords when beams.IsHybrid && !options.HasRxBeams => [users, beams.RxAntennas, beams.RxChains],
            Field.TxBeams when options.HasTxBeams => [beams.TxChains],
            Field.RxBeams when options.HasRxBeams => [users, beams.RxChains],
            Field.BasebandWords when options.BasebandBits is not null => [bands, beams.TxChains, layers, 2],
            Field.BasebandScale when options.BasebandBits is not null => [bands],
            Field.UserIds or Field.Served => [users],
            Field.Iterations or Field.Late => [],
            _ => throw new BadInputException($"Beams of these options have no field {(int)field}."),
        };
        shape.CopyTo(lengths);
        return shape.Length;
    }

    /// <summary>Returns the bytes written.</summary>
    public static int Read(BeamConfiguration beams, Field field, Span<byte> buffer)
    {
        Span<long> lengths = stackalloc long[MaxRank];
        long count = 1;
        foreach (long length in lengths[..Shape(beams, field, lengths)])
            count *= length;
        return field switch
        {
            Field.F => Precoders(beams, Room<Complex>(buffer, count)),
            Field.W => Combiners(beams, Room<Complex>(buffer, count)),
            Field.Rates => Copy(beams.SubbandRates, buffer),
            Field.ExpectedRates => Copy(beams.SubbandExpectedRates, buffer),
            Field.BasebandF => Copy(beams.BasebandPrecoder, buffer),
            Field.BasebandW => Copy(beams.BasebandCombiners, buffer),
            Field.TxWords => Copy(beams.TxWords, buffer),
            Field.RxWords => Copy(beams.RxWords, buffer),
            Field.TxBeams => Copy(beams.TxBeams, buffer),
            Field.RxBeams => Copy(beams.RxBeams, buffer),
            Field.BasebandWords => Words(beams, Room<short>(buffer, count)),
            Field.BasebandScale => Copy(beams.BasebandScales, buffer),
            Field.UserIds => Copy(beams.UserIds, buffer),
            Field.Served => Served(beams, Room<bool>(buffer, count)),
            Field.Iterations => Copy([beams.Iterations], buffer),
            _ => Copy([beams.IsLate], buffer),
        };
    }

    private static unsafe Span<T> Room<T>(Span<byte> buffer, long count)
        where T : unmanaged => count * sizeof(T) <= buffer.Length
        ? MemoryMarshal.Cast<byte, T>(buffer)[..(int)count]
        : throw new BadInputException($"The field has {count * sizeof(T)} bytes, and the buffer {buffer.Length}.");

    private static int Bytes<T>(Span<T> values)
        where T : unmanaged => MemoryMarshal.AsBytes(values).Length;

    private static int Copy<T>(ReadOnlySpan<T> values, Span<byte> buffer)
        where T : unmanaged
    {
        var room = Room<T>(buffer, values.Length);
        values.CopyTo(room);
        return Bytes(room);
    }

    private static int Precoders(BeamConfiguration beams, Span<Complex> room)
    {
        for (int band = 0, each = room.Length / beams.Subbands; band < beams.Subbands && each > 0; band++)
            beams.GetPrecoder(room.Slice(band * each, each), band);
        return Bytes(room);
    }

    private static int Combiners(BeamConfiguration beams, Span<Complex> room)
    {
        for (int i = 0, each = beams.RxAntennas * beams.Streams; i < beams.Subbands * beams.Users; i++)
            beams.GetCombiner(i % beams.Users, room.Slice(i * each, each), i / beams.Users);
        return Bytes(room);
    }

    private static int Words(BeamConfiguration beams, Span<short> room)
    {
        beams.GetBasebandWords(room);
        return Bytes(room);
    }

    private static int Served(BeamConfiguration beams, Span<bool> room)
    {
        for (int user = 0; user < room.Length; user++)
            room[user] = beams.Status[user] == UserStatus.Served;
        return room.Length;
    }
}
