namespace BsPipeline.Native;

// The functions of bspipe.h for cells, comparisons and stores.
internal static unsafe partial class Exports
{
    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_create_cell")]
    public static long CreateCell(NativeCellOptions* options) =>
        Guard((nint)options, static options => Handles.Add(NativeCell.Create((NativeCellOptions*)options)));

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_step")]
    public static int Step(long cell, NativeDecision* decision) => (int)Guard((cell, decision: (nint)decision), static call =>
    {
        using var cell = Handles.Take<NativeCell>(call.cell, "cell");
        cell.Value.Step(NativeDecision.Read((NativeDecision*)call.decision));
        return 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_compare")]
    public static long Compare(NativeDrop* drops, int count) => Guard((drops: (nint)drops, count), static call =>
        Handles.Add(new NativeComparison(new((void*)call.drops, call.drops == 0 ? 0 : Math.Max(call.count, 0)))));

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_create_store")]
    public static long CreateStore(long beamformer, nint settings) => Guard((beamformer, settings), static call =>
    {
        using var engine = TakeEngine(call.beamformer);
        return Handles.Add(new NativeStore(engine.Value, Marshal.PtrToStringUTF8(call.settings) ?? ""));
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_add_sounding")]
    public static int AddSounding(long store, NativeFrame* frame, long slot) =>
        (int)Guard((store, frame: (nint)frame, slot), static call =>
        {
            using var store = Handles.Take<NativeStore>(call.store, "store");
            return store.Value.Add(NativeFrame.Read((NativeFrame*)call.frame), call.slot);
        });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_forecast")]
    public static int Forecast(long store, NativeFrame* frame, long slot) =>
        (int)Guard((store, frame: (nint)frame, slot), static call =>
        {
            using var store = Handles.Take<NativeStore>(call.store, "store");
            return store.Value.Forecast(NativeFrame.Read((NativeFrame*)call.frame), call.slot);
        });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_solve_forecast")]
    public static int SolveForecast(long beamformer, long store, double budget, long beams) =>
        (int)Guard((beamformer, store, budget, beams), static call =>
        {
            using var engine = TakeEngine(call.beamformer);
            using var store = Handles.Take<NativeStore>(call.store, "store");
            using var beams = TakeBeams(call.beams);
            return engine.Value.Solve(store.Value, beams.Value.Beams, call.budget) ? 1 : 0;
        });
}
