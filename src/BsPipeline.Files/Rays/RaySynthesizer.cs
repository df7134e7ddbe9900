using System.Runtime.InteropServices;
using BsPipeline.Numerics;

namespace BsPipeline.Csi;

/// <summary>Turns each user's rays into H_u = Σ gain·a_rx·a_txᴴ at any time and frequency.</summary>
internal abstract class RaySynthesizer
{
    public static RaySynthesizer Create(int users, PlanarArray rx, PlanarArray tx, int maxRays, SamplePrecision precision)
    {
        long elements = (long)users * maxRays * (rx.Antennas + tx.Antennas);
        if (elements > 4L * Limits.FrameSamples)
        {
            throw new BadInputException(
                $"{users} users with {maxRays} rays each need too much memory; use fewer rays, users or antennas.");
        }

        return MemoryGuard.Build(
            "Summing the rays",
            new(users, rx.Antennas, tx.Antennas),
            "use fewer rays, users or antennas",
            () => SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(users, rx, tx, maxRays)));
    }

    public abstract void SetRays(int seat, Ray[] rays);

    /// <summary>Writes H_u without allocating.</summary>
    public abstract void Synthesize(int seat, double seconds, double offsetHertz, double amplitude, Span<byte> channel);

    private sealed class Factory(int users, PlanarArray rx, PlanarArray tx, int maxRays) : ISimdFactory<RaySynthesizer>
    {
        public RaySynthesizer Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new Vectorised<T, TV>(users, rx, tx, maxRays);
    }

    private sealed class Vectorised<T, TV> : RaySynthesizer
        where T : unmanaged, IFloatingPointIeee754<T>
        where TV : unmanaged, ISimd<TV, T>
    {
        private readonly Workspace<T, TV> _workspace = new();
        private readonly PlanarArray _rx, _tx;
        private readonly SplitMatrix<T>[] _arrivals, _departures;
        private readonly SplitMatrix<T> _gains, _strip;
        private readonly Ray[][] _rays;
        private readonly Complex[] _responses;

        public Vectorised(int users, PlanarArray rx, PlanarArray tx, int maxRays)
        {
            _rx = rx;
            _tx = tx;
            _arrivals = [.. Enumerable.Range(0, users).Select(_ => _workspace.Matrix((rx.Antennas + 1) / 2, maxRays))];
            _departures = [.. Enumerable.Range(0, users).Select(_ => _workspace.Matrix(maxRays, tx.Antennas))];
            _gains = _workspace.Matrix(1, maxRays);
            _strip = _workspace.Matrix(maxRays, 2 * TV.Count);
            _rays = [.. Enumerable.Repeat(Array.Empty<Ray>(), users)];
            _responses = new Complex[Math.Max(rx.Antennas, tx.Antennas)];
        }

        public override void SetRays(int seat, Ray[] rays)
        {
            _rays[seat] = rays;
            SplitMatrix<T> arrivals = _arrivals[seat], departures = _departures[seat];
            for (int k = 0; k < rays.Length; k++)
            {
                _rx.Steer(rays[k].Arrival, _responses.AsSpan(0, arrivals.Rows));
                for (int i = 0; i < arrivals.Rows; i++)
                    arrivals[i, k] = _responses[i];
                _tx.Steer(rays[k].Departure, _responses.AsSpan(0, departures.Columns));
                for (int i = 0; i < departures.Columns; i++)
                    departures[k, i] = rays[k].Gain * Complex.Conjugate(_responses[i]);
            }

            GC.KeepAlive(_workspace);
        }

        public override void Synthesize(int seat, double seconds, double offsetHertz, double amplitude, Span<byte> channel)
        {
            var rays = _rays[seat];
            var gains = _gains.Corner(1, rays.Length);
            for (int k = 0; k < rays.Length; k++)
            {
                // Whole turns go in double precision, so that a long run loses no accuracy.
                double turns = rays[k].DopplerHertz * seconds - rays[k].DelaySeconds * offsetHertz;
                gains[0, k] = turns - Math.Round(turns);
            }

            Phases<T, TV>.FromTurns(gains, 1, amplitude);
            var arrivals = _arrivals[seat].Corner(_arrivals[seat].Rows, rays.Length);
            var departures = _departures[seat].RowRange(0, rays.Length);
            MirroredProduct<T, TV>.Multiply(arrivals, gains, departures, _strip, MemoryMarshal.Cast<byte, T>(channel));
            GC.KeepAlive(_workspace);
        }
    }
}
