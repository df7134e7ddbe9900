using System.Device.Spi;
using System.Globalization;
using System.Text.RegularExpressions;

namespace BsPipeline.Frontends;

/// <summary>
/// Linux's spidev devices, which are set to the chip's mode and the given clock. Any other device, such as a bridge's, gets a
/// plain write for each transaction. {select} in the path stands for the line's number.
/// </summary>
internal sealed partial class SpiDevices : ISpiBus
{
    public const string Placeholder = "{select}";

    private readonly Dictionary<int, (OutputFile File, SpiDevice? Spi)> _devices = [];

    public SpiDevices(string path, IReadOnlyCollection<int> selects, double clockMhz)
    {
        if (selects.Count > 1 && !path.Contains(Placeholder, StringComparison.Ordinal))
        {
            throw new BadInputException(
                $"The ADAR1000 map has {selects.Count} chip-select lines but {path} is one device; "
                + $"put {Placeholder} where their numbers go.");
        }

        try
        {
            foreach (int select in selects)
                _devices[select] = Open(path.Replace(Placeholder, $"{select}", StringComparison.Ordinal), clockMhz);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public bool IsLive => true;

    /// <summary>Null unless the path is a spidev device, or a link to one.</summary>
    public static SpiConnectionSettings? SettingsOf(string path, double clockMhz)
    {
        var file = new FileInfo(path);
        string target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        if (Spidev().Match(target) is not { Success: true, Groups: var numbers })
            return null;
        int bus = int.Parse(numbers[1].Value, CultureInfo.InvariantCulture);
        return new(bus, chipSelectLine: int.Parse(numbers[2].Value, CultureInfo.InvariantCulture))
        {
            ClockFrequency = (int)Math.Round(clockMhz * 1e6),
            Mode = SpiMode.Mode0,
            DataBitLength = 8,
            DataFlow = DataFlow.MsbFirst,
        };
    }

    public void Write(int select, ReadOnlySpan<byte> word)
    {
        var (file, spi) = _devices[select];
        if (spi is null)
            file.Stream.Write(word);
        else
            spi.Write(word);
    }

    public void Dispose()
    {
        foreach (var (file, spi) in _devices.Values)
        {
            spi?.Dispose();
            file.Dispose();
        }
    }

    /// <summary>
    /// The library opens a device only for its first word. Opening it here too tells of a lack of rights at once.
    /// </summary>
    private static (OutputFile, SpiDevice?) Open(string path, double clockMhz)
    {
        if (!OutputFile.IsDevice(path))
            throw new BadInputException($"{path} is not a device; check the path and the SPI driver.");
        var spi = SettingsOf(path, clockMhz) is { } settings ? SpiDevice.Create(settings) : null;
        return (OutputFile.Growing(path), spi);
    }

    [GeneratedRegex(@"^/dev/spidev([0-9]{1,6})\.([0-9]{1,6})$")]
    private static partial Regex Spidev();
}
