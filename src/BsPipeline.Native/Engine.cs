namespace BsPipeline.Native;

/// <summary>
/// A beamformer on the caller's samples. Those of another precision, and integers, go through a frame of its own.
/// </summary>
internal sealed class Engine(BeamformerOptions options, SamplePrecision precision)
{
    private readonly Beamformer _beamformer = new(options, precision);
    private readonly CsiFrame _converted = new(options.Shape, precision);
    private readonly int[] _usualIds = [.. Enumerable.Range(0, options.Users)];
    private NativeFrame? _awaitsTracking;
    private NativeStore? _lastStore;

    public BeamformerOptions Options => options;

    public SamplePrecision Precision => precision;

    public BeamConfiguration CreateBeams() => _beamformer.CreateConfiguration();

    public bool Serve(in NativeFrame frame, BeamConfiguration beams, bool tracks)
    {
        frame.Validate(options.Users, "beamformer");
        var budget = NativeFrame.Budget(frame.BudgetMicroseconds);
        var ids = frame.UserIds.IsEmpty ? _usualIds.AsSpan(0, frame.Users) : frame.UserIds;
        var variances = frame.ErrorVariances.ContainsAnyExcept(0) ? frame.ErrorVariances : [];
        _awaitsTracking = null;
        double noisePower = frame.NoisePower;
        if (!IsInPlace(frame))
        {
            _converted.Users = frame.Users;
            _converted.Fill(frame.Samples(options.Shape));
            noisePower += _converted.RoundingVariance;
        }

        var input = new SlotInput(View(frame), noisePower, frame.Weights, variances)
        {
            MaxStreams = frame.MaxStreams,
            Interference = frame.Interference,
        };
        bool solved = tracks ? _beamformer.Solve(input, ids, beams, budget) : _beamformer.Serve(input, ids, beams, budget);
        _awaitsTracking = tracks ? null : frame;
        return solved && frame.Users > 0;
    }

    /// <summary>Serves and tracks a store's last forecast.</summary>
    public bool Solve(NativeStore store, BeamConfiguration beams, double budgetMicroseconds)
    {
        var (frame, budget) = (store.Frame, NativeFrame.Budget(budgetMicroseconds));
        if (store.Owner != this)
            throw new BadInputException("The store was made for another beamformer.");
        if (frame.Users > options.Users)
            throw new BadInputException($"The forecast has {frame.Users} users; choose up to {options.Users} with user_ids.");

        // Each store numbers its own soundings, so what was kept of another's would be taken for this one's.
        if (_lastStore is not null && _lastStore != store)
            _beamformer.Reset();
        (_lastStore, _awaitsTracking) = (store, null);
        return (budget is { } time ? _beamformer.Solve(frame, beams, time) : _beamformer.Solve(frame, beams)) && frame.Users > 0;
    }

    public bool Track(double budgetMicroseconds)
    {
        var budget = NativeFrame.Budget(budgetMicroseconds);
        var frame = _awaitsTracking ?? throw new BadInputException("There is nothing to track; track once after each serve.");
        _awaitsTracking = null;
        return _beamformer.Track(View(frame), budget);
    }

    public void Protect(ReadOnlySpan<System.Numerics.Complex> rows)
    {
        _beamformer.Protect(rows);
        _awaitsTracking = null;
    }

    public void Reset()
    {
        _awaitsTracking = null;
        _beamformer.Reset();
    }

    private bool IsInPlace(in NativeFrame frame) => frame.Type == precision && precision != SamplePrecision.Int16;

    private ChannelView View(NativeFrame frame) =>
        IsInPlace(frame) ? new(frame.Samples(options.Shape), options.Shape) : _converted.View;
}
