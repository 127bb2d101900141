namespace Mdm

open System

/// The first-order terms of the variables beyond the last that was opened, as a power law:
/// those beyond x add up to Scale * x^(-Power) / Power.
[<Struct>]
type internal Tail =
    {
        Opened: int
        Power: float
        Scale: float
    }

module internal Tail =

    /// Variables are opened in order up to this one. Later ones can only be found by an audit.
    [<Literal>]
    let MostOpened = 262_144

    /// A law that decays more slowly than this is taken to diverge.
    [<Literal>]
    let private LeastPower = 0.02

    /// The law with a scale of 1, summed over after < j <= upTo, in units of the last opened variable.
    let private share (opened: int) (power: float) (after: float) (upTo: float) : float =
        let beyond (j: float) : float =
            ((j + 0.5) / (float opened + 0.5)) ** -power / power

        if Double.IsInfinity upTo && power < LeastPower then
            infinity
        else
            beyond after - beyond upTo

    /// The sum over after < j <= upTo, of which only the variables not yet opened count.
    let between (tail: Tail) (after: float) (upTo: float) : float =
        let start = max after (float tail.Opened)

        if tail.Scale = 0.0 || upTo <= start then
            0.0
        else
            tail.Scale * share tail.Opened tail.Power start upTo

    /// The law that gives first < j <= middle and middle < j <= opened their sums.
    let private through (opened: int) (sumOver: int -> int -> float) (first: int) (middle: int) : Tail =
        let earlier, later = sumOver first middle, sumOver middle opened

        let laterShare (power: float) : float =
            share opened power (float middle) (float opened)

        let mutable low = -2.1
        let mutable high = 30.0

        if later > 0.0 then
            for _ in 1..16 do
                let power = (low + high) / 2.0

                if laterShare power * earlier > later * share opened power (float first) (float middle) then
                    low <- power
                else
                    high <- power

        {
            Opened = opened
            Power = low
            Scale = (if later > 0.0 then later / laterShare low else 0.0)
        }

    /// The heavier of two laws: through the last two octaves, and through the two halves of the last,
    /// which sees a decay that has slowed. `sumOver a b` adds the terms of a < j <= b.
    let fit (opened: int) (sumOver: int -> int -> float) : Tail =
        let wide = through opened sumOver (opened / 4) (opened / 2)

        let close =
            if opened < 8 then
                wide
            else
                through opened sumOver (opened / 2) (3 * opened / 4)

        [ wide; close ] |> List.maxBy (fun tail -> between tail 0.0 infinity)
