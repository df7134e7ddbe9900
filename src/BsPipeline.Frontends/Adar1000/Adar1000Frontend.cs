namespace BsPipeline.Frontends;

/// <summary>Where one phase shifter of F_RF is wired.</summary>
/// <param name="Element">Its antenna.</param>
/// <param name="Chain">Its RF chain.</param>
/// <param name="Select">The chip-select line. Up to four chips share one.</param>
/// <param name="Chip">The chip's address, 0 to 3.</param>
/// <param name="Channel">The chip's channel, 0 to 3.</param>
/// <param name="Gain">Its transmit gain code.</param>
internal readonly record struct Adar1000Channel(int Element, int Chain, int Select, int Chip, int Channel, int Gain);

/// <summary>
/// Sets the transmit phases of Analog Devices ADAR1000 chips: the registers that have changed, then each changed chip's
/// latch. The register map is from the vendor's drivers and has not been run on hardware.
/// </summary>
internal sealed class Adar1000Frontend(
    string name, ISpiBus bus, IEnumerable<Adar1000Channel> map, Adar1000StartUp? startUp, bool mutes, TimeSpan maxAge)
    : IRfFrontend, IDisposable
{
    public const int PhaseBits = 7, WordBits = 24;

    private const int GainRegister = 0x1C, InPhaseRegister = 0x20, LatchRegister = 0x28, MemoryControlRegister = 0x38;
    private const int Registers = 0x39;
    private const int LatchTransmit = 0x02, BypassBeamMemory = 0x60, Unknown = -1;

    // The datasheet's I and Q bytes for the 128 phase states. Rounded cosines and sines do not reproduce them.
    private static readonly byte[] States = Convert.FromHexString(
        "3F203F213F233F243F263E273E283D2A3D2B3C2D3C2E3B2F3A30393138333734"
        + "3635353634373338323830392F3A2E3A2C3B2B3C2A3C283C273D253D243D223D"
        + "213D013D033D043D063D073C083C0A3C0B3B0D3A0E3A0F391138123813371436"
        + "163517341833193119301A2F1B2E1C2D1C2B1D2A1E281E271E261F241F231F21"
        + "1F201F011F031F041F061E071E081D0A1D0B1C0D1C0E1B0F1A10191118131714"
        + "1615151614171318121810190F1A0E1A0C1B0B1C0A1C081C071D051D041D021D"
        + "011D211D231D241D261D271C281C2A1C2B1B2D1A2E1A2F193118321833173416"
        + "361537143813391139103A0F3B0E3C0D3C0B3D0A3E083E073E063F043F033F01");

    private readonly Chip[] _chips =
    [
        .. map.GroupBy(channel => (channel.Select, channel.Chip))
            .OrderBy(chip => chip.Key)
            .Select(chip => new Chip([.. chip.OrderBy(c => c.Channel)])),
    ];

    private Adar1000StartUp? _pendingStartUp = startUp;

    public string Name => name;

    public bool IsUrgent => bus.IsLive;

    public bool DropsLateSlots => true;

    public TimeSpan MostAge => bus.IsLive ? maxAge : TimeSpan.MaxValue;

    /// <summary>The writes of a slot in which every phase changes.</summary>
    public int MaxWords => _chips.Sum(chip => 2 * chip.Channels.Length + 1);

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        if (!beams.IsLate && beams.Users > 0)
            Set(beams);
    }

    /// <summary>The lowest gain, and a vector modulator with no output.</summary>
    public void Mute()
    {
        if (mutes)
            Set(null);
    }

    public void Complete() => bus.Complete();

    public void Dispose() => bus.Dispose();

    /// <summary>All resets come first, because the one for address 0 reaches every chip on its line.</summary>
    private void Start(Adar1000StartUp sequence)
    {
        bus.Begin("start");
        foreach (var chip in _chips)
        {
            Array.Fill(chip.Values, Unknown);
            Send(chip, Adar1000StartUp.ResetRegister, Adar1000StartUp.Reset);
        }

        Thread.Sleep(Adar1000StartUp.ResetTime);
        foreach (var chip in _chips)
        {
            foreach (var (register, value) in sequence.Preparation)
                Send(chip, register, value);
        }

        WriteChannels(null);
        foreach (var chip in _chips)
        {
            foreach (var (register, value) in sequence.Enabling(chip.Channels.Select(channel => channel.Channel)))
                Send(chip, register, value);
        }

        bus.End();
    }

    private void Set(BeamConfiguration? beams)
    {
        try
        {
            if (beams is not null && _pendingStartUp is not null)
            {
                Start(_pendingStartUp);
                _pendingStartUp = null;
            }

            bus.Begin(beams is null ? "mute" : "slot", beams?.Slot);
            WriteChannels(beams);
            bus.End();
        }
        catch
        {
            // After a failed write there is no knowing what the chips hold.
            Array.ForEach(_chips, chip => Array.Fill(chip.Values, Unknown));
            throw;
        }
    }

    private void WriteChannels(BeamConfiguration? beams)
    {
        foreach (var chip in _chips)
        {
            Write(chip, MemoryControlRegister, BypassBeamMemory);
            foreach (var channel in chip.Channels)
            {
                int state = beams is null
                    ? 0
                    : beams.TxWords[channel.Element * beams.TxChains + channel.Chain] << (PhaseBits - beams.PhaseBits);
                Write(chip, GainRegister + channel.Channel, beams is null ? 0 : channel.Gain);
                Write(chip, InPhaseRegister + 2 * channel.Channel, beams is null ? 0 : States[2 * state]);
                Write(chip, InPhaseRegister + 2 * channel.Channel + 1, beams is null ? 0 : States[2 * state + 1]);
            }
        }

        // The latches come last, so that the chips change as nearly together as they can.
        foreach (var chip in _chips)
            Write(chip, LatchRegister, LatchTransmit);
    }

    private void Write(Chip chip, int register, int value)
    {
        if (chip.Values[register] == value)
            return;
        Send(chip, register, value);
        chip.Values[LatchRegister] = Unknown;
        chip.Values[register] = value;
    }

    private void Send(Chip chip, int register, int value) =>
        bus.Write(chip.Channels[0].Select, [(byte)(chip.Channels[0].Chip << 5 | register >> 8), (byte)register, (byte)value]);

    private sealed record Chip(Adar1000Channel[] Channels)
    {
        public int[] Values { get; } = [.. Enumerable.Repeat(Unknown, Registers)];
    }
}
