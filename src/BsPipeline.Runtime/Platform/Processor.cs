using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;

namespace BsPipeline.Runtime;

/// <summary>The processor that this runs on.</summary>
internal static class Processor
{
    /// <summary>As its maker calls it, with its family and model, since virtual machines often hide the rest.</summary>
    public static string Name => X86Base.IsSupported ? $"{Brand()} ({Model()})" : $"{RuntimeInformation.ProcessArchitecture}";

    private static string Brand()
    {
        int[] words =
        [
            .. Enumerable.Range(unchecked((int)0x80000002), 3).Select(leaf => X86Base.CpuId(leaf, 0))
                .SelectMany(leaf => new[] { leaf.Eax, leaf.Ebx, leaf.Ecx, leaf.Edx }),
        ];
        return Encoding.ASCII.GetString(MemoryMarshal.AsBytes(words.AsSpan())).Trim('\0', ' ');
    }

    private static string Model()
    {
        int signature = X86Base.CpuId(1, 0).Eax;
        int family = ((signature >> 8) & 0xF) + ((signature >> 20) & 0xFF);
        return $"family {family}, model {((signature >> 4) & 0xF) | ((signature >> 12) & 0xF0)}";
    }
}
