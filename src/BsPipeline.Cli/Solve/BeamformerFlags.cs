using BsPipeline.Research;

namespace BsPipeline.Cli;

/// <summary>What the flags of <c>solve</c> say about the method and the array.</summary>
internal static class BeamformerFlags
{
    public static Method? Method(List<Assignment> given)
    {
        if (given.Find(flag => flag.Key == MethodRules.AlgorithmKey) is not { } algorithm)
            return null;
        var method = Research.Method.Parse(algorithm.Value!, algorithm.Spelling, withBounds: false);
        Assignment.RequireAgreement([.. given, .. MethodRules.OfModifiers(method, algorithm)]);
        return method;
    }

    /// <summary>What the flags leave open is as in the recording, if there is one.</summary>
    public static BeamformerOptions Read(List<Assignment> given, Method method, ICsiSource source, BeamformerOptions? recorded)
    {
        var shape = source.Shape;
        if (recorded is null && !given.Exists(flag => flag.Spelling == "--streams"))
            throw new BadInputException("--streams is missing; give the streams per user, such as --streams 2.");
        var inherited = (method.Fast is null ? null : recorded) ?? new BeamformerOptions().For(shape);
        var bound = Bind(given, inherited with { Streams = recorded?.Streams ?? inherited.Streams });
        if (bound.Calibration is { } table)
            bound.Beamformer.Calibration = ResponseTable.Read(table, bound.Beamformer.CalibratedParts, Output.Warning);
        MethodRules.OverrideInherited(given, bound.Beamformer);
        var options = method.Apply(bound.Beamformer);
        if (method.IsHybridBaseline)
            MethodRules.Refuse(given, method.Name, flag => flag.Key == MethodRules.DigitalKey);
        if (method.Fast is null)
            MethodRules.Refuse(given, method.Name, flag => flag.IsSlotPathOnly);
        if (options.Digital)
        {
            string choice = given.Find(flag => flag.Key == MethodRules.DigitalKey)?.Spelling ?? method.Name;
            MethodRules.Refuse(given, choice, flag => flag.NeedsPhaseShifters);
        }

        MethodRules.RefuseBitsWithoutWords(given, bound);
        options = BeamTableFile.Load(options, bound.TxTable, bound.RxTable, Flags.Names, Output.Warning);
        if (bound.Protect is { } directions)
            options.Protect = BeamTableFile.Read(directions, Output.Warning);
        options = PartSetup.OnArrayOf(source, options, bound);
        options.Validate(Flags.Names);
        if (bound.Beamformer.ProtectDb != recorded?.ProtectDb)
            LimitRules.RequireDirections(options, Flags.Names);
        return options;
    }

    /// <summary>Binds all but the algorithm, which may be one that the beamformer's options cannot name.</summary>
    public static PipelineOptions Bind(List<Assignment> given, BeamformerOptions beamformer)
    {
        var options = new PipelineOptions { Beamformer = beamformer };
        var bindable = given.Where(flag => flag.Key != MethodRules.AlgorithmKey);
        new UserSpellings(given).InErrorsOf(() => Assignment.Bind(bindable, options));
        return options;
    }
}
