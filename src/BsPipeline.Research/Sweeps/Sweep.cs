namespace BsPipeline.Research;

/// <summary>One cell of a sweep: every algorithm at one value, on one realisation.</summary>
internal readonly record struct Trial(int Realization, int Point);

/// <summary>A checked sweep. A trial's result depends only on the settings and its own numbers.</summary>
internal sealed class Sweep
{
    private const int MaxRealizations = 10_000_000;

    private readonly ChannelFile? _file;
    private readonly SweepTables _tables;

    public Sweep(
        SweepOptions options, IReadOnlyList<double> values, ChannelFile? file, string fileIdentity, Settings settings,
        Action<string>? warn = null)
    {
        Options = options;
        Values = values;
        _file = file;
        _tables = new(options, settings, warn);
        Methods = [.. options.Algorithm.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries)
            .Select(name => Method.Parse(name, settings[nameof(options.Algorithm)], withBounds: true)).DistinctBy(m => m.Name)];
        settings.Require(Methods.Count > 0, nameof(options.Algorithm), "empty", $"choose from {Method.Names(withBounds: true)}");
        Realizations = options.Realizations ?? (int)Math.Min(file?.Slots ?? 100, 100);
        var maxRealizations = Math.Min(file?.Slots ?? MaxRealizations, MaxRealizations);
        settings.InRange(nameof(options.Realizations), Realizations, 1, maxRealizations);
        foreach (double value in values)
        {
            settings.Require(options.Over is SweepAxis.Snr or SweepAxis.CsiError or SweepAxis.Doppler
                || value == (int)value, nameof(options.Values), value, "this axis takes whole numbers");
            Check(options.At(value), settings);
        }

        var essence = options with
        {
            Title = null,
            Realizations = null,
            Values = string.Join(',', values),
            Algorithm = string.Join(',', Methods.Select(m => m.Name)),
            File = fileIdentity,
            TxTable = SweepTables.Identify(options.TxTable),
            RxTable = SweepTables.Identify(options.RxTable),
            Engine = Math.Max(
                options.Model is ChannelModel.Clustered || CdlTable.Has(options.Model) ? 0 : EngineChanges.OfScenarios,
                JournalIdentity.EngineOf(
                    from value in values
                    from method in Methods
                    where method.Fast is not null
                    select method.Apply(Size(options.At(value))))),
        };
        Identity = JournalIdentity.Of(essence);
    }

    public SweepOptions Options { get; }

    public IReadOnlyList<double> Values { get; }

    public IReadOnlyList<Method> Methods { get; }

    public int Realizations { get; }

    /// <summary>All that decides the results, and nothing else.</summary>
    public JournalIdentity Identity { get; }

    /// <summary>Why a key of the options changes no rate, as the end of a sentence; null if it does change one.</summary>
    public string? WhyIdle(string key) => IdleSweepKeys.Reason(key, Options.Over,
    [
        .. from point in Values.Select(Options.At)
           from method in Methods
           select (point, method, method.Apply(Size(point))),
    ]);

    /// <summary>Each trial with the work that gives its rates. Trials on the same channel share what is known about it.</summary>
    public IEnumerable<(Trial Trial, Func<double[]> Rates)> Plan(IEnumerable<Trial> trials)
    {
        bool sameChannel = Options.Over is SweepAxis.Snr or SweepAxis.Iterations or SweepAxis.PhaseBits;
        (int Realization, Lazy<Realization>? Channel) last = (-1, null);
        foreach (var trial in trials)
        {
            var point = Options.At(Values[trial.Point]);
            if (point.IsSounded)
            {
                yield return (trial, () => [.. Methods.Select(SoundedRate)]);
                continue;
            }

            var channel = sameChannel && last.Realization == trial.Realization
                ? last.Channel!
                : new(() => new(point, Size(point), SlotsOf(point), trial.Realization, _file));
            last = (trial.Realization, channel);
            yield return (trial, () => [.. Methods.Select(Rate)]);

            double Rate(Method method) => channel.Value.Rate(method, OptionsOf(method), point);

            double SoundedRate(Method method) =>
                SoundedRealization.Rate(method, OptionsOf(method), point, SlotsOf(point), trial.Realization);

            BeamformerOptions OptionsOf(Method method) => method.Apply(Size(point) with { Seed = StartSeed(trial) });
        }

        int StartSeed(Trial trial) => (int)new SplitMix(Options.Seed, trial.Realization).NextBits();
    }

    /// <summary>Tracking needs a past: with motion the measured slot is the last of ten, with one iteration each.</summary>
    private int SlotsOf(SweepOptions point) => point switch
    {
        { Slots: { } slots } => slots,
        { IsSounded: true } => SoundedRealization.DefaultSlots(point),
        _ => Options.Over == SweepAxis.Doppler || point.Doppler > 0 ? 10 : 1,
    };

    private BeamformerOptions Size(SweepOptions point)
    {
        var defaults = _file is null ? new() : new BeamformerOptions().For(_file.Shape);
        return _tables.AddTo(defaults with
        {
            Users = point.Users ?? defaults.Users,
            RxAntennas = point.Rx ?? defaults.RxAntennas,
            TxAntennas = point.Tx ?? defaults.TxAntennas,
            Subbands = point.Subbands ?? defaults.Subbands,
            Streams = point.Streams,
            Iterations = point.Iterations,
            Digital = point.PhaseBits is null,
            PhaseBits = point.PhaseBits ?? defaults.PhaseBits,
        });
    }

    private void CheckSoundings(SweepOptions point, Settings settings)
    {
        string soundings = $"{settings[nameof(point.SoundEvery)]} or {settings[nameof(point.UplinkSnrDb)]}";
        settings.Require(point.IsSounded || !Methods.Any(method => method.Has("filter")), nameof(point.Algorithm),
            point.Algorithm, $"+filter needs soundings, so give {soundings}");
        settings.Require(!point.IsSounded || Methods.All(method => method.Fast is not null), nameof(point.Algorithm),
            point.Algorithm, $"only the real-time methods take soundings, so leave out the others, or {soundings}");
        settings.Require(!point.IsSounded || _file is null, nameof(point.File),
            point.File, $"a sweep takes a file's slots as unrelated, so use solve, or leave out {soundings}");
    }

    private void Check(SweepOptions point, Settings settings)
    {
        var size = Size(point);
        var names = new Settings(name =>
            name == nameof(size.Digital) ? "+digital" : settings[name.Replace("Antennas", "", StringComparison.Ordinal)]);
        if (point.Users is null)
            _file?.RequireServable(settings);
        size.Validate(names);
        foreach (var method in Methods)
        {
            _tables.RequireSlotPath(method);
            method.Apply(size).Validate(names);
        }

        settings.InRange(nameof(point.SoundEvery), point.SoundEvery ?? 1, 1, 1000);
        settings.InRange(nameof(point.UplinkSnrDb), point.UplinkSnrDb ?? 0, -30, 100);
        settings.InRange(nameof(point.SnrDb), point.SnrDb, -100, Limits.SnrDb);
        settings.InRange(nameof(point.CsiError), point.CsiError, 0, 1000);
        settings.InRange(nameof(point.Doppler), point.Doppler, 0, 10);
        settings.InRange(nameof(point.CsiDelay), point.CsiDelay, 0, 1000);
        settings.InRange(nameof(point.Slots), SlotsOf(point), 1, point.IsSounded ? 100_000 : 1000);
        CheckSoundings(point, settings);
        settings.InRange(nameof(point.User), point.User ?? 0, 0, size.Users - 1);
        settings.Require(
            point.User is null || !Methods.Any(method => method.IsBound),
            nameof(point.User),
            point.User,
            "the bounds have no rate per user, so leave out it or them");
        settings.InRange(nameof(point.Polarizations), point.Polarizations ?? 1, 1, 2);
        settings.Require(
            point.Polarizations != 2 || (point.Model != ChannelModel.Clustered && (size.RxAntennas | size.TxAntennas) % 2 == 0),
            nameof(point.Polarizations), 2, $"that needs a 3GPP {settings[nameof(point.Model)]} and even numbers of antennas");
        if (_file is null)
            return;
        settings.InRange(nameof(point.Users), size.Users, 1, _file.Shape.Users);
        settings.Require(
            point is { Rx: null, Tx: null, Doppler: 0, CsiDelay: 0, Model: ChannelModel.Clustered, Subbands: null },
            nameof(point.File),
            point.File,
            "a file has its own channel, antennas and motion, so leave those out or use the emulator");
    }
}
