namespace BsPipeline.Csi;

/// <summary>The emulated cell.</summary>
internal sealed class EmulatorKind : SourceKind
{
    private const string Word = "emulator";

    public override IEnumerable<string> Forms => [Word];

    public override bool CanRunDry => true;

    public override bool Matches(string text) => text.Equals(Word, StringComparison.OrdinalIgnoreCase);

    public override ICsiSource Open(SourceRequest request) =>
        new ChannelEmulator(request.Cell, request.Precision, request.SlotMicroseconds, request.Emulator);
}
