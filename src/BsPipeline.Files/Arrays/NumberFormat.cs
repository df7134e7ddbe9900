using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace BsPipeline.Csi;

/// <summary>How a real number is stored.</summary>
/// <param name="Kind">NumPy's letter: f for floating point, i for signed and u for unsigned.</param>
/// <param name="Bytes">Its size.</param>
/// <param name="BigEndian">Its byte order.</param>
internal readonly record struct NumberFormat(char Kind, int Bytes, bool BigEndian)
{
    public Packing? Packing { get; init; }

    public bool IsSupported => Kind is 'f' or 'i' or 'u' && (Bytes is 2 or 4 or 8 || (Bytes == 1 && Kind != 'f'));

    /// <summary>Converts <paramref name="count"/> numbers that lie <paramref name="fromStep"/> bytes apart.</summary>
    public void Decode(ReadOnlySpan<byte> from, int fromStep, Span<double> to, int toStep, int count)
    {
        var run = new Run(from, fromStep, to, toStep, count, BigEndian == BitConverter.IsLittleEndian);
        switch (Kind, Bytes)
        {
            case ('f', 2): run.Decode<Half>(); break;
            case ('f', 4): run.Decode<float>(); break;
            case ('f', 8): run.Decode<double>(); break;
            case ('i', 1): run.Decode<sbyte>(); break;
            case ('i', 2): run.Decode<short>(); break;
            case ('i', 4): run.Decode<int>(); break;
            case ('i', 8): run.Decode<long>(); break;
            case ('u', 1): run.Decode<byte>(); break;
            case ('u', 2): run.Decode<ushort>(); break;
            case ('u', 4): run.Decode<uint>(); break;
            default: run.Decode<ulong>(); break;
        }

        for (int i = 0; Packing is not null && i < count; i++)
            to[i * toStep] = Packing.Undo(to[i * toStep]);
    }

    private readonly ref struct Run(ReadOnlySpan<byte> from, int fromStep, Span<double> to, int toStep, int count, bool swap)
    {
        private readonly ReadOnlySpan<byte> _from = from;
        private readonly Span<double> _to = to;

        public void Decode<TNumber>()
            where TNumber : unmanaged, INumber<TNumber>
        {
            for (int i = 0; i < count; i++)
            {
                var number = MemoryMarshal.Read<TNumber>(_from.Slice(i * fromStep, Unsafe.SizeOf<TNumber>()));
                _to[i * toStep] = double.CreateTruncating(swap ? Swapped(number) : number);
            }
        }

        private static TNumber Swapped<TNumber>(TNumber number)
            where TNumber : unmanaged
        {
            MemoryMarshal.AsBytes(new Span<TNumber>(ref number)).Reverse();
            return number;
        }
    }
}
