namespace BsPipeline.Csi;

/// <summary>The channels of one file format, slot by slot.</summary>
internal interface ISlotReader
{
    CsiShape Shape { get; }

    long Slots { get; }

    /// <summary>What the file holds, in its own terms.</summary>
    string Origin { get; }

    /// <summary>True when the file has a subband axis, even of length 1.</summary>
    bool HasSubbandAxis => Shape.Subbands > 1;

    /// <summary>The rows of the users' and the base station's planar arrays, where it has made the channels itself.</summary>
    (int Rx, int Tx)? ArrayRows => null;

    /// <summary>Null unless it is a ray trace of several steps.</summary>
    TraceSteps? Steps => null;

    /// <summary>The numbers by which the users that it reads can be chosen; null if they cannot.</summary>
    IReadOnlyList<int>? Links => null;

    /// <summary>True when only the settings say which axis is which.</summary>
    bool HasOtherReadings => false;

    /// <summary>What is not read, and reasons to think that the rest is misread, each with its remedy.</summary>
    IEnumerable<string> Doubts(Settings settings) => [];

    void Read(long slot, CsiFrame frame);
}
