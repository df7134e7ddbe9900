using System.Globalization;

namespace BsPipeline.Beamforming;

/// <summary>How many streams each user may have. Its further columns of F and W are zeros.</summary>
internal sealed class StreamLimits(BeamformerOptions options)
{
    private readonly int[] _byId = options.MaxStreams is { } text ? Parse(text) : [options.Streams];

    public static void Validate(BeamformerOptions options, Settings settings)
    {
        if (options.MaxStreams is not { } text)
            return;

        settings.Require(
            text.Length <= 4 * Limits.Users && Parse(text).All(streams => streams >= 1 && streams <= options.Streams),
            nameof(options.MaxStreams), $"'{text[..Math.Min(text.Length, 40)]}'",
            $"give a number from 1 to {options.Streams} ({settings[nameof(options.Streams)]}) for each user, such as 2,1,1");
        settings.Require(
            !options.HasBeamIndices || options.TxPorts >= options.TotalStreams, nameof(options.TxChains), options.TxChains,
            $"a search among beams needs a chain for each of the {options.TotalStreams} streams that the users could have");
    }

    /// <summary>Takes streams from the users who have the most, the last of them first, until all fit the chains.</summary>
    public static void Trim(Span<int> streams, int chains)
    {
        int excess = -chains;
        foreach (int count in streams)
            excess += count;
        for (; excess > 0; excess--)
        {
            int most = 0;
            for (int user = 1; user < streams.Length; user++)
                most = streams[user] >= streams[most] ? user : most;
            streams[most]--;
        }
    }

    /// <param name="id">The user's.</param>
    /// <param name="given">What the frame says, or 0.</param>
    public int Of(int id, int given) => given > 0 ? Math.Min(given, options.Streams) : _byId[(uint)id % _byId.Length];

    private static int[] Parse(string text) =>
        Array.ConvertAll(text.Split(','), part => int.TryParse(part, CultureInfo.InvariantCulture, out int value) ? value : 0);
}
