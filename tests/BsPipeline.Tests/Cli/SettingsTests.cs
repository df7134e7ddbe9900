namespace BsPipeline.Tests;

public sealed class SettingsTests : WithFolder
{
    [Theory]
    [InlineData("run")]
    [InlineData("profile")]
    public void Help_describes_every_key_and_preset_in_100_columns(string command)
    {
        string help = Tool.Call(command, "--help").Succeeded().Output;

        Assert.All(StrictBinder.Paths(typeof(PipelineOptions)), key => Assert.Matches($@"(?m)^  --{key}(\s|$)", help));
        Assert.Matches(@"--streams N +Streams per user.*Default: 2\.", help);
        Assert.All(Directory.GetFiles(Path.Combine(TestData.Root, "config"), "*.json"),
            preset => Assert.Matches($@"(?m)^  {Path.GetFileNameWithoutExtension(preset)} +\d+ .*users", help));
        Assert.All(help.Split('\n'), line => Assert.InRange(line.TrimEnd().Length, 0, 100));
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Run_takes_the_flags_of_solve_and_warns_of_a_budget_left_behind()
    {
        const string Flags = "run --config testbed --RealTime:Core= --slots 3 --users 3 --rx 4 --tx 16 --streams 1 --subbands 2 "
            + "--algorithm dop+cold+random --iterations 2 --phase-bits 4 --precision double --snr-db -3 --SnrDb=-3.0 --seed 7 "
            + "--doppler 0.01 --csi-error 0.1 --csi-delay 1 --calibration=";
        string[] arguments = [Tool.Assembly, .. Flags.Split(' '), "--frontend", $"record:{In("r.bsrec")}"];
        var run = Tool.Run(Tool.Dotnet, arguments, ("BSPIPE_SlotMicroseconds", "20000")).Succeeded();

        using var file = ChannelFile.Open(In("r.bsrec"));
        var recorded = ((RecordingReader)file.Reader).Settings;
        var expected = new BeamformerOptions
        {
            Users = 3,
            RxAntennas = 4,
            TxAntennas = 16,
            Streams = 1,
            Subbands = 2,
            Algorithm = Algorithm.Dop,
            Cold = true,
            Pipelined = true,
            Start = CombinerStart.Random,
            Iterations = 2,
            PhaseBits = 4,
            Seed = 7,
        };
        Assert.Equal(expected, recorded.Beamformer);
        Assert.Equal(SamplePrecision.Double, recorded.Precision);
        Assert.Contains("0.01 Doppler cycles per slot", run.Output);
        Assert.Matches("BSPIPE_SlotMicroseconds is 20000.*115 µs of testbed.*--BudgetMicroseconds=16000", run.Errors);
    }

    [Theory]
    [InlineData("run --streams 4 --Beamformer:Streams=2", "--streams and Beamformer:Streams", "two values")]
    [InlineData("run --algorithm wmmse", "--algorithm is 'wmmse'", "cannot run in real time")]
    [InlineData("run --file tests/data/small.npy --streams 9", "--streams is 9", "at most 8")]
    [InlineData("run --normalize", "--normalize is for a file", "--file")]
    [InlineData("profile --algorithm wdop+digital --phase-bits 3", "--phase-bits has no meaning", "wdop+digital")]
    [InlineData("solve tests/data/small.npy --algorithm dop+random --start ezf", "--start and --algorithm", "two values")]
    public void A_refusal_names_the_setting_as_it_was_spelt(string arguments, string cause, string remedy) =>
        Tool.Call(TestData.Words(arguments)).Refused(cause, remedy);
}
