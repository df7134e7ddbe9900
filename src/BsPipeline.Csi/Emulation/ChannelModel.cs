namespace BsPipeline.Csi;

/// <summary>How the emulator draws a user's rays. All but the first are those of 3GPP TR 38.901.</summary>
public enum ChannelModel
{
    /// <summary>The paper's: a few clusters in any direction, and isotropic antennas.</summary>
    Clustered,

    /// <summary>Clustered delay line A, without line of sight.</summary>
    CdlA,

    /// <summary>Clustered delay line B, without line of sight.</summary>
    CdlB,

    /// <summary>Clustered delay line C, without line of sight.</summary>
    CdlC,

    /// <summary>Clustered delay line D, with line of sight.</summary>
    CdlD,

    /// <summary>Clustered delay line E, with line of sight.</summary>
    CdlE,

    /// <summary>Urban micro, street canyon.</summary>
    Umi,

    /// <summary>Urban macro.</summary>
    Uma,

    /// <summary>Indoor, mixed office.</summary>
    Indoor,

    /// <summary>Indoor, open office.</summary>
    IndoorOpen,
}
