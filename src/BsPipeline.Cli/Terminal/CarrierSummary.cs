namespace BsPipeline.Cli;

/// <summary>Where across the band the rates are taken, as labelled lines.</summary>
internal static class CarrierSummary
{
    /// <summary>The grid is null without a link.</summary>
    public static List<(string, string)> Of(CarrierGrid? grid, BeamformerOptions beamformer)
    {
        if (grid is null)
        {
            string where = beamformer.Subbands == 1 ? "" : $" in each of {beamformer.Subbands} subbands";
            return [("carrier", $"narrowband: rates are at one frequency{where}; only a link rates the whole carrier")];
        }

        string rated = grid.HasOwnPoints
            ? $"rated at {grid.Points.Count} frequenc{(grid.Points.Count == 1 ? "y" : "ies")}"
            : "each taken as flat, because the source has no finer frequencies";
        string cut = $"{Plural.Of(grid.Prbs, "resource block")} in {Plural.Of(grid.Middles.Count, "subband")}";
        List<(string, string)> facts = [("carrier", $"{cut}, {rated}")];
        const int Usual = LinkDoubts.LayersBeforeRelease18;
        if (beamformer.TotalStreams is > Usual and <= LinkDoubts.MaxLayers and var layers)
            facts.Add(("layers", $"up to {layers}; more than {Usual} need Release 18's reference signals"));
        return facts;
    }
}
