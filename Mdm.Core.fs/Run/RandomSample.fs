/// The points of the run's random sample. They fill the space at any count, and a larger count begins with those of a
/// smaller one. The first variables come from a scrambled net, and the others are independent.
module internal Mdm.RandomSample

/// No two of so many coordinates of the net have the same first digit at its first 32 points. Later ones would.
[<Literal>]
let NetVariables = 14

let private net: Lazy<Net> =
    lazy (Net(BinaryPolynomials.irreducible NetVariables, System.Int32.Log2 Stream.MostRandomPoints))

/// Variable j of point i, as a probability.
let uniform (settings: Settings) (j: int) (i: int) : float =
    if j <= NetVariables then
        Scramble.one net.Value (RandomBits.bits settings.Seed (Stream.number Stream.RandomNet) 0) (j - 1) i
    else
        Stream.uniform settings (Stream.RandomPoint i) j

/// The same in the standard form of the measure.
let place (settings: Settings) (j: int) (i: int) : float =
    settings.Measure.StandardQuantile(uniform settings j i)

/// Writes the points from number `first` on to a block that has its shape, with so many variables off the anchor.
let fill (settings: Settings) (variables: int) (block: DenseBlock) (first: int) : unit =
    let values, stride = block.Values, block.Stride

    for i in 0 .. stride - 1 do
        let point = first + min i (block.Count - 1)
        let stream = Stream.number (Stream.RandomPoint point)

        for j in 1..variables do
            values[(j - 1) * stride + i] <-
                if j <= NetVariables then
                    uniform settings j point
                else
                    RandomBits.uniform settings.Seed stream j

    settings.Measure.StandardQuantiles(values, 0, variables * stride)
    settings.Measure.FromStandards(values, 0, variables * stride)
