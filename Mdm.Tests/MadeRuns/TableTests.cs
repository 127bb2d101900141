using System.Text;
using Mdm.App.Data;
using Mdm.App.Support;

namespace Mdm.Tests.MadeRuns;

public class TableTests : InFolder
{
    private readonly List<string> notes = [];

    [Theory]
    [InlineData("run-id,R,x[1],y\n0001,1250.5,0.25,3\n0002,980,-0.125,1e-3\n")]
    [InlineData(
        "Results of 3 May; R in ohm\r\n\r\nRun-ID;r;X[1];y\r\n1;1250,5;0,25;3\r\n;;;\r\n2;980;-0,125;1,00E-03\r\n"
    )]
    [InlineData("sep=;\ry;x[1];R;\r3;0,25;1.250,5;\r0,001;−0,125;980")]
    [InlineData("y\tx[1]\tR\n3\t0.25\t1,250.5\n1D-3\t-.125\t980\n")]
    [InlineData("\"\",\"run.id\",\"R\",\"x.1.\",\"y\"\n\"1\",1,1250.5,0.25,3\n\"2\",2,980,-0.125,0.001\n")]
    [InlineData("R,x[1],y\n\"1250,5\",\"0,25\",3\nR,x[1],y\n980,\"-0,125\",\"0,001\"\n")]
    [InlineData("R,x[1],remark,y,later\n1250.5,0.25,node 7,3,\n980,-0.125,,0.001,\n")]
    [InlineData("# R x[1] y\n1.2505e+03   0.25 3\n# a remark\n  980 -0.125 0.001\n")]
    [InlineData("R , x[1] , y\n1 250.5 , 0.25 , 3\n980 , -0.125 , 0.001\nend,,\n")]
    [InlineData("\"R\" \"x.1.\" \"y\"\n\"1\" 1250.5 0.25 3\n\"2\" 980 -0.125 0.001\n")]
    public void AllTheseAreOneTable(string text)
    {
        var runs = Read(Encoding.UTF8.GetBytes(text));
        Assert.Equal(
            [
                [1250.5, 0.25],
                [980, -0.125],
            ],
            runs.Points
        );
        Assert.Equal(
            [
                [3],
                [0.001],
            ],
            runs.Outputs
        );
        Assert.Equal(["y"], runs.Names);
    }

    [Theory]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-8")]
    [InlineData("iso-8859-1")]
    public void InAnyCommonEncoding(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        Assert.Equal(
            ["Höhe, µm"],
            Read([.. encoding.Preamble, .. encoding.GetBytes("R,x[1],\"Höhe, µm\"\n1,0,2\n")]).Names
        );
    }

    [Fact]
    public void AStrayByteSpoilsNoOtherLetter() =>
        Assert.Equal(["Höhe, µm"], Read([0xE9, .. "\nR,x[1],\"Höhe, µm\"\n1,0,2\n"u8]).Names);

    [Fact]
    public void ARowWithSomeOutputsHasFailedAndOneWithNoneIsAbsent()
    {
        var runs = Read("R,x[1],y,z\n1,0,1,2\n2,0,,2\n3,0,NA,2\n4,0,#DIV/0!,inf\n5,0,,\n6,0\n"u8.ToArray());
        Assert.Equal(
            [
                [1, 2],
                [double.NaN, 2],
                [double.NaN, 2],
                [double.NaN, double.NaN],
                [],
                [],
            ],
            runs.Outputs
        );
        Assert.Contains("2 of the 6 rows", Assert.Single(notes), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("c,Y", "c[1] c[2] Y")]
    [InlineData("c[1]", "c[1]")]
    public void OutputsChoosesColumnsAndCurves(string chosen, string names) =>
        Assert.Equal(
            names.Split(' '),
            Read("R,x[1],who,y,c[2],c[1]\n1,0,node 7,1,2,3\n"u8.ToArray(), "--outputs", chosen).Names
        );

    [Theory]
    [InlineData("R,y\n1,2\n", "no column for the variable x[1]")]
    [InlineData("a,b\n1,2\n", "no column for R, x[1]")]
    [InlineData("R,x[1]\n1,0\n", "no row with an output")]
    [InlineData(
        "title\nR,x[1],y\n1,0,1\n\n1,0.6,1\n",
        "line 5, x[1] is 0.6, which is outside the range of uniform:-0.5,0.5"
    )]
    [InlineData("R,x[1],y\n1,,1\n", "line 2, x[1] has no value")]
    [InlineData("R,x[1],y\n1,0,1\nMean,0,1\n", "line 3, R has \"Mean\"")]
    [InlineData("R,x[1],y\n1,5,0,25,3\n", "decimal commas")]
    [InlineData("R\tx[1]\ty\n1,250\t0\t3\n", "decimal mark or separate thousands")]
    [InlineData("R;x[1];y\n1.250;0,25;3\n", "decimal mark or separate thousands")]
    [InlineData("R;x[1];y\n1;0;5,000\n", "decimal mark or separate thousands")]
    [InlineData("run-id,R,x[1],y\n1,1,0,1\n2,2,0,1\nmax,2,0,1\n", "line 4, the row \"max\" seems to be no run")]
    [InlineData("R [ohm],x[1],y\n1,0,1\n", "If it is \"R [ohm]\"")]
    [InlineData("R,x[1],y\n1,0,12 kg\n", "\"12 kg\", which is no number")]
    [InlineData("R,x[1],y,z\n1,0,1,nan\n", "no number in the column z")]
    [InlineData("R,x[1],y,y\n1,0,1,2\n", "two columns have the heading \"y\"")]
    [InlineData("R,X[1],x.1.,y\n1,0,0,1\n", "could each be x[1]")]
    [InlineData("R,x[1],y\n1,0,\"1\n2,0,2\n", "line 2, a quote is opened")]
    [InlineData("PK\u0003\u0004\0\0", "save it as CSV")]
    [InlineData(" \n", "is empty")]
    public void WhatIsInDoubtIsRefusedWithTheReason(string text, string phrase) =>
        Assert.Contains(
            phrase,
            Assert.Throws<InputException>(() => Read(Encoding.UTF8.GetBytes(text))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void LetterCaseTellsTwoVariablesApart()
    {
        string[] more = ["--variable", "r=normal"];
        Assert.Equal(
            [
                [2, 1, 0],
            ],
            Read("r,R,x[1],y\n1,2,0,3\n"u8.ToArray(), more).Points
        );
        Assert.Throws<InputException>(() => Read("r,x[1],y\n1,0,3\n"u8.ToArray(), more));
    }

    [Fact]
    public void TheCommandGivesTheVarianceAndKeepsANameAsText()
    {
        const string Name = "<script>\"=1\u001B";
        var rows = Integrator
            .Design(64, new() { Variables = [new("a", Measure.Normal())] })
            .Select(x => FormattableString.Invariant($"{x.Named[0]},{2 * x.Named[0]},5\n"))
            .ToList();
        string[] run =
        [
            "--variable",
            "a=normal",
            "--data",
            Write("t.csv", $"a,\"{Name.Replace("\"", "\"\"", StringComparison.Ordinal)}\",flat\n{string.Concat(rows)}"),
        ];

        var ran = Cli.Integrate([.. run, "--quantiles", "0.5", "--sobol", "--report", PathOf("r.html")])
            .Failed(0, "The output flat is taken to be constant");
        Assert.Equal([Name, "flat"], ran.Names);
        Assert.DoesNotContain("<script", File.ReadAllText(PathOf("r.html")), StringComparison.Ordinal);
        Assert.DoesNotContain('\u001B', Cli.Run(["integrate", .. run]).Succeeded().Output);
        Assert.Equal(4, Cli.Integrate(run).Outputs[0].GetProperty("variance").GetProperty("value").GetDouble(), 1e-9);
        Cli.Integrate([.. run, "--max-evaluations", "9"]).Failed(2, "no meaning with --data");

        Write("t.csv", $"a,y,flat\n{string.Concat(rows.Take(40))}");
        Cli.Integrate([.. run, "--outputs", "y"]).Failed(3, "40 rows", "About 30 more");
    }

    private App.Data.MadeRuns Read(byte[] bytes, params string[] options)
    {
        File.WriteAllBytes(PathOf("t.csv"), bytes);
        var request = Requests.RequestOf(
            ["--data", PathOf("t.csv"), "--variable", "R=uniform:0,2000", "--dimension", "1", .. options]
        );
        return new RunTable(request.Data!, request.VariableList, request.Outputs).Runs(
            request.Outputs,
            (_, note) => notes.Add(note)
        );
    }
}
