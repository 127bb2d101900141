namespace Mdm.Tests.Formulas;

/// <summary>A formula as text, and as a function of the point and the indices that owes nothing to the compiler.</summary>
internal sealed record Term(string Text, Func<Point, int[], double> Value);

/// <summary>Grows a formula from a list of choices. It may use the named variables a and b.</summary>
internal sealed class Grower(Queue<byte> choices, int dimension)
{
    /// <summary>What may be mentioned at present, given the indices.</summary>
    private readonly List<Func<string[], Term>> mentions =
    [
        _ => new("a", (x, _) => x.Named["a"]),
        _ => new("b", (x, _) => x.Named[1]),
    ];

    /// <summary>A definition, two sequences that use each other and a third with no first value, another definition, and two outputs.</summary>
    public (string Text, Term[] Outputs) GrowScript()
    {
        var (rules, text) = (new Term[3], new System.Text.StringBuilder());
        double[] firsts = [Choose(3), Choose(3)];
        double TermOf(int m, Point x, int k) => k == 0 ? firsts[m] : rules[m].Value(x, [k]);
        void Define(string name)
        {
            var value = Grow([], 2);
            text.Append(null, $"{name} = {value.Text}; # any text; even = (\n");
            mentions.Add(_ => new(name, (x, _) => value.Value(x, [])));
        }

        Define("gamma");
        var plain = mentions.Count;
        mentions.AddRange(
            Enumerable
                .Range(0, 2)
                .Select<int, Func<string[], Term>>(m => _ => new($"s{m}[k-1]", (x, i) => TermOf(m, x, i[0] - 1)))
        );
        foreach (var m in Enumerable.Range(0, 3))
        {
            rules[m] = Map(Grow(["k"], 2), "tanh({0})", (_, value) => Math.Tanh(value));
            text.Append(null, $"s{m}[k] = {rules[m].Text};\n{(m < 2 ? $"s{m}[0] = {firsts[m]};" : "")}");
            mentions.Add(_ => new($"s{m}[k]", (x, i) => TermOf(m, x, i[0])));
        }

        mentions.RemoveRange(plain, mentions.Count - plain);
        mentions.AddRange(
            Enumerable
                .Range(0, 3)
                .Select<int, Func<string[], Term>>(m =>
                    names => Map(Index(names), $"s{m}[min({{0}}, 3)]", (x, k) => TermOf(m, x, Math.Min((int)k, 3)))
                )
        );
        Define("last");
        Term[] outputs = [Grow([], 3), Grow([], 2)];
        return ($"{text}{outputs[0].Text}, {outputs[1].Text}", outputs);
    }

    public Term Grow(string[] names, int depth)
    {
        Term Inner() => Grow(names, depth - 1);
        Term One(string form, Func<double, double> f) => Map(Inner(), form, (_, a) => f(a));
        Term Two(string form, Func<double, double, double> f)
        {
            var (a, b) = (Inner(), Inner());
            return new(string.Format(null, form, a.Text, b.Text), (x, i) => f(a.Value(x, i), b.Value(x, i)));
        }

        // The shift keeps rounding from deciding a comparison.
        Term Test() =>
            Choose(6) switch
            {
                0 => Two("({0} + 0.123457 < {1})", (a, b) => Truth(a + 0.123457 < b)),
                1 => Two("({0} + 0.123457 >= {1})", (a, b) => Truth(a + 0.123457 >= b)),
                2 => Two("({0} > 0.123457 and not {1} > 0.123457)", (a, b) => Truth(a > 0.123457 && b <= 0.123457)),
                3 => Two("({0} <= 0.123457 or {1} <= -0.123457)", (a, b) => Truth(a <= 0.123457 || b <= -0.123457)),
                4 => Map(Index(names), "({0} == 2)", (_, j) => Truth(j == 2)),
                _ => Map(Index(names), "({0} != 2)", (_, j) => Truth(j != 2)),
            };
        Term If(Term c, Term a, Term b) =>
            new($"if({c.Text}, {a.Text}, {b.Text})", (x, i) => c.Value(x, i) != 0 ? a.Value(x, i) : b.Value(x, i));

        return (depth == 0 ? Choose(8) - 3 : Choose(31) - 3) switch
        {
            -3 => Map(Index(names), "x[{0}]", (x, j) => x[(int)j]),
            -2 or -1 => mentions[Choose(mentions.Count)](names),
            0 or 1 or 2 => Map(Index(names), "x[{0}]", (x, j) => x[(int)j]),
            3 => Map(Index(names), "(1/({0}))", (_, j) => 1 / j),
            4 => Map(Whole(Choose(5)), "({0}/2)", (_, n) => n / 2),
            5 or 6 => Two("({0} + {1})", (a, b) => a + b),
            7 => Two("({0} - {1})", (a, b) => a - b),
            8 or 9 or 10 => Two("({0} * {1})", (a, b) => a * b),
            11 => Two("({0} / (1 + ({1})^2))", (a, b) => a / (1 + (b * b))),
            12 => Two("max({0}, -{1})", (a, b) => Math.Max(a, -b)),
            13 => One("exp(tanh({0}))", a => Math.Exp(Math.Tanh(a))),
            14 => One("log(1 + abs({0}))^1.5", a => Math.Pow(Math.Log(1 + Math.Abs(a)), 1.5)),
            15 => One("sin(atan({0}))", a => Math.Sin(Math.Atan(a))),
            16 => Test(),
            17 => If(Test(), Inner(), Inner()),
            18 => One("(floor({0} + 0.123457) + sign(2))", a => Math.Floor(a + 0.123457) + 1),
            19 => Two("atan2({0}, 1 + abs({1}))", (a, b) => Math.Atan2(a, 1 + Math.Abs(b))),
            20 => One("expm1(log1p(abs({0})))", Math.Abs),
            _ => names.Length < 3 ? Reduction(names, depth) : Inner(),
        };
    }

    private static double Truth(bool holds) => holds ? 1 : 0;

    private static Term Whole(int number) => new($"{number}", (_, _) => number);

    private static Term Map(Term inner, string form, Func<Point, double, double> f) =>
        new(string.Format(null, form, inner.Text), (x, i) => f(x, inner.Value(x, i)));

    private int Choose(int count) => choices.TryDequeue(out var choice) ? choice % count : 0;

    private Term Index(string[] names)
    {
        var (slot, offset) = (names.Length - 1 - Choose(Math.Max(1, names.Length)), Choose(3));
        return (names.Length == 0 ? 5 : Choose(7)) switch
        {
            0 or 1 or 2 => new(names[slot], (_, i) => i[slot]),
            3 => new($"{names[slot]} + {offset}", (_, i) => i[slot] + offset),
            4 => new($"2*{names[slot]} - 1", (_, i) => (2 * i[slot]) - 1),
            5 => Whole(offset + 1),
            _ => new($"{names[slot]}*{names[0]}", (_, i) => i[slot] * i[0]),
        };
    }

    private Term Reduction(string[] names, int depth)
    {
        var (name, isSum, first) = ($"j{names.Length}", Choose(3) > 0, 1 + Choose(2));
        var last = Choose(3) switch
        {
            0 => null,
            1 => Index(names),
            _ => Whole(20),
        };
        var term = Grow([.. names, name], depth - 1);
        var range = last is null ? "" : $"{first}, {last.Text}, ";

        IEnumerable<double> Values(Point x, int[] i) =>
            (
                last is null
                    ? Enumerable.Range(1, dimension)
                    : Enumerable.Range(first, Math.Max(0, (int)last.Value(x, i) - first + 1))
            ).Select(j => term.Value(x, [.. i, j]));

        if (last is not null && Choose(4) == 1)
        {
            return isSum
                ? new($"min(9, min({name}, {range}{term.Text}))", (x, i) => Values(x, i).Append(9).Min())
                : new($"max(-9, max({name}, {range}{term.Text}))", (x, i) => Values(x, i).Append(-9).Max());
        }

        return isSum
            ? new($"sum({name}, {range}{term.Text})", (x, i) => Values(x, i).Sum())
            : new(
                $"prod({name}, {range}1 + tanh({term.Text})/8)",
                (x, i) => Values(x, i).Aggregate(1.0, (product, value) => product * (1 + (Math.Tanh(value) / 8)))
            );
    }
}
