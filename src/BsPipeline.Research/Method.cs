namespace BsPipeline.Research;

/// <summary>The algorithms and bounds that are not on the slot path.</summary>
internal enum Baseline
{
    Rbd,
    Wmmse,
    HybridBd,
    HybridRcd,
    Tensdecomp,
    HybridDop,
    Dpc,
    DpcStreams,
}

/// <summary>An algorithm as users name it: NAME, then any of +MODIFIER.</summary>
internal sealed record Method(string Name, Algorithm? Fast, Baseline? Baseline, IReadOnlySet<string> Modifiers)
{
    public const int PaperIterations = 20;

    private static readonly string[] BaselineNames =
        ["rbd", "wmmse", "hybrid-bd", "hybrid-rcd", "tensdecomp", "hybrid-dop", "dpc", "dpc-streams"];
    private static readonly string[][] SweepOnly = [["filter"]];
    private static readonly string[] FastNames = [.. Enum.GetNames<Algorithm>().Select(name => name.ToLowerInvariant())];

    public bool IsBound => Baseline is Research.Baseline.Dpc or Research.Baseline.DpcStreams;

    public bool IsHybridBaseline => Baseline is >= Research.Baseline.HybridBd and <= Research.Baseline.HybridDop;

    /// <summary>False for the methods that make one pass, whatever number of iterations they are given.</summary>
    public bool Iterates => Fast is not (null or Algorithm.Ezf or Algorithm.Rzf)
        || Baseline is Research.Baseline.Wmmse or Research.Baseline.HybridDop or Research.Baseline.DpcStreams;

    public Factorizer Factorizer => this switch
    {
        _ when Has("aree") => Factorizer.Aree,
        _ when Has("realtime") => Factorizer.RealTime,
        _ => Factorizer.PeAltMin,
    };

    public static string Names(bool withBounds) => string.Join(", ", FastNames.Concat(BaselineNames[..(withBounds ? ^0 : ^2)]));

    public static Method Parse(string text, string setting, bool withBounds)
    {
        string[] parts = text.Trim().ToLowerInvariant().Split('+');
        int fast = Array.IndexOf(FastNames, parts[0]), baseline = Array.IndexOf(BaselineNames, parts[0]);
        var method = new Method(
            string.Join('+', parts),
            fast < 0 ? null : (Algorithm)fast,
            baseline < 0 ? null : (Baseline)baseline,
            parts[1..].ToHashSet());
        if ((fast < 0 && baseline < 0) || (method.IsBound && !withBounds))
            throw new BadInputException($"{setting} is '{text}' but takes one of {Names(withBounds)}.");

        string[][] groups = method switch
        {
            { Fast: not null } =>
                [["digital", "hybrid"], ["random", "subspace"], ["cold"], ["strongest"], .. withBounds ? SweepOnly : []],
            { Baseline: Research.Baseline.HybridDop } => [["pe-altmin", "aree", "realtime"], ["unrefined"], ["unquantized"]],
            { IsHybridBaseline: true } => [["unquantized"]],
            _ => [],
        };
        if (method.Modifiers.Except(groups.SelectMany(group => group)).Any() || groups.Any(group => group.Count(method.Has) > 1))
        {
            string valid = groups.Length == 0
                ? "none"
                : string.Join(", ", groups.Select(group => string.Join(" or ", group.Select(word => $"+{word}"))));
            throw new BadInputException($"{setting} '{text}' has a modifier that does not go with {parts[0]}; it takes {valid}.");
        }

        return method;
    }

    public bool Has(string modifier) => Modifiers.Contains(modifier);

    /// <summary>
    /// The options with this method's choices. Baselines get the layout of their result: words only if they have them.
    /// </summary>
    public BeamformerOptions Apply(BeamformerOptions options)
    {
        if (Fast is { } algorithm)
        {
            return options with
            {
                Algorithm = algorithm,
                Digital = Has("digital") || (options.Digital && !Has("hybrid")),
                Start = StartOr(options.Start),
                Cold = options.Cold || Has("cold"),
                StrongestBeams = options.StrongestBeams || Has("strongest"),
            };
        }

        if (IsHybridBaseline && options.Subbands > 1)
        {
            throw new BadInputException($"{Name} is defined for one subband and there are {options.Subbands}; "
                + "pick one with the axis _, or use rdop or wdop.");
        }

        return options with
        {
            Digital = !IsHybridBaseline || Has("unquantized"),
            Iterations = options.Iterations ?? PaperIterations,
        };
    }

    private CombinerStart StartOr(CombinerStart configured)
    {
        if (Has("random"))
            return CombinerStart.Random;
        return Has("subspace") ? CombinerStart.Subspace : configured;
    }
}
