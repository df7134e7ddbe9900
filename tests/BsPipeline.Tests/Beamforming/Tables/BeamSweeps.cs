namespace BsPipeline.Tests;

/// <summary>Makes sweeps, and judges choices of beams with MathNet alone.</summary>
internal static class BeamSweeps
{
    public static BeamformerOptions Options =>
        new() { BeamSpace = true, Streams = 1, Algorithm = Algorithm.Wdop, Iterations = 1 };

    public static CsiFrame Scene(string name) => Slots.Read(TestData.Local($"scenes/{name}.npy"), 10, SamplePrecision.Single)[0];

    /// <summary>The entries as columns.</summary>
    public static Matrix Columns(BeamTable table) =>
        Matrix.Build.Dense(table.Elements, table.Beams, (element, beam) => table[beam][element]);

    /// <summary>Four users' channels of 16 × 64 through their own DFT beams and those of four panels.</summary>
    public static CsiFrame Through(IEnumerable<Matrix> channels, double snrDb)
    {
        var panels = Algebra.Identity(4).KroneckerProduct(Columns(BeamTable.Dft(4, 4, 2)));
        var rx = Columns(BeamTable.Dft(4, 4));
        return Slots.Frame([.. channels.Select(h => rx.H * h * panels)], snrDb, SamplePrecision.Single);
    }

    /// <summary>The dual uplink's sum rate at equal powers, through the spans of the analog matrices.</summary>
    public static double UplinkRate(Matrix[] channels, Matrix tx, Matrix[] rx, double noisePower)
    {
        int streams = rx[0].ColumnCount;
        var rows = channels.Select((h, user) => rx[user].QR().Q.H * h).Aggregate((above, next) => above.Stack(next));
        var seen = rows * tx.QR().Q / Math.Sqrt(noisePower * rows.RowCount);
        var errors = (Algebra.Identity(rows.RowCount) + seen * seen.H).Inverse();
        return -Enumerable.Range(0, channels.Length)
            .Sum(user => Math.Log2(errors.SubMatrix(user * streams, streams, user * streams, streams).Determinant().Real));
    }

    public static string Indices(this BeamConfiguration beams) =>
        $"{string.Join(',', beams.TxBeams.ToArray())} {string.Join(',', beams.RxBeams.ToArray())}";
}
