using Microsoft.Extensions.Logging.Abstractions;

namespace BsPipeline.Tests;

public sealed class HardwareTests : WithFolder
{
    [Fact]
    public void The_ADAR1000_gets_only_what_changed_and_then_the_latch()
    {
        var options = new BeamformerOptions { Users = 1, Streams = 1, RxAntennas = 1, TxAntennas = 2, PhaseBits = 3 };
        string map = Write("map.csv", "element,select,chip,channel,gain\n0,0,0,0,127\n1,1,2,3,255");
        var frontend = new FrontendFactory(options, SamplePrecision.Single, 125, NullLogger.Instance)
            .CreateAll([$"adar1000:{In("spi")}?map={map}"])[0];
        var beams = new BeamConfiguration(options) { Users = 1 };
        foreach (var (first, second, late) in new[] { (0, 4, false), (1, 4, false), (1, 4, false), (5, 5, true) })
        {
            beams.WritableTxWords[0] = (ushort)first;
            beams.WritableTxWords[1] = (ushort)second;
            beams.IsLate = late;
            frontend.Apply(beams, new(options.Shape, SamplePrecision.Single));
            beams.Slot++;
        }

        frontend.Mute();
        frontend.Complete();
        Assert.Equal(
            "# slot 0|00 38 60|00 1C 7F|00 20 3F|00 21 20|# select 1|40 38 60|40 1F FF|40 26 1F|40 27 20|"
            + "# select 0|00 28 02|# select 1|40 28 02|"
            + "# slot 1|00 20 36|00 21 35|00 28 02|# slot 2|"
            + "# mute|00 1C 00|00 20 00|00 21 00|# select 1|40 1F 00|40 26 00|40 27 00|# select 0|00 28 02|# select 1|40 28 02",
            string.Join('|', File.ReadAllLines(In("spi"))));
    }

    [Theory]
    [InlineData("", "", "00 31 42|40 2F 0F|40 31 42")]
    [InlineData("&board=29:6A,0x31:d2", "29 6A", "00 31 D2|40 2F 0F|40 31 D2")]
    public void The_ADAR1000_is_started_once_and_enabled_only_when_it_is_silent(string board, string own, string end)
    {
        var options = new BeamformerOptions { Users = 1, Streams = 1, RxAntennas = 1, TxAntennas = 2 };
        string map = Write("map.csv", "element,chip,channel\n0,0,0\n1,2,3");
        var frontend = new FrontendFactory(options, SamplePrecision.Single, 125, NullLogger.Instance)
            .CreateAll([$"adar1000:{In("spi")}?map={map}&init=true{board}"])[0];
        for (int slot = 0; slot < 2; slot++)
            frontend.Apply(new(options) { Users = 1, Slot = slot }, new(options.Shape, SamplePrecision.Single));
        frontend.Complete();
        Assert.Equal(
            "# start|00 00 81|40 00 81|"
            + $"04 01 02|04 00 55|00 36 2D|00 37 06|{Own("00")}44 01 02|44 00 55|40 36 2D|40 37 06|{Own("40")}"
            + "00 38 60|00 1C 00|00 20 00|00 21 00|40 38 60|40 1F 00|40 26 00|40 27 00|00 28 02|40 28 02|"
            + $"00 2F 47|{end}|"
            + "# slot 0|00 1C FF|00 20 3F|00 21 20|40 1F FF|40 26 3F|40 27 20|00 28 02|40 28 02|# slot 1",
            string.Join('|', File.ReadAllLines(In("spi"))));

        string Own(string chip) => own.Length > 0 ? $"{chip} {own}|" : "";
    }

    [Theory]
    [InlineData("board=29:6A", "it needs init=true")]
    [InlineData("init=true&board=29:100", "REGISTER:BYTE")]
    [InlineData("init=true&board=00:81", "registers 01 to 52")]
    [InlineData("init=true&board=29", "REGISTER:BYTE")]
    public void A_boards_writes_that_cannot_be_sent_are_refused(string settings, string cause) =>
        Tool.Call("run", "--frontend", $"adar1000:{In("spi")}?{settings}").Refused(cause);

    /// <summary>
    /// There is no SPI controller here. The null device takes the name of one in a mount namespace, and strace answers for it.
    /// </summary>
    [Fact]
    [Trait("Category", "Process")]
    [Trait("Category", "Slow")]
    public void A_spidev_device_is_given_its_mode_and_clock()
    {
        string[] isolated = Tool.Namespace("mount");
        Tool.Need(Tool.Works("unshare", [.. isolated, "strace", "true"]), "strace, with the right to make a namespace");
        const string Script = "mount --rbind /dev \"$0\" && mount -t tmpfs none /dev && ln -s \"$0\"/* /dev/ "
            + "&& touch /dev/spidev1.2 && mount --bind \"$0/null\" /dev/spidev1.2 "
            + "&& strace -f -P /dev/spidev1.2 -e trace=ioctl -e inject=ioctl:retval=3 \"$@\"";
        string map = Write("map.csv", "element,chain,chip,channel\n0,0,0,0");
        string trace = Tool.Run(
            "unshare",
            [
                .. isolated, "sh", "-c", Script, Directory.CreateDirectory(In("dev")).FullName, Tool.Dotnet, Tool.Assembly,
                "solve", TestData.Local("small.npy"), "--streams", "1", "--snr-db", "10",
                "--frontend", $"adar1000:/dev/spidev1.2?map={map}&clock-mhz=2.5",
            ]).Succeeded().Errors;
        Assert.Matches(@"(?s)SPI_IOC_WR_MODE.*SPI_IOC_WR_MAX_SPEED_HZ.*SPI_IOC_MESSAGE", trace);

        var settings = SpiDevices.SettingsOf("/dev/spidev1.2", 2.5)!;
        Assert.Equal(
            (1, 2, 2_500_000, System.Device.Spi.SpiMode.Mode0),
            (settings.BusId, settings.ChipSelectLine, settings.ClockFrequency, settings.Mode));
    }

    [Theory]
    [InlineData(1, "144 words take 138 µs")]
    [InlineData(2, "")]
    public void A_bus_that_is_too_slow_is_warned_of(int analogEverySlots, string warning)
    {
        string errors = Tool.Call(
            "run", "--slots", "4", "--HoldMilliseconds=60000", Tool.AmpleBudget,
            "--Beamformer:SubArrays=true", $"--Beamformer:AnalogEverySlots={analogEverySlots}",
            "--frontend", $"adar1000:{In("spi")}").Succeeded().Errors;
        Assert.Equal(warning.Length > 0, errors.Contains("SPI bus", StringComparison.Ordinal));
        Assert.Contains(warning, errors, StringComparison.Ordinal);
        Assert.Contains("# mute", File.ReadAllLines(In("spi")));
    }

    [Fact]
    public void A_full_disk_is_a_failure_in_one_line()
    {
        Tool.Need(File.Exists("/dev/full"), "/dev/full");
        var run = Tool.Call(
            "solve", TestData.Local("small.npy"), "--streams", "2", "--snr-db", "10",
            "--frontend", "record:/dev/full", "--out", In("r.npz"));
        Assert.Equal((1, 1), (run.Status, run.Errors.Trim().Split('\n').Length));
        Assert.Empty(Directory.GetFiles(Folder));
    }

    [Fact]
    public void A_calibration_table_wins_back_what_phase_errors_cost()
    {
        File.WriteAllBytes(
            In("h.npy"),
            [
                .. NpyFormat.Header("c8", [20, 8, 16, 64]),
                .. Slots.Emulate(new(8, 16, 64), 20).SelectMany(frame => frame.Bytes.ToArray()),
            ]);
        double Achieved(params string[] flags)
        {
            string output = Tool.Call(["solve", In("h.npy"), "--streams", "2", "--snr-db", "10", .. flags]).Succeeded().Output;
            return double.Parse(
                System.Text.RegularExpressions.Regex.Match(output, @"([\d.]+) achieved").Groups[1].Value,
                System.Globalization.CultureInfo.InvariantCulture);
        }

        double ideal = Achieved("--frontend", "emulated");
        Assert.InRange(Achieved("--frontend", $"emulated:?phase-error=20&save={In("table.csv")}") / ideal, 0.3, 0.9);
        Assert.InRange(Achieved("--frontend", "emulated:?phase-error=20", "--calibration", In("table.csv")) / ideal, 0.99, 1.01);
    }

    [Fact]
    [Trait("Category", "Process")]
    public void Version_1_recordings_and_results_open_whole()
    {
        using var file = ChannelFile.Open(TestData.Local("formats/recording-v1.bsrec"));
        var recording = (RecordingReader)file.Reader;
        var beams = new BeamConfiguration(recording.Settings.Beamformer);
        var frames = Slots.Read(file, 6, 0, SamplePrecision.Single);
        foreach (var frame in frames)
        {
            recording.ReadBeams(frame.Slot, beams);
            Slots.AssertSound(beams, frame);
        }

        Assert.Equal((0.1, UserStatus.NonFinite), (frames[5].NoisePower, beams.Status[1]));
        string compare = "import sys; sys.path.append('clients'); import bspipe_client as c, numpy as n; "
            + "r = n.load('tests/data/formats/result-v1.npz');"
            + "print([n.array_equal(b.tx_words, w) "
            + "for b, w in zip(c.read_recording('tests/data/formats/recording-v1.bsrec'), r['tx_words'])].count(True))";
        Assert.Equal("6", Tool.Python([], "-c", compare).Trim());
    }
}
