namespace BsPipeline.Csi;

/// <summary>Tells one producer's new slots from repeated and overtaken ones, across wraps.</summary>
internal sealed class SlotOrder(long? modulus)
{
    // Without a modulus, a longer step backward is a wrap.
    public const int Window = 64;

    // This many old frames in a row mean that the producer started over.
    private const int MaxOldInARow = 8;

    private long? _last;
    private int _oldInARow;

    /// <summary>How far one number is after another. With a modulus it is the shorter way round.</summary>
    public static Int128 Ahead(long slot, long last, long? modulus)
    {
        Int128 ahead = (Int128)slot - last;
        return modulus is { } m ? (ahead % m + m + m / 2) % m - m / 2 : ahead;
    }

    /// <summary>Null for the next slot as expected. Only <see cref="InputEvent.Wrapped"/> is also a good frame.</summary>
    public InputEvent? Judge(long slot, bool lockStep)
    {
        if (_last is not { } last)
            return Accept(slot, null);

        // Nothing overtakes a frame whose sender waits for each answer, so its slot 0 is a new start.
        if (lockStep && slot == 0 && last > 0)
            return Accept(slot, InputEvent.Wrapped);
        var ahead = Ahead(slot, last, modulus);
        if (ahead == 0)
            return InputEvent.Duplicate;
        if (ahead > 0 || (modulus is null && ahead < -Window) || ++_oldInARow > MaxOldInARow)
            return Accept(slot, slot < last ? InputEvent.Wrapped : null);
        return InputEvent.Reordered;
    }

    private InputEvent? Accept(long slot, InputEvent? note)
    {
        _last = slot;
        _oldInARow = 0;
        return note;
    }
}
