namespace BsPipeline.Beamforming;

/// <summary>
/// Keeps each user's channel, its age and its error variance, and makes a slot's frame from them. It allocates nothing and is for
/// one thread, which is not the slot's.
/// </summary>
internal sealed class CsiStore
{
    private readonly StoreSetup _setup;
    private readonly UserSeats _seats;
    private readonly ISoundedUser[] _users;
    private readonly SoundingRequests _requests;
    private readonly StoreForm? _form;
    private readonly int[] _ids, _served;
    private readonly Reported[] _reported;
    private readonly bool[] _isFresh;

    public CsiStore(StoreSetup setup)
    {
        int users = setup.Shape.Users;
        _setup = setup;
        _seats = new(users);

        // The change within a subband alone is mostly error enough for models.
        _form = setup.Modelled is { } method ? new(startsWithModels: method.SubbandSpread > 0) : null;
        _users = MemoryGuard.Build("A store of CSI", setup.Shape, MemoryGuard.LowerShape,
            () => SimdDispatch.Create(setup.Precision == SamplePrecision.Double, new Factory(setup, _form)));
        _requests = new(users, setup.Options.Every);
        _ids = new int[users];
        _served = new int[users];
        _reported = new Reported[users];
        _isFresh = new bool[users];
    }

    private bool IsOnRequest => _setup.Options is { OnRequest: true, Every: > 1 };

    /// <summary>Whether it is a user's turn to be sounded, or has been since its last sounding.</summary>
    public bool IsDue(int id, long slot) =>
        _seats.Find(id) is not (>= 0 and var seat) || _users[seat].SoundedAt is not { } last
        || slot <= last || (IsOnRequest ? _requests.UserIds.Contains(id) : Turn(id, slot) != Turn(id, last));

    /// <summary>
    /// Takes the soundings that are due from a frame of all users, and makes it the frame to serve. The other users' samples are
    /// not read. Returns the number of users whose samples are a forecast.
    /// </summary>
    public int Refine(CsiFrame frame)
    {
        frame.RequireFormat(_setup.Shape, _setup.Precision);
        Seat(frame.UserIds).CopyTo(_served);
        for (int position = 0; position < frame.Users; position++)
        {
            _reported[_served[position]] = Reported.In(frame, position);

            // A bad sounding stays in the frame, where the beamformer names it.
            var user = _users[_served[position]];
            _isFresh[position] = IsDue(frame.UserIds[position], frame.Slot);
            if (_isFresh[position] && !user.TryLearn(frame, position, frame.Slot))
                user.Forget(wholly: false);
        }

        return Write(frame);
    }

    /// <summary>
    /// Takes a sounding of some users. Returns how many were not finite or all zero. Those keep their last, and take nobody's
    /// place.
    /// </summary>
    public int Add(CsiFrame sounding, long slot)
    {
        sounding.RequireFormat(_setup.Shape, _setup.Precision);
        Span<int> positions = stackalloc int[sounding.Users], ids = stackalloc int[sounding.Users];
        int usable = 0;
        for (int position = 0; position < sounding.Users; position++)
        {
            (positions[usable], ids[usable]) = (position, sounding.UserIds[position]);
            usable += _users[0].CanLearn(sounding, position) ? 1 : 0;
        }

        var seats = Seat(ids[..usable]);
        for (int i = 0; i < usable; i++)
        {
            _reported[seats[i]] = Reported.In(sounding, positions[i]);
            _users[seats[i]].TryLearn(sounding, positions[i], slot);
        }

        return sounding.Users - usable;
    }

    /// <summary>
    /// Fills a frame for its slot with every user who has a sounding. Returns how many have just grown too old.
    /// </summary>
    public int Fill(CsiFrame frame, long maxAgeSlots)
    {
        int count = 0, expired = Expire(frame.Slot, maxAgeSlots);
        for (int seat = 0; seat < _users.Length; seat++)
        {
            if (_users[seat].SoundedAt is not null)
                _served[count++] = seat;
        }

        WriteServed(frame, count);
        return expired;
    }

    /// <summary>The same for these users, in their order. If one has no sounding, it returns that id and fills nothing.</summary>
    public int? TryFill(CsiFrame frame, long maxAgeSlots, ReadOnlySpan<int> ids)
    {
        Expire(frame.Slot, maxAgeSlots);
        for (int position = 0; position < ids.Length; position++)
        {
            if ((_served[position] = _seats.Find(ids[position])) < 0 || _users[_served[position]].SoundedAt is null)
                return ids[position];
        }

        WriteServed(frame, ids.Length);
        return null;
    }

    private int Expire(long slot, long maxAgeSlots)
    {
        int expired = 0;
        foreach (var user in _users)
        {
            if (user.SoundedAt is not { } last || (ulong)(slot - last) <= (ulong)maxAgeSlots)
                continue;
            user.Forget(wholly: false);
            expired++;
        }

        return expired;
    }

    private void WriteServed(CsiFrame frame, int count)
    {
        frame.Users = count;
        for (int position = 0; position < count; position++)
        {
            frame.UserIds[position] = _ids[_served[position]];
            (frame.Weights[position], frame.Interference[position], frame.MaxStreams[position]) = _reported[_served[position]];
            _isFresh[position] = false;
        }

        Write(frame);
    }

    private long Turn(int id, long slot) => (long)Math.Floor((slot + (double)id) / _setup.Options.Every);

    private ReadOnlySpan<int> Seat(scoped ReadOnlySpan<int> ids)
    {
        var seats = _seats.Seat(ids);
        for (int position = 0; position < seats.Length; position++)
        {
            if (_seats.IsNew(position))
                _users[seats[position]].Forget(wholly: true);
            _ids[seats[position]] = ids[position];
        }

        return seats;
    }

    private int Write(CsiFrame frame)
    {
        _form?.Decide(_served.AsSpan(0, frame.Users), _users);

        // 16-bit samples take the coarsest of the users' scales.
        float scale = 0;
        foreach (int seat in _served.AsSpan(0, frame.Users))
            scale = _users[seat].SoundedAt is null ? scale : Math.Max(scale, Math.Abs(_users[seat].Scale));
        bool rescales = _setup.KeepsSamples && scale > 0 && scale != frame.Scale;
        if (rescales)
            frame.Rescale(scale);

        int forecasts = 0;
        for (int position = 0; position < frame.Users; position++)
        {
            var user = _users[_served[position]];
            frame.Stamps[position] = 0;
            frame.CsiAges[position] = Math.Max(frame.Slot - user.SoundedAt ?? 0, 0) + _setup.DelaySlots;
            if (user.SoundedAt is not null && user.Give(frame, position, scale, isInFrame: _isFresh[position] && !rescales))
                forecasts++;
        }

        if (_setup.Options.Every > 1)
            _requests.Rank(frame, _served, _users);
        frame.AskForSoundings(_requests.UserIds);
        return forecasts;
    }

    /// <summary>What came with a user's last sounding, and holds until its next.</summary>
    private readonly record struct Reported(float Weight, float Interference, int MaxStreams)
    {
        public static Reported In(CsiFrame frame, int position) =>
            new(frame.Weights[position], frame.Interference[position], frame.MaxStreams[position]);
    }

    private sealed class Factory(StoreSetup setup, StoreForm? form) : ISimdFactory<ISoundedUser[]>
    {
        public ISoundedUser[] Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T>
        {
            var seats = Enumerable.Range(0, setup.Shape.Users);
            var scratch = new StoreScratch<T, TV>(setup);
            if (setup.Modelled is not { } options)
                return [.. seats.Select(_ => new SoundedUser<T, TV>(setup, scratch))];
            var shop = new ModelShop<T, TV>(setup, options);
            return [.. seats.Select(seat => new TwoFormUser<T, TV>(form!, new(setup, options, shop, seat), new(setup, scratch)))];
        }
    }
}
