using static BsPipeline.Offline.Commands;

namespace BsPipeline.Cli;

/// <summary>Every flag that stands for a configuration key. A new one is a line in <see cref="All"/>.</summary>
internal static class SettingCatalog
{
    private const Commands Solving = Run | Solve | Sweep;
    private const Commands Reading = Solving | Inspect;

    public static IReadOnlyList<Setting> All { get; } =
    [
        new("--users", "Beamformer:Users", Run | Sweep),
        new("--rx", "Beamformer:RxAntennas", Run | Sweep),
        new("--tx", "Beamformer:TxAntennas", Run | Sweep),
        new("--streams", "Beamformer:Streams", Solving) { SuitsAnyMethod = true },
        new("--snr-db", "SnrDb", Solving),
        new("--algorithm", "Beamformer:Algorithm", Solving) { SuitsAnyMethod = true, ValueName = "NAME" },
        new("--iterations", "Beamformer:Iterations", Solving) { SuitsAnyMethod = true },
        new("--pipelined", "Beamformer:Pipelined", Run | Solve),
        new("--track-every", "Beamformer:TrackEvery", Run | Solve),
        new("--workers", "Beamformer:Workers", Run | Solve),
        new("--cold", "Beamformer:Cold", Run | Solve) { SuitsAnyMethod = true },
        new("--digital", "Beamformer:Digital", Run | Solve) { SuitsAnyMethod = true },
        new("--phase-bits", "Beamformer:PhaseBits", Solving) { SuitsAnyMethod = true, NeedsPhaseShifters = true },
        new("--tx-chains", "Beamformer:TxChains", Solving) { NeedsPhaseShifters = true },
        new("--rx-chains", "Beamformer:RxChains", Run | Solve) { NeedsPhaseShifters = true },
        new("--sub-arrays", "Beamformer:SubArrays", Solving) { NeedsPhaseShifters = true },
        new("--analog-every-slots", "Beamformer:AnalogEverySlots", Run | Solve) { NeedsPhaseShifters = true },
        new("--calibration", "Calibration", Run | Solve) { ValueName = "TABLE.csv" },
        new("--tx-table", "TxTable", Solving) { ValueName = "TABLE", NeedsPhaseShifters = true },
        new("--rx-table", "RxTable", Solving) { ValueName = "TABLE", NeedsPhaseShifters = true },
        new("--beam-space", "Beamformer:BeamSpace", Solving) { NeedsPhaseShifters = true },
        new("--baseband-bits", "Beamformer:BasebandBits", Run | Solve),
        new("--chain-power-limit", "Beamformer:ChainPowerLimit", Run | Solve),
        new("--max-streams", "Beamformer:MaxStreams", Run | Solve) { ValueName = "LIST" },
        new("--element-power-limit", "Beamformer:ElementPowerLimit", Run | Solve),
        new("--protect", "Protect", Run | Solve) { ValueName = "FILE" },
        new("--protect-angles", "Beamformer:ProtectAngles", Run | Solve) { ValueName = "LIST" },
        new("--protect-db", "Beamformer:ProtectDb", Run | Solve),
        new("--max-gain-db", "Beamformer:MaxGainDb", Run | Solve),
        new("--array-rows", "Beamformer:ArrayRows", Run | Solve),
        new("--array-polarizations", "Beamformer:ArrayPolarizations", Run | Solve),
        new("--start", "Beamformer:Start", Run | Solve),
        new("--seed", "Beamformer:Seed", Solving)
        {
            SecondKey = "Emulator:Seed",
            Description = "Seeds the subspace and random starts, and the emulator if there is one.",
        },
        new("--precision", "Precision", Run | Solve),
        new("--predict-slots", "PredictSlots", Run | Solve),
        new("--csi-error", "Emulator:CsiErrorVariance", Solving) { FileKey = "Soundings:ErrorVariance" },
        new("--sound-every", "Soundings:Every", Solving),
        new("--filter-csi", "Soundings:Filter", Run | Solve),
        new("--tx-rows", "Soundings:TxRows", Run | Solve),
        new("--rx-rows", "Soundings:RxRows", Run | Solve),
        new("--model", "Emulator:Model", Run | Sweep) { ValueName = "NAME" },
        new("--polarizations", "Emulator:Site:Polarizations", Run | Sweep),
        new("--uplink-snr-db", "Emulator:UplinkSnrDb", Run | Sweep),
        new("--csi-delay", "Emulator:CsiDelaySlots", Solving) { FileKey = "File:CsiDelay" },
        new("--doppler", "Emulator:SpeedMetersPerSecond", Run | Sweep) { Description = "Doppler cycles per slot." },
        new("--slots", "Slots", Run | Sweep),
        new("--dashboard", "Http:Dashboard", Run),
        new("--file", "Source", Run | Sweep) { ValueName = "FILE", Description = "Take the channels from this file." },
        new("--axes", "File:Axes", Reading) { ValueName = "LIST" },
        new("--variable", "File:Variable", Reading) { ValueName = "NAME" },
        new("--normalize", "File:Normalize", Reading),
        new("--uplink", "File:Uplink", Reading),
        new("--subbands", "Beamformer:Subbands", Reading) { FileKey = "File:Subbands", SuitsAnyMethod = true },
        new("--tx-array", "File:Trace:TxArray", Reading) { ValueName = "RxC" },
        new("--rx-array", "File:Trace:RxArray", Reading) { ValueName = "RxC" },
        new("--tx-azimuth", "File:Trace:TxAzimuth", Reading),
        new("--tx-tilt", "File:Trace:TxTilt", Reading),
        new("--rx-azimuth", "File:Trace:RxAzimuth", Reading),
        new("--carrier-ghz", "File:Trace:CarrierGhz", Reading),
        new("--span-mhz", "File:Trace:SpanMhz", Reading),
        new("--base-station", "File:Trace:BaseStation", Reading),
        new("--qd-phase", "File:Trace:QdPhase", Reading) { ValueName = "FORM" },
        new("--tracer-power-dbm", "File:Trace:TracerPowerDbm", Reading),
        new("--links", "File:Trace:Links", Reading) { ValueName = "LIST" },
        new("--blocks-per-step", "File:Trace:BlocksPerStep", Reading),
        new("--slots-per-step", "File:Trace:SlotsPerStep", Reading),
    ];

    public static IEnumerable<Setting> Of(Commands command) => All.Where(setting => setting.Commands.HasFlag(command));
}
