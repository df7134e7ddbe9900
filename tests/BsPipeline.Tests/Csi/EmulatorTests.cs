using System.Runtime.InteropServices;

namespace BsPipeline.Tests;

public sealed class EmulatorTests
{
    [Theory]
    [InlineData(1, 30)]
    [InlineData(15, 7)]
    [InlineData(16, 64)]
    public void A_frame_is_the_sum_over_its_rays(int rx, int tx)
    {
        var options = new EmulatorOptions { Seed = 4, SpeedMetersPerSecond = 30 };
        var frame = new CsiFrame(new(2, rx, tx), SamplePrecision.Double) { Slot = 1_000_003 };
        new ChannelEmulator(frame.Shape, frame.Precision, 125, options).Read(frame, Slots.Cancellation);
        var expected = ClusteredModel.Draw(options, 1)
            .Select(ray => Steering(rx, ray.Arrival) * Steering(tx, ray.Departure).H
                * ray.Gain * Complex.FromPolarCoordinates(1, Math.Tau * ray.DopplerHertz * 125e-6 * frame.Slot))
            .Aggregate((a, b) => a + b);
        Slots.AssertClose(expected, frame.Channels()[1], 1e-8);

        static Matrix Steering(int antennas, Direction d)
        {
            var (rows, columns) = PlanarArray.Of(antennas);
            return Matrix.Build.Dense(antennas, 1, (i, _) => Complex.FromPolarCoordinates(
                1, Math.PI * ((i % columns - (columns - 1) / 2.0) * Math.Sin(d.Azimuth) * Math.Sin(d.Zenith)
                + (i / columns - (rows - 1) / 2.0) * Math.Cos(d.Zenith))));
        }
    }

    [Fact]
    public void Elements_have_unit_power_and_Doppler_is_bounded_by_speed_over_wavelength()
    {
        Assert.Equal(1, Slots.Emulate(new(256, 4, 16), 1)[0].Values().Average(x => x.Magnitude * x.Magnitude), 0.06);
        var options = new EmulatorOptions { SpeedMetersPerSecond = 3, CarrierGigahertz = 29.9792458 };
        var rays = Enumerable.Range(0, 40).SelectMany(id => ClusteredModel.Draw(options, id));
        Assert.InRange(rays.Max(ray => Math.Abs(ray.DopplerHertz)), 290, 300.001);
    }

    [Fact]
    public void The_estimate_is_the_delayed_truth()
    {
        CsiShape shape = new(2, 4, 16);
        List<CsiFrame> exact = Slots.Emulate(shape, 5), delayed = Slots.Emulate(shape, 5, options: new() { CsiDelaySlots = 3 });
        Assert.Equal(exact[1].Values(), delayed[4].Values());
        Assert.Equal(exact[4].Bytes, delayed[4].TrueBytes);
        Assert.NotEqual(exact[4].Values(), Slots.Emulate(shape, 5, options: new() { Seed = 2 })[4].Values());
    }

    [Theory]
    [InlineData(0, 0, 0, 1)]
    [InlineData(0, 0, 1, 0.6)]
    [InlineData(0, 1, 0, 0.6)]
    [InlineData(0, 2, 1, 0.216)]
    [InlineData(1, 0, 0, 0)]
    public void The_error_has_the_covariance_of_equation_24(int slotLag, int rxLag, int txLag, double correlation)
    {
        var frames = Slots.Emulate(new(1, 5, 9), 3000, SamplePrecision.Double, new() { CsiErrorVariance = 0.5 });
        Complex[][] errors = [.. frames.Select(frame =>
        {
            var truth = MemoryMarshal.Cast<byte, Complex>(frame.TrueBytes).ToArray();
            return frame.Values().Zip(truth, Complex.Subtract).ToArray();
        })];
        foreach (int corner in new[] { 0, 2 * 9 + 7 })
        {
            var mean = errors.Zip(errors.Skip(slotLag), (a, b) => a[corner] * Complex.Conjugate(b[corner + 9 * rxLag + txLag]))
                .Aggregate(Complex.Add) / frames.Count;
            Assert.InRange((mean - 0.5 * correlation).Magnitude, 0, 0.03);
        }
    }

    [Fact]
    public void The_radio_measures_on_the_true_channel_and_holds_its_beams_when_late()
    {
        var options = new BeamformerOptions { Users = 4, RxAntennas = 4, TxAntennas = 16 };
        var frames = Slots.Emulate(options.Shape, 30, options: new() { CsiDelaySlots = 10 });
        var truth = Slots.Emulate(options.Shape, 30);
        var solved = Slots.Solve(frames, options);
        solved[29].IsLate = true;
        var radio = new EmulatedRadio(options, SamplePrecision.Single);
        radio.Apply(solved[20], frames[20]);
        radio.Apply(solved[29], frames[29]);
        Assert.Equal(
            (Slots.TrueRates(solved[20], truth[20]).Sum() + Slots.TrueRates(solved[20], truth[29]).Sum()) / 2,
            radio.MeanSumRate!.Value, 1e-3);
    }
}
