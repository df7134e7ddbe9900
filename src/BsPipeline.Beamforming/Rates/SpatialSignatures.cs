namespace BsPipeline.Beamforming;

/// <summary>Each user's strongest transmit subspace, and how much those of any two users overlap.</summary>
internal interface ISpatialSignatures
{
    /// <summary>
    /// One subspace iteration on the middle subband. Returns the mean gain of the user's streams, or 0 for bad CSI.
    /// </summary>
    double Refresh(int seat, CsiFrame frame, int position);

    /// <summary>By seat: 0 for orthogonal subspaces, 1 for the same.</summary>
    ReadOnlySpan<float> Overlaps(int seat);
}

internal static class SpatialSignatures
{
    public static ISpatialSignatures Create(CsiShape cell, int streams, SamplePrecision precision) =>
        SimdDispatch.Create(precision == SamplePrecision.Double, new Factory(cell, streams, precision));

    private sealed class Factory(CsiShape cell, int streams, SamplePrecision precision) : ISimdFactory<ISpatialSignatures>
    {
        public ISpatialSignatures Create<T, TV>()
            where T : unmanaged, IFloatingPointIeee754<T>
            where TV : unmanaged, ISimd<TV, T> => new SpatialSignatures<T, TV>(cell, streams, precision);
    }
}

internal sealed class SpatialSignatures<T, TV> : ISpatialSignatures
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Workspace<T, TV> _workspace = new();
    private readonly ChannelProduct<T, TV> _product;
    private readonly SplitMatrix<T> _combiners, _filler, _subspaces, _rows, _adjoint, _cosines;
    private readonly float[] _overlaps;
    private readonly double[] _exact;
    private readonly int _users, _streams;

    public SpatialSignatures(CsiShape cell, int streams, SamplePrecision precision)
    {
        _users = cell.Users;
        _streams = streams;
        _overlaps = new float[cell.Users * cell.Users];
        _exact = new double[streams];
        _product = new(_workspace, cell, streams, precision, null);
        _combiners = _workspace.Matrix(_users * streams, cell.RxAntennas);
        _filler = Orthonormalizer<T, TV>.RandomRows(_workspace, streams, cell.RxAntennas);
        _rows = _workspace.Matrix(streams, cell.TxAntennas);
        _adjoint = _workspace.Matrix(cell.TxAntennas, streams);
        _subspaces = _workspace.Matrix(cell.TxAntennas, _users * streams);
        _cosines = _workspace.Matrix(streams, _users * streams);
    }

    public ReadOnlySpan<float> Overlaps(int seat) => _overlaps.AsSpan(seat * _users, _users);

    public double Refresh(int seat, CsiFrame frame, int position)
    {
        // The combiner is kept as rows, Wᵀ. The filler starts a new one and keeps an old one at full rank.
        var h = frame.View[frame.Shape.Subbands / 2, position];
        var combiner = _combiners.RowRange(seat * _streams, _streams);
        Elementwise<T, TV>.Blend(combiner, 1, _filler, 1e-3);
        Rows<T, TV>.Orthonormalize(combiner, _streams, _exact);
        _product.AdjointMultiply(((StridedMatrix<T>)combiner).Transposed, h, _rows, Lookahead.After(h.Bytes));
        double size = Elementwise<T, TV>.AbsoluteSum(_rows);
        if (EffectiveChannel<T, TV>.Judge(size) != UserStatus.Served)
            return 0;

        Elementwise<T, TV>.Scale(_rows, 1 / size, _rows);
        Rows<T, TV>.Orthonormalize(_rows, _streams, _exact);
        double scale = _streams * Math.Sqrt(_rows.Columns) / size;
        _product.MultiplyAdjoint(h, _rows, scale, ((StridedMatrix<T>)combiner).Transposed);
        double power = Elementwise<T, TV>.Power(combiner);
        if (!double.IsFinite(power))
            Elementwise<T, TV>.Clear(combiner);
        Compare(seat);
        GC.KeepAlive(_workspace);
        return double.IsFinite(power) ? power / (scale * scale * _streams) : 0;
    }

    /// <summary>‖Q_uᴴQ_v‖²/Ns against every seat.</summary>
    private void Compare(int seat)
    {
        Layout<T, TV>.Adjoint(_rows, _adjoint);
        ((StridedMatrix<T>)_adjoint).CopyTo(_subspaces.Block(0, seat * _streams, _subspaces.Rows, _streams));
        Product<T, TV>.Multiply(_rows, _subspaces, _cosines);
        for (int other = 0; other < _users; other++)
        {
            double overlap = ((StridedMatrix<T>)_cosines.Block(0, other * _streams, _streams, _streams)).TakeOut() / _streams;
            _overlaps[seat * _users + other] = _overlaps[other * _users + seat] = (float)overlap;
        }
    }
}
