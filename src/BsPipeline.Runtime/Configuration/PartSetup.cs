namespace BsPipeline.Runtime;

/// <summary>Asks the registries for the parts that a run's options name, and fits the options to the source.</summary>
internal static class PartSetup
{
    public static ICsiSource OpenSource(PipelineOptions options)
    {
        var request = Request(options);
        if (SourceKinds.Find(options.Source) is not { BringsShape: true })
        {
            options = options with { Beamformer = WithTables(options.Beamformer, options, null) };
            request = Request(options);
            request.Cell.Validate(new(name => name == nameof(CsiShape.Users) ? "Scheduler:CellUsers" : $"Beamformer:{name}"));
            options.Soundings.Validate(Settings.Plain.Section(nameof(options.Soundings)), request.Cell);
        }

        // Such a source can be the largest part of a run, so the run is judged before it is built.
        var kind = SourceKinds.Of(options.Source);
        if (kind.CanRunDry)
            RunMemory.Require("A run", RunMemory.BytesWithSource(options), options, request.Cell);
        return Open(options);
    }

    /// <summary>Without the checks, for options that have passed them.</summary>
    public static ICsiSource Open(PipelineOptions options)
    {
        var source = SourceKinds.Of(options.Source).Open(Request(options));
        try
        {
            return OnCarrier(source, options);
        }
        catch
        {
            (source as IDisposable)?.Dispose();
            throw;
        }
    }

    /// <summary>Tells a source of the link's carrier, if there is one.</summary>
    public static ICsiSource OnCarrier(ICsiSource source, PipelineOptions options)
    {
        if (options.Carrier is not { } carrier)
            return source;
        int subbands = source.Shape.Subbands;
        Settings.Plain.Require(
            subbands <= carrier.Prbs, SourceKinds.FileOf(options.Source) is null ? "Beamformer:Subbands" : "File:Subbands",
            subbands, $"a link's subbands are whole resource blocks and its carrier has {carrier.Prbs}, so set it no higher");
        source.SpreadOver(carrier);
        return source;
    }

    public static SourceRequest Request(PipelineOptions options)
    {
        var cell = options.Scheduler.CellShape(options.Beamformer);
        return new()
        {
            Text = options.Source,
            Cell = cell,
            Beamformer = options.Beamformer,
            Precision = options.Precision,
            SlotMicroseconds = options.SlotMicroseconds,
            AirSlotMicroseconds = options.AirSlot,
            Loop = options.Loop,
            Emulator = options.EmulatorInUse,
            File = options.File,
            Listen = options.Listen,
            RequireMemory = (what, bytes) => RunMemory.Require(what, bytes, options, cell),
        };
    }

    /// <summary>
    /// A checked copy of the options with the source's sizes and length, and the tables that they name. It warns of what seems
    /// misread in either.
    /// </summary>
    public static PipelineOptions FitTo(ICsiSource source, PipelineOptions options, bool scheduled, Action<string>? warn = null)
    {
        if (!scheduled)
            source.RequireServable(Settings.Plain);
        var shape = source.Shape;
        int users = scheduled ? Math.Min(shape.Users, options.Beamformer.Users) : shape.Users;
        var beamformer = options.Beamformer.For(shape with { Users = users });
        if (options.Calibration is { } table)
            beamformer.Calibration = ResponseTable.Read(table, beamformer.CalibratedParts, warn);
        beamformer = WithTables(OnArrayOf(source, beamformer, options), options, warn);
        if (options.Link.Enabled)
        {
            // A live channel changes within a subband, though the link cannot see that.
            var linked = beamformer with
            {
                Coding = beamformer.Algorithm == Algorithm.Wdop ? CellLink.Coding(options.CellOptions) : null,
                SubbandSpread = source.IsLive ? CarrierGrid.WholeSpread : source.Grid?.Spread ?? 0,
            };
            beamformer = linked.HasSubbandsInLanes ? linked : beamformer;
        }

        options.Soundings.Validate(Settings.Plain.Section(nameof(options.Soundings)), shape);
        long? slots = source.SlotCount is { } count ? Math.Min(count, options.Slots ?? long.MaxValue) : options.Slots;
        options = options with { Beamformer = beamformer, Slots = slots };
        if (warn is not null)
            Doubts(source, options).ToList().ForEach(warn);
        return options;
    }

    /// <summary>A copy with the source's planar array, where a limit needs one and the options leave it open.</summary>
    public static BeamformerOptions OnArrayOf(ICsiSource source, BeamformerOptions beamformer, PipelineOptions options)
    {
        if (!beamformer.NeedsArray)
            return beamformer;

        Settings.Plain.Require(
            source.ArrayRows is null || !(options.Emulator.Site.ColumnElements > 1),
            "Emulator:Site:ColumnElements", options.Emulator.Site.ColumnElements,
            "angles and the cap on the gain are for antennas half a wavelength apart, so leave out one of them");

        // Sources and soundings count a row for each polarisation.
        int polarizations = beamformer.ArrayPolarizations ?? source.Polarizations;
        int? rows = source.ArrayRows?.Tx ?? options.Soundings.TxRows;
        return beamformer with
        {
            ArrayRows = beamformer.ArrayRows ?? (rows % polarizations == 0 ? rows / polarizations : null),
            ArrayPolarizations = polarizations > 1 ? polarizations : beamformer.ArrayPolarizations,
        };
    }

    /// <summary>The first drop has the seed itself, as a run does.</summary>
    public static EmulatorOptions OfDrop(EmulatorOptions emulator, int drop) =>
        emulator with { Seed = drop == 0 ? emulator.Seed : (long)new SplitMix(emulator.Seed, ~(long)drop).NextBits() };

    /// <summary>The built-in front ends of a run, as KIND:TARGET.</summary>
    public static IEnumerable<string> Frontends(PipelineOptions options, ICsiSource source)
    {
        bool emulatesRadio = options.EmulatedRadio ?? source.WantsEmulatedRadio;
        return emulatesRadio ? FrontendFactory.WithEmulatedRadio(options.Frontends) : options.Frontends;
    }

    private static IEnumerable<string> Doubts(ICsiSource source, PipelineOptions options)
    {
        var ofLink = LinkDoubts.Of(options.CellOptions, source.Grid);
        foreach (string doubt in source.Doubts(options.NoisePower, Settings.Plain).Concat(ofLink))
            yield return doubt;
        if (options.Beamformer.WorkersDoubt(options.Precision, "Beamformer:Workers") is { } ofWorkers)
            yield return ofWorkers;
        if (source.Steps is { } steps && steps.TrueSlots(options.AirSlot) is { } slots && slots != steps.SlotsPerStep)
        {
            yield return FormattableString.Invariant(
                $"The trace's steps are {steps.Seconds:G4} s apart and are played {steps.SlotsPerStep * options.AirSlot:G6} µs")
                + FormattableString.Invariant($" apart; for its true speed set File:Trace:SlotsPerStep to {slots}.");
        }
    }

    /// <summary>A checked copy with the beam tables that the options name.</summary>
    private static BeamformerOptions WithTables(BeamformerOptions beamformer, PipelineOptions options, Action<string>? warn)
    {
        var names = new Settings(name =>
            name is nameof(options.TxTable) or nameof(options.RxTable) or nameof(options.Calibration) or nameof(options.Protect)
                ? name
                : $"{nameof(options.Beamformer)}:{name}");
        beamformer = BeamTableFile.Load(beamformer, options.TxTable, options.RxTable, names, warn);
        if (options.Protect is { } directions)
            beamformer.Protect = BeamTableFile.Read(directions, warn);
        beamformer.Validate(names);
        LimitRules.RequireDirections(beamformer, names);
        return beamformer;
    }
}
