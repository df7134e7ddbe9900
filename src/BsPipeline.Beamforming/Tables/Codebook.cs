namespace BsPipeline.Beamforming;

/// <summary>
/// What a beam index means at one end of the link: a table laid on the array's chains. In beam space there is no table, and a
/// beam is one coordinate of the sweep.
/// </summary>
internal sealed class Codebook(BeamTable? table, int antennas, int chains, bool hasPanels)
{
    public int Antennas => antennas;

    public int Chains => chains;

    /// <summary>True when each chain has antennas of its own.</summary>
    public bool HasPanels => hasPanels;

    public bool IsSweep => table is null;

    /// <summary>The beams that each chain chooses from.</summary>
    public int Beams => table?.Beams ?? Count(0);

    /// <summary>Null when the base station has phase words.</summary>
    public static Codebook? OfTx(BeamformerOptions options) => options.HasTxBeams
        ? new(options.TxTable, options.TxAntennas, options.TxPorts, options.SubArrays || options.BeamSpace)
        : null;

    /// <summary>Null when the users have phase words.</summary>
    public static Codebook? OfRx(BeamformerOptions options) =>
        options.HasRxBeams ? new(options.RxTable, options.RxAntennas, options.RxPorts, hasPanels: false) : null;

    /// <summary>The first antenna that a chain drives.</summary>
    public int First(int chain) => hasPanels ? (chain * antennas + chains - 1) / chains : 0;

    /// <summary>How many it drives.</summary>
    public int Count(int chain) => hasPanels ? First(chain + 1) - First(chain) : antennas;

    /// <summary>A table's weights for those antennas. One as wide as the whole array gives each panel its part.</summary>
    public ReadOnlySpan<Complex> Entry(int chain, int beam) =>
        table!.Elements == antennas ? table[beam].Slice(First(chain), Count(chain)) : table[beam];

    public double Norm(int chain, int beam) => IsSweep ? 1 : BeamTable.Norm(Entry(chain, beam));

    /// <summary>Writes the analog matrix of these beams into one of antennas × chains that is all zeros.</summary>
    public void Write<T>(ReadOnlySpan<ushort> beams, in StridedMatrix<T> analog)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        for (int chain = 0; chain < chains; chain++)
        {
            if (IsSweep)
                analog.Column(chain, First(chain) + beams[chain], 1).CopyFrom([Complex.One]);
            else
                analog.Column(chain, First(chain), Count(chain)).CopyFrom(Entry(chain, beams[chain]));
        }
    }

    /// <summary>result = the analog matrix of these beams · baseband, both row-major.</summary>
    public void Multiply(ReadOnlySpan<ushort> beams, ReadOnlySpan<Complex> baseband, Span<Complex> result)
    {
        int columns = baseband.Length / chains;
        ReadOnlySpan<Complex> one = [Complex.One];
        result.Clear();
        for (int chain = 0; chain < chains; chain++)
        {
            var weights = IsSweep ? one : Entry(chain, beams[chain]);
            int first = First(chain) + (IsSweep ? beams[chain] : 0);
            for (int antenna = 0; antenna < weights.Length; antenna++)
            {
                for (int column = 0; column < columns; column++)
                    result[(first + antenna) * columns + column] += weights[antenna] * baseband[chain * columns + column];
            }
        }
    }
}
