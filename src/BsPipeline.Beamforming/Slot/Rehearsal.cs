using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>Made-up slots that take the code down its usual and unusual paths before the first real slot.</summary>
internal static class Rehearsal
{
    /// <summary>The same slots from a sweep that has gaps, and pairs with only a power.</summary>
    public static void RunPartialSweep(CsiFrame frame, Action solve)
    {
        var marks = frame.AddMarks();
        for (int i = 0; i < marks.Length; i++)
            marks[i] = (PairMark)(i % 3);
        Run(frame, 1, solve);
        frame.DropMarks();
    }

    /// <summary>Hands each slot to <paramref name="solve"/>. The last ones are ordinary warm slots.</summary>
    public static void Run(CsiFrame frame, int ordinarySlots, Action solve)
    {
        var random = new SplitMix(0, 0);
        var channel = new Complex[frame.Shape.RxAntennas * frame.Shape.TxAntennas];
        frame.Users = frame.Shape.Users;
        frame.NoisePower = 0.1;
        frame.Scale = 1f / short.MaxValue;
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
        frame.NoisePower = 1e-12;
        frame.ErrorVariances[0] = 0.1f;
        solve();
        frame.ErrorVariances.Clear();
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
            var samples = new ChannelSamples(MemoryMarshal.AsBytes(channel.AsSpan()), SamplePrecision.Double);
            var bytes = frame.Bytes[frame.Block(0, block)];
            if (frame.Precision == SamplePrecision.Int16)
                SampleRounding.Round(samples, short.MaxValue, MemoryMarshal.Cast<byte, short>(bytes));
            else
                samples.CopyTo(bytes, frame.Precision);
        }
    }
}
