namespace BsPipeline.Beamforming;

/// <summary>What a link makes of SINRs: a layer carries log₂(1 + SINR/gap), and nothing more above the top. Both are in dB.</summary>
internal sealed record BlockCoding(double GapDb, double TopSinrDb);

/// <summary>
/// The uplink powers of streams that carry transport blocks. A block has one MCS for all its layers and the whole carrier, and fails
/// by its worst parts. So a layer is on in every subband or in none, and weak subbands and layers get more power, not less: each in
/// proportion to the root of its floor, which is the power that would give it an SINR of 1.
/// </summary>
internal sealed class CarrierPowers<T, TV>(
    Workspace<T, TV> workspace, BeamformerOptions options, BlockCoding coding, BandVector<T, TV>[] vectors)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private const int Halvings = 10;

    // A layer that is off keeps this SINR in the uplink, so that it can still be measured.
    private const double IdleSinr = 0.01;

    private readonly int _streams = options.Streams;
    private readonly double _gap = double.Exp10(coding.GapDb / 10), _top = double.Exp10(coding.TopSinrDb / 10);
    private readonly WideReals<TV>[] _floors = [.. vectors.Select(_ => workspace.Reals(options.TotalStreams))];
    private readonly Sums[][] _sums = [.. vectors.Select(_ => new Sums[options.TotalStreams])];
    private readonly Layer[] _layers = new Layer[options.TotalStreams];

    /// <summary>Takes what a vector's solved uplink says of each stream. The weights are the users'.</summary>
    public void Measure(BandVector<T, TV> vector, ReadOnlySpan<double> weights, WideScratch<T, TV> scratch)
    {
        int count = vector.Streams;
        Span<double> byStream = stackalloc double[count];
        for (int k = 0; k < count; k++)
            byStream[k] = weights[k / _streams];
        Span<TV> floors = _floors[vector.Index][..count], harms = scratch.Charges[..count];
        WideStreamPowers<T, TV>.FindFloorsAndHarms(vector, byStream, floors, harms, scratch);
        for (int k = 0; k < count; k++)
        {
            TV isHeard = TV.IfLess(default, vector.Scales[k / _streams], TV.Constant(1), default);
            _sums[vector.Index][k] = new(
                vector.Sum(isHeard), vector.Sum(TV.Log2(floors[k]) * isHeard), vector.Sum(harms[k] / vector.Uplink.Powers[k] * isHeard));
        }
    }

    /// <summary>
    /// Chooses each user's layers and their mean powers, at the price of power that uses all of it. It writes what each stream
    /// then counts for, and the uplink power up to which it is not sent.
    /// </summary>
    public void Allocate(ReadOnlySpan<double> userWeights, Span<double> weights, Span<double> unsent)
    {
        int count = userWeights.Length * _streams;
        double high = 0;
        for (int k = 0; k < count; k++)
        {
            Average(k);
            high = Math.Max(high, userWeights[k / _streams] / (_layers[k].Floor * _gap + 1e-3));
        }

        // No price at all is too low only if every user is at the top, and then all get more in proportion.
        high = Math.Min(high, 1);
        double low = high * 1e-4;
        for (int step = 0; step < Halvings; step++)
        {
            double middle = Math.Sqrt(low * high);
            (low, high) = Demand(userWeights, middle) > count ? (middle, high) : (low, middle);
        }

        if (Demand(userWeights, low) == 0)
            ServeBestOnly(userWeights);
        for (int k = 0; k < count; k++)
            (weights[k], unsent[k]) = _layers[k].Power > 0 ? (userWeights[k / _streams], 0.0) : (0.0, 1e30);
    }

    /// <summary>Sets a vector's powers for its next solution. Layers that are off get next to none, unless one is given.</summary>
    public void Apply(BandVector<T, TV> vector, WideScratch<T, TV> scratch, double? trialPower = null)
    {
        var powers = scratch.Powers[..vector.Streams];
        for (int k = 0; k < powers.Length; k++)
        {
            TV floor = _floors[vector.Index][k];
            TV fade = TV.Min(TV.Max(floor * TV.Constant(1 / _layers[k].Floor), TV.Constant(0.01)), TV.Constant(100));
            TV idle = TV.Min(floor * TV.Constant(IdleSinr), TV.Constant(StreamPowers<T, TV>.MinUplinkPower));
            idle = trialPower is { } trial ? TV.Constant(trial) : idle;
            powers[k] = _layers[k].Power > 0 ? TV.Constant(_layers[k].Power) * TV.Sqrt(fade) : idle;
        }

        vector.Uplink.SetPowers(powers, scratch);
    }

    /// <summary>The floor is a geometric mean, so that no one deep fade decides it.</summary>
    private void Average(int k)
    {
        Sums total = default;
        foreach (var sums in _sums)
            total = new(total.Subbands + sums[k].Subbands, total.LogFloor + sums[k].LogFloor, total.Charge + sums[k].Charge);

        double share = 1 / Math.Max(total.Subbands, 1), floor = double.Exp2(total.LogFloor * share);
        double first = k % _streams == 0 ? floor : _layers[k - k % _streams].Floor;
        _layers[k] = new(floor, total.Charge * share, Math.Sqrt(floor / first), 0);
    }

    /// <summary>Gives each user the layers and the powers that pay best at a price, and returns the sum of the powers.</summary>
    private double Demand(ReadOnlySpan<double> weights, double price)
    {
        double total = 0;
        for (int user = 0; user < weights.Length; user++)
        {
            var layers = _layers.AsSpan(user * _streams, _streams);
            (int Layers, double Level, double Profit) best = default;
            double cost = 0, inverseSinr = 0;
            for (int count = 1; count <= layers.Length; count++)
            {
                // At a level of 1, a layer has its share as its power, and the block has the layers' harmonic mean as its SINR.
                ref var layer = ref layers[count - 1];
                cost += (price + layer.Charge) * layer.Share;
                inverseSinr += layer.Floor / layer.Share;
                double floor = inverseSinr / count, worth = weights[user] * count;
                double level = Math.Min(worth / cost - _gap * floor, _top * floor);
                double profit = level > 0 ? worth * MathF.Log(1 + (float)(level / (_gap * floor))) - cost * level : 0;
                if (level > 0 && (profit > best.Profit || best.Layers == 0))
                    best = (count, level, profit);
            }

            for (int s = 0; s < layers.Length; s++)
                total += layers[s].Power = s < best.Layers ? best.Level * layers[s].Share : 0;
        }

        return total;
    }

    private void ServeBestOnly(ReadOnlySpan<double> weights)
    {
        int best = 0;
        for (int user = 1; user < weights.Length; user++)
        {
            if (weights[user] * _layers[best * _streams].Floor > weights[best] * _layers[user * _streams].Floor)
                best = user;
        }

        _layers[best * _streams].Power = 1;
    }

    /// <summary>Over the subbands of one vector in which the stream's user has a channel.</summary>
    private readonly record struct Sums(double Subbands, double LogFloor, double Charge);

    /// <summary>A stream over the whole carrier.</summary>
    /// <param name="Floor">The power that gives it an SINR of 1.</param>
    /// <param name="Charge">The weighted rate that each further unit of its power takes from the others.</param>
    /// <param name="Share">Its power over that of its user's first layer.</param>
    /// <param name="Power">What it is given; 0 if it is off.</param>
    private record struct Layer(double Floor, double Charge, double Share, double Power);
}
