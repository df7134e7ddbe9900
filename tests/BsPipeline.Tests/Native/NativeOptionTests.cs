using System.Text.Json;
using BsPipeline.Native;

namespace BsPipeline.Tests;

public sealed class NativeOptionTests
{
    [Fact]
    public void Every_key_of_the_library_has_a_name_in_C_and_Python()
    {
        var keys = typeof(BeamformerOptions).GetProperties().Where(key => !key.IsDefined(typeof(NotAKeyAttribute), false));
        Assert.NotEmpty(keys);
        foreach (var key in keys)
        {
            var type = Nullable.GetUnderlyingType(key.PropertyType) ?? key.PropertyType;
            object value = type.IsEnum ? Enum.ToObject(type, 2) : Convert.ChangeType(77, type, null);
            var expected = new BeamformerOptions();
            key.SetValue(expected, value);
            string name = JsonNamingPolicy.SnakeCaseLower.ConvertName(key.Name.Replace("Antennas", "", StringComparison.Ordinal));
            Assert.NotEqual(new BeamformerOptions(), expected);
            Assert.Equal(expected, NativeOptions.Parse($"{name}={value}").Options);
        }
    }
}
