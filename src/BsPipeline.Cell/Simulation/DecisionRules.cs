using System.Numerics;
using System.Runtime.InteropServices;
using static System.FormattableString;

namespace BsPipeline.Runtime;

/// <summary>Refuses a <see cref="Decision"/> that a cell cannot carry out, and names the cause.</summary>
internal static class DecisionRules
{
    // Leaves room for beams that were scaled in single precision.
    private const double PowerTolerance = 1e-4;

    /// <summary>The present users and those whom the scheduler proposes are given by their ids.</summary>
    public static void Require(
        in Decision decision, BeamformerOptions method, ReadOnlySpan<int> present, ReadOnlySpan<int> proposed)
    {
        if (decision is { HasUsers: false, HasBeams: true, Weights.IsEmpty: false })
            throw new BadInputException("Weights may change whom the scheduler chooses, so give the users of F and W too.");
        var users = decision.HasUsers ? decision.Users : proposed;
        RequireUsers(users, method.Users, present);
        RequireWeights(decision, present.Length);
        if (!decision.Precoders.IsEmpty && (method.HasLimits || method.MaxStreams is not null))
        {
            throw new BadInputException("The cell has transmit limits or Beamformer:MaxStreams, to which an F from outside would "
                + "not be held; leave out those settings, or give only users and weights.");
        }

        int layers = users.Length * method.Streams;
        RequireNumbers("F", decision.Precoders, method.Subbands, method.TxAntennas, layers);
        RequireNumbers("W", decision.Combiners, method.Subbands, users.Length, method.RxAntennas, method.Streams);
        for (int subband = 0, length = method.TxAntennas * layers; subband * length < decision.Precoders.Length; subband++)
            RequirePower(decision.Precoders.Slice(subband * length, length), subband, layers);
    }

    private static void RequireUsers(ReadOnlySpan<int> users, int most, ReadOnlySpan<int> present)
    {
        if (users.Length > most)
            throw new BadInputException($"users has {users.Length} ids, and a slot serves at most {most}; see Beamformer:Users.");
        for (int i = 0; i < users.Length; i++)
        {
            if (!present.Contains(users[i]))
                throw new BadInputException($"users has {users[i]}, and the cell has no user with that id in this slot.");
            if (users[..i].Contains(users[i]))
                throw new BadInputException($"users has {users[i]} twice; give each user once.");
        }
    }

    private static void RequireWeights(in Decision decision, int present)
    {
        int count = decision.Weights.Length;
        if (count != 0 && count != present && !(decision.HasUsers && count == decision.Users.Length))
        {
            string given = decision.HasUsers ? $"the {decision.Users.Length} users given, or for each of " : "";
            throw new BadInputException($"weights has {count} values; give one for each of {given}the cell's {present} users.");
        }

        if (!SlotInput.AreAmounts(decision.Weights))
            throw new BadInputException("weights must be finite and not negative, so they may hold no NaN or infinity.");
    }

    private static void RequireNumbers(string name, ReadOnlySpan<Complex> values, params ReadOnlySpan<int> shape)
    {
        long count = 1;
        foreach (int length in shape)
            count *= length;
        if (!values.IsEmpty && values.Length != count)
            throw new BadInputException($"{name} has {values.Length} numbers; give it as {string.Join(" × ", shape.ToArray())}.");
        foreach (double part in MemoryMarshal.Cast<Complex, double>(values))
        {
            if (!double.IsFinite(part))
                throw new BadInputException($"{name} holds NaN or infinity; all its numbers must be finite.");
        }
    }

    private static void RequirePower(ReadOnlySpan<Complex> precoder, int subband, int layers)
    {
        double power = MmseReceiver.Dot(precoder, precoder).Real;
        if (!(power <= layers * (1 + PowerTolerance)))
        {
            throw new BadInputException(Invariant($"F has a power of {power:G6} in subband {subband}. ")
                + $"The limit is {layers}, which is 1 for each stream of each user, so scale F down.");
        }
    }
}
