namespace BsPipeline.Beamforming;

/// <summary>The protected directions as the elements' inputs reach them, each scaled to unit norm.</summary>
internal sealed class ProtectedRows<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, Complex[] responses)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    // Phase words can keep a null by themselves if its bound is this many times what their rounding leaks.
    private const double MinBoundOverRounding = 8;

    // With fewer phases to a column, the nulls take too much of its freedom.
    private const int MinElements = 32;

    private readonly SplitMatrix<T> _rows = workspace.Matrix(LimitRules.Room(options), options.TxAntennas);
    private int _count;

    /// <summary>Whether F_RF's words are fine enough to keep every null by themselves.</summary>
    public bool CanWordsSpare { get; private set; }

    public int Room => _rows.Rows;

    public SplitMatrix<T> Rows => _rows.RowRange(0, _count);

    /// <summary>
    /// Takes rows as [direction, element], and writes their bounds. A place without a row gets one that cannot bind.
    /// </summary>
    public void Set(ReadOnlySpan<Complex> rows, Span<double> bounds)
    {
        int elements = options.TxAntennas;
        _count = rows.Length / elements;
        bounds.Fill(2);
        for (int row = 0; row < _count; row++)
        {
            var given = rows.Slice(row * elements, elements);
            double power = double.Epsilon;
            for (int element = 0; element < elements; element++)
                power += Math.Pow((given[element] * responses[element]).Magnitude, 2);
            for (int element = 0; element < elements; element++)
                _rows[row, element] = given[element] * responses[element] / Math.Sqrt(power);
            bounds[row] = Math.Min(options.ProtectedShare / power, 2);
        }

        double rounding = Math.PI * Math.PI / 3 / Math.Pow(4, options.PhaseBits) / elements;
        CanWordsSpare = AnalogNulls<T, TV>.ArePossible(options) && elements >= MinElements;
        foreach (double bound in bounds)
            CanWordsSpare &= bound > MinBoundOverRounding * rounding;
    }
}
