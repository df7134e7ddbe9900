using BsPipeline.Offline;
using BsPipeline.Runtime;
using MathNet.Numerics;
using static BsPipeline.Native.Arrays;

namespace BsPipeline.Native;

/// <summary>bspipe_cell_field.</summary>
internal enum CellField
{
    State = 100,
    Users,
    Scheduled,
    Csi,
    TrueChannel,
    Outcomes,
    Sinrs,
    Report,
    Warnings,
    Figures,
}

/// <summary>bspipe_cell_options.</summary>
[StructLayout(LayoutKind.Sequential)]
internal struct NativeCellOptions
{
    public long Size;
    public nint Config, Settings;
    public long Drop, WarmUpSlots;
}

/// <summary>A simulated cell, whose fields are its own and those of its last beams.</summary>
internal sealed class NativeCell(SimulatedCell cell) : IFields, IDisposable
{
    private const int UserColumns = 11, OutcomeColumns = 8;

    private readonly double _mbpsPerRate = cell.Options.CellOptions.MbpsPerRate;

    private BeamFields LastBeams => new(cell.LastBeams);

    private CellSummary Summary => new([], [new(DropFigures.Pack(cell.Figures()))], Bounds);

    private CellBounds Bounds => CellBounds.Of(cell.Options, cell.Grid, Math.Max(cell.Slot, 1));

    /// <summary>In the order of bspipe_cell_state. It does not open the slot.</summary>
    private double[] State =>
    [
        cell.Slot, cell.IsDownlink ? 1 : 0, cell.Slots, cell.MaxUsers, cell.Streams, cell.Options.Beamformer.Subbands,
        cell.Options.Beamformer.RxAntennas, cell.Options.Beamformer.TxAntennas, cell.FrequencyPoints,
        cell.Options.Beamformer.Digital ? 1 : 0, cell.Options.NoisePower, cell.Options.AirSlot,
    ];

    public static unsafe NativeCell Create(NativeCellOptions* given)
    {
        if (given is null || given->Size != sizeof(NativeCellOptions))
            throw new BadInputException("The options are NULL or of an unknown size; set size to sizeof(bspipe_cell_options).");
        Settings.Plain.InRange("drop", given->Drop, 0, int.MaxValue);
        var settings = (Marshal.PtrToStringUTF8(given->Settings) ?? "")
            .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split('=', 2, StringSplitOptions.TrimEntries) is [{ Length: > 0 } key, var value]
                ? KeyValuePair.Create(key, value)
                : throw new BadInputException($"'{line}' is not a setting; write each as KEY=value, on a line of its own."));
        return new(SimulatedCell.Open(Marshal.PtrToStringUTF8(given->Config), settings, (int)given->Drop, given->WarmUpSlots));
    }

    public void Step(in Decision decision) => cell.Step(decision);

    public void Dispose() => cell.Dispose();

    public int Shape(int field, Span<long> lengths)
    {
        var (_, rx, tx, subbands) = cell.Options.Beamformer.Shape;
        return (CellField)field switch
        {
            CellField.State => SetShape(lengths, State.Length),
            CellField.Users => SetShape(lengths, cell.Users.Count, UserColumns),
            CellField.Scheduled => SetShape(lengths, cell.ScheduledUsers.Length),
            CellField.Csi => SetShape(lengths, subbands, cell.Users.Count, rx, tx),
            CellField.TrueChannel => SetShape(lengths, cell.FrequencyPoints, cell.Users.Count, rx, tx),
            CellField.Outcomes => SetShape(lengths, cell.LastOutcome.Users.Length, OutcomeColumns),
            CellField.Sinrs => SetShape(lengths, cell.LastOutcome.Users.Length, cell.Streams, cell.FrequencyPoints),
            CellField.Report or CellField.Warnings => SetShape(lengths, TextOf((CellField)field).Length),
            CellField.Figures => SetShape(lengths, Figures().Length),
            _ => LastBeams.Shape(HasField(field), lengths),
        };
    }

    public int Read(int field, Span<byte> buffer) => (CellField)field switch
    {
        CellField.State => Copy<double>(State, buffer),
        CellField.Users => Users(Room<double>(buffer, this.Count(field))),
        CellField.Scheduled => Copy(cell.ScheduledUsers, buffer),
        CellField.Csi => CopySamples(cell.Csi, buffer),
        CellField.TrueChannel => TrueChannel(Room<Complex32>(buffer, this.Count(field))),
        CellField.Outcomes => Outcomes(Room<double>(buffer, this.Count(field))),
        CellField.Sinrs => Copy(cell.LastOutcome.Sinrs, buffer),
        CellField.Report or CellField.Warnings => Copy<byte>(TextOf((CellField)field), buffer),
        CellField.Figures => Copy<double>(Figures(), buffer),
        _ => LastBeams.Read(HasField(field), buffer),
    };

    /// <summary>The other fields of beams mean nothing for those that a caller has made.</summary>
    private static int HasField(int field) => (Field)field is Field.F or Field.W or Field.UserIds
        ? field
        : throw new BadInputException($"A cell has no field {field}.");

    private double[] Figures() => [.. Bounds.Numbers, .. DropFigures.Pack(cell.Figures())];

    private byte[] TextOf(CellField field) =>
        Text(field == CellField.Report ? SummaryJson.Cell(Summary).ToJsonString() : string.Join('\n', cell.Warnings));

    /// <summary>In the order of bspipe_user_column.</summary>
    private int Users(Span<double> table)
    {
        var frame = cell.Csi;
        for (int position = 0; position < frame.Users; position++)
        {
            var user = cell.Users[position];
            ReadOnlySpan<double> row =
            [
                user.Id, user.CanBeSent ? 1 : 0, user.CsiAgeSlots, frame.ErrorVariances[position], user.QueuedBits,
                user.QueueAgeSlots, user.AverageRate * _mbpsPerRate, frame.Weights[position], user.Retransmissions, user.Acks,
                user.Nacks,
            ];
            row.CopyTo(table[(position * UserColumns)..]);
        }

        return Bytes(table);
    }

    /// <summary>In the order of bspipe_outcome_column.</summary>
    private int Outcomes(Span<double> table)
    {
        var rest = table;
        foreach (var got in cell.LastOutcome.Users)
        {
            ReadOnlySpan<double> row =
            [
                got.Id, got.Weight, got.Mcs, got.Layers, got.IsRetransmission ? 1 : 0, got.SentBits, got.DeliveredBits,
                got.EffectiveSinrDb,
            ];
            row.CopyTo(rest);
            rest = rest[OutcomeColumns..];
        }

        return Bytes(table);
    }

    private int TrueChannel(Span<Complex32> room)
    {
        cell.GetTrueChannel(room);
        return Bytes(room);
    }
}
