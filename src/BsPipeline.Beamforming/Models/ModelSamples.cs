using System.Runtime.InteropServices;

namespace BsPipeline.Beamforming;

/// <summary>
/// Makes a frame's samples from a model, for whoever asks for them, such as a recorder. They are W·WᴴH: the forecast as far as
/// the user's own combiner passes it, which is all that the beams were made from. A slot itself never needs them.
/// </summary>
internal sealed class ModelSamples<T, TV>(Workspace<T, TV> workspace, BeamformerOptions options)
    where T : unmanaged, IFloatingPointIeee754<T>
    where TV : unmanaged, ISimd<TV, T>
{
    private readonly Lock _turn = new();
    private readonly WideMatrix<T, TV> _coefficients = workspace.Wide(UserModel.Modes, options.Streams);
    private readonly SplitMatrix<T> _rows = workspace.Matrix(options.Streams * TV.Count, options.TxAntennas);
    private readonly SplitMatrix<T> _analog = workspace.Matrix(options.RxAntennas, options.RxPorts);
    private readonly SplitMatrix<T> _combiner = workspace.Matrix(options.RxAntennas, options.Streams * TV.Count);
    private readonly SplitMatrix<T> _adjoint = workspace.Matrix(options.Streams * TV.Count, options.RxAntennas);
    private readonly WideMatrix<T, TV> _baseband = workspace.Wide(options.RxPorts, options.Streams);
    private readonly SplitMatrix<T> _channel = workspace.Matrix(options.RxAntennas, options.TxAntennas);
    private readonly T[] _unrounded = PinnedArray.Create<T>(2 * options.RxAntennas * options.TxAntennas);

    public void Write(UserModel<T, TV> model, long age, CsiFrame frame, int position)
    {
        lock (_turn)
        {
            if (!options.Digital)
                Phases<T, TV>.FromWords(model.RxWords, options.PhaseBits, 1 / Math.Sqrt(options.RxAntennas), _analog);
            model.Absent.ClearRows<T>(_analog);
            for (int subband = 0; subband < options.Subbands; subband++)
            {
                var (vector, lane) = Math.DivRem(subband, TV.Count);
                if (lane == 0)
                    Expand(model, age, vector);
                Product<T, TV>.AdjointMultiply(_adjoint.EveryNthRow(lane, TV.Count), _rows.EveryNthRow(lane, TV.Count), _channel);
                Unload(model.Amplitude, frame.OwnBytes[frame.Block(subband, position)], frame);
            }
        }
    }

    /// <summary>Makes WᴴH and Wᴴ for a vector of subbands, as rows in the order stream, subband.</summary>
    private void Expand(UserModel<T, TV> model, long age, int vector)
    {
        model.Interpolate(age, vector, _coefficients);
        Product<T, TV>.AdjointMultiply(_coefficients.Flat, model.ModeRows, _rows);
        WideMatrix<T, TV>.Of(model.Baseband, vector).CopyTo(_baseband);
        if (!options.Digital)
            Product<T, TV>.Multiply(_analog, _baseband.Flat, _combiner);
        Layout<T, TV>.Adjoint(options.Digital ? _baseband.Flat : _combiner, _adjoint);
    }

    private void Unload(double amplitude, Span<byte> to, CsiFrame frame)
    {
        if (frame.Precision != SamplePrecision.Int16)
        {
            Layout<T, TV>.Interleave(_channel, amplitude, MemoryMarshal.Cast<byte, T>(to));
            return;
        }

        Layout<T, TV>.Interleave(_channel, amplitude / frame.Scale, _unrounded);
        Narrowing.Round(MemoryMarshal.Cast<T, float>(_unrounded), 1, MemoryMarshal.Cast<byte, short>(to));
    }
}
