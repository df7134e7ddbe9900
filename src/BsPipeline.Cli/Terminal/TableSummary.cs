namespace BsPipeline.Cli;

/// <summary>What the chains of an array with beam tables choose from, in a few words.</summary>
internal static class TableSummary
{
    public static string Of(BeamformerOptions options)
    {
        string choices = $"{OfEnd(Codebook.OfTx(options), "tx")} and {OfEnd(Codebook.OfRx(options), "rx")}";
        return choices + (options.BeamSpace ? " in beam space" : "") + (options.StrongestBeams ? ", taking the strongest" : "");

        string OfEnd(Codebook? codebook, string end) =>
            codebook is null ? $"{options.PhaseBits}-bit {end} words" : Plural.Of(codebook.Beams, $"{end} beam");
    }
}
