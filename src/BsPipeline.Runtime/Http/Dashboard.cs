using System.Buffers;
using System.Numerics;
using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>
/// The live page's data. As a front end it copies one slot when the page has asked for one, and otherwise does nothing. It
/// keeps its buffers, because garbage made here would pause the slot thread.
/// </summary>
internal sealed class Dashboard(PipelineOptions options, Func<RunStatistics> statistics, SlotCounters counters) : IRfFrontend
{
    private const int MostWaitMilliseconds = 30;

    private static readonly Dictionary<string, (string Type, byte[] Bytes)> Assets = new()
    {
        ["/"] = ("text/html; charset=utf-8", Resource("index.html")),
        ["/page.css"] = ("text/css; charset=utf-8", Resource("page.css")),
        ["/page.js"] = ("text/javascript; charset=utf-8", Resource("page.js")),
    };

    private readonly Lock _lock = new();
    private readonly BeamConfiguration _beams = new(options.Beamformer);
    private readonly CsiFrame _truth = new(options.Beamformer.Shape, SamplePrecision.Double);
    private readonly Complex[] _precoder = new Complex[options.Beamformer.TxAntennas * options.Beamformer.TotalStreams];
    private readonly Complex[] _combiner = new Complex[options.Beamformer.RxAntennas * options.Beamformer.Streams];
    private readonly Complex[] _row = new Complex[options.Beamformer.TxAntennas], _first = new Complex[options.Beamformer.TxAntennas];
    private readonly ArrayBufferWriter<byte> _text = new(1 << 16);
    private volatile bool _wanted = true;

    public string Name => "dashboard";

    public bool IsUrgent => false;

    /// <summary>Where achieved rates come from, if anywhere.</summary>
    public EmulatedRadio? Radio { get; set; }

    public static (string Type, byte[] Bytes)? Asset(string path) => Assets.TryGetValue(path, out var asset) ? asset : null;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        if (!_wanted || beams.IsLate || beams.Users == 0 || !_lock.TryEnter())
            return;
        beams.CopyTo(_beams);
        _truth.CopyHeaderFrom(csi);
        SampleConversion.Convert(csi.TrueBytes, csi.Precision, _truth.Bytes, SamplePrecision.Double);
        _wanted = false;
        _lock.Exit();
    }

    /// <summary>Valid until the next call.</summary>
    public ReadOnlyMemory<byte> State(int? userId)
    {
        // Without a fresh slot in this time, the last one is shown.
        _wanted = true;
        for (int waited = 0; _wanted && waited < MostWaitMilliseconds; waited += 2)
            Thread.Sleep(2);
        lock (_lock)
        {
            _text.ResetWrittenCount();
            using (var json = new Utf8JsonWriter(_text))
            {
                var slots = counters.Slots;
                json.WriteStartObject();
                json.WriteNumber("cell", options.Cell);
                json.WriteNumber("budget_us", options.Budget);
                json.WritePropertyName("slots");
                JsonSerializer.Serialize(json, slots, RunReport.Json);
                statistics().Recent.Write(json, Radio);
                if (_beams.Users > 0)
                    WriteBeam(json, Math.Max(0, userId is { } id ? _beams.UserIds.IndexOf(id) : 0));
                json.WriteEndObject();
            }

            return _text.WrittenMemory;
        }
    }

    private static byte[] Resource(string name)
    {
        using var stream = typeof(Dashboard).Assembly.GetManifestResourceStream(name)!;
        byte[] bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return bytes;
    }

    private static void WriteWeights(Utf8JsonWriter json, ReadOnlySpan<Complex> values, int first, int step)
    {
        double largest = double.Epsilon;
        for (int i = first; i < values.Length; i += step)
            largest = Math.Max(largest, values[i].Magnitude);
        json.WriteStartArray();
        for (int i = first; i < values.Length; i += step)
        {
            json.WriteNumberValue(double.ConvertToInteger<int>(Math.Round(values[i].Real / largest * 9999)));
            json.WriteNumberValue(double.ConvertToInteger<int>(Math.Round(values[i].Imaginary / largest * 9999)));
        }

        json.WriteEndArray();
    }

    /// <summary>One user's strongest beam as the words give it, and what every scheduled user hears of that user's beams.</summary>
    private void WriteBeam(Utf8JsonWriter json, int chosen)
    {
        int subband = _beams.Subbands / 2, streams = _beams.Streams, width = _beams.Users * streams;
        var precoder = _precoder.AsSpan(0, _beams.TxAntennas * width);
        _beams.GetPrecoder(precoder, subband);
        for (int i = 0; options.Beamformer.Calibration is { } responses && i < precoder.Length; i++)
            precoder[i] *= responses[i / width].Value;
        json.WriteStartObject("beam");
        json.WriteNumber("slot", _beams.Slot);
        json.WriteNumber("user", _beams.UserIds[chosen]);
        json.WriteNumber("columns", PlanarArray.Of(_beams.TxAntennas).Columns);
        json.WritePropertyName("weights");
        WriteWeights(json, precoder, chosen * streams, width);
        json.WriteStartArray("heard");
        for (int user = 0; user < _beams.Users; user++)
        {
            double power = Hear(user, subband, precoder, chosen);
            json.WriteStartObject();
            json.WriteNumber("id", _beams.UserIds[user]);
            json.WriteNumber("db", power > 0 && double.IsFinite(power) ? Math.Round(10 * Math.Log10(power / (_truth.NoisePower * width)), 1) : -999);
            json.WritePropertyName("channel");
            WriteWeights(json, _first, 0, 1);
            json.WriteEndObject();
        }

        json.WriteEndArray();
        json.WriteEndObject();
    }

    /// <summary>‖W_uᴴH_uF_chosen‖². It leaves the first row of W_uᴴH_u in <see cref="_first"/>.</summary>
    private double Hear(int user, int subband, ReadOnlySpan<Complex> precoder, int chosen)
    {
        int streams = _beams.Streams, width = _beams.Users * streams, antennas = _beams.TxAntennas;
        var channel = System.Runtime.InteropServices.MemoryMarshal.Cast<byte, Complex>(_truth.Bytes[_truth.Block(subband, user)]);
        _beams.GetCombiner(user, _combiner, subband);
        double power = 0;
        for (int s = 0; s < streams; s++)
        {
            var row = s == 0 ? _first : _row;
            Array.Clear(row);
            for (int i = 0; i < channel.Length; i++)
                row[i % antennas] += Complex.Conjugate(_combiner[i / antennas * streams + s]) * channel[i];
            for (int column = chosen * streams; column < (chosen + 1) * streams; column++)
            {
                Complex heard = 0;
                for (int antenna = 0; antenna < antennas; antenna++)
                    heard += row[antenna] * precoder[antenna * width + column];
                power += heard.Magnitude * heard.Magnitude;
            }
        }

        return power;
    }
}
