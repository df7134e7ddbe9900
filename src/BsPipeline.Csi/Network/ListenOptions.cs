using System.Security.Cryptography;
using System.Text;

namespace BsPipeline.Csi;

/// <summary>How CSI is taken from the network.</summary>
public sealed record ListenOptions
{
    /// <summary>A secret that clients must present. Required for any listener beyond loopback. It is sent in the clear.</summary>
    public string? Token { get; set; }

    /// <summary>The count at which the producer's slot numbers wrap; null to take any long step backward for a wrap.</summary>
    public long? SlotModulus { get; set; }

    /// <summary>A connection that pauses this long inside a frame is closed.</summary>
    public double StallSeconds { get; set; } = 2;

    /// <summary>True to refuse frames of another cell. Otherwise they are counted and solved.</summary>
    public bool RequireCell { get; set; }

    internal void Validate(Settings settings)
    {
        settings.Require(
            Token is null or { Length: >= 16 and <= 256 }, nameof(Token), $"{Token?.Length} characters long", "use 16 to 256");
        settings.InRange(nameof(SlotModulus), SlotModulus ?? 4, 4, 1e18);
        settings.InRange(nameof(StallSeconds), StallSeconds, 0.01, 3600);
    }

    internal void RequireTokenBeyondLoopback(bool local, string what)
    {
        if (!local && Token is null)
        {
            throw new BadInputException(
                $"{what} can be reached from other machines; set Listen:Token to a shared secret, or use 127.0.0.1.");
        }
    }

    internal bool Accepts(ReadOnlySpan<byte> token) =>
        Token is null || CryptographicOperations.FixedTimeEquals(token, Encoding.UTF8.GetBytes(Token));
}
