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

    /// <summary>Reasons to think that the file is being misread, each with its remedy.</summary>
    IEnumerable<string> Doubts(Settings settings) => [];

    /// <summary>What the file holds and is not read, as sentences.</summary>
    IEnumerable<string> Omissions(Settings settings) => [];

    void Read(long slot, CsiFrame frame);
}
