namespace BsPipeline.Beamforming;

/// <summary>The limits of one kind. Limit i allows a share <c>Bounds[i]</c> of the total power.</summary>
internal sealed class PricedLimits(int count)
{
    public double[] Bounds { get; } = new double[count];

    /// <summary>What was last sent, over the bound.</summary>
    public double[] Loads { get; } = new double[count];

    /// <summary>What a unit of power costs there, on top of the price of all power.</summary>
    public double[] Prices { get; } = new double[count];
}

/// <summary>
/// Makes one constraint of all limits. Each is tr(FᴴA_iF) ≤ b_i·K, and with prices m_i such that Σ m_i·b_i = 1 they imply
/// tr(FᴴQF) ≤ K for Q = Σ m_i·A_i. The beams are made for that, and each price then follows its limit's load.
/// </summary>
internal sealed class Prices(int elements, int chains, int directions, int cells, double maxPrice, bool hasWords)
{
    /// <summary>So many cells of the gain pattern can have a price at once.</summary>
    public const int MaxPricedCells = 24;

    // Neighbouring cells share their power, so only the fullest ones get a price, and the others may then need none.
    private const int NewCellsAtOnce = 3;

    // A deeper null costs next to nothing, and passing its limit costs the whole slot's power.
    private const double NullHeadroom = 1.4;

    // What phase words leak jumps from slot to slot. So with them a null gets more headroom, and its price falls slowly.
    private const double NullHeadroomOfWords = 2.5, FallOfWords = 0.05;

    // Of the mean element's price. It keeps Q invertible where the total power is no limit.
    private const double MinPowerPrice = 0.02;

    // A price is multiplied by its limit's load to one of these powers.
    private const double Step = 0.3, StepOfChangingUsers = 0.05;

    public PricedLimits Elements { get; } = new(elements);

    public PricedLimits Chains { get; } = new(chains);

    public PricedLimits Directions { get; } = new(directions);

    public PricedLimits Cells { get; } = new(cells);

    /// <summary>The price of all power.</summary>
    public double Power { get; private set; }

    /// <summary>What power costs when it is spread evenly, apart from the directions and cells.</summary>
    public double Usual => Power + Mean(Elements.Prices) + Mean(Chains.Prices);

    /// <summary>tr(FᴴQF)/K. With the right prices and the beams that they ask for, it is 1 when every limit holds.</summary>
    public double MeanLoad(double powerLoad)
    {
        double mean = Power * powerLoad;
        foreach (var limits in (ReadOnlySpan<PricedLimits>)[Elements, Chains, Directions, Cells])
        {
            for (int i = 0; i < limits.Prices.Length; i++)
                mean += limits.Prices[i] * limits.Bounds[i] * limits.Loads[i];
        }
        return mean;
    }

    public void Reset()
    {
        Power = 1;
        Array.Clear(Elements.Prices);
        Array.Clear(Chains.Prices);
        Array.Clear(Cells.Prices);
        RestartDirections();
    }

    /// <summary>Gives each direction the price that brings even a beam straight at it down to its limit.</summary>
    public void RestartDirections()
    {
        double usual = Usual;
        for (int i = 0; i < directions; i++)
            Directions.Prices[i] = usual * Math.Clamp(1 / Math.Sqrt(Directions.Bounds[i]) - 1, 0, maxPrice);
        Normalize();
    }

    /// <summary>
    /// Raises the prices of the limits with more than the usual load, and lowers the others. One slot's loads tell little about
    /// the next slot's if the users keep changing.
    /// </summary>
    public void Follow(double powerLoad, bool usersKeepChanging)
    {
        double mean = MeanLoad(powerLoad), usual = Usual, besideChains = Power + Mean(Elements.Prices);
        double step = usersKeepChanging ? StepOfChangingUsers : Step;
        for (int i = 0; i < elements; i++)
            Move(Elements, i, Power, 1 / mean, step);
        for (int i = 0; i < chains; i++)
            Move(Chains, i, besideChains, 1 / mean, step);
        var (headroom, fall) = hasWords ? (NullHeadroomOfWords, FallOfWords * step) : (NullHeadroom, step);
        for (int i = 0; i < directions; i++)
            Move(Directions, i, usual, headroom / mean, Directions.Loads[i] * headroom > mean ? Step : fall);
        MoveCells(usual, mean, step);
        Power = Math.Max(Power * Factor(powerLoad / mean, step), MinPowerPrice * usual);
        Normalize();
    }

    private static double Mean(double[] values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;
        return sum / Math.Max(values.Length, 1);
    }

    private static double Factor(double load, double step) => Math.Pow(Math.Clamp(load, 0.25, 4), step);

    /// <summary>The power that goes somewhere falls with all that it costs there, so the step is a share of all that.</summary>
    private void Move(PricedLimits limits, int i, double otherPrices, double perLoad, double step)
    {
        double load = limits.Loads[i] * perLoad, price = limits.Prices[i];
        if (price > 0 || load > 1)
        {
            limits.Prices[i] =
                Math.Clamp((otherPrices + price) * Factor(load, step) - otherPrices, 0, maxPrice * Math.Max(otherPrices, Power));
        }
    }

    private void MoveCells(double usual, double mean, double step)
    {
        int priced = 0;
        for (int cell = 0; cell < cells; cell++)
        {
            if (Cells.Prices[cell] == 0)
                continue;
            Move(Cells, cell, usual, 1 / mean, step);
            priced += Cells.Prices[cell] > 0 ? 1 : 0;
        }
        for (int left = Math.Min(NewCellsAtOnce, MaxPricedCells - priced); left > 0 && cells > 0; left--)
        {
            var (fullest, load) = (-1, mean);
            for (int cell = 0; cell < cells; cell++)
            {
                if (Cells.Loads[cell] > load && Cells.Prices[cell] == 0)
                    (fullest, load) = (cell, Cells.Loads[cell]);
            }
            if (fullest < 0)
                return;
            Move(Cells, fullest, usual, 1 / mean, step);
        }
    }

    private void Normalize()
    {
        ReadOnlySpan<PricedLimits> all = [Elements, Chains, Directions, Cells];
        double budget = Power;
        foreach (var limits in all)
        {
            for (int i = 0; i < limits.Prices.Length; i++)
                budget += limits.Prices[i] * limits.Bounds[i];
        }
        Power /= budget;
        foreach (var limits in all)
        {
            foreach (ref double price in limits.Prices.AsSpan())
                price /= budget;
        }
    }
}
