using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>The payload of a beam frame: the outcome, per-user values, baseband, words, and what version 2 adds.</summary>
internal static class BeamCodec
{
    private const int OutcomeBytes = 24;

    public static long PayloadBytes(in WireHeader h)
    {
        long numbers = (long)h.Subbands * h.Users * h.Streams * (h.TxChains + h.RxChains);
        long txWords = (long)h.TxChains * (h.Has(WireFlags.TxBeams) ? 1 : h.TxAntennas);
        long rxWords = (long)h.Users * h.RxChains * (h.Has(WireFlags.RxBeams) ? 1 : h.RxAntennas);
        long words = h.PhaseBits == 0 ? 0 : txWords + rxWords;
        long fixedPoint = (h.Flags & WireFlags.FixedPoint) == 0 ? 0 : 2L * h.Subbands * h.TxChains * h.Users * h.Streams;
        long rates = (h.Has(WireFlags.Errors) ? 2L : 1L) * h.Subbands * h.Users;
        return OutcomeBytes + 8L * (rates + h.Subbands + h.Users)
            + numbers * h.NumberBytes + 2 * (words + fixedPoint);
    }

    public static int MaxBytes(BeamformerOptions options, SamplePrecision precision) =>
        checked(WireHeader.Bytes + (int)PayloadBytes(Layout(options, options.Users, precision, WireFlags.Errors)));

    /// <summary>
    /// Writes the whole frame and returns its length. A receiver that lacks the kept words is not told that it has them, and
    /// one that has only spoken version 1 gets nothing newer, unless the beams are indices.
    /// </summary>
    public static int Encode(
        BeamConfiguration beams, double noisePower, SamplePrecision precision, Span<byte> destination,
        KnownWords? receiver = null, bool forReplay = false, int maxVersion = WireHeader.CurrentVersion)
    {
        var additions = maxVersion > 1 && beams.AllowsForErrors ? WireFlags.Errors : 0;
        var header = Layout(beams.Options, beams.Users, precision, additions);
        header.Cell = beams.Cell;
        header.Slot = beams.Slot;
        header.NoisePower = noisePower;
        header.Flags |= (beams.IsLate ? WireFlags.Late : 0) | (beams.UsedLoading ? WireFlags.UsedLoading : 0);
        header.Flags |= beams.LacksPhases ? WireFlags.NoPhases : 0;
        if (beams.HeldAnalog && (receiver?.Cover(beams) ?? true))
            header.Flags |= WireFlags.HeldAnalog;
        else if (forReplay && beams.KeptWords)
            header.Flags |= WireFlags.KeptWords;
        if (forReplay && beams.Options.ServesFirst)
        {
            header.Flags |= beams.Allowance.IsLockStep ? WireFlags.LockStep : 0;
            header.Scale = beams.Allowance.PiecesBefore;
        }

        var payload = new PayloadCursor(destination[WireHeader.Bytes..]);
        payload.Take<Outcome>(1)[0] = new(
            beams.ResidualInterference, beams.Sequence,
            (ushort)beams.Rejection, (ushort)beams.Iterations, (ushort)beams.StopReason,
            (ushort)beams.Allowance.StartSteps, (ushort)beams.Allowance.Iterations, (ushort)beams.Allowance.AnalogSteps);
        beams.SubbandRates.CopyTo(payload.Take<double>(beams.SubbandRates.Length));
        beams.BasebandScales.CopyTo(payload.Take<double>(beams.Subbands));
        beams.UserIds.CopyTo(payload.Take<int>(beams.Users));
        beams.Status.CopyTo(payload.Take<UserStatus>(beams.Users));
        payload.WriteNumbers(beams.BasebandPrecoder, precision.Floating());
        payload.WriteNumbers(beams.BasebandCombiners, precision.Floating());
        beams.TxWords.CopyTo(payload.Take<ushort>(beams.TxWords.Length));
        beams.RxWords.CopyTo(payload.Take<ushort>(beams.RxWords.Length));
        if (beams.Options.BasebandBits is not null)
            beams.GetBasebandWords(payload.Take<short>(2 * beams.BasebandPrecoder.Length));
        if (header.Has(WireFlags.Errors))
            beams.SubbandExpectedRates.CopyTo(payload.Take<double>(beams.SubbandRates.Length));
        beams.TxBeams.CopyTo(payload.Take<ushort>(beams.TxBeams.Length));
        beams.RxBeams.CopyTo(payload.Take<ushort>(beams.RxBeams.Length));
        return header.Seal(destination, payload.Position);
    }

    /// <summary>Fills a configuration from a checked payload. Fails if the frame was made for other sizes or tables.</summary>
    public static bool TryDecode(in WireHeader header, Span<byte> bytes, BeamConfiguration beams)
    {
        if (!CsiCodec.Fits(header, beams.Options.Shape)
            || header.Has(WireFlags.TxBeams) != beams.Options.HasTxBeams
            || header.Has(WireFlags.RxBeams) != beams.Options.HasRxBeams
            || (header.Streams, header.TxChains, header.RxChains, header.PhaseBits)
                != (beams.Streams, beams.TxChains, beams.RxChains, beams.PhaseBits))
        {
            return false;
        }

        var payload = new PayloadCursor(bytes);
        var outcome = payload.Take<Outcome>(1)[0];
        beams.Cell = header.Cell;
        beams.Slot = header.Slot;
        beams.Users = header.Users;
        beams.Loads = default;
        beams.ForgetAbsentAntennas();
        beams.IsLate = header.Flags.HasFlag(WireFlags.Late);
        beams.UsedLoading = header.Flags.HasFlag(WireFlags.UsedLoading);
        beams.ResidualInterference = outcome.ResidualInterference;
        beams.Sequence = outcome.Sequence;
        beams.Iterations = outcome.Iterations;
        beams.Rejection = (Rejection)outcome.Rejection;
        beams.StopReason = (StopReason)outcome.StopReason;
        beams.HeldAnalog = header.Flags.HasFlag(WireFlags.HeldAnalog);
        beams.WordsSequence = beams.Sequence - (beams.HeldAnalog || header.Flags.HasFlag(WireFlags.KeptWords) ? 1u : 0u);
        beams.Allowance = new(
            outcome.StartSteps, outcome.ExtraIterations, outcome.AnalogSteps, (int)header.Scale,
            header.Flags.HasFlag(WireFlags.LockStep));
        payload.Take<double>(beams.SubbandRates.Length).CopyTo(beams.WritableSubbandRates);
        payload.Take<double>(beams.Subbands).CopyTo(beams.WritableScales);
        payload.Take<int>(beams.Users).CopyTo(beams.WritableUserIds);
        payload.Take<UserStatus>(beams.Users).CopyTo(beams.WritableStatus);
        payload.ReadNumbers(header, beams.WritablePrecoder);
        payload.ReadNumbers(header, beams.WritableCombiners);
        payload.Take<ushort>(beams.TxWords.Length).CopyTo(beams.WritableTxWords);
        payload.Take<ushort>(beams.RxWords.Length).CopyTo(beams.WritableRxWords);
        if (header.Has(WireFlags.FixedPoint))
            payload.Take<short>(2 * beams.BasebandPrecoder.Length);
        beams.AllowsForErrors = header.Has(WireFlags.Errors);
        if (beams.AllowsForErrors)
            payload.Take<double>(beams.SubbandRates.Length).CopyTo(beams.WritableSubbandExpectedRates);
        beams.AverageRates();
        payload.Take<ushort>(beams.TxBeams.Length).CopyTo(beams.WritableTxBeams);
        payload.Take<ushort>(beams.RxBeams.Length).CopyTo(beams.WritableRxBeams);
        beams.LacksPhases = header.Has(WireFlags.NoPhases);
        if (!beams.AreIndicesInRange)
        {
            beams.Reject(Rejection.BadFrame);
            return false;
        }

        // Older recordings call the users of a rejected slot served.
        if (beams.Rejection != Rejection.None)
            beams.Reject(beams.Rejection);
        return true;
    }

    private static WireHeader Layout(BeamformerOptions options, int users, SamplePrecision precision, WireFlags flags) => new()
    {
        Kind = WireKind.Beams,
        Users = (ushort)users,
        RxAntennas = (ushort)options.RxAntennas,
        TxAntennas = (ushort)options.TxAntennas,
        Subbands = (ushort)options.Shape.Subbands,
        Numbers = WireHeader.NumbersOf(precision.Floating()),
        Flags = flags
            | (options.HasTxBeams ? WireFlags.TxBeams : 0)
            | (options.HasRxBeams ? WireFlags.RxBeams : 0)
            | (options.SubArrays ? WireFlags.SubArrays : 0)
            | (options.BasebandBits is null ? 0 : WireFlags.FixedPoint),
        Streams = (ushort)options.Streams,
        TxChains = (ushort)options.TxPorts,
        RxChains = (ushort)options.RxPorts,
        PhaseBits = (ushort)(options.Digital ? 0 : options.PhaseBits),
    };

    [StructLayout(LayoutKind.Sequential, Size = OutcomeBytes)]
    private readonly record struct Outcome(
        double ResidualInterference, uint Sequence, ushort Rejection, ushort Iterations, ushort StopReason,
        ushort StartSteps, ushort ExtraIterations, ushort AnalogSteps);
}
