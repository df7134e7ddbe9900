using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Made-up slots that take the code down its usual and unusual paths before the first real slot.</summary>
internal static class Rehearsal
{
    /// <summary>Hands each slot to <paramref name="solve"/>. The last ones are ordinary warm slots.</summary>
    public static void Run(CsiFrame frame, int ordinarySlots, Action solve)
    {
        var random = new SplitMix(0, 0);
        int length = frame.Shape.RxAntennas * frame.Shape.TxAntennas, bytes = length * frame.Precision.SampleBytes();
        var channel = new Complex[length];
        frame.Users = frame.Shape.Users;
        frame.NoisePower = 0.1;
        for (int block = 0; block < frame.Users * frame.Shape.Subbands; block++)
            Fill(block, 1);
        solve();
        Fill(0, double.NaN);
        solve();
        Fill(0, 1);
        frame.UserIds.Reverse();
        solve();
        frame.NoisePower = 0;
        solve();
        frame.NoisePower = 0.1;
        solve();
        Fill(0, 0.01);
        solve();
        for (int slot = 0; slot < ordinarySlots; slot++)
            solve();

        void Fill(int block, double scale)
        {
            foreach (ref var sample in channel.AsSpan())
                sample = random.NextInSquare() * scale;
            SampleConversion.Convert(
                MemoryMarshal.AsBytes(channel.AsSpan()), SamplePrecision.Double, frame.Bytes.Slice(block * bytes, bytes),
                frame.Precision);
        }
    }
}
