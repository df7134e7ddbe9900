namespace BsPipeline.Csi;

/// <summary>The emulated cell.</summary>
internal sealed class EmulatorKind : SourceKind
{
    private const string Word = "emulator";

    public override IEnumerable<string> Forms => [Word];

    public override bool CanRunDry => true;

    public override bool Matches(string text) => text.Equals(Word, StringComparison.OrdinalIgnoreCase);

    public override ICsiSource Open(SourceRequest request) => request.Beamformer.BeamSpace
        ? throw new BadInputException("Beamformer:BeamSpace needs sweeps from a file or the network; the emulator takes tables.")
        : new ChannelEmulator(request.Cell, request.Precision, request.AirSlotMicroseconds, request.Emulator);
}
