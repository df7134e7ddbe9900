namespace BsPipeline.Csi;

/// <summary>Table 7.5-6 of 3GPP TR 38.901 V16.1. Each column takes its scenario's logarithm x of the carrier.</summary>
internal static class SpreadTables
{
    /// <summary>The column O2I, which UMi and UMa share at every carrier.</summary>
    public static Spreads IntoBuilding { get; } = new()
    {
        Delay = new(-6.62, 0.32),
        Asd = new(1.25, 0.42),
        Asa = new(1.76, 0.16),
        Zsa = new(1.01, 0.43),
        ShadowingDb = 7,
        CrossPolarDb = new(9, 5),
        Clusters = 12,
        DelayScaling = 2.2,
        ClusterShadowingDb = 4,
        ClusterDelaySeconds = 11e-9,
        WithinCluster = (5, 8, 3),
        AngleScaling = (1.146, 1.104),
        Correlations = [0, -0.5, 0, 0.2, 0, 0.4, 0, 0, 0.4, 0, 0, 0, -0.6, -0.2, 0, 0, 0, -0.2, 0, 0.5, 0.5],
    };

    public static Spreads UmiLos(double x) => new()
    {
        Delay = new(-0.24 * x - 7.14, 0.38),
        Asd = new(-0.05 * x + 1.21, 0.41),
        Asa = new(-0.08 * x + 1.73, 0.014 * x + 0.28),
        Zsa = new(-0.1 * x + 0.73, -0.04 * x + 0.34),
        RiceDb = new(9, 5),
        ShadowingDb = 4,
        CrossPolarDb = new(9, 3),
        Clusters = 12,
        DelayScaling = 3,
        ClusterShadowingDb = 3,
        ClusterDelaySeconds = 5e-9,
        WithinCluster = (3, 17, 7),
        AngleScaling = (1.146, 1.104),
        Correlations = [0.5, -0.4, -0.7, -0.5, -0.2, 0.5, -0.4, -0.3, 0.8, 0.4, 0, 0, 0, 0.5, 0, 0, 0, 0.2, 0.3, 0, 0],
    };

    public static Spreads UmiNlos(double x) => new()
    {
        Delay = new(-0.24 * x - 6.83, 0.16 * x + 0.28),
        Asd = new(-0.23 * x + 1.53, 0.11 * x + 0.33),
        Asa = new(-0.08 * x + 1.81, 0.05 * x + 0.3),
        Zsa = new(-0.04 * x + 0.92, -0.07 * x + 0.41),
        ShadowingDb = 7.82,
        CrossPolarDb = new(8, 3),
        Clusters = 19,
        DelayScaling = 2.1,
        ClusterShadowingDb = 3,
        ClusterDelaySeconds = 11e-9,
        WithinCluster = (10, 22, 7),
        AngleScaling = (1.273, 1.184),
        Correlations = [0, -0.7, 0, 0, 0, 0, -0.4, 0, 0.4, 0, 0, 0, -0.5, 0.5, 0, 0, 0, 0, 0.5, 0.2, 0],
    };

    public static Spreads UmaLos(double x) => new()
    {
        Delay = new(-0.0963 * x - 6.955, 0.66),
        Asd = new(0.1114 * x + 1.06, 0.28),
        Asa = new(1.81, 0.2),
        Zsa = new(0.95, 0.16),
        RiceDb = new(9, 3.5),
        ShadowingDb = 4,
        CrossPolarDb = new(8, 4),
        Clusters = 12,
        DelayScaling = 2.5,
        ClusterShadowingDb = 3,
        WithinCluster = (5, 11, 7),
        AngleScaling = (1.146, 1.104),
        Correlations = [0, -0.4, -0.4, -0.5, 0, 0.4, -0.5, -0.2, 0.8, 0, 0, 0, -0.2, 0.5, -0.3, -0.8, 0, 0, 0, 0.4, 0],
    };

    public static Spreads UmaNlos(double x) => new()
    {
        Delay = new(-0.204 * x - 6.28, 0.39),
        Asd = new(-0.1144 * x + 1.5, 0.28),
        Asa = new(-0.27 * x + 2.08, 0.11),
        Zsa = new(-0.3236 * x + 1.512, 0.16),
        ShadowingDb = 6,
        CrossPolarDb = new(7, 3),
        Clusters = 20,
        DelayScaling = 2.3,
        ClusterShadowingDb = 3,
        WithinCluster = (2, 15, 7),
        AngleScaling = (1.289, 1.178),
        Correlations = [0, -0.4, 0, -0.6, 0, 0.4, 0, 0, 0.6, 0.4, 0, 0, -0.5, 0.5, 0, -0.4, 0, 0, -0.1, 0, 0],
    };

    public static Spreads OfficeLos(double x) => new()
    {
        Delay = new(-0.01 * x - 7.692, 0.18),
        Asd = new(1.6, 0.18),
        Asa = new(-0.19 * x + 1.781, 0.12 * x + 0.119),
        Zsa = new(-0.26 * x + 1.44, -0.04 * x + 0.264),
        RiceDb = new(7, 4),
        ShadowingDb = 3,
        CrossPolarDb = new(11, 4),
        Clusters = 15,
        DelayScaling = 3.6,
        ClusterShadowingDb = 6,
        ClusterDelaySeconds = 3.91e-9,
        WithinCluster = (5, 8, 9),
        AngleScaling = (1.211, 1.1088),
        Correlations = [0.5, -0.8, -0.5, -0.4, 0, 0.6, -0.5, 0, 0.8, 0.4, 0.2, 0, 0.1, 0.5, 0, 0.3, 0.1, 0.2, 0, 0.5, 0],
    };

    public static Spreads OfficeNlos(double x) => new()
    {
        Delay = new(-0.28 * x - 7.173, 0.1 * x + 0.055),
        Asd = new(1.62, 0.25),
        Asa = new(-0.11 * x + 1.863, 0.12 * x + 0.059),
        Zsa = new(-0.15 * x + 1.387, -0.09 * x + 0.746),
        ShadowingDb = 8.03,
        CrossPolarDb = new(10, 4),
        Clusters = 19,
        DelayScaling = 3,
        ClusterShadowingDb = 3,
        ClusterDelaySeconds = 3.91e-9,
        WithinCluster = (5, 11, 9),
        AngleScaling = (1.273, 1.184),
        Correlations = [0, -0.5, 0, 0, 0, 0.4, -0.4, 0, 0, 0, 0, 0, -0.27, 0.35, -0.08, 0, 0, -0.06, 0.23, 0.43, 0.42],
    };
}
