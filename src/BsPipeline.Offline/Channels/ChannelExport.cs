namespace BsPipeline.Offline;

/// <summary>Writes the emulator's true channels as a NumPy array, one drop after another along the slots' axis.</summary>
internal sealed class ChannelExport
{
    private readonly PipelineOptions _options;
    private readonly int _drops;
    private readonly long _slotsPerDrop;
    private readonly CsiFrame _frame;
    private ICsiSource _emulator;

    /// <summary>Checks the options, and sets up the first drop.</summary>
    public ChannelExport(PipelineOptions options, int drops)
    {
        options.Validate(Settings.Plain, scheduled: true);
        Settings.Plain.Require(
            SourceKinds.Find(options.Source) is EmulatorKind, nameof(options.Source), $"'{options.Source}'", "leave it out");
        Settings.Plain.InRange(nameof(options.Slots), options.Slots ?? 1, 1, 1e9);
        var shape = options.Scheduler.CellShape(options.Beamformer);
        shape.Validate(Settings.Plain.Section(nameof(options.Beamformer)));
        (_options, _drops, _slotsPerDrop) = (options, drops, options.Slots ?? 1);
        _frame = new CsiFrame(shape, options.Precision.Floating());
        _emulator = EmulatorOf(0);
        long[] subbands = shape.Subbands > 1 ? [shape.Subbands] : [];
        Axes = [Slots, .. subbands, shape.Users, shape.RxAntennas, shape.TxAntennas];
    }

    /// <summary>The slots of all drops together.</summary>
    public long Slots => _drops * _slotsPerDrop;

    /// <summary>[slot, subband, user, rx, tx], without the second axis for one subband.</summary>
    public long[] Axes { get; }

    public string Describe() => _emulator.Describe();

    /// <summary>Reports how many slots are written. Call it only once.</summary>
    public void Write(Stream stream, Action<long> report, CancellationToken cancellation)
    {
        stream.Write(NpyFormat.Header($"c{_frame.Precision.SampleBytes()}", Axes));
        for (int drop = 0; drop < _drops; drop++)
        {
            _emulator = drop == 0 ? _emulator : EmulatorOf(drop);
            for (long slot = 0; slot < _slotsPerDrop; slot++)
            {
                cancellation.ThrowIfCancellationRequested();
                _frame.Begin(0, slot, 1);
                _emulator.Read(_frame, cancellation);
                WriteBySeat(_frame, stream);
                report(drop * _slotsPerDrop + slot + 1);
            }
        }
    }

    private ICsiSource EmulatorOf(int drop)
    {
        var exact = _options.EmulatorInUse with { CsiErrorVariance = 0, UplinkSnrDb = null, CsiDelaySlots = 0 };
        return PartSetup.OnCarrier(
            new ChannelEmulator(_frame.Shape, _frame.Precision, _options.AirSlot, PartSetup.OfDrop(exact, drop)), _options);
    }

    /// <summary>A seat that is empty in this slot is all zeros.</summary>
    private static void WriteBySeat(CsiFrame frame, Stream stream)
    {
        int seats = frame.Shape.Users;
        for (int subband = 0; subband < frame.Shape.Subbands; subband++)
        {
            for (int seat = 0, position = 0; seat < seats; seat++)
            {
                bool isTaken = position < frame.Users && frame.UserIds[position] % seats == seat;
                stream.Write(isTaken ? frame.Bytes[frame.Block(subband, position++)] : new byte[frame.Block(0, 0).End.Value]);
            }
        }
    }
}
