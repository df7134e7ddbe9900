namespace BsPipeline.Csi;

/// <summary>The settings of a run that a source may need.</summary>
internal sealed record SourceRequest
{
    /// <summary>The value of the key Source.</summary>
    public required string Text { get; init; }

    /// <summary>The configured size. It is unchecked for a kind that brings its own.</summary>
    public required CsiShape Cell { get; init; }

    public required BeamformerOptions Beamformer { get; init; }

    public required SamplePrecision Precision { get; init; }

    public required double SlotMicroseconds { get; init; }

    /// <summary>How far an emulated channel moves from slot to slot.</summary>
    public required double AirSlotMicroseconds { get; init; }

    public required bool Loop { get; init; }

    public required EmulatorOptions Emulator { get; init; }

    public required ChannelFileOptions File { get; init; }

    public required ListenOptions Listen { get; init; }

    /// <summary>Takes what needs memory and how many bytes, and throws if they are not there.</summary>
    public required Action<string, long> RequireMemory { get; init; }
}

/// <summary>One form of the key Source. It lives in its source's folder and is listed in <see cref="SourceKinds"/>.</summary>
internal abstract class SourceKind
{
    /// <summary>How it is written, for errors.</summary>
    public abstract IEnumerable<string> Forms { get; }

    /// <summary>What <see cref="ICsiSource.IsLive"/> will say.</summary>
    public virtual bool IsLive => false;

    /// <summary>True when the source sets the users and antennas, and the configured ones do not count.</summary>
    public virtual bool BringsShape => false;

    /// <summary>True when <see cref="Open"/> touches no file or socket, so that a dry run can give its memory.</summary>
    public virtual bool CanRunDry => false;

    public abstract bool Matches(string text);

    public virtual string? FileRead(string text) => null;

    public abstract ICsiSource Open(SourceRequest request);
}
