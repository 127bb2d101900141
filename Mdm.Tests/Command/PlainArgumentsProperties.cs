using FsCheck.Xunit;
using Mdm.App.Input;
using Mdm.App.Shell;

namespace Mdm.Tests.Command;

public class PlainArgumentsProperties
{
    private static readonly string[][] Parts =
    [
        ["--json"],
        ["--naive"],
        ["--json", "false"],
        ["--formula", "x[1]"],
        ["--formula", "-x[2]"],
        ["--formula", "@x"],
        ["--formula", "a=b:c"],
        ["--formula", ""],
        ["--formula", "[x]"],
        ["--formula", "/x"],
        ["--model-name", "plan"],
        ["--model-name", "integrate"],
        ["--variable", "a=normal"],
        ["--variable", "b=uniform:0,1"],
        ["--tolerance", "1e-3"],
        ["--tolerance=1e-4"],
        ["--tolerance"],
        ["--tolerence", "1"],
        ["--"],
        ["-h"],
        ["missing.toml"],
    ];

    [Property(Replay = "20180417,1234567", MaxTest = 2000, EndSize = 255, QuietOnSuccess = true)]
    public void WhatIsReadWithoutTheParserIsWhatTheParserReads(bool isPlan, byte count, uint choices)
    {
        var random = new Random((int)choices + (count << 16));
        string[] arguments =
        [
            isPlan ? "plan" : "integrate",
            .. Enumerable.Range(0, count % 5).SelectMany(_ => Parts[random.Next(Parts.Length)]),
        ];
        if (PlainArguments.TryRead(arguments) is { } plain)
        {
            Assert.Equal(Described(CommandLine.Read(arguments)), Described(plain));
        }
    }

    [Fact]
    public void AnOrdinaryCommandNeedsNoParser() =>
        Assert.Equal(
            "Integrate||formula=x[1],x[2] json=true tolerance=1e-3|",
            Described(
                PlainArguments.TryRead("integrate --formula x[1] --json --tolerance 1e-3 --formula x[2]".Split(' '))!
            )
        );

    private static string Described(Invocation invocation) =>
        string.Join(
            '|',
            invocation.Verb,
            invocation.ProblemPath,
            string.Join(' ', invocation.Given.Select(given => $"{given.Name}={string.Join(',', given.Values)}")),
            string.Join(' ', invocation.Errors.Select(error => error.Message))
        );
}
