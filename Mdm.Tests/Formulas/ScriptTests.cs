using Mdm.App.Formulas;

namespace Mdm.Tests.Formulas;

/// <summary>Definitions, sequences, conditions and the functions that came with them.</summary>
public class ScriptTests
{
    /// <summary>At a = 3, x[1] = 0.25 and x[3] = -0.5.</summary>
    [Theory]
    [InlineData("b = 2*a; c = b + 1; # a note\n b*c;", 42)]
    [InlineData("f[0] = 0; f[1] = 1; f[n] = f[n-1] + f[n-2]; f[70]", 190392490709135)]
    [InlineData("f[n] = f[n-1]*a + f[n-2]*0; f[-1] = 5; f[0] = 1; f[30]", 205891132094649)]
    [InlineData("u[0] = 1; v[0] = 0; u[k] = -v[k-1]; v[k] = u[k-1] + 0*u[k]; u[2] + 10*v[1]", 9)]
    [InlineData("s[k] = if(k <= 0, a, s[k-1] + x[k]); s[3]", 2.75)]
    [InlineData("w[0] = 0; w[k] = w[k-1] + x[k]; end = w[4]; b[k] = w[k] - k/4*end; b[2]", 0.375)]
    [InlineData("c[1] = 2; c[2] = 5; c[3] = 7; sum(j, 1, 3, c[j]*x[j])", -3)]
    [InlineData("c[k] = 1/k^2; y[k] = c[k]*x[k]; sum(j, 36*y[j]) + sum(j, c[j])/(pi^2/6)", 8)]
    [InlineData("c[k] = sum(m, 1, k, m); sum(j, c[sum(i, 1, j, 1)]*x[j])", -2.75)]
    [InlineData("s[0] = 0; s[k] = s[k-1] + x[k]; sum(k, 1, 3, max(i, 1, k, -s[i]))", -0.25)]
    [InlineData("n = 3; sum(j, 1, n, if(j > 1, x[j-1], 10))", 10.25)]
    [InlineData("(1 < 2) + (2 <= 2) + (1 > 2) + (2 ≥ 3) + (a == 3) + (a != 3) + (a + 1 > 3)", 4)]
    [InlineData("not 0 and 2 or 0 and 0", 1)]
    [InlineData("if(x[3] > 0, log(x[3]), 7) + (x[3] > 0 and log(x[3]) < 1) + (x[3] < 0 or log(x[3]) < 1)", 8)]
    [InlineData("sign(x[3]) + sign(x[2]) + floor(x[3]) + ceil(x[1]) + log10(1000)", 2)]
    [InlineData("(asin(x[3]) + acos(x[3]) + atan2(x[2], x[3]))/pi", 1.5)]
    [InlineData("(log1p(1e-20*a) + expm1(1e-20*a))*1e20", 6)]
    [InlineData("expm1(x[1]/8)", 0.03174340749910267)]
    [InlineData("erfc(a)", 2.209049699858544e-05)]
    [InlineData("gamma(x[3])", -3.544907701811032)]
    [InlineData("(gamma(a + 8) == 3628800) + sum(k, 1, gamma(4), 1)", 7)]
    [InlineData("gamma(a + 167)", 4.269068009004705e304)]
    [InlineData("gamma(-a - 2^-30)", 178956970.45731372)]
    [InlineData("sum(j, j == 50000) + sum(j, (j > 3e4)/j^2)", 1.000033332777784)]
    [InlineData("normcdf(-3*a)", 1.1285884059538405e-19)]
    [InlineData("norminv(x[1])", -0.6744897501960817)]
    [InlineData("pi = 3; sign = 2; x = 4; pi*sign*x + x[1] + sign(-1)", 23.25)]
    [InlineData("sum(gamma, 1, 3, gamma) + sum(not, 1, 2, not) + sum(if, sum(and, 1, 1, and)*x[if])", 8.75)]
    public void Values(string formula, double expected) =>
        Assert.Equal(expected, Assert.Single(Evaluate(formula)), 2e-14 * Math.Abs(expected));

    [Fact]
    public void CommasSeparateOutputs() => Assert.Equal([3, 6, 1], Evaluate("b = 2*a; a, b,max(0,1)"));

    [Theory]
    [InlineData("log(x[3]) < 1")]
    [InlineData("not log(x[3])")]
    [InlineData("if(log(x[3]), 1, 2)")]
    [InlineData("a and log(x[3])")]
    [InlineData("0 or log(x[3])")]
    [InlineData("sign(log(x[3]))")]
    [InlineData("max(k, 1, 3, log(x[k] + 0.1))")]
    [InlineData("norminv(a)")]
    public void NoConditionTurnsAFailureIntoAnAnswer(string formula) => Assert.Equal([double.NaN], Evaluate(formula));

    /// <summary>Were a term computed for each use, this would take 2^20000 operations.</summary>
    [Fact]
    public void EachTermIsComputedOnceAndALongPathFitsAnyBatch()
    {
        var model = FormulaModel.Of("s[0] = 0; s[k] = (s[k-1] + s[k-1])/2 + x[k]; s[20000]", Measure.Default, null);
        var results = new double[100];
        model.Evaluate(
            PointBatch.Create([.. Enumerable.Range(1, 100).Select(i => Point.Create([i, 199 * i + 1], [1, i], 0))]),
            results,
            CancellationToken.None
        );
        Assert.Equal(Enumerable.Range(2, 100).Select(sum => (double)sum), results);
    }

    [Theory]
    [InlineData("a", 0)]
    [InlineData("x[7] + sum(j, 1, 40, x[2*j + 1]^2)", 81)]
    [InlineData("sum(k, 1, 64, exp(sum(j, 1, k, x[j])))", 64)]
    [InlineData("unused = x[99]; s[0] = 0; s[k] = s[k-1] + x[k]; s[12]", 12)]
    [InlineData("sum(j, x[j]/j^2)", double.PositiveInfinity)]
    public void TheReachIsFound(string formula, double reach) =>
        Assert.Equal(reach, Formula.Compile(formula, new(["a"], 0, null)).Match(compiled => compiled.Reach, _ => -1));

    [Theory]
    [InlineData("b = b + 1; b", "column 5", "uses itself")]
    [InlineData("b = c; c = 1; b", "column 5", "before it is defined")]
    [InlineData("b = s[1]; s[k] = k; b", "column 5", "before it is defined")]
    [InlineData("b = 1; b = 2; b", "column 8", "defined twice")]
    [InlineData("a = 1; a", "column 1", "named variable already")]
    [InlineData("s[k] = s[k-1] + x[k]; s[5]", "column 8", "reaches no first value")]
    [InlineData("s[0] = 1; s[k] = s[k-2]; s[5]", "column 18", "s[1] needs s[-1]")]
    [InlineData("u[k] = v[k-1]; v[k] = u[k]; v[3]", "column 23", "reaches no first value")]
    [InlineData("s[0] = 1; s[k] = s[k+1]; s[5]", "column 18", "looks ahead")]
    [InlineData("s[0] = 1; s[k] = s[k]; s[5]", "column 18", "looks ahead")]
    [InlineData("u[k] = v[k]; v[k] = k; u[1]", "column 8", "looks ahead")]
    [InlineData("u[k] = v[k-1]; c = u[3]; v[k] = c; c", "column 33", "would need itself")]
    [InlineData("u[0] = 1; u[k] = v[k-1] + a; c = u[2000]; v[k] = u[k] + c; c", "column 50", "would need itself")]
    [InlineData("max(j, x[j]/j)", "column 5", "give its range")]
    [InlineData("sum(j, exp(-j*a))", "column 1", "every term depends on the point")]
    [InlineData("s[0] = 1; s[k] = s[k-1] + x[1]; s[1e9]", "column 18", "too long")]
    [InlineData("s[0] = 1; s[k] = s[k-1]/2; sum(j, s[j]*x[j])", "column 35", "give --dimension")]
    [InlineData("s[k] = 1; s[j] = 2; s[1]", "column 11", "only one")]
    [InlineData("s[0] = 1; s[1 - 1] = 2; s[0]", "column 11", "given twice")]
    [InlineData("s[0] = 1; s[k+1] = s[k]; s[1]", "column 13", "index alone")]
    [InlineData("s[1] = 1; s[2]", "column 11", "has no rule")]
    [InlineData("s[k] = k; s[1.5]", "column 11", "whole number")]
    [InlineData("s[k] = k; s[a]", "column 11", "cannot depend")]
    [InlineData("s[k] = k; s + 1", "column 13", "s[1]")]
    [InlineData("b = 1\nc = 2;\nb", "line 2, column 1", "semicolon")]
    [InlineData("b = 1;\n\n  b + sqr(2)\n", "line 3, column 7", "Did you mean sqrt?")]
    [InlineData("b = 1;", "column 7", "no output")]
    [InlineData("1; 2", "column 4", "outputs come last")]
    [InlineData("b = 0,5; b", "column 6", "decimal comma")]
    [InlineData("1 < a < 2", "column 7", "do not chain")]
    [InlineData("if(a = 1, 2, 3)", "column 6", "==")]
    [InlineData("b = 1; min(b, 2, 3, 4)", "column 8", "two arguments")]
    [InlineData("A", "column 1", "Did you mean a?")]
    [InlineData("n = 1; N(a)", "column 8", "normcdf")]
    [InlineData("normpdf(a)", "column 1", "exp(-y^2/2)")]
    [InlineData("call(s) = max(s, 0); call(a)", "column 1", "cannot define a function")]
    [InlineData("b = max(a - 100,0);", "column 20", "what is to be integrated.\n")]
    public void AnErrorSaysWhereAndWhat(string formula, string place, string phrase)
    {
        var message = Formula
            .Compile(formula, new(["a"], 0, null))
            .Match(_ => "It compiled.", errors => errors.Head.Message);
        Assert.Contains($"at {place}:", message, StringComparison.Ordinal);
        Assert.Contains(phrase, message, StringComparison.Ordinal);
    }

    private static double[] Evaluate(string formula)
    {
        var model = FormulaModel.Of(formula, Measure.Default, null, "a");
        var results = new double[model.OutputCount];
        model.Evaluate(
            PointBatch.Create([Point.Create([1, 3], [0.25, -0.5], 0).WithNamed(["a"], [3])]),
            results,
            CancellationToken.None
        );
        return results;
    }
}
