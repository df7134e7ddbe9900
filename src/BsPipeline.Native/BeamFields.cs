using static BsPipeline.Native.Arrays;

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
    Loads,
    RxMask,
}

/// <summary>A configuration's parts as dense arrays.</summary>
internal sealed class BeamFields(BeamConfiguration beams) : IFields
{
    public BeamConfiguration Beams => beams;

    public int Shape(int field, Span<long> lengths)
    {
        var options = beams.Options;
        int bands = beams.Subbands, users = beams.Users, layers = users * beams.Streams;
        ReadOnlySpan<long> shape = (Field)field switch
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
            Field.Loads when options.HasLimits => [5],
            Field.RxMask when options.HeedsAbsentAntennas => [users, beams.RxAntennas],
            Field.UserIds or Field.Served => [users],
            Field.Iterations or Field.Late => [],
            _ => throw new BadInputException($"Beams of these options have no field {field}."),
        };
        return SetShape(lengths, shape);
    }

    public int Read(int field, Span<byte> buffer)
    {
        long count = this.Count(field);
        return (Field)field switch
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
            Field.Loads => Copy([beams.Loads], buffer),
            Field.RxMask => RxMask(beams, Room<bool>(buffer, count)),
            _ => Copy([beams.IsLate], buffer),
        };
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

    private static int RxMask(BeamConfiguration beams, Span<bool> room)
    {
        for (int i = 0; i < room.Length; i++)
            room[i] = !beams.AbsentAntennasOf(i / beams.RxAntennas)[i % beams.RxAntennas];
        return room.Length;
    }

    private static int Served(BeamConfiguration beams, Span<bool> room)
    {
        for (int user = 0; user < room.Length; user++)
            room[user] = beams.Status[user] == UserStatus.Served;
        return room.Length;
    }
}
