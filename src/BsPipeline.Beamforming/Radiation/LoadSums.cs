namespace BsPipeline.Beamforming;

/// <summary>
/// The loads of some subbands, after each has been scaled down to its own limits. Each part of a slot's work has its own sums, so
/// that their total does not depend on the number of workers.
/// </summary>
internal sealed class LoadSums<T, TV>(Workspace<T, TV> workspace, Prices prices, SplitMatrix<T> cellsShape)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    public double[] Elements { get; } = new double[prices.Elements.Loads.Length];

    public double[] Chains { get; } = new double[prices.Chains.Loads.Length];

    /// <summary>The largest load of each, in place of a sum.</summary>
    public double[] Directions { get; } = new double[prices.Directions.Loads.Length];

    /// <summary>In the real parts.</summary>
    public SplitMatrix<T> Cells { get; } = workspace.Matrix(cellsShape.Rows, cellsShape.Columns);

    public double Power { get; set; }

    public double LargestChain { get; set; }

    public double LargestCell { get; set; }

    public void Clear()
    {
        (Power, LargestChain, LargestCell) = (0, 0, 0);
        Array.Clear(Elements);
        Array.Clear(Chains);
        Array.Clear(Directions);
        Elementwise<T, TV>.Clear(Cells);
    }

    public void Add(LoadSums<T, TV> other)
    {
        Power += other.Power;
        (LargestChain, LargestCell) = (Math.Max(LargestChain, other.LargestChain), Math.Max(LargestCell, other.LargestCell));
        for (int i = 0; i < Elements.Length; i++)
            Elements[i] += other.Elements[i];
        for (int i = 0; i < Chains.Length; i++)
            Chains[i] += other.Chains[i];
        for (int i = 0; i < Directions.Length; i++)
            Directions[i] = Math.Max(Directions[i], other.Directions[i]);
        Elementwise<T, TV>.Blend(Cells, 1, other.Cells, 1);
    }
}
