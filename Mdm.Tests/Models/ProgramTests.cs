namespace Mdm.Tests.Models;

public class ProgramTests : InFolder
{
    private const string Weights = "--weights=2.5065,0.7236,1,3";

    [TheoryWith("python3")]
    [InlineData("--method=adaptive")]
    [InlineData("--method=smolyak", Weights, "--tolerance=0.1")]
    [InlineData("--method=combination", Weights, "--tolerance=1", "--naive")]
    [InlineData("--method=qmc", Weights, "--tolerance=0.1", "--shifts=2")]
    public void AProgramGivesWhatTheFormulaGivesAndSeesEveryEvaluation(params string[] options)
    {
        var program = Cli.Integrate(["--exec", Python(), "--workers", "3", .. options]).Succeeded();
        Assert.Equal(Cli.Integrate(["--formula", Cli.Reciprocal, .. options]).Value, program.Value, 1e-12);
        Assert.Equal(program.Evaluations, Calls);
        Assert.Equal(program.Value, Cli.Integrate(["--exec", Python(), .. options]).Value);
        Assert.DoesNotContain("warning", program.Errors, StringComparison.Ordinal);
    }

    [FactWith("python3")]
    public void DenseLinesAndTheAnchor()
    {
        var model = Python().Replace("model.py", "dense.py", StringComparison.Ordinal);
        Write(
            "dense.py",
            "import os, sys\nfor line in sys.stdin:\n    a, b, c = map(float, line.split())\n    print(a * b * c, os.environ['MDM_ANCHOR'], flush=True)\n"
        );
        var ran = Cli.Integrate(
                "--exec",
                model,
                "--exec-format",
                "dense",
                "--dimension",
                "3",
                "--measure",
                "normal:2,0.5"
            )
            .Succeeded();
        Assert.Equal(8, ran.Value, 1e-9);
        Assert.Equal(2, ran.Json.GetProperty("outputs")[1].GetProperty("value").GetDouble());
    }

    [TheoryWith("python3")]
    [InlineData("print(f if n < 5 else 1 / 0, flush=True)", "exited with code 1", "ZeroDivisionError")]
    [InlineData("print(f, flush=True); sys.exit()", "keep reading lines")]
    [InlineData("print('Solver 2.1' if n == 0 else f, flush=True)", "not a line of numbers", "\"Solver 2.1\"")]
    [InlineData("print(*[f] * (1 + n // 4), flush=True)", "outputs from 1 to 2")]
    [InlineData("print(f if 2 not in x else float('nan'), flush=True)", "answered NaN", "x[2] = ", "\"nan\"")]
    [InlineData("print(str(f).replace('.', ','), flush=True)", "decimal comma")]
    public void AFailureShowsThePointAndTheProgramsOwnWords(string body, params string[] phrases)
    {
        Assert.Equal("model-failed", Cli.Integrate("--exec", Python(body)).Failed(4, [.. phrases, "point: "]).Status);
        AssertModelsEnd();
    }

    [FactWith("sh")]
    public void AProgramThatCannotStart() =>
        Cli.Integrate("--exec", "no-such-program-anywhere").Failed(4, "could not be started", "not found");

    [FactWith("python3")]
    public void ANumberForABannerIsNoticed() =>
        Cli.Integrate(["--exec", $"echo 1.0; {Python()}", .. Cli.SmallSmolyak]).Failed(4, "out of step");

    [FactWith("python3")]
    public void TooManyOutputsAreALimit() =>
        Cli.Integrate("--exec", Python("print(*[f] * 100001, flush=True)")).Failed(2, "limit is 100,000");

    [FactWith("python3")]
    public void AFloodOfStandardErrorDoesNotDeadlock() =>
        Assert.Equal(
            1.1011984577,
            Cli.Integrate("--exec", Python("sys.stderr.write('x' * 100000); print(f, flush=True)")).Succeeded().Value,
            1e-6
        );

    [FactWith("python3")]
    public void AProgramThatDoesNotFlushIsToldHow()
    {
        Cli.Integrate("--exec", $"unset PYTHONUNBUFFERED; {Python("print(f)")}", "--model-timeout", "4")
            .Failed(4, "warning: ", "flush=True", "--model-timeout of 4 s");
        AssertModelsEnd();
    }

    [FactWith("python3")]
    public void WhatAProgramLeavesBehindIsEndedToo()
    {
        Cli.Integrate(
                "--exec",
                Python(
                    "print(f, flush=True); n == 0 and os.fork() == 0 and (open(f'{here}/{os.getpid()}.pid', 'w'), time.sleep(600))"
                )
            )
            .Succeeded();
        AssertModelsEnd();
    }

    [TheoryWith("python3")]
    [InlineData("print('%.3f' % f, flush=True)", true)]
    [InlineData("print('%.4g' % f, flush=True)", true)]
    [InlineData("print('%.12e' % f, flush=True)", false)]
    [InlineData("print(x.get(1, 0.0), flush=True)", false)]
    [InlineData("print(int(f > 1.2), flush=True)", false)]
    public void TooFewDigitsGetAWarning(string body, bool warns)
    {
        var errors = Cli.Integrate("--exec", Python(body), "--method", "smolyak", Weights, "--tolerance", "1e-2")
            .Succeeded()
            .Errors;
        Assert.Equal(warns, errors.Contains("digits are needed", StringComparison.Ordinal));
    }

    [FactWith("cc")]
    public void AProgramInC() =>
        AssertCompiledModel(
            "cc",
            "model.c",
            """
            #include <stdio.h>
            int main(void) {
                for (int count, j; scanf("%d", &count) == 1; fflush(stdout)) {
                    double sum = 1, x;
                    while (count-- > 0 && scanf("%d %lf", &j, &x) == 2) sum += x / j / j / j;
                    printf("%.17g\r\n", 1 / sum);
                }
            }
            """
        );

    [FactWith("gfortran")]
    public void AProgramInFortran() =>
        AssertCompiledModel(
            "gfortran",
            "model.f90",
            """
            program model
              use iso_fortran_env
              integer :: count, k, status, j(100000)
              real(real64) :: x(100000)
              do
                read (*, *, iostat=status) count, (j(k), x(k), k = 1, count)
                if (status /= 0) exit
                write (*, '(D26.17)') 1 / (1 + sum(x(1:count) / real(j(1:count), real64)**3))
                flush (output_unit)
              end do
            end program
            """
        );

    private void AssertCompiledModel(string compiler, string name, string source)
    {
        Cli.Execute(compiler, "-o", PathOf("model"), Write(name, source + "\n")).Succeeded();
        Assert.Equal(
            1.101198457702739,
            Cli.Integrate("--exec", $"'{PathOf("model")}'", "--tolerance", "1e-9").Succeeded().Value,
            1e-9
        );
    }
}
