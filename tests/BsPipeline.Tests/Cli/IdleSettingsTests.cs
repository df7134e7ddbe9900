using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace BsPipeline.Tests;

/// <summary>
/// Changes every key, for every command and source. A key that is called idle must change nothing. Any other must change
/// the result, be refused or be warned of, in at least one of the set-ups in which it is not called idle.
/// </summary>
public sealed class IdleSettingsTests : WithSimulation
{
    private const string Small = "Slots=48 Beamformer:Users=2 Beamformer:RxAntennas=4 Beamformer:TxAntennas=8";
    private const string Busy = "Scheduler:Kind=proportional-fair Scheduler:CellUsers=4 Scheduler:Traffic=bursty "
        + "Scheduler:BurstsPerSecond=2000 Scheduler:BurstSize=20 Scheduler:AveragingSlots=8 Beamformer:Algorithm=wdop "
        + "Beamformer:Iterations=2 Soundings:Every=3 Soundings:Filter=true";

    // These act on the clock, the radios, the listeners and the exporters of a paced run, and have tests of their own there.
    private static readonly string[] OfPacedRun =
    [
        "Cell", "SlotMicroseconds", "BudgetMicroseconds", "ReserveMicroseconds", "HoldMilliseconds", "EmulatedRadio", "Frontends",
        "RealTime", "Telemetry", "Http", "Listen", "Soundings:MaxAgeSlots", "Emulator:TruthEverySlots",
        "EmulatorPaceMicroseconds",
    ];

    // A key gets the first of its values that it does not have already. A switch is flipped, and another number is halved.
    private static readonly Dictionary<string, string> Others = """
        Cell=3 AirSlotMicroseconds=500 BudgetMicroseconds=50 ReserveMicroseconds=5 TxPowerDbm=20 NoiseFigureDb=5
        BandwidthMegahertz=50,100 Precision=double Source=nowhere Frontends=emulated EmulatedRadio=false Calibration=missing.csv
        TxTable=dft RxTable=dft PredictSlots=2 HoldMilliseconds=5 Beamformer:Subbands=3 Beamformer:Algorithm=dop
        Beamformer:TxChains=6 Beamformer:RxChains=3 Beamformer:BasebandBits=3 Beamformer:ChainPowerLimit=1
        Beamformer:AnalogEverySlots=5 Beamformer:Start=random Beamformer:TrackEvery=4 Beamformer:Iterations=1,3
        Beamformer:Workers=2 EmulatorPaceMicroseconds=900 Protect=missing.npy Beamformer:MaxStreams=1
        Beamformer:ElementPowerLimit=1 Beamformer:ProtectAngles=30:0 Beamformer:ProtectDb=-10 Beamformer:MaxGainDb=0
        Beamformer:ArrayRows=1 Beamformer:ArrayPolarizations=2 Emulator:Site:Sites=7 Emulator:Site:ColumnElements=3
        Emulator:Site:ElectricalTiltDegrees=20 Emulator:Site:SiteDistanceMeters=300 Emulator:Site:Load=0.3
        Emulator:Site:IndoorShare=0.9 Emulator:Site:HighLossShare=1
        Beamformer:MaxIterations=1 Beamformer:Tolerance=0.5 Beamformer:ForgetAfterSlots=0 Beamformer:Seed=7 Emulator:Seed=7
        Emulator:Model=uma Emulator:CarrierGigahertz=3.5 Emulator:CsiErrorVariance=0.3 Emulator:UplinkSnrDb=0
        Emulator:TruthEverySlots=5 Emulator:CsiDelaySlots=9 Emulator:PathLossSpreadDb=20 Emulator:BlockagesPerSecond=9
        Emulator:StaySeconds=0.001 Emulator:Site:Polarizations=2 Emulator:Site:TxRows=1 Emulator:Site:RxRows=1
        Emulator:Site:TiltDegrees=30 Emulator:Site:MinDistanceMeters=90 Emulator:Site:MaxDistanceMeters=40
        Emulator:Site:UserHeightMeters=9 Emulator:Site:LineOfSight=true Emulator:Site:PathLoss=true Soundings:Every=5
        Soundings:ErrorVariance=0.5 Soundings:MaxAgeSlots=9 Soundings:TxRows=1 Soundings:RxRows=1
        File:Axes=slot,subband,rx,user,tx
        File:Variable=H File:Subbands=2 File:CsiDelay=3 File:Trace:TxArray=1x4 File:Trace:RxArray=2x1 File:Trace:TxAzimuth=30
        File:Trace:TxTilt=30 File:Trace:RxAzimuth=30 File:Trace:CarrierGhz=28.1 File:Trace:BaseStation=5 File:Trace:QdPhase=both
        File:Trace:TracerPowerDbm=30 File:Trace:Links=1 File:Trace:BlocksPerStep=2 File:Trace:SlotsPerStep=3
        Listen:Token=0123456789abcdef Listen:SlotModulus=1024 Scheduler:Kind=round-robin Scheduler:CellUsers=3
        Scheduler:MostOverlap=0 Scheduler:Traffic=bursty,full-buffer Scheduler:BurstKilobytes=1
        Link:Prbs=40 Link:FrequencyPoints=5
        Link:ImplementationLossDb=5 Link:HarqProcesses=1 Link:MaxTransmissions=1 Http:Port=9 Http:Host=localhost RealTime:Core=0
        RealTime:Wait=sleep RealTime:Priority=5 Telemetry:OtlpEndpoint=http://127.0.0.1:9 Telemetry:OtlpProtocol=grpc
        Telemetry:PrometheusPort=9 Telemetry:OtlpMetricsEndpoint=http://127.0.0.1:9/m Telemetry:OtlpMetricsProtocol=grpc
        Telemetry:OtlpTracesEndpoint=http://127.0.0.1:9/t Telemetry:OtlpTracesProtocol=grpc
        """.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
        .Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);

    [Theory]
    [InlineData("Run", "emulator")]
    [InlineData("Run", "file")]
    [InlineData("Simulate", "emulator")]
    [InlineData("Simulate", "file")]
    [InlineData("SimulatePerfect", "emulator")]
    [InlineData("SimulatePerfect", "file")]
    [InlineData("Channels", "emulator")]
    public void A_key_changes_the_result_or_is_called_idle(string command, string source)
    {
        var use = Enum.Parse<SettingsUse>(command);
        var keys = ConfigurationKey.All.Where(key => use != SettingsUse.Run || !IsOfPacedRun(key.Path)).ToList();

        // A simulation has its link without being asked.
        keys.RemoveAll(key => key.Path == "Link:Enabled" && (use is SettingsUse.Simulate or SettingsUse.SimulatePerfect));
        HashSet<string> active = [], effective = [];
        List<string> faults = [];
        foreach (var (number, setUp) in SetUps(source).Index())
        {
            var given = Bind(setUp);
            string before = Outcome(use, setUp);
            var changes = keys.Select(key => $"{key.Path}={OtherValue(key, given)}")
                .ToLookup(change => AreIdle(use, setUp, [change]));
            faults.AddRange(ThoseThatAct(use, setUp, before, [.. changes[true]])
                .Select(change => $"{change} is called idle, but changes set-up {number}"));

            // One set-up is enough to show that a key has an effect.
            foreach (string change in changes[false].Where(change => !effective.Contains(KeyOf(change))))
                (OrRefusal(() => Outcome(use, [.. setUp, change])) == before ? active : effective).Add(KeyOf(change));
        }

        faults.AddRange(active.Except(effective).Select(key => $"{key} changes nothing, and nobody is told"));
        Assert.True(faults.Count == 0, string.Join('\n', faults));
    }

    [Fact]
    public void A_profile_takes_the_keys_that_a_run_does()
    {
        foreach (var options in SetUps("emulator").Concat(SetUps("file")).Select(Bind))
        {
            var idle = IdleIn(SettingsUse.Run, options);
            bool mustLoop = SourceKinds.FileOf(options.Source) is not null && !options.Loop;
            Assert.Equal(mustLoop ? ["Loop"] : [], IdleIn(SettingsUse.Profile, options).Except(idle));
            Assert.Empty(idle.Except(IdleIn(SettingsUse.Profile, options)));
        }
    }

    [Fact]
    public void The_network_takes_none_of_the_emulators_or_a_files_keys_and_all_those_of_a_paced_run()
    {
        var options = Bind(["Source=tcp://127.0.0.1:0", "Http:Dashboard=true", "Telemetry:OtlpEndpoint=http://127.0.0.1:9"]);
        var idle = IdleIn(SettingsUse.Run, options);
        var keys = ConfigurationKey.All.Select(key => key.Path).ToList();
        Assert.Empty(keys.Where(key => key.Split(':')[0] is "Emulator" or "File" or "Loop").Except(idle));
        Assert.Equal(["EmulatorPaceMicroseconds", "Emulator:TruthEverySlots"], idle.Where(IsOfPacedRun));
    }

    [Theory]
    [InlineData("run --slots 1 --Link:McsTable=1 --Link:Symbols=9", "Link:McsTable, Link:Symbols have no effect, because Link:")]
    [InlineData("simulate --slots 2 --dashboard", "--dashboard has no effect, because only run and profile")]
    [InlineData("simulate --slots 2 --csi perfect --sound-every 4", "--sound-every has no effect, because --csi is perfect")]
    [InlineData("simulate --slots 2 --csi perfect,sounded --sound-every 4", null)]
    [InlineData("simulate --slots 2 --algorithm ezf,dop --iterations 2 --seed 3 --start ezf --RealTime:Core=", null)]
    [InlineData("simulate --slots 2 --csi sounded", "--csi sounded gives perfect CSI here")]
    [InlineData("channels --config umi --algorithm dop", "--algorithm has no effect, because this command only writes")]
    [InlineData("sweep --realizations 1 --values 0 --algorithm ezf --normalize", "reading a file have no effect")]
    public void The_commands_say_so(string arguments, string? warning)
    {
        string[] output = arguments.StartsWith("run", StringComparison.Ordinal) ? [] : ["--out", In("out.npy")];
        var warnings = Tool.Call([.. arguments.Split(' '), .. output]).Succeeded().Errors.Split('\n')
            .Where(line => line.StartsWith("warning:", StringComparison.Ordinal));
        if (warning is null)
            Assert.Empty(warnings);
        else
            Assert.Contains(warning, Assert.Single(warnings));
    }

    [Fact]
    public void A_users_file_is_warned_of_unless_it_spells_out_a_default_and_a_preset_never()
    {
        string file = Write("my.json", """{ "Slots": 2, "RealTime": { "Wait": "spin", "Priority": 5 } }""");
        Assert.Contains("warning: RealTime:Priority has no effect", Simulate("--config", file).Succeeded().Errors);
        Assert.DoesNotContain("warning", Simulate(SmallUmi).Succeeded().Errors);
    }

    private static bool IsOfPacedRun(string key) => OfPacedRun.Contains(key) || OfPacedRun.Contains(key.Split(':')[0]);

    private static string KeyOf(string change) => change.Split('=')[0];

    private static bool AreIdle(SettingsUse use, string[] setUp, string[] changes) =>
        OrRefusal(() => Bind([.. setUp, .. changes])) is { } options
        && changes.All(change => IdleRules.Reason(KeyOf(change), use, options) is not null);

    private static List<string> IdleIn(SettingsUse use, PipelineOptions options) =>
        [.. ConfigurationKey.All.Select(key => key.Path).Where(key => IdleRules.Reason(key, use, options) is not null)];

    private static PipelineOptions Bind(string[] settings)
    {
        var options = new PipelineOptions();
        var pairs = settings.Select(pair => pair.Split('=', 2));
        Assignment.Bind(pairs.Select(pair => new Assignment(pair[0], pair[1], "")), options);
        return options;
    }

    private static string OtherValue(ConfigurationKey key, PipelineOptions options) => key.ValueIn(options) switch
    {
        var now when Others.TryGetValue(key.Path, out string? values) => key.ValueType == typeof(string)
            ? values
            : values.Split(',').First(value => !value.Replace("-", "").Equals($"{now}", StringComparison.OrdinalIgnoreCase)),
        bool isSet => $"{!isSet}",
        int number and not 0 => $"{number / 2}",
        long number and not 0 => $"{number / 2}",
        double number and not 0 => $"{number / 2:R}",
        _ => throw new InvalidOperationException($"Give this test another value for the key {key.Path}."),
    };

    /// <summary>Null for a refusal.</summary>
    private static TResult? OrRefusal<TResult>(Func<TResult> outcome)
        where TResult : class
    {
        try
        {
            return outcome();
        }
        catch (BadInputException)
        {
            return null;
        }
    }

    /// <summary>All that the slots of a run compute, without its clock.</summary>
    private static string Play(PipelineOptions options, Action<string> warn)
    {
        options.Validate(Settings.Plain, options.IsScheduled());
        var source = PartSetup.OpenSource(options);
        using var opened = source as IDisposable;
        options = PartSetup.FitTo(source, options, options.IsScheduled(), warn);
        var intake = options.CreateIntake(source);
        var cell = options.IsScheduled() ? options.CreateCell(source) : null;
        var beamformer = new Beamformer(options.Beamformer, options.Precision);
        var (frame, beams) = (new CsiFrame(source.Shape, options.Precision), beamformer.CreateConfiguration());
        var hash = new XxHash64();
        for (long slot = 0; slot < options.Slots; slot++)
        {
            frame.Begin(0, slot, options.NoisePower);
            source.Read(frame, Slots.Cancellation);
            intake.Refine(frame);
            cell?.Schedule(frame);
            beamformer.Solve(frame, beams);
            cell?.Settle(frame, beams);
            hash.Append(MemoryMarshal.AsBytes(beams.BasebandPrecoder));
            hash.Append(MemoryMarshal.AsBytes(beams.ExpectedRates));
        }

        return $"{hash.GetCurrentHashAsUInt64()} {cell?.Report(options.Slots!.Value)} "
            + JsonSerializer.Serialize(cell?.Ledger.Accounts.Where(user => user.Slots > 0));
    }

    /// <summary>
    /// Makes changes that are called idle all at once, and returns those that alter the outcome. A group is halved when it is
    /// refused, when it alters the outcome, or when one of its changes gives another an effect.
    /// </summary>
    private string[] ThoseThatAct(SettingsUse use, string[] setUp, string before, string[] changes)
    {
        string? after = AreIdle(use, setUp, changes) ? OrRefusal(() => Outcome(use, [.. setUp, .. changes])) : null;
        if (after == before)
            return [];
        if (changes.Length <= 1)
            return after is null ? [] : changes;
        return [.. changes.Chunk((changes.Length + 1) / 2).SelectMany(half => ThoseThatAct(use, setUp, before, half))];
    }

    private string Outcome(SettingsUse use, string[] settings)
    {
        if (use == SettingsUse.Channels)
        {
            var run = Tool.Call(["channels", "--out", In("h.npy"), .. settings.Select(setting => $"--{setting}")]);
            return run.Status == 0
                ? run.Output + XxHash64.HashToUInt64(File.ReadAllBytes(In("h.npy")))
                : throw new BadInputException(run.Errors);
        }

        var options = use == SettingsUse.SimulatePerfect ? SimulationCase.WithPerfectCsi(Bind(settings)) : Bind(settings);
        List<string> doubts = [];
        string played = Play(use == SettingsUse.Run ? options : CellSimulation.Prepare(options, 1), doubts.Add);
        return played + string.Concat(doubts);
    }

    private IEnumerable<string[]> SetUps(string source)
    {
        if (source == "emulator")
        {
            string[] models =
            [
                "",
                $"{Busy} Link:Enabled=true SnrDb=20 Beamformer:Subbands=2 Emulator:SpeedMetersPerSecond=20 "
                    + "Emulator:CsiErrorVariance=0.1 Emulator:BlockagesPerSecond=300 Emulator:BlockageSeconds=0.001 "
                    + "Emulator:StaySeconds=0.004 Emulator:AwaySeconds=0.001",
                "Emulator:Model=umi TxPowerDbm=35 BandwidthMegahertz=100 AirSlotMicroseconds=125 Beamformer:Algorithm=wdop "
                    + "Beamformer:Digital=true Beamformer:Start=ezf Beamformer:Cold=true Beamformer:Iterations=1",
                "Emulator:Model=cdl-a Beamformer:Algorithm=rzf Beamformer:Subbands=2 Emulator:UplinkSnrDb=20",
            ];
            return models.Select(model => Words($"{Small} {model}"));
        }

        var frames = Slots.Emulate(new(4, 2, 8, 6), 40, options: new() { SpeedMetersPerSecond = 20 });
        var channels = frames.ConvertAll(frame => frame.Channels());
        string array = Arrays.Save(In("in.npy"), [40, 6, 4, 2, 8], i => channels[i[0]][4 * i[1] + i[2]][i[3], i[4]]);
        string trace = Write("Tx0Rx1.txt", string.Concat(Enumerable.Range(1, 9).Select(step =>
            $"2\n3.3e-08,{7 + 0.001 * step}e-08\n0,-3\n0,3.14159\n90,70\n20,-30\n90,80\n200,140\n")));
        return
        [
            [$"Source=file:{array}", .. Words("Slots=48 Beamformer:Streams=1")],
            [
                $"Source=file:{array}",
                .. Words($"{Small} {Busy} Link:Enabled=true Loop=true File:Subbands=3"),
                .. Words("Emulator:UplinkSnrDb=20 SlotMicroseconds=250"),
            ],
            [$"Source=file:{trace}", .. Words("Slots=9 File:Trace:CarrierGhz=60 File:Subbands=3 File:Trace:TxArray=2x4")],
        ];

        static string[] Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }
}
