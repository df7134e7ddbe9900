using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>
/// Collects the arrays of docs/solve.md slot by slot, in bounded memory, and writes them as one file at the end.
/// </summary>
internal sealed class ResultWriter : IDisposable
{
    public const int FormatVersion = 1;

    private readonly OutputFile _file;
    private readonly IArrayWriter _format;
    private readonly BeamformerOptions _options;
    private readonly SamplePrecision _precision;
    private readonly List<SpooledArray> _arrays = [];
    private readonly SpooledArray _f, _w, _rates, _expectedRates, _iterations, _latency, _handOver, _served, _userIds;
    private readonly SpooledArray? _txWords, _fBaseband, _rxWords, _wBaseband, _fixedWords, _fixedScale, _txBeams, _rxBeams;
    private readonly SpooledArray? _rxMask, _loads;
    private readonly BeamConfiguration _placeholder;
    private readonly Complex[] _whole;
    private readonly byte[] _converted;

    public ResultWriter(string path, BeamformerOptions options, SamplePrecision precision, long slots, bool subbandAxis)
    {
        _options = options;
        _precision = precision.Floating();
        _file = OutputFile.Whole(path);
        string complex = $"c{_precision.SampleBytes()}";
        int users = options.Users, streams = options.Streams, total = options.TotalStreams;
        long[] band = subbandAxis ? [options.Subbands] : [];
        _f = Array("F", complex, [.. band, options.TxAntennas, total]);
        _w = Array("W", complex, [.. band, users, options.RxAntennas, streams]);
        _rates = Array("rates", "f8", [.. band, users]);
        _expectedRates = Array("expected_rates", "f8", [.. band, users]);
        _iterations = Array("iterations", "i4");
        _latency = Array("latency_us", "f8");
        _handOver = Array("handover_us", "f8");
        _served = Array("served", "u1", users);
        _userIds = Array("user_ids", "i4", users);
        _loads = options.HasLimits ? Array("loads", "f8", 5) : null;
        if (!options.Digital)
        {
            // Readers that find tx_words count on rx_words.
            if (options.HasTxBeams)
                _txBeams = Array("tx_beams", "u2", options.TxPorts);
            else
                _txWords = Array(options.HasRxBeams ? "tx_phase_words" : "tx_words", "u2", options.TxAntennas, options.TxPorts);
            _fBaseband = Array("F_BB", complex, [.. band, options.TxPorts, total]);
            if (options.HasRxBeams)
                _rxBeams = Array("rx_beams", "u2", users, options.RxPorts);
            else
                _rxWords = Array("rx_words", "u2", users, options.RxAntennas, options.RxPorts);
            if (options.HeedsAbsentAntennas)
                _rxMask = Array("rx_mask", "u1", users, options.RxAntennas);
            _wBaseband = Array("W_BB", complex, [.. band, users, options.RxPorts, streams]);
            if (!options.HasTxBeams || !options.HasRxBeams)
                Scalar("phase_bits", options.PhaseBits);
            Table("tx_table", options.TxTable);
            Table("rx_table", options.RxTable);
        }

        if (options.SubArrays)
        {
            var mask = Enumerable.Range(0, options.TxAntennas * options.TxPorts)
                .Select(i => options.ChainOf(i / options.TxPorts) == i % options.TxPorts);
            Spool("tx_mask", "u1", [options.TxAntennas, options.TxPorts]).Add<bool>([.. mask]);
        }

        if (options.BasebandBits is not null)
        {
            _fixedWords = Array("F_BB_words", "i2", [.. band, options.TxPorts, total, 2]);
            _fixedScale = Array("F_BB_scale", "f8", band);
        }

        Scalar("format_version", FormatVersion);
        _format = FileFormats.WriterFor(path);
        if (_format.Refusal(path, _arrays) is { } refusal)
        {
            Dispose();
            throw new BadInputException(refusal);
        }

        _whole = new Complex[WholeLength(options)];
        _converted = new byte[_whole.Length * _precision.SampleBytes()];
        _placeholder = Placeholder(options);

        SpooledArray Array(string name, string type, params long[] shape) => Spool(name, type, [slots, .. shape]);

        void Scalar(string name, int value) => Spool(name, "i4", []).Add([value]);

        void Table(string name, BeamTable? table)
        {
            if (table is not null)
                Spool(name, "c16", [table.Beams, table.Elements]).Add(table.Weights);
        }
    }

    /// <summary>What a writer holds in memory, however many slots there are.</summary>
    public static long BufferBytes(BeamformerOptions options, SamplePrecision precision) =>
        Footprint.OfBeams(options)
        + (long)WholeLength(options) * (SamplePrecision.Double.SampleBytes() + precision.Floating().SampleBytes());

    /// <summary>A slot with fewer users than the most is padded with zeros.</summary>
    public void Add(BeamConfiguration slot, double handOverMicroseconds, double microseconds)
    {
        _iterations.Add([slot.Iterations]);
        _latency.Add([microseconds]);
        _handOver.Add([handOverMicroseconds]);
        _loads?.Add([slot.Loads]);
        int absent = _options.Users - slot.Users;
        for (int band = 0; band < slot.Subbands; band++)
        {
            _rates.Add(slot.SubbandRates.Slice(band * slot.Users, slot.Users), absent);
            _expectedRates.Add(slot.SubbandExpectedRates.Slice(band * slot.Users, slot.Users), absent);
        }

        _userIds.Add(slot.UserIds, absent);
        for (int position = 0; position < _options.Users; position++)
        {
            bool served = slot.Rejection == Rejection.None && position < slot.Users && slot.Status[position] == UserStatus.Served;
            _served.Add([(byte)(served ? 1 : 0)]);
        }

        AddBeams(slot is { Rejection: Rejection.None, Users: > 0 } ? slot : _placeholder);
    }

    public void Commit(CancellationToken cancellation)
    {
        _format.Write(_file.Stream, _arrays, cancellation);
        _file.Commit();
    }

    public void Dispose()
    {
        _arrays.ForEach(array => array.Dispose());
        _file.Dispose();
    }

    /// <summary>Room for one subband's F, or for all its W.</summary>
    private static int WholeLength(BeamformerOptions options) =>
        Math.Max(options.TxAntennas, options.RxAntennas) * options.TotalStreams;

    /// <summary>
    /// Stands in for a slot without beams, so that ‖F‖² = K in every slot: one beam that no user combines.
    /// </summary>
    private static BeamConfiguration Placeholder(BeamformerOptions options)
    {
        var beams = new BeamConfiguration(options) { Users = options.Users };
        int rows = options.Digital ? options.TxAntennas : 1;
        double share = options.ChainShare(0);
        if (beams.TxCodebook is { } codebook)
        {
            beams.WritableTxBeams[0] = (ushort)Enumerable.Range(0, codebook.Beams).First(beam => codebook.Norm(0, beam) > 0);
            share = Math.Pow(codebook.Norm(0, beams.TxBeams[0]), 2);
        }

        double amplitude = Math.Sqrt(options.TotalStreams / (rows * share));
        beams.WritableScales.Fill(amplitude);
        for (int i = 0; i < options.Subbands * rows; i++)
            beams.PrecoderOf(i / rows)[i % rows * options.TotalStreams] = amplitude;
        return beams;
    }

    private SpooledArray Spool(string name, string type, long[] shape)
    {
        _arrays.Add(new(name, type, shape, _file.Folder));
        return _arrays[^1];
    }

    private void AddBeams(BeamConfiguration beams)
    {
        int absent = _options.Users - beams.Users;
        int streams = beams.Streams;
        int total = beams.Users * streams;
        int each = beams.RxAntennas * streams;
        for (int band = 0; band < beams.Subbands; band++)
        {
            beams.GetPrecoder(_whole.AsSpan(0, beams.TxAntennas * total), band);
            AddRows(_f, _whole.AsSpan(0, beams.TxAntennas * total), beams.TxAntennas, absent * streams);
            for (int position = 0; position < beams.Users; position++)
                beams.GetCombiner(position, _whole.AsSpan(position * each, each), band);
            AddRows(_w, _whole.AsSpan(0, beams.Users * each), 1, absent * each);
            AddRows(_fBaseband, beams.PrecoderOf(band), beams.TxChains, absent * streams);
            var combiners = beams.BasebandCombiners.Slice(band * total * beams.RxChains, total * beams.RxChains);
            AddRows(_wBaseband, combiners, 1, absent * beams.RxChains * streams);
        }

        _txWords?.Add(beams.TxWords);
        _rxWords?.Add(beams.RxWords, absent * beams.RxAntennas * beams.RxChains);
        for (int i = 0; _rxMask is not null && i < _options.Users * beams.RxAntennas; i++)
        {
            var (user, antenna) = Math.DivRem(i, beams.RxAntennas);
            _rxMask.Add([user >= beams.Users || !beams.AbsentAntennasOf(user)[antenna]]);
        }

        _txBeams?.Add(beams.TxBeams);
        _rxBeams?.Add(beams.RxBeams, absent * beams.RxChains);
        _fixedScale?.Add(beams.BasebandScales);
        if (_fixedWords is null)
            return;
        short[] words = new short[2 * beams.BasebandPrecoder.Length];
        beams.GetBasebandWords(words);
        for (int first = 0; first < words.Length; first += 2 * total)
            _fixedWords.Add<short>(words.AsSpan(first, 2 * total), 2 * absent * streams);
    }

    private void AddRows(SpooledArray? array, ReadOnlySpan<Complex> values, int rows, int padding)
    {
        int size = _precision.SampleBytes(), row = values.Length * size / rows;
        SampleConversion.Convert(MemoryMarshal.AsBytes(values), SamplePrecision.Double, _converted, _precision);
        for (int i = 0; i < rows; i++)
            array?.Add<byte>(_converted.AsSpan(i * row, row), padding * size);
    }
}
