using System.Globalization;

namespace BsPipeline.Frontends;

/// <summary>
/// What makes a chip transmit after power-up. The reset and the regulators' trim are those of Analog Devices' Linux and no-OS
/// drivers, and the currents those of its pyadi-iio. Nothing here biases external amplifiers or drives an external switch: those
/// belong to the board, and only its owner's own writes do.
/// </summary>
internal sealed class Adar1000StartUp((int Register, int Value)[] board)
{
    public const int ResetRegister = 0x000, Reset = 0x81, MaxRegister = 0x52;

    private const int EnablesRegister = 0x2F, SwitchRegister = 0x31;

    // The driver, the vector modulator and the gain stage. The first channel's bit is the highest of four.
    private const int Amplifiers = 0x07, FirstChannel = 0x40;

    // Transmit, as chosen over SPI and not by the TR pin.
    private const int Transmit = 0x42;

    /// <summary>How long a chip is left alone after its reset.</summary>
    public static TimeSpan ResetTime { get; } = TimeSpan.FromMilliseconds(1);

    /// <summary>The regulators, the board's own registers, and the bias currents of the chip's transmit path.</summary>
    public (int Register, int Value)[] Preparation { get; } =
    [
        (0x401, 0x02),
        (0x400, 0x55),
        (0x36, 0x2D),
        (0x37, 0x06),
        .. board.Where(write => write.Register is not (EnablesRegister or SwitchRegister)),
    ];

    /// <summary>Reads pairs such as 29:39,30:40. Returns null unless all are of a register and a byte, in hexadecimal.</summary>
    public static Adar1000StartUp? Parse(string? board)
    {
        List<(int, int)> writes = [];
        foreach (string pair in board?.Split(',') ?? [])
        {
            if (pair.Split(':') is not [var left, var right] || Hex(left) is not (> 0 and <= MaxRegister and var register)
                || Hex(right) is not (<= byte.MaxValue and var value))
            {
                return null;
            }

            writes.Add((register, value));
        }

        return new([.. writes]);
    }

    /// <summary>What switches a chip's wired channels on. It comes last, once they are silent.</summary>
    public (int Register, int Value)[] Enabling(IEnumerable<int> channels) =>
    [
        Chosen(EnablesRegister, Amplifiers | channels.Sum(channel => FirstChannel >> channel)),
        Chosen(SwitchRegister, Transmit),
    ];

    private static int? Hex(string text)
    {
        string digits = text.Trim().Replace("0x", "", StringComparison.OrdinalIgnoreCase);
        return ushort.TryParse(digits, NumberStyles.HexNumber, CultureInfo.InvariantCulture, out ushort value) ? value : null;
    }

    private (int Register, int Value) Chosen(int register, int usual) =>
        board.LastOrDefault(write => write.Register == register, (Register: register, Value: usual));
}
