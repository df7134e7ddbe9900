namespace BsPipeline.Frontends;

/// <summary>A file of beams, or a recording of CSI and beams.</summary>
internal sealed class RecorderKind(bool withCsi) : FrontendKind
{
    public override string Name => withCsi ? "record" : "file";

    public override string Forms => $"{Name}:PATH";

    public override IRfFrontend Create(FrontendSpecification specification, FrontendContext context)
    {
        // It takes no options, and binding refuses any.
        specification.Bind<object>();
        return new Recorder(specification.Target, context.Options, context.Precision, withCsi);
    }

    public override long Bytes(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) =>
        (long)BeamCodec.MaxBytes(options, precision) + (withCsi ? CsiCodec.MaxBytes(options.Shape, precision) : 0)
        + (withCsi && options.TakesModels ? ModelCodec.MaxBytes(options, precision) : 0);
}
