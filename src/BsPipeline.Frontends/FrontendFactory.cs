using Microsoft.Extensions.Logging;

namespace BsPipeline.Frontends;

/// <summary>The built-in front ends of docs/hardware.md. Without a slot length there is no real time, as in solve.</summary>
internal sealed class FrontendFactory(
    BeamformerOptions options, SamplePrecision precision, double? slotMicroseconds, ILogger logger, TimeProvider? time = null,
    CarrierGrid? carrier = null)
{
    private static readonly FrontendKind[] Registry =
    [
        new EmulatedKind(),
        new RecorderKind(withCsi: false),
        new RecorderKind(withCsi: true),
        new SocketKind(),
        new OranKind(),
        new Adar1000Kind(),
    ];

    private readonly FrontendContext _context =
        new(options, precision, slotMicroseconds, logger) { Time = time ?? TimeProvider.System, Carrier = carrier };

    public static string Kinds => string.Join(", ", Registry.Select(kind => kind.Forms));

    /// <summary>The same front ends, with an emulated radio in front unless they have one.</summary>
    public static IEnumerable<string> WithEmulatedRadio(IEnumerable<string> frontends) =>
        Parse(frontends).Any(frontend => frontend.Kind == EmulatedKind.Word) ? frontends : frontends.Prepend(EmulatedKind.Word);

    /// <summary>One figure for each front end that <see cref="CreateAll"/> would create.</summary>
    public static IEnumerable<long> Bytes(
        IEnumerable<string> frontends, BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) =>
        Parse(frontends).Select(frontend => KindOf(frontend)?.Bytes(options, precision, carrier) ?? 0);

    public static IEnumerable<string> FilesRead(IEnumerable<string> frontends) =>
        Parse(frontends).SelectMany(frontend => KindOf(frontend)?.FilesRead(frontend) ?? []);

    public static IEnumerable<string> FilesWritten(IEnumerable<string> frontends) =>
        Parse(frontends).SelectMany(frontend => KindOf(frontend)?.FilesWritten(frontend) ?? []);

    public static void DisposeAll(IEnumerable<IRfFrontend> frontends)
    {
        foreach (var frontend in frontends.OfType<IDisposable>())
            frontend.Dispose();
    }

    /// <summary>Creates all of them or, leaving no file behind, none.</summary>
    public List<IRfFrontend> CreateAll(IEnumerable<string> frontends)
    {
        var created = new List<IRfFrontend>();
        try
        {
            foreach (var frontend in Parse(frontends))
                created.Add(Create(frontend));
            return created;
        }
        catch
        {
            DisposeAll(created);
            throw;
        }
    }

    private static IEnumerable<FrontendSpecification> Parse(IEnumerable<string> frontends) =>
        frontends.Select(text => new FrontendSpecification(text)).DistinctBy(frontend => frontend.Text);

    private static FrontendKind? KindOf(FrontendSpecification frontend) =>
        Registry.FirstOrDefault(kind => kind.Name == frontend.Kind);

    private IRfFrontend Create(FrontendSpecification frontend)
    {
        if (KindOf(frontend) is not { } kind || !kind.Accepts(frontend.Target))
            throw new BadInputException($"The front end '{frontend.Text}' is unknown or lacks its target; choose from {Kinds}.");
        return kind.Create(frontend, _context);
    }
}
