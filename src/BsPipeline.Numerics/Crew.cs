namespace BsPipeline.Numerics;

/// <summary>One part of a job, done with a worker's scratch memory. The state lies on the stack of the job's caller.</summary>
internal delegate void PartOfJob<TState>(in TState state, int part, int worker)
    where TState : allows ref struct;

/// <summary>
/// Shares the parts of a job between the calling thread and its helpers. Each takes its own parts first, so that their data stay
/// in its cache, and then any that nobody has begun. A helper that sleeps or has lost its core therefore delays nothing.
/// </summary>
internal sealed unsafe class Crew
{
    private readonly Board? _board;

    public Crew(int workers, int parts)
    {
        Parts = parts;
        if (workers == 1 || DryRun.IsActive)
        {
            GC.SuppressFinalize(this);
            return;
        }

        var board = _board = new(workers, parts);
        HelperThreads = [.. Enumerable.Range(1, workers - 1).Select(worker => StartHelper(board, worker))];
    }

    // The helpers hold only the board, so that they end when the crew's owner is collected.
    ~Crew() => _board?.IsClosed = true;

    public int Parts { get; }

    /// <summary>The ids that Linux has for the helpers' threads, by which they can be pinned.</summary>
    public IReadOnlyList<int> HelperThreads { get; } = [];

    /// <summary>Returns when every part is done.</summary>
    public void Run<TState>(PartOfJob<TState> job, in TState state)
        where TState : allows ref struct
    {
        if (_board is null)
        {
            for (int part = 0; part < Parts; part++)
                job(state, part, 0);
            return;
        }

        _board.Run(job, &Call<TState>, Unsafe.AsPointer(ref Unsafe.AsRef(in state)));
    }

    private static int StartHelper(Board board, int worker)
    {
        var id = new TaskCompletionSource<int>();
        new Thread(Help) { Name = "bspipe worker", IsBackground = true }.Start();
        return id.Task.Result;

        void Help()
        {
            string? task = OperatingSystem.IsLinux() ? new FileInfo("/proc/thread-self").LinkTarget : null;
            id.SetResult(int.TryParse(Path.GetFileName(task), out int thread) ? thread : -1);
            board.Help(worker);
        }
    }

    private static void Call<TState>(Delegate job, void* state, int part, int worker)
        where TState : allows ref struct => ((PartOfJob<TState>)job)(Unsafe.AsRef<TState>(state), part, worker);

    private sealed class Board(int workers, int parts)
    {
        // A helper spins for this long after its last job, and then looks for the next once a millisecond.
        private const int SpinMilliseconds = 20;

        // Each part's last round lies on a cache line of its own.
        private const int Spacing = 16;

        private readonly long[] _takenIn = new long[parts * Spacing];
        private Delegate? _job;
        private delegate*<Delegate, void*, int, int, void> _call;
        private void* _state;
        private long _round;
        private int _unfinished;
        private Exception? _failure;

        public bool IsClosed { get => Volatile.Read(ref field); set => Volatile.Write(ref field, value); }

        public void Run(Delegate job, delegate*<Delegate, void*, int, int, void> call, void* state)
        {
            _job = job;
            _call = call;
            _state = state;
            _unfinished = parts;
            Work(Interlocked.Increment(ref _round), 0);
            while (Volatile.Read(ref _unfinished) > 0)
                Thread.SpinWait(1);
            _job = null;
            if (Interlocked.Exchange(ref _failure, null) is { } failure)
                System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(failure);
        }

        public void Help(int worker)
        {
            for (long seen = 0, lastJobAt = 0; !IsClosed;)
            {
                if (Volatile.Read(ref _round) is var round && round != seen)
                {
                    Work(seen = round, worker);
                    lastJobAt = Environment.TickCount64;
                }
                else if (Environment.TickCount64 - lastJobAt < SpinMilliseconds)
                {
                    Thread.SpinWait(1);
                }
                else
                {
                    Thread.Sleep(1);
                }
            }
        }

        private void Work(long round, int worker)
        {
            for (int part = worker; part < parts; part += workers)
                TryDo(round, part, worker);
            for (int part = parts - 1; part >= 0; part--)
                TryDo(round, part, worker);
        }

        /// <summary>A part that can still be taken keeps its round open, so the job and its state are then valid.</summary>
        private void TryDo(long round, int part, int worker)
        {
            ref long takenIn = ref _takenIn[part * Spacing];
            if (Volatile.Read(ref takenIn) != round - 1
                || Interlocked.CompareExchange(ref takenIn, round, round - 1) != round - 1)
            {
                return;
            }

            try
            {
                _call(_job!, _state, part, worker);
            }
            catch (Exception e)
            {
                _failure = e;
            }

            Interlocked.Decrement(ref _unfinished);
        }
    }
}
