namespace Mdm

open System
open System.Runtime.Intrinsics

/// A change of variables: how the coordinates of a net become variables. No choice of it changes the integral, only the error.
[<NoComparison; NoEquality>]
type internal Proposal =
    {
        /// Coordinate k goes to variable Order[k] + 1. The first coordinates of a net are its best.
        Order: int[]
        /// Under a normal measure: the deviations of the first coordinates, for which the weights make up.
        /// A few points in the tails of the main direction would otherwise decide the error.
        Widths: float[]
        /// Under a normal measure: the rotation that follows.
        Reflections: Reflections[]
        /// By coordinate, unless empty: the edges of the cells in (0, 1) that get equally many points. They follow
        /// the variable's main effect, so that a product becomes nearly constant (as in VEGAS: Lepage, 1978).
        Cells: float[][]
        /// By integrand: the weights apply to its distance from this.
        Centre: float[]
        /// Those of the net, one for each coordinate.
        Polynomials: Lazy<int[]>
    }

module internal Proposal =

    /// So many of the first coordinates are bent, each replicate's by another small amount. Otherwise all would
    /// have their cells in the same places, and agree wherever a jump is close to the edge of one.
    [<Literal>]
    let private Bent = 16

    /// The bend t + a t (1 - t) of coordinate k has |a| below this over k + 1. That is up to a cell of 256 points.
    [<Literal>]
    let private MostBend = 0.015625

    /// The variables as they are given.
    let plain (centre: float[]) (variables: int) : Proposal =
        {
            Order = Array.init variables id
            Widths = [||]
            Reflections = [||]
            Cells = [||]
            Centre = centre
            Polynomials = lazy (BinaryPolynomials.irreducible variables)
        }

    /// The same proposal with later variables added, as they are given.
    let extended (variables: int) (proposal: Proposal) : Proposal =
        { proposal with
            Order = Array.append proposal.Order [| proposal.Order.Length .. variables - 1 |]
            Polynomials = lazy (BinaryPolynomials.irreducible variables)
        }

    let isWeighted (proposal: Proposal) : bool =
        proposal.Widths.Length + proposal.Cells.Length > 0

    /// How it differs from the plain one, in words for people.
    let describe (proposal: Proposal) : string list =
        [
            if proposal.Reflections.Length > 0 then
                "rotated"
            elif proposal.Order <> Array.sort proposal.Order then
                "reordered"

            if isWeighted proposal then
                "weighted"
        ]

    /// The cells are a power of two in number, so the jumps in the weight fall between the cells of the net.
    let private spread (edges: float[]) (values: float[]) (at: int) (weights: float[]) (count: int) : unit =
        let cells = float (edges.Length - 1)

        for i in 0 .. count - 1 do
            let place = values[at + i] * cells
            let cell = Double.ConvertToIntegerNative<int> place
            let width = edges[cell + 1] - edges[cell]
            values[at + i] <- Double.MinNative(edges[cell] + (place - float cell) * width, Scramble.Last)
            weights[i] <- weights[i] * width * cells

    let private bend (keys: uint64[]) (k: int) (values: float[]) (at: int) (weights: float[]) (count: int) : unit =
        Lanes.optimiseAtOnce ()

        let random =
            Scramble.fraction (Scramble.draw (Vector512.Create<uint64> keys) (4 * k + 3))

        let amounts =
            Lanes.splat (MostBend / float (k + 1)) * (random + random - Vector512.One)

        Lanes.each count (fun i ->
            let t = Lanes.load values (at + i)
            Lanes.store values (at + i) (t + amounts * t * (Vector512.One - t))
            Lanes.store weights i (Lanes.load weights i * (Vector512.One + amounts * (Vector512.One - t - t))))

    let private widen (width: float) (values: float[]) (at: int) (weights: float[]) (count: int) : unit =
        Lanes.optimiseAtOnce ()

        Lanes.each count (fun i ->
            let z = Lanes.load values (at + i)

            let exponent =
                Vector512.MaxNative(Lanes.splat ((1.0 - width * width) / 2.0) * z * z, Lanes.splat -700.0)

            let ratio = Lanes.splat width * Exponential.exponential exponent
            Lanes.store values (at + i) (Lanes.splat width * z)
            Lanes.store weights i (Lanes.load weights i * ratio))

    /// Fills a block, which has its shape, with the points from `first` on of eight replicates, and gives their weights.
    let fill
        (proposal: Proposal)
        (measure: PlainMeasure)
        (net: Net)
        (keys: uint64[])
        (first: int64)
        (block: DenseBlock)
        (weights: float[])
        : unit =
        let values, stride, count = block.Values, block.Stride, block.Count
        weights.AsSpan(0, count).Fill 1.0

        for k in 0 .. proposal.Order.Length - 1 do
            let at = proposal.Order[k] * stride
            Scramble.apply net keys k first (count / Lanes.Width) values at

            if k < proposal.Cells.Length then
                spread proposal.Cells[k] values at weights count

            if k < Bent then
                bend keys k values at weights count

            measure.StandardQuantiles(values, at, count)

            if k < proposal.Widths.Length then
                widen proposal.Widths[k] values at weights count

        Rotation.apply proposal.Reflections values stride count
        measure.FromStandards(values, 0, proposal.Order.Length * stride)
