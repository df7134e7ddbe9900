namespace BsPipeline.Beamforming;

// Between soundings a user's samples are the same in every frame, so a store lends them. The slot path reads them where they are,
// through View. Whoever asks for the frame's samples in one piece has them copied in first, on its own thread.
public sealed partial class CsiFrame
{
    private readonly SharedSamples?[] _borrowedByPosition;
    private readonly Forecast[] _forecasts;
    private readonly Loan?[] _loans;
    private readonly Lock _gathering = new();
    private int _loanCount;
    private volatile bool _needsGathering;
    private bool _hasForecasts;

    internal bool HasLoans => _loanCount > 0;

    /// <summary>By position, the models that a store has lent in place of samples. Empty if it has lent none.</summary>
    internal ReadOnlySpan<Forecast> Forecasts => _hasForecasts ? _forecasts.AsSpan(0, Users) : [];

    /// <summary>The estimate by user. Borrowed samples are not copied, but those of models have to be made.</summary>
    internal ChannelView View => _hasForecasts ? new(Estimate, Shape) : ViewBesideModels;

    /// <summary>
    /// The same for a reader who takes the <see cref="Forecasts"/> themselves. It has no samples for those users.
    /// </summary>
    internal ChannelView ViewBesideModels => new(new(OwnBytes, Precision, _scale), Shape, HasLoans ? _borrowedByPosition : []);

    /// <summary>The frame's own memory, which means nothing where it has borrowed.</summary>
    internal Span<byte> OwnBytes => _samples.AsSpan<byte>()[..ByteCount];

    /// <summary>Takes a user's samples, which must be at the frame's scale, until <see cref="ReturnLoans"/>.</summary>
    internal void Borrow(int position, SharedSamples samples)
    {
        samples.Borrowers++;
        _loans[_loanCount++] = _borrowedByPosition[position] = samples;
        _needsGathering = true;
    }

    /// <summary>The same for its model.</summary>
    internal void Borrow(int position, Forecast forecast)
    {
        forecast.Model!.Borrowers++;
        (_loans[_loanCount++], _forecasts[position]) = (forecast.Model, forecast);
        _needsGathering = _hasForecasts = true;
    }

    /// <summary>For the source's thread, once nobody reads the frame.</summary>
    internal void ReturnLoans()
    {
        while (_loanCount > 0)
            _loans[--_loanCount]!.Borrowers--;
        Array.Clear(_borrowedByPosition);
        Array.Clear(_forecasts);
        _needsGathering = _hasForecasts = false;
    }

    private Span<byte> Gather()
    {
        lock (_gathering)
        {
            for (int position = 0; _needsGathering && position < Users; position++)
            {
                _forecasts[position].Model?.WriteSamples(_forecasts[position].Age, this, position);
                for (int subband = 0; subband < Shape.Subbands; subband++)
                    _borrowedByPosition[position]?.Block(subband).CopyTo(OwnBytes[Block(subband, position)]);
            }

            _needsGathering = false;
        }

        return OwnBytes;
    }
}
