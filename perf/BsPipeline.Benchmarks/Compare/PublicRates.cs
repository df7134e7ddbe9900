using MathNet.Numerics;

namespace BsPipeline.Benchmarks;

/// <summary>One case's mean sum rate, computed from the CSI.</summary>
internal sealed record CaseRate(string Situation, string Hardware, string Scene, int SnrDb, double Rate);

/// <summary>wdop's rates on moving channels, from cold and with changing users. It builds against earlier commits too.</summary>
internal static class PublicRates
{
    private const int Slots = 100, SettlingSlots = 24, ColdSlots = 8;
    private const double SlotMicroseconds = 125;

    private static readonly string[] Situations = ["moving", "fast", "cold", "cold, 1 iteration", "changing users"];
    private static readonly string[] Hardware = ["digital", "hybrid", "sub-arrays"];
    private static readonly int[] SnrsDb = [-10, 10, 25];

    public static List<CaseRate> Measure() =>
    [
        .. from scene in Scenes()
           from situation in Situations
           where (situation == "fast") == scene.IsFast && (situation != "moving" || scene.Frames.Length > 1)
           from hardware in Hardware
           from snrDb in SnrsDb
           select new CaseRate(situation, hardware, scene.Name, snrDb, Rate(scene.Frames, situation, hardware, snrDb)),
    ];

    /// <summary>No constant was tuned on the emulated ones.</summary>
    private static IEnumerable<Scene> Scenes()
    {
        yield return Emulate(new(8, 16, 64), 0.02, clusters: 5);
        yield return Emulate(new(12, 8, 48), 0.05, clusters: 4);
        yield return Emulate(new(16, 4, 32), 0.03, clusters: 6);
        yield return Emulate(new(6, 16, 128), 0.05, clusters: 1);
        yield return Emulate(new(10, 4, 36), 0.01, clusters: 2);
        yield return Emulate(new(8, 4, 32, 3), 0.03, clusters: 3);
        yield return Emulate(new(8, 16, 64), 0.2, clusters: 5);
        yield return Emulate(new(16, 4, 32), 0.2, clusters: 5);
        foreach (string name in new[] { "crowded", "open", "umi-1", "umi-3" })
            yield return Read($"tests/data/scenes/{name}.npy", 1);
        if (Environment.GetEnvironmentVariable("BSPIPELINE_DATA") is not { Length: > 0 } folder)
            yield break;
        yield return Read($"{folder}/public/hotspot-60ghz.npy", 1);
        yield return Read($"{folder}/public/vehicles-73ghz.npy", 40);
    }

    private static Scene Emulate(CsiShape shape, double cyclesPerSlot, int clusters)
    {
        var motion = new EmulatorOptions { Seed = 100 + shape.TxAntennas, Clusters = clusters, CarrierGigahertz = 30 };

        // The wavelength is 1 cm.
        motion.SpeedMetersPerSecond = cyclesPerSlot * 0.01 / (SlotMicroseconds * 1e-6);
        var emulator = new ChannelEmulator(shape, SamplePrecision.Single, SlotMicroseconds, motion);
        string name = FormattableString.Invariant($"{shape.Users}×{shape.RxAntennas}×{shape.TxAntennas} at {cyclesPerSlot}");
        return new(name, Frames(emulator, Slots), IsFast: cyclesPerSlot > 0.05);
    }

    private static Scene Read(string path, int slots)
    {
        using var file = ChannelFile.Open(path);
        return new(Path.GetFileNameWithoutExtension(path), Frames(file, slots), IsFast: false);
    }

    private static CsiFrame[] Frames(ICsiSource source, int slots) =>
    [
        .. Enumerable.Range(0, slots).Select(slot =>
        {
            var frame = new CsiFrame(source.Shape, SamplePrecision.Single) { Slot = slot };
            source.Read(frame, CancellationToken.None);
            return frame;
        }),
    ];

    private static double Rate(CsiFrame[] frames, string situation, string hardware, int snrDb)
    {
        var cell = frames[0].Shape;
        bool changes = situation == "changing users", cold = situation.StartsWith("cold", StringComparison.Ordinal);
        var options = new BeamformerOptions
        {
            Users = changes ? cell.Users / 2 : cell.Users,
            RxAntennas = cell.RxAntennas,
            TxAntennas = cell.TxAntennas,
            Subbands = cell.Subbands,
            Algorithm = Algorithm.Wdop,
            Digital = hardware == "digital",
            SubArrays = hardware == "sub-arrays",
            Cold = cold,
            Iterations = situation == "cold" ? null : 1,
        };
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        var beams = beamformer.CreateConfiguration();
        var frame = new CsiFrame(cell with { Users = options.Users }, SamplePrecision.Single);
        frame.NoisePower = Math.Pow(10, -snrDb / 10.0);
        int[] users = [.. Enumerable.Range(0, cell.Users)];
        var random = new Random(1);
        int slots = cold ? Math.Min(frames.Length, ColdSlots) : frames.Length > 1 ? frames.Length : Slots;
        double[] rates = new double[slots];
        for (int slot = 0; slot < slots; slot++)
        {
            if (changes)
                random.Shuffle(users);
            Choose(frames[slot * frames.Length / slots], [.. users[..options.Users].Order()], frame);
            beamformer.Solve(frame, beams);
            rates[slot] = beams.SumRate;
        }

        return rates[(cold ? 0 : SettlingSlots)..].Average();
    }

    private static void Choose(CsiFrame cell, int[] users, CsiFrame chosen)
    {
        int length = cell.Shape.RxAntennas * cell.Shape.TxAntennas;
        users.CopyTo(chosen.UserIds);
        for (int block = 0; block < cell.Shape.Subbands * users.Length; block++)
        {
            int from = block / users.Length * cell.Users + users[block % users.Length];
            cell.Samples<Complex32>().Slice(from * length, length).CopyTo(chosen.Samples<Complex32>()[(block * length)..]);
        }
    }

    private sealed record Scene(string Name, CsiFrame[] Frames, bool IsFast);
}
