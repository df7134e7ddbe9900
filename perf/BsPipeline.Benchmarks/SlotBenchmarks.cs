using BenchmarkDotNet.Attributes;

namespace BsPipeline.Benchmarks;

/// <summary>One warm slot with one iteration, on a fresh frame each time.</summary>
[MemoryDiagnoser]
[MedianColumn]
public class SlotBenchmarks
{
    private Workload _workload = Workload.Testbed;
    private CsiFrame[] _frames = [];
    private (Beamformer Beamformer, BeamConfiguration Beams) _hybrid, _digital;
    private long _slot;

    [Params("testbed", "paper")]
    public string Size { get; set; } = "";

    [Params(SamplePrecision.Single, SamplePrecision.Double)]
    public SamplePrecision Precision { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        _workload = Workload.Named(Size);
        _frames = _workload.Emulate(Precision);
        _hybrid = Create(_workload.Options);
        _digital = Create(_workload.Digital.Options);

        (Beamformer, BeamConfiguration) Create(BeamformerOptions options) => (new(options, Precision), new(options));
    }

    [Benchmark(Baseline = true)]
    public bool Hybrid() => _hybrid.Beamformer.Solve(_frames[_workload.FrameOf(_slot++)], _hybrid.Beams);

    [Benchmark]
    public bool Digital() => _digital.Beamformer.Solve(_frames[_workload.FrameOf(_slot++)], _digital.Beams);
}
