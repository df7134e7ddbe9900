using System.Globalization;
using System.IO.Hashing;

namespace BsPipeline.Tests;

public sealed class WireTests
{
    [Fact]
    public void Mutated_frames_are_refused_or_solved_soundly()
    {
        var options = new BeamformerOptions { Users = 2, RxAntennas = 2, TxAntennas = 6, Iterations = 1 };
        var frame = Slots.Emulate(options.Shape, 1)[0];
        byte[] original = new byte[CsiCodec.MaxBytes(options.Shape, SamplePrecision.Single)];
        CsiCodec.Encode(frame, original);
        var beamformer = new Beamformer(options, SamplePrecision.Single);
        var beams = new BeamConfiguration(options);
        var random = new Random(9);
        int solved = 0;
        for (int i = 0; i < 20_000; i++)
        {
            byte[] bytes = [.. original];
            for (int changes = random.Next(1, 4); changes > 0; changes--)
                bytes[random.Next(random.Next(2) == 0 ? 56 : bytes.Length)] = (byte)random.Next(256);

            // Half get matching checksums, so that the checks behind them are reached.
            bool resealed = i % 2 == 0;
            if (resealed)
            {
                Crc32.Hash(bytes.AsSpan(64), bytes.AsSpan(56));
                Crc32.Hash(bytes.AsSpan(0, 60), bytes.AsSpan(60));
            }

            if (WireHeader.Parse(bytes, out var header) != WireFault.None || header.Kind != WireKind.Csi)
                continue;
            if (!CsiCodec.Fits(header, options.Shape) || !header.Covers(bytes.AsSpan(64)))
                continue;
            Assert.True(resealed || bytes.SequenceEqual(original));
            CsiCodec.Decode(header, bytes.AsSpan(64), frame);
            if (!beamformer.Solve(frame, beams))
                continue;
            solved++;
            Assert.Equal(4, beams.Precoder().SquaredNorm, 1e-3);
            Assert.True(double.IsFinite(beams.SumRate) && beams.BasebandCombiners.ToArray().All(Complex.IsFinite));
        }

        Assert.InRange(solved, 1000, 10_000);
    }

    [Theory]
    [InlineData(null, "5 6 6 4 9 20479 0 1", "ok ok Duplicate Reordered ok ok Wrapped ok")]
    [InlineData(20L, "18 19 0 19 1 1", "ok ok Wrapped Reordered ok Duplicate")]
    [InlineData(null, "9223372036854775807 -9223372036854775808", "ok Wrapped")]
    [InlineData(null, "30 0 1 2 3 4 5 6 7 8 9",
        "ok Reordered Reordered Reordered Reordered Reordered Reordered Reordered Reordered Wrapped ok")]
    public void Slot_numbers_are_judged_across_wraps(long? modulus, string slots, string verdicts) =>
        Assert.Equal(verdicts, Verdicts(modulus, slots, lockStep: false));

    [Theory]
    [InlineData(null, "0 1 2 0 1 0 1", "ok ok ok Wrapped ok Wrapped ok")]
    [InlineData(20L, "4 5 0 1 19", "ok ok Wrapped ok Reordered")]
    [InlineData(null, "0 0 5 5 1 6", "ok Duplicate ok Duplicate Reordered ok")]
    [InlineData(null, "-2 -1 0", "ok ok ok")]
    public void In_lock_step_only_slot_0_starts_over(long? modulus, string slots, string verdicts) =>
        Assert.Equal(verdicts, Verdicts(modulus, slots, lockStep: true));

    private static string Verdicts(long? modulus, string slots, bool lockStep)
    {
        var order = new SlotOrder(modulus);
        var numbers = slots.Split(' ').Select(slot => long.Parse(slot, CultureInfo.InvariantCulture));
        return string.Join(' ', numbers.Select(slot => order.Judge(slot, lockStep)?.ToString() ?? "ok"));
    }
}
