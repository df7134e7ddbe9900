namespace BsPipeline.Beamforming;

/// <summary>Which tables fit which arrays.</summary>
internal static class TableRules
{
    public static void Validate(BeamformerOptions options, Settings settings)
    {
        string choices = $"{settings[nameof(options.TxTable)]}, {settings[nameof(options.RxTable)]} "
            + $"or {settings[nameof(options.BeamSpace)]}";
        if (options.StrongestBeams && !options.HasBeamIndices)
            throw new BadInputException($"There are no beams to take the strongest of; give {choices}.");
        settings.Require(!(options.Digital && options.HasBeamIndices), nameof(options.Digital), "set",
            $"a digital array has no beams to choose, so leave out it or {choices}");
        if (options.BeamSpace)
            ValidateSweep(options, settings);
        if (options.TxTable is { } tx)
            ValidateTx(tx, options, settings);
        if (options.RxTable is not { } rx)
            return;
        settings.Require(rx.Elements == options.RxAntennas, nameof(options.RxTable), rx,
            $"a user has {options.RxAntennas} antennas, so give an array [beam, element] with that many elements");
        RequireEnoughBeams(Codebook.OfRx(options)!, nameof(options.RxTable), rx, settings);
    }

    private static void ValidateSweep(BeamformerOptions options, Settings settings)
    {
        string flag = settings[nameof(options.BeamSpace)];
        string remedy = $"the sweep of {flag} is measured through the beams already, so leave out one of them";
        settings.Require(options.TxTable is null, nameof(options.TxTable), "set", remedy);
        settings.Require(options.RxTable is null, nameof(options.RxTable), "set", remedy);
        settings.Require(options.TxAntennas % options.TxPorts == 0, nameof(options.TxChains), options.TxChains,
            $"with {flag} the sweep's {options.TxAntennas} columns are the same number of beams for each chain, "
            + $"and {options.TxPorts} chains do not divide them");
    }

    private static void ValidateTx(BeamTable table, BeamformerOptions options, Settings settings)
    {
        bool fitsPanel = table.Elements * options.TxPorts == options.TxAntennas;
        string remedy = options switch
        {
            { SubArrays: true } when options.TxAntennas % options.TxPorts == 0 =>
                $", or the {options.TxAntennas / options.TxPorts} of one sub-array",
            { SubArrays: false } when fitsPanel => $", or set {settings[nameof(options.SubArrays)]}",
            _ => "",
        };
        settings.Require(table.Elements == options.TxAntennas || (options.SubArrays && fitsPanel), nameof(options.TxTable), table,
            $"the base station has {options.TxAntennas} antennas, "
            + $"so give an array [beam, element] with that many elements{remedy}");
        RequireEnoughBeams(Codebook.OfTx(options)!, nameof(options.TxTable), table, settings);
    }

    private static void RequireEnoughBeams(Codebook codebook, string name, BeamTable table, Settings settings)
    {
        int needed = codebook.HasPanels ? 1 : codebook.Chains;
        for (int chain = 0; chain < (codebook.HasPanels ? codebook.Chains : 1); chain++)
        {
            int usable = Enumerable.Range(0, table.Beams).Where(beam => codebook.Norm(chain, beam) > 0).Take(needed).Count();
            settings.Require(usable == needed, name, table, codebook.HasPanels
                ? $"all of its weights for sub-array {chain} are zero, so give that one a beam"
                : $"{needed} chains on the same antennas need as many beams that are not all zeros, so give more");
        }
    }
}
