namespace BsPipeline.Beamforming;

/// <summary>Work on the channel of the slot that was just served.</summary>
internal delegate void ChannelWork(ChannelView h);

/// <summary>A part of a tracking step that runs after the hand-over. Slots may be served between two pieces.</summary>
/// <param name="Stage">Where its time is counted.</param>
/// <param name="Work">What it does that cannot fail.</param>
/// <param name="TryWork">What it does after that, which fails on a result that is not finite.</param>
/// <param name="IsNeeded">For a piece that has nothing to do with few users.</param>
internal sealed record Piece(SlotStage Stage, ChannelWork? Work = null, Func<bool>? TryWork = null, Func<bool>? IsNeeded = null);

/// <summary>Cuts work into pieces of about ten microseconds, as far as it divides.</summary>
internal readonly record struct Portions(int Count)
{
    /// <summary>A half of a tracking step has a few further pieces beside these.</summary>
    public const int MaxCount = 28;

    private const double MultiplyAddsPerPiece = 300_000;

    public static Portions Of(double multiplyAdds, int parts) =>
        new((int)Math.Clamp(Math.Round(multiplyAdds / MultiplyAddsPerPiece), 1, Math.Min(parts, MaxCount)));

    /// <summary>One portion of so many parts.</summary>
    public (int First, int End) Range(int portion, int parts) =>
        ((int)((long)parts * portion / Count), (int)((long)parts * (portion + 1) / Count));

    public IEnumerable<Piece> Select(Func<int, Piece> piece) => Enumerable.Range(0, Count).Select(piece);
}
