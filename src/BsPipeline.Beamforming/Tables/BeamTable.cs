using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace BsPipeline.Beamforming;

/// <summary>
/// The beams that an array can switch between. A chain's column of F_RF or W_RF is one entry as it stands, with no conjugate.
/// </summary>
[JsonConverter(typeof(BeamTableJson))]
public sealed class BeamTable : IEquatable<BeamTable>
{
    private const double MinNorm = 1e-9, MaxNorm = 1e9;

    private readonly Complex[] _weights;

    /// <summary>Copies weights given as [beam, element]. An entry of zeros keeps its number and is never chosen.</summary>
    /// <exception cref="BadInputException">They are not whole entries, not finite, all zero or past the limits.</exception>
    public BeamTable(ReadOnlySpan<Complex> weights, int elements)
    {
        if (elements < 1 || weights.IsEmpty || weights.Length % elements != 0)
            throw new BadInputException($"{weights.Length} weights are not whole beams of {elements} elements.");
        Elements = elements;
        Beams = weights.Length / elements;
        RequireWithinLimits(Beams, elements);
        _weights = weights.ToArray();
        for (int beam = 0; beam < Beams; beam++)
        {
            double norm = Norm(this[beam]);
            if (!double.IsFinite(norm))
                throw new BadInputException($"Beam {beam} has a weight that is not finite; give it numbers, or all zeros.");
            if (norm is > MaxNorm or (> 0 and < MinNorm))
                throw new BadInputException($"Beam {beam} has a norm of {norm:G3}; scale it to between 1e-9 and 1e9.");
        }

        if (!weights.ContainsAnyExcept(Complex.Zero))
            throw new BadInputException("Every weight is zero; give at least one beam.");
    }

    /// <summary>The entries, which are numbered from 0.</summary>
    public int Beams { get; }

    /// <summary>The weights in each.</summary>
    public int Elements { get; }

    internal ReadOnlySpan<Complex> Weights => _weights;

    /// <summary>One entry.</summary>
    public ReadOnlySpan<Complex> this[int beam] => _weights.AsSpan(beam * Elements, Elements);

    /// <summary>
    /// The oversampled DFT beams of a planar array whose elements are numbered row by row. With O for the oversampling, beam
    /// p·O·columns + q has exp(j·2π·(m·p/rows + n·q/columns)/O)/√elements at row m and column n. An axis of one element is not
    /// oversampled.
    /// </summary>
    /// <exception cref="BadInputException">A size is below 1, or the table is past the limits.</exception>
    public static BeamTable Dft(int rows, int columns, int oversampling = 1)
    {
        Settings.Plain.InRange(nameof(rows), rows, 1, Limits.TxAntennas);
        Settings.Plain.InRange(nameof(columns), columns, 1, Limits.TxAntennas);
        Settings.Plain.InRange(nameof(oversampling), oversampling, 1, Limits.TableBeams);
        int down = rows == 1 ? 1 : rows * oversampling;
        int across = columns == 1 ? 1 : columns * oversampling;
        int elements = rows * columns;
        RequireWithinLimits((long)down * across, elements);
        var weights = new Complex[down * across * elements];
        for (int i = 0; i < weights.Length; i++)
        {
            var (p, q) = Math.DivRem(i / elements, across);
            var (m, n) = Math.DivRem(i % elements, columns);
            double halfTurns = 2 * ((double)m * p / down + (double)n * q / across);
            weights[i] = new Complex(double.CosPi(halfTurns), double.SinPi(halfTurns)) / Math.Sqrt(elements);
        }

        return new(weights, elements);
    }

    /// <inheritdoc/>
    public bool Equals(BeamTable? other) =>
        ReferenceEquals(this, other) || (other is not null && Elements == other.Elements && Weights.SequenceEqual(other.Weights));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as BeamTable);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Beams, Elements, _weights[^1]);

    /// <inheritdoc/>
    public override string ToString() => $"a table of {Beams} beams × {Elements} elements";

    internal static void RequireWithinLimits(long beams, long elements)
    {
        if (beams > Limits.TableBeams || elements > Limits.TxAntennas || beams * elements > Limits.TableWeights)
        {
            throw new BadInputException($"A table of {beams} beams × {elements} elements is past the limits of "
                + $"{Limits.TableBeams} beams, {Limits.TxAntennas} elements and {Limits.TableWeights} weights; use fewer beams.");
        }
    }

    internal static double Norm(ReadOnlySpan<Complex> weights)
    {
        double power = 0;
        foreach (var weight in weights)
            power += weight.Real * weight.Real + weight.Imaginary * weight.Imaginary;
        return Math.Sqrt(power);
    }
}

/// <summary>A table in a recording's settings: its weights are complex128 in Base64, so a replay has every bit.</summary>
internal sealed class BeamTableJson : JsonConverter<BeamTable>
{
    public override BeamTable Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var stored = JsonSerializer.Deserialize<Stored>(ref reader);
        try
        {
            return new(MemoryMarshal.Cast<byte, Complex>(stored?.Weights), stored?.Elements ?? 0);
        }
        catch (BadInputException e)
        {
            throw new JsonException(e.Message, e);
        }
    }

    public override void Write(Utf8JsonWriter writer, BeamTable value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        writer.WriteNumber(nameof(Stored.Elements), value.Elements);
        writer.WriteBase64String(nameof(Stored.Weights), MemoryMarshal.AsBytes(value.Weights));
        writer.WriteEndObject();
    }

    private sealed record Stored(int Elements, byte[]? Weights);
}
