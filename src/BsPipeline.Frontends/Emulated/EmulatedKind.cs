using System.Text;

namespace BsPipeline.Frontends;

/// <summary>The emulated radio. Its array is what the calibration table says, unless it is given errors of its own.</summary>
internal sealed class EmulatedKind : FrontendKind
{
    public const string Word = "emulated";

    public override string Name => Word;

    public override string Forms => Word;

    public override bool Accepts(string target) => target.Length == 0;

    public override IRfFrontend Create(FrontendSpecification specification, FrontendContext context)
    {
        var radio = specification.Bind<RadioOptions>();
        specification.Names.InRange(nameof(radio.PhaseError), radio.PhaseError ?? 0, 0, 180);
        specification.Names.InRange(nameof(radio.GainError), radio.GainError ?? 0, 0, 6);
        int elements = context.Options.CalibratedParts;
        var responses = radio.Responses is { } path
            ? ResponseTable.Read(path, elements, context.Logger.Doubt)
            : context.Options.Calibration;
        if (radio is not { PhaseError: null, GainError: null })
            responses = DrawResponses(radio, elements);
        if (radio.Save is { } savePath)
        {
            string table = ResponseTable.Format(responses ?? Enumerable.Repeat(new ElementResponse(1, 0), elements));
            OutputFile.WriteAll(savePath, Encoding.UTF8.GetBytes(table));
        }

        return new EmulatedRadio(context.Options with { Calibration = responses }, context.Precision, context.Carrier);
    }

    public override long Bytes(BeamformerOptions options, SamplePrecision precision, CarrierGrid? carrier) =>
        Footprint.Of(() => new EmulatedRadio(options, precision, carrier));

    public override IEnumerable<string> FilesRead(FrontendSpecification specification) =>
        specification.Given(nameof(RadioOptions.Responses));

    public override IEnumerable<string> FilesWritten(FrontendSpecification specification) =>
        specification.Given(nameof(RadioOptions.Save));

    private static List<ElementResponse> DrawResponses(RadioOptions radio, int elements)
    {
        var random = new SplitMix(radio.Seed, 0);
        var responses = new List<ElementResponse>(elements);
        for (int element = 0; element < elements; element++)
        {
            var normal = random.NextGaussian() * Math.Sqrt(2);
            double gainDb = (radio.GainError ?? 0) * normal.Real;
            double phaseDegrees = (radio.PhaseError ?? 0) * normal.Imaginary;
            responses.Add(new(Math.Pow(10, gainDb / 20), phaseDegrees));
        }

        return responses;
    }

    private sealed record RadioOptions
    {
        public double? PhaseError { get; set; }

        public double? GainError { get; set; }

        public long Seed { get; set; } = 1;

        public string? Responses { get; set; }

        public string? Save { get; set; }
    }
}
