namespace BsPipeline.Csi;

/// <summary>How stored numbers stand for the real ones.</summary>
/// <param name="Scale">What they are multiplied by.</param>
/// <param name="Offset">What is added then.</param>
/// <param name="Missing">The stored number that marks a gap, if there is one.</param>
internal sealed record Packing(double Scale, double Offset, double? Missing)
{
    public double Undo(double stored) => stored == Missing ? double.NaN : stored * Scale + Offset;
}
