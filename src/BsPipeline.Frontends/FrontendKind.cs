using Microsoft.Extensions.Logging;

namespace BsPipeline.Frontends;

/// <summary>What a front end is made for. Without a slot length there is no real time, as in solve.</summary>
internal sealed record FrontendContext(
    BeamformerOptions Options, SamplePrecision Precision, double? SlotMicroseconds, ILogger Logger)
{
    /// <summary>The clock of <see cref="IRfFrontend.SetTime"/>.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>The link's carrier; null without a link.</summary>
    public CarrierGrid? Carrier { get; init; }

    public bool IsRealTime => SlotMicroseconds is not null;

    public double SlotMicrosecondsOrUsual => SlotMicroseconds ?? 125;
}

/// <summary>One KIND of KIND:TARGET. It lives in its front end's folder and is listed in <see cref="FrontendFactory"/>.</summary>
internal abstract class FrontendKind
{
    public abstract string Name { get; }

    /// <summary>How it is written, for help texts and errors.</summary>
    public abstract string Forms { get; }

    public virtual bool Accepts(string target) => target.Length > 0;

    /// <summary>Checks its options and opens its target.</summary>
    public abstract IRfFrontend Create(FrontendSpecification specification, FrontendContext context);

    /// <summary>The memory that it would take, found without opening anything.</summary>
    public virtual long Bytes(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) => 0;

    public virtual IEnumerable<string> FilesRead(FrontendSpecification specification) => [];

    public virtual IEnumerable<string> FilesWritten(FrontendSpecification specification) =>
        specification.IsAddress ? [] : [specification.Target];
}
