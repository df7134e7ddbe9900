using BsPipeline.Benchmarks;

if (args is ["rates"])
    Console.WriteLine(System.Text.Json.JsonSerializer.Serialize(PublicRates.Measure()));
else
    PublicContender.Answer(PublicContender.Create(args));
