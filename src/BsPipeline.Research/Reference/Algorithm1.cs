using static BsPipeline.Research.Algebra;

namespace BsPipeline.Research;

/// <summary>
/// Algorithm 1 of Li et al., "Dual Orthogonal Projections for Multiuser Interference Cancellation in mmWave Beamforming With
/// Uniform Planar Arrays", line by line. It is the reference for the fast path, and needs channels of rank Ns or more.
/// </summary>
internal static class Algorithm1
{
    /// <summary>The paper's start: each channel's strongest left singular vectors.</summary>
    public static Matrix[] EzfCombiners(Matrix[] channels, int streams) =>
        [.. channels.Select(h => (h * h.H).Svd().U.Columns(0, streams))];

    public static Beams Solve(Matrix[] channels, Matrix[] initialCombiners, double snr, int iterations)
    {
        Matrix[] first = [.. initialCombiners];
        var beams = Iterate(channels, first);
        for (int iteration = 1; iteration < iterations; iteration++)
            beams = Iterate(channels, first);
        return WithOrthonormalCombiners(channels, beams).WaterFilled(channels, snr); // lines 16 to 18
    }

    /// <summary>Lines 4 to 14. <paramref name="first"/> holds each W_u,1 and is updated.</summary>
    public static Beams Iterate(Matrix[] channels, Matrix[] first)
    {
        int users = channels.Length, streams = first[0].ColumnCount;
        Matrix[] precoders = new Matrix[users], combiners = new Matrix[users];
        Matrix[] effective = [.. channels.Select((h, u) => first[u].H * h)];                    // line 4, equation 5
        for (int u = 0; u < users; u++)
        {
            var projected = effective[u];
            if (users > 1)
            {
                var composite = SideBySide(effective.Where((_, v) => v != u).Select(h => h.H)); // line 6, equation 6
                var interference = composite.Orthonormal();                                     // line 7, equation 7
                projected -= projected * interference * interference.H;                         // line 8, equation 8
            }

            var svd = projected.Svd();                                                          // line 9
            precoders[u] = svd.VT.SubMatrix(0, streams, 0, projected.ColumnCount).H;            // line 10, equation 9
            combiners[u] = first[u] * svd.U;                                                    // line 11, equation 10
            var useful = (channels[u] * precoders[u]).Orthonormal();                            // line 12, equation 12
            first[u] = useful * (useful.H * combiners[u]);                                      // line 13, equation 13
        }

        return new(precoders, combiners);
    }

    /// <summary>
    /// Equation 13 shrinks the combiners, so the singular values of line 9 are not the streams' gains. Making the combiners
    /// orthonormal again changes no subspace and gives water-filling the right ones.
    /// </summary>
    private static Beams WithOrthonormalCombiners(Matrix[] channels, Beams beams)
    {
        Matrix[] bases = [.. beams.Combiners.Select(w => w.Orthonormal())];
        var svds = channels.Select((h, u) => (bases[u].H * h * beams.Precoders[u]).Svd()).ToArray();
        return new([.. beams.Precoders.Select((f, u) => f * svds[u].VT.H)], [.. bases.Select((w, u) => w * svds[u].U)]);
    }
}
