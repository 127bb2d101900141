namespace Mdm.Tests.Solvers;

/// <summary>A study of a small solver in awk. It reads a and b from a deck, prints y = a + b^2, and writes the curve a t at four times.</summary>
public abstract class Study : InFolder
{
    protected const double Mean = 1.5 + (4.0 / 3);

    protected const string Rules = """
        y = { after = "y =" }
        path = { file = "path.txt", column = 2, against = 1 }
        """;

    /// <summary>The problem file. The solver runs <paramref name="first"/> before it writes anything.</summary>
    protected string Problem(string first = "", string keys = "", string rules = Rules)
    {
        Write("deck/in.txt", "{{a}} {{b:%.15e}}\n");
        Write(
            "deck/solve.awk",
            $$"""
            { a = $1; b = $2; {{first}}
              printf "y   =  %.17g\n", a + b*b
              for (t = 1; t < 5; t++) printf "%g %.17g\n", t/2, a*t > "path.txt" }
            """
        );
        return Write(
            "study.toml",
            $"""
            exec = "awk -f solve.awk in.txt"
            template = "deck"
            {keys}
            [variables]
            a = "uniform:1,2"
            b = "uniform:0,2"
            [outputs]
            {rules}
            """
        );
    }

    protected string[] Kept() => [.. Directory.GetDirectories(PathOf("tmp")).SelectMany(Directory.GetDirectories)];
}
