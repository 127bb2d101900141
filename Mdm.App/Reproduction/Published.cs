namespace Mdm.App.Reproduction;

/// <summary>A column of the paper's Table 1.</summary>
internal sealed record PublishedActiveSet(
    double Beta,
    double Tolerance,
    double Threshold,
    int TruncationDimension,
    long[] SetsBySize
);

/// <summary>A line of the paper's Table 2.</summary>
internal sealed record PublishedRun(
    IntegrationMethod Method,
    double Error,
    double Seconds,
    double NaiveError,
    double NaiveSeconds,
    double SpeedUp
);

/// <summary>The lines of the paper's Table 2 for one epsilon, with its times t_act and t_ext.</summary>
internal sealed record PublishedRow(
    double Tolerance,
    double ActiveSetSeconds,
    double TableSeconds,
    PublishedRun[] Runs
);

/// <summary>The figures of Gilbert, Kuo, Nuyens and Wasilkowski, who ran in long double on one Xeon X5675.</summary>
internal static class Published
{
    private const IntegrationMethod Qmc = IntegrationMethod.Qmc;
    private const IntegrationMethod Direct = IntegrationMethod.Smolyak;
    private const IntegrationMethod Combination = IntegrationMethod.Combination;

    public static readonly PublishedActiveSet[] Table1 =
    [
        new(4, 1e-1, 1.4e-4, 10, [9, 12, 5]),
        new(4, 1e-2, 2.8e-6, 28, [26, 48, 28, 4]),
        new(4, 1e-3, 6.4e-8, 72, [68, 159, 132, 36, 1]),
        new(3, 1e-1, 4.0e-6, 86, [76, 195, 202, 80, 10]),
        new(3, 1e-2, 3.6e-8, 418, [370, 1285, 1828, 1234, 361, 32]),
        new(3, 1e-3, 3.8e-10, 1907, [1686, 7327, 13117, 11907, 5578, 1145, 69]),
        new(2.5, 1e-1, 1.5e-8, 2528, [2019, 10077, 21996, 26258, 17874, 6513, 1088, 47]),
        new(2.5, 1e-2, 4.9e-11, 24724, [19750, 126882, 354377, 559155, 536133, 313623, 106877, 18582, 1210, 8]),
    ];

    public static readonly PublishedRow[] Table2 =
    [
        new(
            1e-1,
            0.000768,
            0.00339,
            [
                new(Qmc, 7.57e-05, 0.0017576, 7.57e-05, 0.0032837, 1.9),
                new(Direct, 3.26e-05, 0.0047466, 3.26e-05, 0.0063622, 1.3),
                new(Combination, 3.26e-05, 0.0042816, 3.26e-05, 0.0088774, 2.1),
            ]
        ),
        new(
            1e-2,
            0.00899,
            0.049,
            [
                new(Qmc, 3.66e-05, 0.062643, 3.66e-05, 0.067456, 1.1),
                new(Direct, 9.34e-06, 0.074826, 9.34e-06, 0.12321, 1.6),
                new(Combination, 9.34e-06, 0.073692, 9.34e-06, 0.19568, 2.7),
            ]
        ),
        new(
            1e-3,
            0.0401,
            0.339,
            [
                new(Qmc, 1.26e-06, 0.4301, 1.26e-06, 1.1336, 2.6),
                new(Direct, 9.92e-07, 0.49712, 9.92e-07, 1.9859, 4.0),
                new(Combination, 9.92e-07, 0.48502, 9.92e-07, 3.4984, 7.2),
            ]
        ),
        new(
            1e-4,
            0.34,
            4.08,
            [
                new(Qmc, 5.90e-08, 4.8547, 5.90e-08, 15.766, 3.2),
                new(Direct, 6.39e-08, 5.5186, 6.39e-08, 27.89, 5.1),
                new(Combination, 6.39e-08, 5.5692, 6.39e-08, 53.191, 9.6),
            ]
        ),
        new(
            1e-5,
            2.79,
            41.7,
            [
                new(Qmc, 4.41e-09, 47.64, 4.51e-09, 188.61, 4.0),
                new(Direct, 2.13e-09, 54.331, 2.12e-09, 346.79, 6.4),
                new(Combination, 2.11e-09, 56.083, 2.12e-09, 734.87, 13.1),
            ]
        ),
        new(
            1e-6,
            20.2,
            435,
            [
                new(Qmc, 7.01e-10, 442.8, 4.31e-10, 2163.1, 4.9),
                new(Direct, 8.76e-10, 504.78, 1.14e-09, 4093.9, 8.1),
                new(Combination, 2.08e-09, 535.74, 1.14e-09, 9255.4, 17.3),
            ]
        ),
    ];
}
