using System.IO.Compression;
using BsPipeline.Cli;

namespace BsPipeline.Tests;

/// <summary>
/// Adds every flag in turn to the commands that take no keys. A flag must be refused, change the result or be warned of. One that
/// is said to have no effect must have none.
/// </summary>
public sealed class IdleFlagsTests : WithFolder
{
    private const string Solve = "solve ARRAY --streams 1 --snr-db 10";
    private const string Sweep = "sweep --realizations 2 --range 1:1 --streams 1";
    private const string Emulated = $"{Sweep} --users 3 --rx 2 --tx 8";

    // Each differs from the flag's default. A switch needs none.
    private static readonly Dictionary<string, string> Values = """
        --users=2 --rx=4 --tx=6 --streams=2 --snr-db=3 --algorithm=dop --iterations=2 --track-every=3 --phase-bits=3 --tx-chains=5
        --rx-chains=2 --analog-every-slots=3 --calibration=TABLE --tx-table=dft --rx-table=dft --baseband-bits=4
        --chain-power-limit=0.5 --start=random --seed=7 --precision=int16 --predict-slots=2 --csi-error=0.3 --sound-every=3
        --tx-rows=1 --rx-rows=1 --model=uma --polarizations=2 --uplink-snr-db=5 --csi-delay=2 --doppler=0.03 --slots=3
        --axes=slot,subband,rx,user,tx --variable=H --subbands=2 --tx-array=1x4 --rx-array=2x1 --tx-azimuth=30 --tx-tilt=30
        --rx-azimuth=30 --carrier-ghz=28.1 --span-mhz=30 --base-station=5 --qd-phase=both --tracer-power-dbm=30 --links=1,2
        --blocks-per-step=2 --slots-per-step=3 --file=ARRAY --workers=2 --max-streams=1 --element-power-limit=0.5 --protect=dft
        --protect-angles=30:0 --protect-db=-10 --max-gain-db=0 --array-rows=1 --array-polarizations=2
        """.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)
        .Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);

    private readonly Dictionary<string, string> _paths;

    public IdleFlagsTests()
    {
        var frames = Slots.Emulate(new(3, 4, 8, 3), 16, options: new() { SpeedMetersPerSecond = 30 });
        var h = frames.ConvertAll(frame => frame.Channels());
        _paths = new()
        {
            ["ARRAY"] = Arrays.Save(In("h.npy"), [16, 3, 3, 4, 8], i => h[i[0]][3 * i[1] + i[2]][i[3], i[4]]),
            ["TABLE"] = Write("c.csv", "element,gain_db,phase_deg\n"
                + string.Concat(Enumerable.Range(0, 8).Select(element => $"{element},{element},{9 * element}\n"))),
            ["TRACE"] = Directory.CreateDirectory(In("trace")).FullName,
        };
        for (int user = 1; user <= 3; user++)
        {
            Write($"trace/Tx0Rx{user}.txt", string.Concat(Enumerable.Range(1, 16).Select(step =>
                $"2\n3.3e-08,{7 + 0.001 * step}e-08\n0,-3\n0,3.14159\n90,70\n{15 * user},{-20 * user}\n90,80\n200,140\n")));
        }
    }

    [Theory]
    [InlineData(Solve)]
    [InlineData($"{Solve} --algorithm ezf")]
    [InlineData($"{Solve} --algorithm wdop --cold --iterations 1")]
    [InlineData($"{Solve} --algorithm wdop --digital --filter-csi --iterations 1")]
    [InlineData($"{Solve} --algorithm wdop --phase-bits 1 --iterations 1")]
    [InlineData($"{Solve} --algorithm rzf --tx-table dft")]
    [InlineData($"{Solve} --algorithm rbd")]
    [InlineData($"{Solve} --algorithm rbd --filter-csi")]
    [InlineData($"{Solve} --algorithm wmmse")]
    [InlineData($"{Solve} --algorithm hybrid-bd --subbands 1")]
    [InlineData("solve TRACE --streams 1 --snr-db 10 --carrier-ghz 60 --tx-array 2x4 --rx-array 1x2")]
    [InlineData($"{Emulated} --values 10 --algorithm rdop")]
    [InlineData($"{Emulated} --values 10 --algorithm ezf")]
    [InlineData($"{Emulated} --values 10 --algorithm rbd")]
    [InlineData($"{Emulated} --values 10 --algorithm hybrid-bd")]
    [InlineData($"{Emulated} --values 10 --algorithm dpc")]
    [InlineData($"{Emulated} --values 10 --algorithm dpc-streams")]
    [InlineData($"{Emulated} --values 10 --algorithm rbd,wmmse")]
    [InlineData($"{Emulated} --values 10 --algorithm hybrid-dop+realtime")]
    [InlineData($"{Emulated} --values 10 --algorithm rdop --tx-table dft --rx-table dft --iterations 1 --slots 1")]
    [InlineData($"{Emulated} --values 10 --algorithm rdop+digital")]
    [InlineData($"{Emulated} --values 10 --algorithm rdop+random --doppler 0.05")]
    [InlineData($"{Sweep} --rx 2 --tx 8 --over users --values 3 --algorithm rdop")]
    [InlineData($"{Emulated} --over iterations --values 3 --algorithm rdop")]
    [InlineData($"{Emulated} --over phase-bits --values 10 --algorithm rdop")]
    [InlineData($"{Emulated} --over csi-error --values 0.1 --algorithm rdop")]
    [InlineData($"{Emulated} --over doppler --values 0.1 --algorithm rdop")]
    [InlineData($"{Emulated} --over sound-every --values 2 --algorithm rdop")]
    [InlineData($"{Sweep} --file ARRAY --values 10 --algorithm rdop")]
    [InlineData($"{Sweep} --file TRACE --carrier-ghz 60 --tx-array 2x4 --rx-array 1x2 --values 10 --algorithm rdop")]
    public void A_flag_is_refused_changes_the_result_or_is_warned_of(string setUp)
    {
        string[] words = setUp.Split(' ');
        var (plain, before) = Run(words);
        Assert.DoesNotContain("no effect", plain.Succeeded().Errors);
        List<string> faults = [];
        var command = words[0] == "solve" ? Commands.Solve : Commands.Sweep;
        foreach (var setting in SettingCatalog.Of(command).Where(setting => !words.Contains(setting.Flag)))
        {
            Assert.True(setting.IsSwitch || Values.ContainsKey(setting.Flag), $"Give this test a value for {setting.Flag}.");
            var (run, after) = Run(setting.IsSwitch ? [.. words, setting.Flag] : [.. words, setting.Flag, Values[setting.Flag]]);
            if (run.Status == 2)
                continue;
            bool isCalledIdle = run.Succeeded().Errors.Contains("no effect", StringComparison.Ordinal);
            if (isCalledIdle != (after == before))
                faults.Add($"{setting.Flag} {(isCalledIdle ? "is called idle, but acts" : "is dropped in silence")}");
        }

        Assert.True(faults.Count == 0, string.Join('\n', faults.Prepend(setUp)));
    }

    [Fact]
    public void A_sweeps_own_file_is_warned_of_as_its_flags_are()
    {
        string file = Write("own.json", """{ "Over": "users", "Values": "2", "Users": 3, "SnrDb": 5, "Algorithm": "ezf" }""");
        string errors = Run([.. Sweep.Split(' '), "--config", file, "--iterations", "4"]).Run.Succeeded().Errors;
        Assert.Equal(
            [
                "warning: Users has no effect on own, because the sweep is over that setting.",
                "warning: --iterations has no effect on own, because none of the algorithms iterates.",
            ],
            errors.Split('\n').Where(line => line.StartsWith("warning", StringComparison.Ordinal)));
    }

    /// <summary>The result is a sweep's rates, or the checksums of a solved file's arrays apart from its times.</summary>
    private (Finished Run, string? Result) Run(string[] words)
    {
        bool solves = words[0] == "solve";
        string output = In(solves ? "out.npz" : Path.GetRandomFileName());
        var run = Tool.Call([.. words.Select(word => _paths.GetValueOrDefault(word, word)), "--out", output]);
        if (run.Status != 0)
            return (run, null);
        if (!solves)
            return (run, string.Concat(File.ReadLines(Directory.GetFiles(Path.Combine(output, "parts")).Single()).Skip(1)));
        using var result = ZipFile.OpenRead(output);
        var arrays = result.Entries.Where(entry => !entry.Name.EndsWith("_us.npy", StringComparison.Ordinal));
        return (run, string.Join(' ', arrays.Select(entry => entry.Crc32)));
    }
}
