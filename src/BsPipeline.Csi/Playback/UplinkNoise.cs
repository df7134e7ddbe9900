namespace BsPipeline.Csi;

/// <summary>
/// Makes a file's channels noisy soundings, as the emulator does its own. What the file gave stays as the truth.
/// </summary>
internal sealed class UplinkNoise(CsiShape shape, SamplePrecision precision, double variance, long seed)
{
    private readonly SoundingNoise _noise = new(variance);
    private readonly CsiFrame _noisy = new(shape, precision.Floating());
    private readonly AbsentAntennas _absent = new(shape.RxAntennas);

    public void AddTo(CsiFrame frame)
    {
        if (!frame.HasTruth)
            frame.KeepAsTruth();
        _noisy.Users = frame.Users;
        _noisy.Fill(frame.Estimate);
        _noise.AddTo(_noisy.Bytes, _noisy.Precision, new SplitMix(~seed, frame.Slot).NextBits());
        for (int position = 0; position < frame.Users; position++)
        {
            _absent.Find(new(frame.Truth, frame.Shape), position);
            for (int subband = 0; subband < shape.Subbands; subband++)
                _absent.ClearRows(_noisy.Bytes[_noisy.Block(subband, position)]);
        }

        frame.Fill(_noisy.Estimate);
        foreach (ref float given in frame.ErrorVariances)
            given += (float)variance;
    }
}
