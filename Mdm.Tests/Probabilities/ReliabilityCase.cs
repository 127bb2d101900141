namespace Mdm.Tests.Probabilities;

/// <summary>
/// A benchmark of structural reliability: the probability that a margin is negative, and what subset simulation needs to be
/// within a tenth of it in 99 of 100 runs. Those called RP are from TNO's black-box reliability challenge (Rózsás and Slobbe).
/// </summary>
internal sealed record ReliabilityCase(
    string Name,
    string Margin,
    string[] Variables,
    double Exact,
    int? SubsetEvaluations
)
{
    public static IReadOnlyList<ReliabilityCase> All { get; } =
    [
        new(
            "RP8",
            "a + 2*b + 2*c + d - 5*p - 5*q",
            [
                "--variable=a=lognormal:mean=120,sd=12",
                "--variable=b=lognormal:mean=120,sd=12",
                "--variable=c=lognormal:mean=120,sd=12",
                "--variable=d=lognormal:mean=120,sd=12",
                "--variable=p=lognormal:mean=50,sd=10",
                "--variable=q=lognormal:mean=40,sd=8",
            ],
            0.0007897954628961581,
            180_000
        ),
        new(
            "RP22",
            "2.5 - (a + b)/sqrt(2) + 0.1*(a - b)^2",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1"],
            0.0042074032456739,
            78_000
        ),
        new(
            "RP24",
            "2.5 - 0.2357*(a - b) + 0.00463*(a + b - 20)^4",
            ["--variable=a=normal:10,3", "--variable=b=normal:10,3"],
            0.002860031871056105,
            70_000
        ),
        new(
            "RP28",
            "a*b - 146.14",
            ["--variable=a=normal:78064,11710", "--variable=b=normal:0.0104,0.00156"],
            1.4532946550025394e-07,
            850_000
        ),
        new(
            "RP33",
            "min(3*sqrt(3) - a - b - c, 3 - c)",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1", "--variable=c=normal:0,1"],
            0.0025755977908002593,
            57_000
        ),
        new(
            "RP38",
            "k = b^3/(2*c^3)*(d^2 - 4*p*q*r^2 + d*(q + 4*p + 2*q*r))/(d*p*(d + q + 2*q*r)); 155900 - a*k",
            [
                "--variable=a=normal:350,35",
                "--variable=b=normal:50.8,5.08",
                "--variable=c=normal:3.81,0.381",
                "--variable=d=normal:173,17.3",
                "--variable=p=normal:9.38,0.938",
                "--variable=q=normal:33.1,3.31",
                "--variable=r=normal:0.036,0.0036",
            ],
            0.008050615371372014,
            56_000
        ),
        new(
            "RP53",
            "sin(2.5*a) + 2 - (a^2 + 4)*(b - 1)/20",
            ["--variable=a=normal:1.5,1", "--variable=b=normal:2.5,1"],
            0.03132057742099108,
            27_000
        ),
        new(
            "RP55",
            "t = abs(a - b); min(0.2 + 0.6*t^4 - t/sqrt(2), 5/sqrt(2) - 2.2 - t)",
            ["--variable=a=uniform:-1,1", "--variable=b=uniform:-1,1"],
            0.5600144282861206,
            390
        ),
        new(
            "RP57",
            "min(max(3 - a^2 + b^3, 2 - a - 8*b), (a + 3)^2 + (b + 3)^2 - 4)",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1"],
            0.028237327713856546,
            22_000
        ),
        new(
            "RP63",
            "0.1*sum(k, 2, 100, x[k]^2) - 4.5 - x[1]",
            ["--measure=normal", "--dimension=100"],
            0.00037694361183304286,
            160_000
        ),
        new("RP75", "3 - a*b", ["--variable=a=normal:0,1", "--variable=b=normal:0,1"], 0.00981942807990056, 53_000),
        new(
            "RP89",
            "min(8 - a^2 - b, 6 - a/5 - b)",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1"],
            0.005471280527106566,
            62_000
        ),
        new(
            "RP107",
            "5*sqrt(10) - sum(j, x[j])",
            ["--measure=normal", "--dimension=10"],
            2.866515718791933e-07,
            870_000
        ),
        new(
            "RP110",
            "min(if(a <= 3.5, 0.85 - 0.1*a, 4 - a), if(b <= 2, 2.3 - b, 0.5 - 0.1*b))",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1"],
            3.19578843263878e-05,
            7_000_000
        ),
        new(
            "four-branch",
            "min(3 + 0.1*(a - b)^2 - abs(a + b)/sqrt(2), 7/sqrt(2) - abs(a - b))",
            ["--variable=a=normal:0,1", "--variable=b=normal:0,1"],
            0.0022227769475736295,
            42_000
        ),
        new("R-S", "R - S", ["--variable=R=normal:4,1", "--variable=S=normal:2,1"], 0.07864960352514251, 10_000),
        new(
            "oscillator",
            "w = sqrt((c1 + c2)/m); k = abs(2/(m*w^2)*sin(w*T/2)); 3*r - k*abs(F)",
            [
                "--variable=m=normal:1,0.05",
                "--variable=c1=normal:1,0.1",
                "--variable=c2=normal:0.1,0.01",
                "--variable=r=normal:0.5,0.05",
                "--variable=F=normal:1,0.2",
                "--variable=T=normal:1,0.2",
            ],
            0.02859573841828491,
            16_000
        ),
        new(
            "damped-oscillator",
            "wp = sqrt(kp/mp); ws = sqrt(ks/ms); wa = (wp + ws)/2; za = (zp + zs)/2; t = (wp - ws)/wa; load = 3*ks*sqrt(pi*S/(4*zs*ws^3)*za*zs/(zp*zs*(4*za^2 + t^2) + ms/mp*za^2)*(zp*wp^3 + zs*ws^3)*wp/(4*za*wa^4)); F - load",
            [
                "--variable=mp=lognormal:mean=1.5,sd=0.15",
                "--variable=ms=lognormal:mean=0.01,sd=0.001",
                "--variable=kp=lognormal:mean=1,sd=0.2",
                "--variable=ks=lognormal:mean=0.01,sd=0.002",
                "--variable=zp=lognormal:mean=0.05,sd=0.02",
                "--variable=zs=lognormal:mean=0.02,sd=0.01",
                "--variable=S=lognormal:mean=100,sd=10",
                "--variable=F=lognormal:mean=27.5,sd=2.75",
            ],
            3.7847156844295667e-07,
            3_300_000
        ),
        new(
            "pipe-crack",
            "4*0.03377*0.3377^2*S*(cos(t/2) - sin(t)/2) - 3",
            ["--variable=S=normal:301.079,14.78", "--variable=t=normal:0.503,0.049"],
            0.034199145208494125,
            19_000
        ),
        new(
            "linear100-5",
            "5 - sum(j, x[j])/10",
            ["--measure=normal", "--dimension=100"],
            2.866515718791933e-07,
            870_000
        ),
        new("endless-5", "5 - sqrt(6)/pi*sum(j, x[j]/j)", ["--measure=normal"], 2.866515718791933e-07, 870_000),
        new(
            "two-modes",
            "min(4.5 - sum(k, 1, 25, x[k])/5, 1*(4.8 + sum(k, 26, 50, x[k])/5))",
            ["--measure=normal", "--dimension=50"],
            4.190998581235908e-06,
            670_000
        ),
        new("ball10", "50 - sum(j, x[j]^2)", ["--measure=normal", "--dimension=10"], 2.669083424904495e-07, 840_000),
        new(
            "walk",
            "S[0] = 0; S[k] = S[k-1] + x[k]; 38 - max(k, 1, 64, S[k])",
            ["--measure=normal", "--dimension=64"],
            1.4870861129195203e-06,
            670_000
        ),
        new(
            "walk-drift",
            "S[0] = 0; S[k] = S[k-1] + x[k] - 0.5; 12 - max(k, 1, 100, S[k])",
            ["--measure=normal", "--dimension=100"],
            3.442919141245309e-06,
            1_300_000
        ),
        new(
            "two-planes",
            "min(4.3 - x[1], 4.6 - x[2])",
            ["--measure=normal", "--dimension=2"],
            1.0652342133331178e-05,
            420_000
        ),
        new(
            "series-10",
            "5 - max(k, 1, 10, x[k])",
            ["--measure=normal", "--dimension=10"],
            2.8665120211841944e-06,
            null
        ),
        new(
            "series-100",
            "5 - max(k, 1, 100, x[k])",
            ["--measure=normal", "--dimension=100"],
            2.8664750454565846e-05,
            null
        ),
        new(
            "parallel-5",
            "1.8 - min(k, 1, 5, x[k])",
            ["--measure=normal", "--dimension=10"],
            5.988325130292531e-08,
            null
        ),
        new(
            "pass-or-fail",
            "if(sum(j, x[j]) > 4.5*sqrt(5), -1, 1)",
            ["--measure=normal", "--dimension=5"],
            3.3976731247300535e-06,
            null
        ),
        new(
            "hidden-island",
            "min(4.5 - x[1], 20*((x[1] + 4.8)^2 + x[2]^2 + x[3]^2 + x[4]^2 - 1))",
            ["--measure=normal", "--dimension=4"],
            7.650938960127975e-06,
            null
        )
        {
            IsCheapOnly = true,
        },
    ];

    /// <summary>Whether only the long scan of a cheap model can be expected to find all its regions.</summary>
    public bool IsCheapOnly { get; init; }

    public IntegrationResult Run(string cost, int seed) =>
        Requests.Run(
            [
                .. Variables,
                $"--formula={Margin}",
                "--outputs=margin",
                "--probability=margin < 0",
                $"--model-cost={cost}",
                $"--seed={seed}",
                "--threads=1",
            ]
        );

    public double ErrorOf(IntegrationResult result) =>
        Math.Abs(result.Probabilities[0].Value - Exact) / Math.Min(Exact, 1 - Exact);
}
