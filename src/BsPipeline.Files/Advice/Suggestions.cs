namespace BsPipeline.Csi;

/// <summary>Settings with which an array can be solved: a likely reading, cut down to what the beamformer can serve.</summary>
internal static class Suggestions
{
    private const double MinRelativeOdds = 0.001;
    private const int MaxTries = 16, UsualSubbands = 16, UsualUsers = 8, MaxProbedUsers = 256, MaxSamples = 1 << 22;

    /// <summary>The likeliest first. What the options set already stays as it is, so some of these may not open.</summary>
    public static List<ChannelFileOptions> For(InputFile file, StoredArray array, ChannelFileOptions options, Settings settings)
    {
        if (options.Axes is not null || array.Shape.Contains(0))
            return [Servable(array, AxisMap.For(file, array, options, settings).TransposedIf(options.Uplink), options)];
        var readings = Readings.Of(file, array, options).Where(reading => Allows(reading.Map, options)).ToList();
        return
        [
            .. readings.Take(MaxTries).TakeWhile(reading => reading.Odds >= MinRelativeOdds * readings[0].Odds)
                .Select(reading => Servable(array, reading.Map, reading.In(options))),
        ];
    }

    /// <summary>Half as many as antennas leaves room to steer.</summary>
    public static int UsersFor(long txAntennas) => (int)Math.Clamp(txAntennas / 2, 1, UsualUsers);

    private static bool Allows(AxisMap map, ChannelFileOptions options) =>
        map.Length(Axis.Subband) >= (options.Subbands ?? 1)
        && map.Length(Axis.Rx) <= Limits.RxAntennas && map.Length(Axis.Tx) <= Limits.TxAntennas;

    private static ChannelFileOptions Servable(StoredArray array, AxisMap map, ChannelFileOptions options)
    {
        long users = map.Length(Axis.User), tx = map.Length(Axis.Tx), subbands = map.Length(Axis.Subband);
        if (options.Trace.Links is null && users > Math.Min(tx, Limits.Users))
        {
            users = UsersFor(tx);
            var links = SomeUsers(array, map, (int)users, options.Trace.BaseStation ?? 0);
            options = options with { Trace = options.Trace with { Links = string.Join(',', links) } };
        }

        long room = Math.Max(1, MaxSamples / (Math.Min(users, Limits.Users) * map.Length(Axis.Rx) * tx));
        return options.Subbands is null && subbands > Math.Min(Limits.Subbands, room)
            ? options with { Subbands = (int)Math.Min(UsualSubbands, room) }
            : options;
    }

    /// <summary>
    /// Far apart and with a signal, because a grid's neighbours are nearly alike and many of its points are blocked.
    /// </summary>
    private static IEnumerable<long> SomeUsers(StoredArray array, AxisMap map, int count, int station)
    {
        int axis = map.IndexOf(Axis.User);
        long users = array.Shape[axis], probed = Math.Min(users, MaxProbedUsers);
        var probe = new ArrayProbe(array);
        long[] spread = [.. Enumerable.Range(0, (int)probed).Select(i => i * users / probed)];
        long[] heard = [.. spread.Where(user => probe.HasSignal(axis, user, EntriesOf))];
        long[] pool = heard.Length > 0 ? heard : spread;
        return Enumerable.Range(0, count).Select(i => pool[i * pool.Length / count]).Distinct();

        long[]? EntriesOf(int other) => map.Axes[other] switch
        {
            Axis.First => [0],
            Axis.Station => [Math.Clamp(station, 0, array.Shape[other] - 1)],
            _ => null,
        };
    }
}
