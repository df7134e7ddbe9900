using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace BsPipeline.Beamforming;

/// <summary>Writes out the channel that a link rates, for all users of a frame.</summary>
internal sealed class TrueChannel(CarrierGrid grid, SamplePrecision precision)
{
    private readonly IRayMixer? _mixer = grid.Rays is { } rays ? RayMixer.Create(rays, grid.Points.Count, precision) : null;

    /// <summary>As [point, user, rx, tx].</summary>
    public void Write(CsiFrame frame, Span<Complex32> channel)
    {
        int length = frame.Shape.RxAntennas * frame.Shape.TxAntennas;
        byte[] mixed = new byte[length * precision.Floating().SampleBytes()];
        for (int position = 0; position < frame.Users; position++)
        {
            var rays = frame.Rays[position];
            if (rays.Rays is not null)
                _mixer!.Mix(rays.Rays, rays.Seconds);
            for (int point = 0; point < grid.Points.Count; point++)
            {
                if (rays.Rays is not null)
                    _mixer!.Write(point, rays.Amplitude, mixed);
                var samples = rays.Rays is null ? Stored(frame, position, point) : new(mixed, precision.Floating());
                var to = channel.Slice((point * frame.Users + position) * length, length);
                samples.CopyTo(MemoryMarshal.AsBytes(to), SamplePrecision.Single);
            }
        }
    }

    private ChannelSamples Stored(CsiFrame frame, int position, int point) => frame.WholeCarrier is { } whole
        ? new ChannelView(whole.Truth, whole.Shape)[point, whole.UserIds.IndexOf(frame.UserIds[position])]
        : new ChannelView(frame.Truth, frame.Shape)[grid.Points.Subbands[point], position];
}
