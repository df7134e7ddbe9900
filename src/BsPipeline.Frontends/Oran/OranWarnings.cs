using Microsoft.Extensions.Logging;

namespace BsPipeline.Frontends;

/// <summary>Settings that give valid messages which a radio unit is unlikely to want.</summary>
internal static partial class OranWarnings
{
    [LoggerMessage(15, LogLevel.Warning,
        "The oran front end takes the carrier to have {Prbs} resource blocks; give its count, as in ?prbs=273.")]
    public static partial void CarrierNotGiven(this ILogger logger, int prbs);

    [LoggerMessage(16, LogLevel.Warning,
        "The oran front end's {Flows} flows run over the usual 4 bits of the RU port; give the radio unit's eaxc-bits.")]
    public static partial void PortsRunOver(this ILogger logger, int flows);

    [LoggerMessage(17, LogLevel.Warning,
        "The oran front end numbers slots of {Numbered} µs, but they come every {Actual} µs, so no radio unit can follow them.")]
    public static partial void SlotsAreNotNr(this ILogger logger, double numbered, double actual);

    [LoggerMessage(20, LogLevel.Warning,
        "The oran front end needs {Sections} sections for a flow, and xran takes 32; add bfp, a larger mtu or prbs-per-subband.")]
    public static partial void TooManySections(this ILogger logger, int sections);
}
