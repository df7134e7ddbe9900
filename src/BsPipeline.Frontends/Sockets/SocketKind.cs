namespace BsPipeline.Frontends;

/// <summary>A radio that listens for frames.</summary>
internal sealed class SocketKind : FrontendKind
{
    public override string Name => "socket";

    public override string Forms => "socket:tcp://HOST:PORT";

    /// <summary>A missing target gets the address's own error, which lists the schemes.</summary>
    public override bool Accepts(string target) => true;

    public override IRfFrontend Create(FrontendSpecification specification, FrontendContext context)
    {
        var address = WireAddress.Parse(specification.Target, "The socket front end's target", "tcp", "unix", "zmq");
        var options = specification.Bind<SocketOptions>();
        var names = new Settings(name => $"The socket front end's {name.ToLowerInvariant()}");
        int minVersion = context.Options.HasBeamIndices ? 2 : 1;
        int version = options.Version ?? minVersion;
        names.InRange(nameof(options.Version), version, 1, WireHeader.CurrentVersion);
        names.Require(version >= minVersion, nameof(options.Version), version, "beam indices need version 2");
        return new SocketFrontend(address, context.Options, context.Precision, options.Token, version);
    }

    public override long Bytes(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) =>
        BeamCodec.MaxBytes(options, precision);

    private sealed record SocketOptions
    {
        public string? Token { get; set; }

        /// <summary>The newest frames that the radio can read; null for the oldest that will do.</summary>
        public int? Version { get; set; }
    }
}
