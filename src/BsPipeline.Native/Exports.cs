namespace BsPipeline.Native;

/// <summary>The functions of bspipe.h, as its loader finds them. No exception leaves them.</summary>
internal static unsafe partial class Exports
{
    private const int Version = 1, ErrorBytes = 1024;
    private const string OwnerOfFields = "set of beams, cell or store";

    [ThreadStatic]
    private static byte[]? t_error;

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_version")]
    public static int GetVersion() => Version;

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_vector_bits")]
    public static int VectorBits() => Beamformer.VectorBits;

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_allocated_bytes")]
    public static long AllocatedBytes() => GC.GetAllocatedBytesForCurrentThread();

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_last_error")]
    public static byte* LastError()
    {
        fixed (byte* text = t_error ?? "\0"u8)
            return text;
    }

    /// <summary>The loader's own. It is the first call of a copy of the engine that a forked child has loaded.</summary>
    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_follow_fork")]
    public static void FollowFork(int copies) => Handles.FollowFork(copies);

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_create")]
    public static long Create(NativeOptions* options) => Guard((nint)options, static options =>
    {
        var (method, precision) = NativeOptions.Read((NativeOptions*)options);
        return Handles.Add(new Engine(method, precision));
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_create_beams")]
    public static long CreateBeams(long beamformer) => Guard(beamformer, static beamformer =>
    {
        using var engine = TakeEngine(beamformer);
        return Handles.Add(new BeamFields(engine.Value.CreateBeams()));
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_destroy")]
    public static int Destroy(long handle) => (int)Guard(handle, static handle =>
    {
        Handles.Remove(handle);
        return 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_solve")]
    public static int Solve(long beamformer, NativeFrame* frame, long beams) => Slot(beamformer, frame, beams, tracks: true);

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_serve")]
    public static int Serve(long beamformer, NativeFrame* frame, long beams) => Slot(beamformer, frame, beams, tracks: false);

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_track")]
    public static int Track(long beamformer, double budget) => (int)Guard((beamformer, budget), static call =>
    {
        using var engine = TakeEngine(call.beamformer);
        return engine.Value.Track(call.budget) ? 1 : 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_reset")]
    public static int Reset(long beamformer) => (int)Guard(beamformer, static beamformer =>
    {
        using var engine = TakeEngine(beamformer);
        engine.Value.Reset();
        return 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_protect")]
    public static int Protect(long beamformer, nint rows, long count) => (int)Guard((beamformer, rows, count), static call =>
    {
        using var engine = TakeEngine(call.beamformer);
        int elements = engine.Value.Options.TxAntennas;
        var rows = (System.Numerics.Complex*)call.rows;
        engine.Value.Protect(call.count == 0 ? [] : NativeOptions.Weights("rows", rows, call.count, elements));
        return 0;
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_shape")]
    public static int Shape(long owner, int field, nint lengths) => (int)Guard((owner, field, lengths), static call =>
    {
        using var owner = Handles.Take<IFields>(call.owner, OwnerOfFields);
        var room = Buffer(call.lengths, Arrays.MaxRank * sizeof(long));
        return owner.Value.Shape(call.field, MemoryMarshal.Cast<byte, long>(room));
    });

    [UnmanagedCallersOnly(EntryPoint = "bspipe_engine_read")]
    public static long Read(long owner, int field, nint to, long bytes) => Guard((owner, field, to, bytes), static call =>
    {
        using var owner = Handles.Take<IFields>(call.owner, OwnerOfFields);
        return owner.Value.Read(call.field, Buffer(call.to, call.bytes));
    });

    private static Handles.Loan<Engine> TakeEngine(long handle) => Handles.Take<Engine>(handle, "beamformer");

    private static Handles.Loan<BeamFields> TakeBeams(long handle) => Handles.Take<BeamFields>(handle, "set of beams");

    private static int Slot(long beamformer, NativeFrame* frame, long beams, bool tracks) =>
        (int)Guard((beamformer, frame: (nint)frame, beams, tracks), static call =>
        {
            using var engine = TakeEngine(call.beamformer);
            using var beams = TakeBeams(call.beams);
            return engine.Value.Serve(NativeFrame.Read((NativeFrame*)call.frame), beams.Value.Beams, call.tracks) ? 1 : 0;
        });

    private static Span<byte> Buffer(nint start, long bytes) => start == 0
        ? throw new BadInputException("The buffer is NULL.")
        : new((void*)start, (int)Math.Clamp(bytes, 0, int.MaxValue));

    private static long Guard<TCall>(TCall call, Func<TCall, long> work)
    {
        try
        {
            return work(call);
        }
        catch (Exception failure)
        {
            return Fail(failure);
        }
    }

    private static int Fail(Exception failure)
    {
        try
        {
            t_error ??= GC.AllocateArray<byte>(ErrorBytes, pinned: true);
            System.Text.Unicode.Utf8.FromUtf16(failure.Message, t_error.AsSpan(..^1), out _, out int written);
            t_error[written] = 0;
        }
        catch (OutOfMemoryException)
        {
            // The code alone must do.
        }

        return (int)(failure switch
        {
            HandleException bad => bad.Code,
            BadInputException or ArgumentException => ErrorCode.BadInput,
            _ => ErrorCode.Failed,
        });
    }
}
