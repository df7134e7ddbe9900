using System.Globalization;
using System.Text.RegularExpressions;

namespace BsPipeline.Csi;

/// <summary>
/// Variables whose names differ only in their last number, as one array. In its name a * stands for the number.
/// </summary>
internal static partial class NumberedArrays
{
    public static IEnumerable<StoredArray> Series(IEnumerable<StoredArray> arrays) =>
        from array in arrays
        let number = LastNumber().Match(array.Name)
        where number.Success && array is { Unusable: null, CellAxes: 0 }
        let name = array.Name.Remove(number.Index, number.Length).Insert(number.Index, "*")
        group (Array: array, Number: long.Parse(number.Value, CultureInfo.InvariantCulture)) by name into same
        where same.Count() > 1
        select Stack(same.Key, [.. same.OrderBy(member => member.Number)]);

    private static StoredArray Stack(string name, (StoredArray Array, long Number)[] members)
    {
        var first = members[0].Array;
        var pairs = members.Zip(members.Skip(1)).ToList();
        var odd = members.Select(member => member.Array)
            .FirstOrDefault(array => !array.Shape.SequenceEqual(first.Shape) || array.ColumnMajor != first.ColumnMajor);
        var uneven = pairs.Find(pair => pair.Second.Number - pair.First.Number != 1);
        return CellArray.Stack(name, [members.Length], [.. members.Select(member => member.Array)]) with
        {
            TypeName = first.TypeName,
            IsSeries = true,
            CellMeaning = SlotWord().IsMatch(name) ? Axis.Slot : UserWord().IsMatch(name) ? Axis.User : null,
            Unusable = odd is null ? null : $"has {first} and {odd}, which differ in shape or storage order; save them alike",
            Doubts = uneven.First.Array is null
                ? []
                : [$"{uneven.Second.Array.Name} comes right after {uneven.First.Array.Name}, and is read as the next in line."],
        };
    }

    [GeneratedRegex("(?<![0-9])[0-9]{1,18}(?=[^0-9]*$)")]
    private static partial Regex LastNumber();

    [GeneratedRegex(@"(slot|frame|snapshot|sample|step|time|(?<![a-z])t)[-_ /]?\*", RegexOptions.IgnoreCase)]
    private static partial Regex SlotWord();

    [GeneratedRegex(@"(user|(?<![a-z])(ue|ut))[-_ /]?\*", RegexOptions.IgnoreCase)]
    private static partial Regex UserWord();
}
