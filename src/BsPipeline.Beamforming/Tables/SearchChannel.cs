using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// The search's copy of a slot, so that its pieces can outlast the frame: each user's H over its noise amplitude. Users who have
/// phase words are seen through their combiners. If any pair has only a power, all phases are dropped.
/// </summary>
internal sealed class SearchChannel<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, UsersInLanes<T, TV> users)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Above this SNR the scores would be mostly rounding, and the best beams no longer depend on it. Nor do they far below.
    private static readonly double MaxSnr = 0.025 / Real.Epsilon<T>();
    private const double MinSnr = 1e-3;

    private readonly int _rows = RowsPerUser(options);
    private readonly int _pairs = options.BeamSpace ? options.RxAntennas * options.TxAntennas : 0;
    private readonly SplitMatrix<T> _channels =
        workspace.Matrix(options.Subbands * options.Users * RowsPerUser(options), options.TxAntennas);
    private readonly PairMark[] _slotMarks = Marks(options), _marks = Marks(options);
    private readonly double[] _noise = new double[options.Users];
    private bool _hasPowers;
    private int _markedPairs, _gaps;

    /// <summary>Whether some pairs have not been measured.</summary>
    public bool HasGaps => _gaps > 0;

    /// <summary>The number of the slot that was last noted, as the beamformer counts them.</summary>
    public uint Slot { get; private set; }

    public SplitMatrix<T> Of(int subband, int lane) => _channels.RowRange((subband * options.Users + lane) * _rows, _rows);

    public bool IsMeasured(int lane, int rxBeam, int column) =>
        _marks[lane * _pairs + rxBeam * options.TxAntennas + column] != PairMark.Unmeasured;

    public void Reset() => (_gaps, _hasPowers) = (0, false);

    /// <summary>Keeps what a slot has beside its samples, for pieces that run after the hand-over.</summary>
    public void Note(in Slot slot)
    {
        Slot = slot.Beams.Sequence;
        _markedPairs = slot.Marks.IsEmpty ? 0 : _pairs;
        for (int lane = 0; lane < users.Count; lane++)
        {
            _noise[lane] = slot.NoisePerStream(users.Positions[lane]);
            if (_markedPairs > 0)
                slot.Marks.Slice(users.Positions[lane] * _pairs, _pairs).CopyTo(_slotMarks.AsSpan(lane * _pairs));
        }
    }

    /// <returns>Whether more pairs have been measured than in the last slot taken.</returns>
    public bool Take(ChannelView h)
    {
        var marks = _slotMarks.AsSpan(0, users.Count * _markedPairs);
        marks.CopyTo(_marks);
        var codes = MemoryMarshal.AsBytes(marks);
        int gapsBefore = _gaps;
        _gaps = codes.Count((byte)PairMark.Unmeasured);
        _hasPowers = codes.Contains((byte)PairMark.Power);
        for (int lane = 0; lane < users.Count; lane++)
            Take(h, lane);
        return _gaps < gapsBefore;
    }

    public void Take(ChannelView h, int lane)
    {
        foreach (var band in users.Bands)
        {
            var own = Of(band.Index, lane);
            double noise = band.Noise[lane];
            if (options.HasRxBeams)
                noise = _noise[lane] * Math.Pow(band.Channel.Split(h[band.Index, users.Positions[lane]], own), 2);
            else
                Elementwise<T, TV>.Copy(band.Channel.Of(lane), own);
            double power = Elementwise<T, TV>.Power(own);
            Elementwise<T, TV>.Scale(own, power > 0 ? Math.Sqrt(Math.Clamp(power / noise, MinSnr, MaxSnr) / power) : 0, own);
            if (_hasPowers)
                Scores<T, TV>.DropPhases(own);
        }
    }

    private static int RowsPerUser(BeamformerOptions options) => options.HasRxBeams ? options.RxAntennas : options.Streams;

    private static PairMark[] Marks(BeamformerOptions options) =>
        PinnedArray.Create<PairMark>(options.BeamSpace ? options.Users * options.RxAntennas * options.TxAntennas : 0);
}
