using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace BsPipeline.Runtime;

/// <summary>
/// The live page's beam. As a front end it copies a slot when the page has asked for one, and otherwise does nothing. It
/// keeps its buffers, because garbage made here would pause the slot thread.
/// </summary>
internal sealed class BeamSnapshot(BeamformerOptions options, TimeProvider time) : IRfFrontend
{
    private const int MaxWaitMilliseconds = 30;
    private const double NothingHeardDb = -999;
    private const long Nobody = long.MinValue;

    private readonly Lock _lock = new();
    private readonly BeamConfiguration _beams = new(options);
    private readonly CsiFrame _truth = new(options.Shape, SamplePrecision.Double);
    private readonly Complex[] _precoder = new Complex[options.TxAntennas * options.TotalStreams];
    private readonly Complex[] _combiner = new Complex[options.RxAntennas * options.Streams];
    private readonly Complex[] _row = new Complex[options.TxAntennas], _first = new Complex[options.TxAntennas];
    private readonly PageLimits _limits = new(options);
    private volatile bool _wanted = true;
    private long _soughtUser = Nobody;
    private long? _copiedAt;

    public string Name => "dashboard";

    public bool IsUrgent => false;

    public void Apply(BeamConfiguration beams, CsiFrame csi)
    {
        long sought = Volatile.Read(ref _soughtUser);
        bool found = sought != Nobody && beams.UserIds.Contains((int)sought);
        if (!(_wanted || found) || beams.IsLate || beams.Users == 0 || csi.LacksTruth || !_lock.TryEnter())
            return;
        try
        {
            // Half a copy is not to be shown.
            _copiedAt = null;
            beams.CopyTo(_beams);
            _truth.CopyHeaderFrom(csi);
            _truth.Fill(csi.Truth);
            _copiedAt = time.GetTimestamp();
            _wanted = false;
            if (found)
                Volatile.Write(ref _soughtUser, Nobody);
        }
        finally
        {
            _lock.Exit();
        }
    }

    /// <summary>
    /// Waits briefly for a fresh slot, if possible with this user in it. Without one the last copy stays, and a copy that has
    /// this user gives way only to another that has.
    /// </summary>
    public void Refresh(int? userId)
    {
        lock (_lock)
        {
            Volatile.Write(ref _soughtUser, userId ?? Nobody);
            _wanted = _copiedAt is null || userId is not { } id || !_beams.UserIds.Contains(id);
        }

        for (int waited = 0; (_wanted || Volatile.Read(ref _soughtUser) != Nobody) && waited < MaxWaitMilliseconds; waited += 2)
            Thread.Sleep(2);
    }

    /// <summary>One user's strongest beam as the words give it, and what every scheduled user hears of its beams.</summary>
    public void Write(Utf8JsonWriter json, int? userId)
    {
        lock (_lock)
        {
            if (_copiedAt is not { } copiedAt)
                return;
            int subband = _beams.Subbands / 2, width = _beams.Users * _beams.Streams;
            var precoder = _precoder.AsSpan(0, _beams.TxAntennas * width);
            _beams.GetPrecoder(precoder, subband);
            for (int i = 0; options.Calibration is not null && i < precoder.Length; i++)
                precoder[i] *= options.ResponseOf(i / width);

            int chosen = Choose(precoder, userId);
            json.WriteStartObject("beam");
            json.WriteNumber("slot", _beams.Slot);
            json.WriteRounded("age_s", time.GetElapsedTime(copiedAt).TotalSeconds);
            json.WriteNumber("user", _beams.UserIds[chosen]);
            json.WriteString("no_beam", WhyNoBeam(precoder, chosen));
            json.WriteNumber("columns", TransmitArray.Of(options).Columns);
            json.WritePropertyName("weights");
            WriteWeights(json, precoder, PoweredColumn(precoder, chosen) ?? chosen * _beams.Streams, width);
            WriteHeard(json, subband, precoder, chosen);
            PageIndices.Write(json, _beams);
            _limits.WriteLoads(json, _beams.Loads);
            json.WriteStartArray("protected");
            for (int first = 0; first < _limits.ProtectedRows.Length; first += _beams.TxAntennas)
                WriteWeights(json, _limits.ProtectedRows.AsSpan(first, _beams.TxAntennas), 0, 1);
            json.WriteEndArray();
            json.WriteEndObject();
        }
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

    /// <summary>The position of the user asked for, or else of the first who has a beam.</summary>
    private int Choose(ReadOnlySpan<Complex> precoder, int? userId)
    {
        if (userId is { } id && _beams.UserIds.IndexOf(id) is >= 0 and var asked)
            return asked;
        for (int user = 0; user < _beams.Users; user++)
        {
            if (PoweredColumn(precoder, user) is not null)
                return user;
        }

        return 0;
    }

    /// <summary>The first of a user's columns of F that is not zero.</summary>
    private int? PoweredColumn(ReadOnlySpan<Complex> precoder, int user)
    {
        int streams = _beams.Streams, width = _beams.Users * streams;
        for (int column = user * streams; column < (user + 1) * streams; column++)
        {
            for (int i = column; i < precoder.Length; i += width)
            {
                if (precoder[i] != Complex.Zero)
                    return column;
            }
        }

        return null;
    }

    private string? WhyNoBeam(ReadOnlySpan<Complex> precoder, int user)
    {
        if (_beams.Status[user] is UserStatus.NonFinite or UserStatus.Silent)
            return $"left out: {SlotFaults.Describe(_beams.Status[user])}";
        if (PoweredColumn(precoder, user) is not null)
            return null;
        return _beams.Rates[user] > 0 ? "given no power in the subband shown" : "given no power by the power allocation";
    }

    private void WriteHeard(Utf8JsonWriter json, int subband, ReadOnlySpan<Complex> precoder, int chosen)
    {
        // A difference of logarithms, because the ratio overflows with a tiny noise power.
        double noiseDb = 10 * (Math.Log10(_truth.NoisePower) + Math.Log10(_beams.Users * _beams.Streams));
        json.WriteStartArray("heard");
        for (int user = 0; user < _beams.Users; user++)
        {
            double db = 10 * Math.Log10(Hear(user, subband, precoder, chosen)) - noiseDb;
            json.WriteStartObject();
            json.WriteNumber("id", _beams.UserIds[user]);
            json.WriteRounded("db", double.IsFinite(db) ? db : NothingHeardDb, digits: 1);
            json.WriteString("no_beam", WhyNoBeam(precoder, user));
            json.WritePropertyName("channel");
            WriteWeights(json, _first, 0, 1);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    /// <summary>‖W_uᴴH_uF_chosen‖². It leaves the first row of W_uᴴH_u in <see cref="_first"/>.</summary>
    private double Hear(int user, int subband, ReadOnlySpan<Complex> precoder, int chosen)
    {
        int streams = _beams.Streams, width = _beams.Users * streams, antennas = _beams.TxAntennas;
        var channel = MemoryMarshal.Cast<byte, Complex>(_truth.Bytes[_truth.Block(subband, user)]);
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
