using System.Text.Json;
using static BsPipeline.Native.Arrays;

namespace BsPipeline.Native;

/// <summary>bspipe_store_field.</summary>
internal enum StoreField
{
    Csi = 300,
    UserIds,
    Ages,
    ErrorVariances,
}

/// <summary>A store of soundings for one beamformer. Its fields are those of its last forecast.</summary>
internal sealed class NativeStore : IFields
{
    private const string Known = "users, filter, tx_rows, rx_rows, max_age_slots";

    private static readonly Settings Names = new(JsonNamingPolicy.SnakeCaseLower.ConvertName);

    private readonly CsiStore _store;
    private readonly CsiFrame _sounding;
    private readonly long _maxAgeSlots;
    private long _newestSlot;

    public NativeStore(Engine engine, string settings)
    {
        var (method, precision) = (engine.Options, engine.Precision);
        var soundings = new SoundingOptions { Filter = true };
        var shape = method.Shape;
        foreach (var word in Word.AllOf(settings))
        {
            (shape, soundings) = word.Name switch
            {
                "users" => (shape with { Users = word.Whole }, soundings),
                "filter" => (shape, soundings with { Filter = word.Truth }),
                "tx_rows" => (shape, soundings with { TxRows = word.Whole }),
                "rx_rows" => (shape, soundings with { RxRows = word.Whole }),
                "max_age_slots" => (shape, soundings with { MaxAgeSlots = word.Whole }),
                _ => throw new BadInputException($"A store has no option '{word.Name}'; choose from {Known}."),
            };
        }

        shape.Validate(Names);
        soundings.Validate(Names, shape);
        Names.Require(
            !(method.BeamSpace && soundings.Filter), "filter", "set", "it needs the channels of antennas, not of beams");
        _store = new(new(shape, method.Streams, precision, soundings)
        {
            TakesSoundings = true,
            Modelled = soundings.Filter && method.TakesModels ? method : null,
        });
        (_sounding, Frame) = (new(shape, precision), new(shape, precision) { Users = 0 });
        (Owner, _maxAgeSlots) = (engine, soundings.MaxAgeSlots ?? long.MaxValue);
    }

    public Engine Owner { get; }

    /// <summary>The last forecast.</summary>
    public CsiFrame Frame { get; }

    /// <summary>Returns how many users' soundings were not finite or all zero.</summary>
    public int Add(in NativeFrame given, long slot)
    {
        given.Validate(_sounding.Shape.Users, "store");
        RequireSlot(slot);
        _sounding.Begin(0, slot, given.NoisePower);
        _sounding.Users = given.Users;
        _sounding.Fill(given.Samples(_sounding.Shape));
        given.UserIds.CopyTo(_sounding.UserIds);
        given.ErrorVariances.CopyTo(_sounding.ErrorVariances);
        given.MaxStreams.CopyTo(_sounding.MaxStreams);
        given.Interference.CopyTo(_sounding.Interference);
        _newestSlot = Math.Max(_newestSlot, slot);

        // The last forecast has borrowed models that are about to be renewed.
        Frame.Begin(0, slot, given.NoisePower);
        Frame.Users = 0;
        return _store.Add(_sounding, slot);
    }

    /// <summary>
    /// Fills <see cref="Frame"/> with the given frame's users, or with all if it names none. Returns their number.
    /// </summary>
    public int Forecast(in NativeFrame given, long slot)
    {
        given.Validate(Frame.Shape.Users, "store", needsSamples: false);
        RequireSlot(slot);
        Settings.Plain.Require(slot >= _newestSlot, nameof(slot), slot, $"the store has soundings of slot {_newestSlot} already");
        Frame.Begin(0, slot, given.NoisePower);
        Frame.Users = 0;
        if (given.UserIds.IsEmpty)
            _store.Fill(Frame, _maxAgeSlots);
        else if (_store.TryFill(Frame, _maxAgeSlots, given.UserIds) is { } lacking)
            throw new BadInputException($"The store has no sounding of user {lacking} that is usable in slot {slot}.");
        if (!given.Weights.IsEmpty && given.Users != Frame.Users)
            throw new BadInputException($"weights has {given.Users} values for {Frame.Users} users; give their user_ids too.");
        given.Weights.CopyTo(Frame.Weights);
        return Frame.Users;
    }

    public int Shape(int field, Span<long> lengths) => (StoreField)field switch
    {
        StoreField.Csi => SetShape(lengths, Frame.Shape.Subbands, Frame.Users, Frame.Shape.RxAntennas, Frame.Shape.TxAntennas),
        StoreField.UserIds or StoreField.Ages or StoreField.ErrorVariances => SetShape(lengths, Frame.Users),
        _ => throw new BadInputException($"A store has no field {field}."),
    };

    public int Read(int field, Span<byte> buffer) => (StoreField)field switch
    {
        StoreField.Csi => CopySamples(Frame, buffer),
        StoreField.UserIds => Copy<int>(Frame.UserIds, buffer),
        StoreField.Ages => Copy<long>(Frame.CsiAges, buffer),
        StoreField.ErrorVariances => Copy<float>(Frame.ErrorVariances, buffer),
        _ => throw new BadInputException($"A store has no field {field}."),
    };

    private static void RequireSlot(long slot) => Settings.Plain.InRange(nameof(slot), slot, 0, 1e15);
}
