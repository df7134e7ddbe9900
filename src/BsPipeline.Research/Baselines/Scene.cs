using System.Collections.Concurrent;

namespace BsPipeline.Research;

/// <summary>One slot's channels, and whatever has been worked out from them that does not depend on the SNR.</summary>
internal sealed class Scene(Matrix[] channels, int streams)
{
    private readonly ConcurrentDictionary<object, Lazy<object>> _known = new();

    public Matrix[] Channels => channels;

    public int Streams => streams;

    public int TotalStreams => channels.Length * streams;

    public int TxAntennas => channels[0].ColumnCount;

    /// <summary>Each channel's strongest left singular vectors.</summary>
    public Matrix[] EzfCombiners =>
        Once(nameof(EzfCombiners), () => channels.Select(h => h.Times(h.H).Eigen().Vectors.Columns(0, streams)).ToArray());

    public TResult Once<TResult>(object key, Func<TResult> compute)
        where TResult : class => (TResult)_known.GetOrAdd(key, _ => new(compute)).Value;

    /// <summary>The stacked W_uᴴH_u, K×Nt.</summary>
    public Matrix Effective(Matrix[] combiners) => Algebra.SideBySide(channels.Select((h, u) => combiners[u].H.Times(h).H)).H;

    /// <summary>
    /// Digital DOP from EZF's combiners, on the fast path. Its subspaces do not depend on the SNR, only its powers.
    /// </summary>
    public Beams Dop(int iterations) => Once((nameof(Dop), iterations), () =>
    {
        const double EveryStreamOn = 1e20;
        int rx = channels[0].RowCount;
        var beamformer = new Beamformer<Complex>(new()
        {
            Users = channels.Length,
            RxAntennas = rx,
            TxAntennas = TxAntennas,
            Streams = streams,
            Algorithm = Algorithm.Dop,
            Digital = true,
            Iterations = iterations,
        });
        var beams = beamformer.CreateConfiguration();
        double snr = EveryStreamOn / channels.Average(h => h.SquaredNorm);
        beamformer.Solve([.. channels.SelectMany(h => h.ToRowMajorArray())], snr, beams);
        var precoder = Matrix.Build.DenseOfRowMajor(TxAntennas, TotalStreams, beams.BasebandPrecoder.ToArray());
        var perUser = beams.BasebandCombiners.ToArray().Chunk(rx * streams);
        Matrix[] combiners = [.. perUser.Select(w => Matrix.Build.DenseOfRowMajor(rx, streams, w))];
        return new Beams(precoder.UnitColumns().Blocks(streams), combiners);
    });
}
