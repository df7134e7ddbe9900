using System.IO.Compression;
using System.Text;

namespace BsPipeline.Offline;

/// <summary>
/// A CSV file with a row for each slot and user of some drops. Threads write their drops to scratch files, and those join the
/// trace in order, so that it does not depend on the threads.
/// </summary>
internal sealed class SlotTrace : IDisposable
{
    private const string Header = "algorithm,csi,drop,slot,user,warm_up,downlink,csi_age_slots,queued_bits,average_mbps,"
        + "acks,nacks,scheduled,weight,mcs,layers,retransmission,sent_bits,delivered_bits,sinr_db";

    private readonly OutputFile _file;
    private readonly Stream _stream;
    private readonly Dictionary<int, Stream> _finished = [];
    private readonly Lock _joining = new();
    private int _next;

    /// <summary>A name that ends in .gz is compressed.</summary>
    public SlotTrace(string path, bool hasValues)
    {
        _file = OutputFile.Whole(path);
        _stream = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase)
            ? new GZipStream(_file.Stream, CompressionLevel.Fastest, leaveOpen: true)
            : _file.Stream;
        _stream.Write(Encoding.UTF8.GetBytes($"{Header}{(hasValues ? ",value" : "")}\n"));
    }

    /// <summary>Simulates a drop, whose rows come at this place among all drops. Any thread may call it.</summary>
    public void Record(int place, SimulationCase simulated, int drop, Action<Action<SimulatedCell>> simulate)
    {
        var scratch = ScratchFile.Create(_file.Folder);
        try
        {
            using (var rows = new StreamWriter(scratch, bufferSize: 1 << 16, leaveOpen: true))
                simulate(cell => Step(cell, rows, $"{simulated.Algorithm},{simulated.Csi},{drop}", simulated.CsvValue));
            Join(place, scratch);
        }
        catch
        {
            scratch.Dispose();
            throw;
        }
    }

    public void Commit()
    {
        (_stream as GZipStream)?.Dispose();
        _file.Commit();
    }

    public void Dispose()
    {
        foreach (var scratch in _finished.Values)
            scratch.Dispose();
        _file.Dispose();
    }

    private static void Step(SimulatedCell cell, TextWriter rows, string first, string last)
    {
        CellUser[] users = [.. Enumerable.Range(0, cell.Users.Count).Select(position => cell.Users[position])];
        var (slot, isDownlink) = (cell.Slot, cell.IsDownlink);
        double mbpsPerRate = cell.Options.CellOptions.MbpsPerRate;
        var outcomes = cell.Step().Users.ToArray().ToDictionary(outcome => outcome.Id);
        foreach (var user in users)
        {
            string queued = double.IsFinite(user.QueuedBits) ? $"{user.QueuedBits:0}" : "inf";
            rows.Write($"{first},{slot},{user.Id},{Bit(slot < cell.WarmUpSlots)},{Bit(isDownlink)},{user.CsiAgeSlots},{queued},");
            rows.Write($"{user.AverageRate * mbpsPerRate:G5},{user.Acks},{user.Nacks},");
            rows.Write(isDownlink && outcomes.TryGetValue(user.Id, out var got) ? Served(got) : "0,,,0,0,0,0,");
            rows.Write($"{last}\n");
        }
    }

    private static string Served(UserOutcome got) => got.Mcs < 0
        ? $"1,{got.Weight:G4},,0,0,0,0,"
        : $"1,{got.Weight:G4},{got.Mcs},{got.Layers},{Bit(got.IsRetransmission)},{got.SentBits},{got.DeliveredBits},"
            + $"{Math.Max(got.EffectiveSinrDb, -300):0.00}";

    private static int Bit(bool value) => value ? 1 : 0;

    private void Join(int place, Stream scratch)
    {
        lock (_joining)
        {
            _finished[place] = scratch;
            for (; _finished.Remove(_next, out var ready); _next++)
            {
                using (ready)
                {
                    ready.Position = 0;
                    ready.CopyTo(_stream);
                }
            }
        }
    }
}
