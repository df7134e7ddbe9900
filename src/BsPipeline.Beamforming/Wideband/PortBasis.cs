namespace BsPipeline.Beamforming;

/// <summary>
/// The whitened ports, in which the uplink's noise is white. With F_RFᴴ·Q·F_RF + Φ = L·Lᴴ, they are the columns of F_RF·L⁻ᴴ. Q
/// has the prices of the transmit limits, and is I without them. Φ is what the errors of the users' CSI add to that noise, where
/// their shape is known, so beams of least norm here avoid those errors.
/// </summary>
internal sealed class PortBasis<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options, PriceMetric<T, TV>? prices)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly SplitMatrix<T> _whitener = Square(workspace, options), _adjoint = Square(workspace, options);
    private readonly SplitMatrix<T> _metric = Square(workspace, options), _whole = Square(workspace, options);

    /// <summary>True for a digital array without Φ. The ports are then the antennas.</summary>
    public bool IsIdentity { get; private set; } = true;

    /// <summary>L⁻¹</summary>
    public SplitMatrix<T> Whitener => _whitener;

    /// <summary>L⁻ᴴ</summary>
    public SplitMatrix<T> WhitenerAdjoint => _adjoint;

    /// <summary>Lᴴ, which takes F_BB to the whitened ports. It is made only for a fixed-point F_BB.</summary>
    public SplitMatrix<T> Root { get; } = Square(workspace, options);

    /// <summary>F_RF·L⁻ᴴ, Nt×ports, of a hybrid array.</summary>
    public SplitMatrix<T> Columns { get; } = workspace.Matrix(options.Digital ? 0 : options.TxAntennas, options.TxPorts);

    /// <summary>
    /// Their Gram matrix A, with what lies above the diagonal folded onto what lies below. The power that a whitened precoder
    /// radiates is the real part of tr(XᴴAX), which that leaves the same and makes half the work.
    /// </summary>
    public SplitMatrix<T> FoldedGram { get; } = Square(workspace, options);

    /// <summary>Without Φ.</summary>
    public void Set(AnalogPrecoder<T, TV>? analog)
    {
        IsIdentity = analog is null;
        if (analog is null)
            return;
        Elementwise<T, TV>.Copy(analog.Metric, _metric);
        Elementwise<T, TV>.AddToDiagonal(_metric, analog.Loading);
        Elementwise<T, TV>.Copy(analog.Whitener, _whitener);
        Finish(analog);
    }

    /// <summary>With Φ = errorRowsᴴ·errorRows.</summary>
    public bool TrySet(AnalogPrecoder<T, TV>? analog, in SplitMatrix<T> errorRows)
    {
        IsIdentity = false;
        Product<T, TV>.UpperGram(errorRows, _metric);
        if (analog is not null)
            Elementwise<T, TV>.Blend(_metric, 1, analog.Metric, 1);
        double least = analog?.Loading ?? (prices is null ? 1 : AddPrices(prices));

        // Φ may be so large that its rounding outweighs the rest.
        double largest = 0;
        for (int port = 0; port < _metric.Rows; port++)
            largest = Math.Max(largest, _metric[port, port].Real);
        double loading = least + 100 * Real.Epsilon<T>() * largest;
        Elementwise<T, TV>.AddToDiagonal(_metric, loading);
        Elementwise<T, TV>.Copy(_metric, _whitener);
        if (!Elimination<T, TV>.TryInvertCholesky(_whitener, loading / 2))
            return false;
        Finish(analog);
        return true;
    }

    private static SplitMatrix<T> Square(Workspace<T, TV> workspace, BeamformerOptions options) =>
        options.Digital && !options.TakesModels ? default : workspace.Matrix(options.TxPorts, options.TxPorts);

    /// <summary>Adds a digital array's Q, less the multiple of I that it returns.</summary>
    private double AddPrices(PriceMetric<T, TV> q)
    {
        double least = q.Diagonal[0];
        foreach (double price in q.Diagonal)
            least = Math.Min(least, price);
        for (int port = 0; port < _metric.Rows; port++)
            _metric[port, port] += q.Diagonal[port] - least;
        if (q.V.Rows > 0)
        {
            Product<T, TV>.UpperGram(q.V, _whole);
            Elementwise<T, TV>.Blend(_metric, 1, _whole, 1);
        }
        return least;
    }

    private void Finish(AnalogPrecoder<T, TV>? analog)
    {
        Layout<T, TV>.Adjoint(_whitener, _adjoint);
        if (options.BasebandBits is not null)
        {
            Layout<T, TV>.Hermitian(_metric, _whole);
            Product<T, TV>.LowerMultiply(_whitener, _whole, Root);
        }

        if (analog is null)
            return;
        Product<T, TV>.Multiply(analog.Weights, _adjoint, Columns);
        Product<T, TV>.AdjointMultiply(Columns, Columns, FoldedGram);
        var gram = WideMatrix<T, TV>.Of(FoldedGram);
        for (int row = 0; row < gram.Rows; row++)
        {
            for (int vector = 0; vector < gram.Columns; vector++)
            {
                TV belowDiagonal = TV.Constant(row - vector * TV.Count) - TV.Indices;
                gram[row, vector] *= TV.Min(TV.Max(belowDiagonal + TV.Constant(1), default), TV.Constant(2));
            }
        }
    }
}
