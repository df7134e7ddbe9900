using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>The flags that choose the method and describe the array.</summary>
internal sealed class BeamformerFlags
{
    private readonly Option<int?> _streams = Flags.Whole("--streams", "Streams per user. Required.");
    private readonly Option<string?> _algorithm =
        Flags.Text("--algorithm", "NAME", $"One of {Research.Method.Names(withBounds: false)}, with +modifiers; rdop by default.");
    private readonly Option<int?> _iterations = Flags.Whole("--iterations", "Exactly this many per slot; until converged by default.");
    private readonly Option<bool> _cold = Flags.Switch("--cold", "Start every slot afresh.");
    private readonly Option<bool> _digital = Flags.Switch("--digital", "One RF chain per antenna, no phase shifters.");
    private readonly Option<int?> _phaseBits = Flags.Whole("--phase-bits", "Bits per phase-shifter word, 1 to 12; 6 by default.");
    private readonly Option<int?> _txChains = Flags.Whole("--tx-chains", "RF chains at the base station; one per stream by default.");
    private readonly Option<int?> _rxChains = Flags.Whole("--rx-chains", "RF chains per user; one per stream by default.");
    private readonly Option<bool> _subArrays = Flags.Switch("--sub-arrays", "Each RF chain drives its own group of consecutive antennas.");
    private readonly Option<string?> _calibration = Flags.Text("--calibration", "TABLE.csv", "Each element's gain and phase offset.");
    private readonly Option<int?> _basebandBits = Flags.Whole("--baseband-bits", "F_BB as fixed-point words of this width, 2 to 16.");
    private readonly Option<double?> _chainLimit = Flags.Number("--chain-power-limit", "A chain's most power, as a multiple of an even share.");
    private readonly Option<int?> _analogEvery = Flags.Whole("--analog-every-slots", "Change the analog words only once in this many slots.");
    private readonly Option<CombinerStart?> _start = Flags.Choice<CombinerStart>("--start", "A new user's first combiner; ezf by default.");
    private readonly Option<int?> _seed = Flags.Whole("--seed", "Seeds the subspace and random starts.");

    public IEnumerable<Option> All => [_streams, _algorithm, _iterations, _cold, _digital, _phaseBits, .. SlotPathOnly];

    private Option[] SlotPathOnly => [_txChains, _rxChains, _subArrays, _calibration, _basebandBits, _chainLimit, _analogEvery, _start, _seed];

    public string? CalibrationPath(ParseResult parsed) => parsed.GetValue(_calibration);

    public Method? Method(ParseResult parsed) =>
        parsed.GetValue(_algorithm) is { } name ? Research.Method.Parse(name, _algorithm.Name, withBounds: false) : null;

    /// <summary>What the flags leave open is as in the recording, if there is one.</summary>
    public BeamformerOptions Read(ParseResult parsed, Method method, CsiShape shape, BeamformerOptions? recorded)
    {
        var defaults = (method.Fast is null ? null : recorded) ?? new BeamformerOptions().For(shape);
        var options = method.Apply(defaults with
        {
            Streams = parsed.GetValue(_streams) ?? recorded?.Streams
                ?? throw new BadInputException("--streams is missing; give the streams per user, such as --streams 2."),
            Iterations = parsed.GetValue(_iterations) ?? defaults.Iterations,
            Cold = parsed.GetValue(_cold) || defaults.Cold,
            Digital = parsed.GetValue(_digital) || (defaults.Digital && parsed.GetValue(_phaseBits) is null),
            PhaseBits = parsed.GetValue(_phaseBits) ?? defaults.PhaseBits,
            TxChains = parsed.GetValue(_txChains) ?? defaults.TxChains,
            RxChains = parsed.GetValue(_rxChains) ?? defaults.RxChains,
            SubArrays = parsed.GetValue(_subArrays) || (defaults.SubArrays && !parsed.GetValue(_digital)),
            Calibration = parsed.GetValue(_calibration) is { } table ? CalibrationTable.Read(table, shape.TxAntennas) : defaults.Calibration,
            BasebandBits = parsed.GetValue(_basebandBits) ?? defaults.BasebandBits,
            ChainPowerLimit = parsed.GetValue(_chainLimit) ?? defaults.ChainPowerLimit,
            AnalogEverySlots = parsed.GetValue(_analogEvery) ?? defaults.AnalogEverySlots,
            Start = parsed.GetValue(_start) ?? defaults.Start,
            Seed = parsed.GetValue(_seed) ?? defaults.Seed,
        });
        if (method.Fast is null)
            Refuse(parsed, method.Name, method.IsHybridRival ? [_digital, .. SlotPathOnly] : SlotPathOnly);
        if (options.Digital)
            Refuse(parsed, parsed.GetValue(_digital) ? _digital.Name : method.Name, [_phaseBits, _txChains, _rxChains, _subArrays, _analogEvery]);
        options.Validate(Flags.Names);
        return options;
    }

    private static void Refuse(ParseResult parsed, string choice, Option[] flags)
    {
        if (Flags.FirstGiven(parsed, flags) is { } flag)
            throw new BadInputException($"{flag} has no meaning with {choice}; leave out one of them.");
    }
}
