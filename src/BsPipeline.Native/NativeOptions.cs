using System.Text.Json;

namespace BsPipeline.Native;

/// <summary>bspipe_options, and its settings as text.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeOptions
{
    public long Size;
    public nint Text;
    public Complex* Calibration;
    public long CalibrationElements;
    public Complex* TxTable;
    public long TxBeams, TxElements;
    public Complex* RxTable;
    public long RxBeams, RxElements;
    public Complex* Protect;
    public long ProtectDirections, ProtectElements;

    private const long MaxWeights = 1 << 24;
    private const int FirstSize = 80;

    private static readonly Settings Names = new(name => name switch
    {
        nameof(BeamformerOptions.RxAntennas) => "rx",
        nameof(BeamformerOptions.TxAntennas) => "tx",
        _ => JsonNamingPolicy.SnakeCaseLower.ConvertName(name),
    });

    private static readonly Dictionary<string, Action<BeamformerOptions, Word>> Setters = new()
    {
        ["users"] = (options, word) => options.Users = word.Whole,
        ["rx"] = (options, word) => options.RxAntennas = word.Whole,
        ["tx"] = (options, word) => options.TxAntennas = word.Whole,
        ["subbands"] = (options, word) => options.Subbands = word.Whole,
        ["streams"] = (options, word) => options.Streams = word.Whole,
        ["algorithm"] = (options, word) => options.Algorithm = word.OneOf<Algorithm>(),
        ["digital"] = (options, word) => options.Digital = word.Truth,
        ["phase_bits"] = (options, word) => options.PhaseBits = word.Whole,
        ["tx_chains"] = (options, word) => options.TxChains = word.Whole,
        ["rx_chains"] = (options, word) => options.RxChains = word.Whole,
        ["sub_arrays"] = (options, word) => options.SubArrays = word.Truth,
        ["beam_space"] = (options, word) => options.BeamSpace = word.Truth,
        ["strongest_beams"] = (options, word) => options.StrongestBeams = word.Truth,
        ["baseband_bits"] = (options, word) => options.BasebandBits = word.Whole,
        ["chain_power_limit"] = (options, word) => options.ChainPowerLimit = word.Number,
        ["element_power_limit"] = (options, word) => options.ElementPowerLimit = word.Number,
        ["protect_angles"] = (options, word) => options.ProtectAngles = word.Value,
        ["protect_db"] = (options, word) => options.ProtectDb = word.Number,
        ["max_gain_db"] = (options, word) => options.MaxGainDb = word.Number,
        ["array_rows"] = (options, word) => options.ArrayRows = word.Whole,
        ["array_polarizations"] = (options, word) => options.ArrayPolarizations = word.Whole,
        ["max_streams"] = (options, word) => options.MaxStreams = word.Value,
        ["analog_every_slots"] = (options, word) => options.AnalogEverySlots = word.Whole,
        ["start"] = (options, word) => options.Start = word.OneOf<CombinerStart>(),
        ["cold"] = (options, word) => options.Cold = word.Truth,
        ["pipelined"] = (options, word) => options.Pipelined = word.Truth,
        ["track_every"] = (options, word) => options.TrackEvery = word.Whole,
        ["iterations"] = (options, word) => options.Iterations = word.Whole,
        ["max_iterations"] = (options, word) => options.MaxIterations = word.Whole,
        ["tolerance"] = (options, word) => options.Tolerance = word.Number,
        ["forget_after_slots"] = (options, word) => options.ForgetAfterSlots = word.Whole,
        ["workers"] = (options, word) => options.Workers = word.Whole,
        ["seed"] = (options, word) => options.Seed = word.Whole,
    };

    public static (BeamformerOptions Options, SamplePrecision Precision) Read(NativeOptions* given)
    {
        if (given is null || (given->Size != sizeof(NativeOptions) && given->Size != FirstSize))
            throw new BadInputException("The options are NULL or of an unknown size; set size to sizeof(bspipe_options).");
        var (options, precision) = Parse(Marshal.PtrToStringUTF8(given->Text) ?? "");
        options.TxTable = Table("tx_table", given->TxTable, given->TxBeams, given->TxElements);
        options.RxTable = Table("rx_table", given->RxTable, given->RxBeams, given->RxElements);
        if (given->Size > FirstSize)
            options.Protect = Table("protect", given->Protect, given->ProtectDirections, given->ProtectElements);
        if (given->Calibration is not null || given->CalibrationElements != 0)
        {
            options.Calibration = Array.ConvertAll(
                Weights("calibration", given->Calibration, 1, given->CalibrationElements).ToArray(),
                response => new ElementResponse(response.Magnitude, double.RadiansToDegrees(response.Phase)));
        }

        options.Validate(Names);
        Names.Require(
            options.NeedsArray || options is { ArrayRows: null, ArrayPolarizations: null },
            options.ArrayRows is null ? nameof(options.ArrayPolarizations) : nameof(options.ArrayRows), "set",
            "it is only for protect_angles and max_gain_db");
        if (!options.HasSubbandsInLanes && options.WorkersDoubt(precision, "workers") is { } doubt)
            throw new BadInputException(doubt);
        return (options, precision);
    }

    public static (BeamformerOptions Options, SamplePrecision Precision) Parse(string text)
    {
        var options = new BeamformerOptions();
        var precision = SamplePrecision.Single;
        foreach (var word in Word.AllOf(text))
        {
            if (word.Name == "precision")
                precision = word.OneOf<SamplePrecision>();
            else
                (Setters.GetValueOrDefault(word.Name) ?? throw Unknown(word.Name))(options, word);
        }

        return (options, precision);
    }

    private static BadInputException Unknown(string name) =>
        new($"There is no option '{name}'; choose from {string.Join(", ", Setters.Keys)}, precision.");

    private static BeamTable? Table(string name, Complex* weights, long beams, long elements) =>
        weights is null && beams == 0 && elements == 0 ? null : new(Weights(name, weights, beams, elements), (int)elements);

    public static ReadOnlySpan<Complex> Weights(string name, Complex* weights, long rows, long columns)
    {
        Settings.Plain.Require(weights is not null, name, "NULL", "point to its numbers, or leave its lengths 0");
        Settings.Plain.Require(
            rows > 0 && columns > 0 && rows <= MaxWeights / columns, name, $"{rows} × {columns}", "that is empty or too large");
        return new(weights, (int)(rows * columns));
    }
}
