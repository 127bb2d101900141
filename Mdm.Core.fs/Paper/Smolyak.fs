/// The direct Smolyak MDM (Pseudocodes 2A and 3A), with every point evaluated once.
///
/// Every f_u vanishes where a variable of u is at the anchor, node 0. So we ask what weight a point gets that moves
/// exactly the variables v, from all the terms together. For that, write rules as series in a symbol z that counts levels.
///
/// - In one variable, node k has D_k(z) = the sum over i of z^(i-1) times its weight in U_i - U_(i-1). A rule that lacks
///   the node gives it the weight 0.
/// - A point's weight W_m in Q_{|v|,m} is the sum of the first m coefficients of the product of its D_k.
/// - In f_u, a variable of u that is not in v sits at the anchor. Its nodes off the anchor give -(1 - D_0(z)) between
///   them, and that is g(z) = D_0(z) - 1. The paper has -1 here, and evaluates the point again in the grids of larger v.
///
/// So the point has the weight sum_m a(v,m) W_m, where a(v,m) is the sum over the active u that contain v of the coefficient
/// of z^(m_u - m) in g^(|u|-|v|). With g = -1 that would be the paper's c(v,m).
///
/// For example, the trapezoidal rules give the anchor the weights 1, 1/2, 1/4, so g = -z/2 - z^2/4 - ... If {1} is active
/// at level 3 and {1,2} at level 4, then a({1},3) = 1 - 1/2 and a({1},2) = -1/4. Level 1 has no point off the anchor.
module internal Mdm.Smolyak

open System
open System.Buffers
open System.Runtime.Intrinsics

/// Whether a term can differ from zero: at a lower level, every point leaves a variable at the anchor.
let contributes (size: int) (level: int) : bool = level > size

/// The first node that a level adds. The anchor, node 0, is never new.
let private firstNew (rule: Rule) (level: int) : int =
    if rule.IsNested then rule.Size(level - 1) else 1

let private newCount (rule: Rule) (level: int) : int = rule.Size level - firstNew rule level

/// The weight in U_level of node k of U_born.
let private weightAt (rule: Rule) (born: int) (k: int) (level: int) : float =
    if level = born || (rule.IsNested && level > born) then
        rule.Weight level k
    else
        0.0

/// The points off the anchor in d dimensions whose levels spend e = sum (i_j - 1), as in the inner
/// sums of Section 4.1, with their weights in Q_{d,m} for each m > e.
[<NoComparison; NoEquality>]
type private Shell =
    {
        Count: int
        Columns: float[][]
        /// By m - e - 1.
        Weights: Memo<float[]>
    }

/// A shell is the new nodes of some level in the first dimension, times a shell in the others.
let private shellOf (rule: Rule) (shellAt: int -> int -> Shell) (d: int) (e: int) : Shell =
    let levels = if d = 1 then [| e + 1 |] else [| 2 .. e - d + 2 |]
    let rests = levels |> Array.map (fun level -> shellAt (d - 1) (e - level + 1))

    /// Where the points of each level start, and then their number.
    let starts = Array.zeroCreate (levels.Length + 1)

    for n in 0 .. levels.Length - 1 do
        starts[n + 1] <- starts[n] + newCount rule levels[n] * rests[n].Count

    let count = starts[levels.Length]
    let columns = Array.init d (fun _ -> Lanes.padded<float> count)

    for n in 0 .. levels.Length - 1 do
        if d = 1 then
            let first = firstNew rule levels[n]

            for i in 0 .. count - 1 do
                columns[0][i] <- rule.Node levels[n] (first + i)
        else
            let pointsOf (shell: Shell) : Piece =
                Piece.ofGrid shell.Columns [||] shell.Count

            Piece.writeProduct
                (pointsOf (shellAt 1 (levels[n] - 1)))
                (pointsOf rests[n])
                (Piece.ofGrid columns [||] count)
                starts[n]

    // In one dimension the differences add up to a single rule.
    let weightsFor (spare: int) : float[] =
        let weights = Lanes.padded<float> count

        for n in 0 .. levels.Length - 1 do
            for q in (if d = 1 then spare else 0) .. spare do
                let level, first, others =
                    levels[n], firstNew rule levels[n], rests[n].Weights[spare - q]

                let size = rests[n].Count

                for k in first .. rule.Size level - 1 do
                    let below = if d = 1 then 0.0 else weightAt rule level k (level + q - 1)

                    let change, at =
                        weightAt rule level k (level + q) - below, starts[n] + (k - first) * size

                    for i in 0 .. size - 1 do
                        weights[at + i] <- weights[at + i] + change * others[i]

        weights

    {
        Count = count
        Columns = columns
        Weights = Memo(rule.MaxLevel, weightsFor)
    }

/// The shells by d and e.
let private shellsOf (rule: Rule) (maxSize: int) : Memo<Shell>[] =
    let nothing =
        {
            Count = 1
            Columns = [||]
            Weights = Memo(1, fun _ -> [| 1.0 |])
        }

    let shells = Array.create (maxSize + 1) (Memo(1, fun _ -> nothing))

    for d in 1..maxSize do
        shells[d] <- Memo(rule.MaxLevel, shellOf rule (fun d e -> shells[d][e]) d)

    shells

/// The coefficients of g^n up to z^(maxLevel - 1), by n.
let private anchorPowers (rule: Rule) (maxSize: int) (maxLevel: int) : float[][] =
    let powers =
        Array.init (maxSize + 1) (fun _ -> Array.zeroCreate<float>(maxLevel + 1))

    powers[0][0] <- 1.0

    for n in 1 .. maxSize - 1 do
        for i in 1 .. maxLevel - 1 do
            let g = rule.Weight (i + 1) 0 - rule.Weight i 0

            for rest in 0 .. maxLevel - 1 - i do
                powers[n][i + rest] <- powers[n][i + rest] + g * powers[n - 1][rest]

    powers

/// Adds `count` numbers of a source from `start` on, times a factor, to the first of some weights.
/// False if none of those is 0 afterwards.
let private addScaled (factor: float) (source: float[]) (start: int) (count: int) (weights: float[]) : bool =
    Lanes.optimiseAtOnce ()
    let mutable zeros = Lanes.Pack.Zero

    for step in 0 .. (count - 1) / Lanes.Width do
        let i = step * Lanes.Width
        let sum = Lanes.load weights i + Lanes.splat factor * Lanes.load source (start + i)
        zeros <- zeros ||| Vector512.IsZero sum
        Lanes.store weights i sum

    zeros.ExtractMostSignificantBits() <> 0UL

/// Adds the stretches of a piece whose weights are not zero.
let private addNonZero (pieces: IPieces) (whole: Piece) : unit =
    let weights, stop = whole.Weights, whole.Count
    let mutable start = 0

    while start < stop do
        let mutable next = start

        while next < stop && weights[next] <> 0.0 do
            next <- next + 1

        if next > start then
            let piece = Piece.part start (next - start) whole
            pieces.Add &piece

        start <- next + 1

/// Adds a shell with the weights sum_m a(v,m) W_m, for m from `least` to `most`. Those that are zero are left out.
let private addShell (pieces: IPieces) (shell: Shell) (coefficients: float[]) (least: int) (most: int) : unit =
    let weights = ArrayPool<float>.Shared.Rent(Efficient.Chunk + Lanes.Width)

    for start in 0 .. Efficient.Chunk .. shell.Count - 1 do
        let count = min Efficient.Chunk (shell.Count - start)
        let mutable hasZeros = true
        Array.Clear(weights, 0, count + Lanes.Width)

        for m in least..most do
            if coefficients[m] <> 0.0 then
                hasZeros <- addScaled coefficients[m] shell.Weights[m - least] start count weights

        let piece =
            { Piece.ofGrid shell.Columns weights count with
                Start = start
            }

        if hasZeros then
            addNonZero pieces piece
        else
            pieces.Add &piece

    ArrayPool<float>.Shared.Return weights

/// The same for the longest shells, those in one dimension, if the rule gives all their points one weight.
let private addEvenLine
    (pieces: IPieces)
    (rule: Rule)
    (lines: Memo<Shell>)
    (coefficients: float[])
    (least: int)
    (most: int)
    : unit =
    let mutable weight = 0.0

    for m in least..most do
        weight <- weight + coefficients[m] * rule.Weight m (firstNew rule least)

    if weight <> 0.0 && newCount rule least > Efficient.Chunk then
        Efficient.addLine pieces rule least (firstNew rule least) false weight
    elif weight <> 0.0 then
        let shell = lines[least - 1]

        let piece =
            { Piece.ofGrid shell.Columns [||] shell.Count with
                Scale = weight
            }

        pieces.Add &piece

let form (rule: Rule) (levels: Levels) : Form =
    let maxSize, maxLevel = levels.ActiveSet.SuperpositionDimension, levels.MaxLevel
    let shells, powers = shellsOf rule maxSize, anchorPowers rule maxSize maxLevel
    let sizes = maxSize + 1

    let reader () : Action<Row, IPieces> =
        let coefficients: float[] = Array.zeroCreate (maxLevel + 1)

        Action<Row, IPieces>(fun row pieces ->
            let d = row.Size
            let mutable highest = 0

            // Line 12 of Pseudocode 2A, with g in the place of -1. A slot is a level and a size of the supersets u.
            for k in 0 .. row.Entries - 1 do
                let level, extra = row.Slots[k] / sizes, row.Slots[k] % sizes - d
                let supersets, power = float (abs row.Counts[k]), powers[extra]
                highest <- max highest (level - extra)

                for m in d + 1 .. level - extra do
                    coefficients[m] <- coefficients[m] + supersets * power[level - m]

            // Lines 3 to 6 of 3A, with the loops turned round: for each shell of points, the levels m whose rules have them.
            for e in d .. highest - 1 do
                // Without nesting, a point is in no tensor rule of Q_{d,m} once m > e + d.
                let most = if rule.IsNested then highest else min highest (e + d)

                if d = 1 && rule.HasEqualWeights then
                    addEvenLine pieces rule shells[1] coefficients (e + 1) most
                else
                    addShell pieces (shells[d][e]) coefficients (e + 1) most

            Array.Clear coefficients)

    {
        Tally =
            {
                Slot = fun size level -> if contributes size level then level * sizes + size else -1
                SlotCount = (maxLevel + 1) * sizes
                ByPosition = false
            }
        Reader = reader
        Placement = fun _ -> Placement.asIs
    }
