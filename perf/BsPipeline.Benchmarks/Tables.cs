using System.Numerics;
using MathNet.Numerics;

namespace BsPipeline.Benchmarks;

/// <summary>What the beam search costs: four users with 16 beams each on four chains of 64, as a sweep and as tables.</summary>
internal static class Tables
{
    private const int Panels = 4, PanelAntennas = 16;

    private static readonly BeamTable RxTable = BeamTable.Dft(4, 4), TxTable = BeamTable.Dft(4, 4, oversampling: 2);

    public static void Run()
    {
        var size = Workload.Testbed.Weighted.Options with { Users = 4, Streams = 1 };
        var words = Workload.Testbed with { Options = size with { SubArrays = true } };
        var sweep = size with { TxAntennas = Panels * TxTable.Beams, BeamSpace = true };
        var sweeps = words.Emulate(SamplePrecision.Single).Select(frame => Sweep(frame, sweep)).ToArray();
        var strongest = sweep with { Algorithm = Algorithm.Rzf, StrongestBeams = true };
        var tables = words with { Options = words.Options with { TxTable = TxTable, RxTable = RxTable } };

        Features.Compare("sweep: wdop with the search over rzf+strongest", Play(sweep), Play(strongest));
        Features.Compare("sweep:   pipelined", Play(sweep with { Pipelined = true }), Play(strongest));
        Features.Compare("sweep:   to the hand-over", Play(sweep with { Pipelined = true }, whole: false), Play(strongest));
        Features.Compare("panels: wdop with tables over wdop with phase words", Features.Slot(tables), Features.Slot(words));

        Func<long, double> Play(BeamformerOptions options, bool whole = true)
        {
            var work = whole
                ? OwnContender.Slot(options, SamplePrecision.Single)
                : OwnContender.HandOver(options, SamplePrecision.Single);
            return slot => work(sweeps[words.FrameOf(slot)]).Time;
        }
    }

    /// <summary>The channel between each user's beams and each panel's.</summary>
    private static CsiFrame Sweep(CsiFrame antennas, BeamformerOptions options)
    {
        var h = antennas.Samples<Complex32>();
        var pairs = new Complex[options.Shape.Samples];
        var heard = new Complex[Panels * PanelAntennas];
        for (int row = 0; row < options.Users * RxTable.Beams; row++)
        {
            var (user, rxBeam) = Math.DivRem(row, RxTable.Beams);
            var own = h.Slice(user * RxTable.Elements * heard.Length, RxTable.Elements * heard.Length);
            Array.Clear(heard);
            for (int i = 0; i < own.Length; i++)
                heard[i % heard.Length] += Complex.Conjugate(RxTable[rxBeam][i / heard.Length]) * own[i].ToComplex();
            for (int column = 0; column < options.TxAntennas; column++)
            {
                var (panel, txBeam) = Math.DivRem(column, TxTable.Beams);
                for (int i = 0; i < PanelAntennas; i++)
                    pairs[row * options.TxAntennas + column] += heard[panel * PanelAntennas + i] * TxTable[txBeam][i];
            }
        }

        var frame = new CsiFrame(options.Shape, SamplePrecision.Single) { NoisePower = antennas.NoisePower };
        frame.CopyFrom<Complex>(pairs);
        return frame;
    }
}
