namespace BsPipeline.Cli;

/// <summary>The flags that choose the method.</summary>
internal sealed class BeamformerFlags
{
    private readonly Option<int?> _streams = Flags.Whole("--streams", "Streams per user. Required.");
    private readonly Option<Algorithm?> _algorithm = Flags.Choice<Algorithm>("--algorithm", "The method; rdop by default.");
    private readonly Option<int?> _iterations = Flags.Whole("--iterations", "Exactly this many per slot; until converged by default.");
    private readonly Option<bool> _cold = Flags.Switch("--cold", "Start every slot afresh.");
    private readonly Option<bool> _digital = Flags.Switch("--digital", "One RF chain per antenna, no phase shifters.");
    private readonly Option<int?> _phaseBits = Flags.Whole("--phase-bits", "Bits per phase-shifter word, 1 to 12; 6 by default.");
    private readonly Option<int?> _txChains = Flags.Whole("--tx-chains", "RF chains at the base station; one per stream by default.");
    private readonly Option<int?> _rxChains = Flags.Whole("--rx-chains", "RF chains per user; one per stream by default.");
    private readonly Option<CombinerStart?> _start = Flags.Choice<CombinerStart>("--start", "A new user's first combiner; ezf by default.");
    private readonly Option<int?> _seed = Flags.Whole("--seed", "Seeds the subspace and random starts.");

    public IEnumerable<Option> All => [_streams, _algorithm, _iterations, _cold, _digital, _phaseBits, _txChains, _rxChains, _start, _seed];

    public BeamformerOptions Read(ParseResult parsed, CsiShape shape)
    {
        bool digital = parsed.GetValue(_digital);
        if (digital && new[] { _phaseBits, _txChains, _rxChains }.FirstOrDefault(flag => parsed.GetValue(flag) is not null) is { } hybrid)
            throw new BadInputException($"--digital has no phase shifters or shared chains; leave out it or {hybrid.Name}.");

        var defaults = new BeamformerOptions().For(shape);
        var options = defaults with
        {
            Streams = parsed.GetValue(_streams) ?? throw new BadInputException("--streams is missing; give the streams per user, such as --streams 2."),
            Algorithm = parsed.GetValue(_algorithm) ?? defaults.Algorithm,
            Iterations = parsed.GetValue(_iterations),
            Cold = parsed.GetValue(_cold),
            Digital = digital,
            PhaseBits = parsed.GetValue(_phaseBits) ?? defaults.PhaseBits,
            TxChains = parsed.GetValue(_txChains),
            RxChains = parsed.GetValue(_rxChains),
            Start = parsed.GetValue(_start) ?? defaults.Start,
            Seed = parsed.GetValue(_seed) ?? defaults.Seed,
        };
        options.Validate(Flags.Names);
        return options;
    }
}
