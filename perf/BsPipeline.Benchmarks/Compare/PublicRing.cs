using System.Runtime.InteropServices;
using MathNet.Numerics;

namespace BsPipeline.Benchmarks;

/// <summary>Which of a cell's users are in a slot.</summary>
internal enum UserChoice
{
    Staying,
    InTurn,
    Random,
}

/// <summary>
/// A file's frames in memory, played forth and back and cut down to each slot's users. It builds against earlier commits too.
/// </summary>
internal sealed class PublicRing : ICsiSource
{
    private readonly CsiFrame[] _slots;

    public PublicRing(string file, int cellUsers, UserChoice choice, BeamformerOptions options, SamplePrecision precision)
    {
        Shape = new(options.Users, options.RxAntennas, options.TxAntennas, options.Subbands);
        byte[] cell = File.ReadAllBytes(file);
        int blockBytes = Shape.RxAntennas * Shape.TxAntennas * 2 * sizeof(float);
        int frames = cell.Length / (Shape.Subbands * cellUsers * blockBytes), groups = cellUsers / Shape.Users;
        byte[] chosen = new byte[Shape.Subbands * Shape.Users * blockBytes];
        int[] order = [.. Enumerable.Range(0, cellUsers)];
        var random = new Random(1);
        var made = new Dictionary<(int Frame, string Users), CsiFrame>();
        _slots = new CsiFrame[(2 * frames - 2) * groups];
        for (int slot = 0; slot < _slots.Length; slot++)
        {
            if (choice == UserChoice.Random)
                random.Shuffle(order);
            int[] users = [.. order.Skip(slot % groups * Shape.Users).Take(Shape.Users).Order()];
            var key = (Frame: PublicContender.FrameOf(slot, frames), string.Join(' ', users));
            _slots[slot] = made[key] = made.GetValueOrDefault(key) ?? Cut(key.Frame, users);
        }

        CsiFrame Cut(int index, int[] users)
        {
            for (int block = 0; block < Shape.Subbands * users.Length; block++)
            {
                int from = (index * Shape.Subbands + block / users.Length) * cellUsers + users[block % users.Length];
                Array.Copy(cell, from * blockBytes, chosen, block * blockBytes, blockBytes);
            }

            var frame = new CsiFrame(Shape, precision) { NoisePower = PublicContender.NoisePower };
            frame.CopyFrom<Complex32>(MemoryMarshal.Cast<byte, Complex32>(chosen.AsSpan()));
            users.CopyTo(frame.UserIds);
            return frame;
        }
    }

    public CsiShape Shape { get; }

    public bool IsLive => false;

    public CsiFrame this[long slot] => _slots[slot % _slots.Length];

    public bool Read(CsiFrame frame, CancellationToken cancellation)
    {
        frame.NoisePower = PublicContender.NoisePower;
        frame.CopyFrom<Complex32>(this[frame.Slot].Samples<Complex32>());
        return true;
    }
}
