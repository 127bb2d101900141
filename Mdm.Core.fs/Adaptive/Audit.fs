// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions
namespace Mdm

open System
open System.Collections.Generic
open System.Numerics

/// What an audit found.
[<NoComparison; NoEquality>]
type internal Verdict =
    {
        /// Whether every cell was measured, and none holds much more than was expected.
        IsClean: bool
        /// Sets that hold more than was expected, and must be refined.
        Found: int[][]
        /// By output: what the cells hold beyond expectation.
        Unexplained: float[]
        /// Whether one of the sets found is an interaction that nothing foretold.
        HasSurprise: bool
        /// Whether the variables at the horizon still matter, so that it must move out.
        ReachesHorizon: bool
    }

/// The search for what refinement cannot see: late variables, gaps and hidden interactions.
///
/// Three cells cover every set of variables up to the horizon. Cutting a group in two turns a cell into
/// three: with one half, with the other, and with both. Cells are first cut until the terms that are
/// expected in them could not mask an error the size of the target. They are then measured, and those
/// that hold more than expected are cut further, until the excess is gone or has been traced to one set.
/// Once an interaction has been found in this way, later audits are wary: finer, and with more draws.
/// `isExhausted` says whether a set has all the levels that an audit can ask for. `left ()` is the
/// number of evaluations that may still be made, and `mayHunt cost` says whether this round has room for so many.
[<Sealed>]
type internal Audit
    (
        probes: Probes,
        expected: Expectation,
        scales: Scales,
        opened: int,
        isWary: bool,
        isExhausted: int[] -> bool,
        left: unit -> int64,
        mayHunt: int64 -> bool
    ) =
    /// Probes are random, and may well measure this many times what a cell holds.
    [<Literal>]
    static let Leeway = 2.5

    /// The part of the target that may stay unexplained.
    [<Literal>]
    static let Slack = 0.1

    let targets, relative = scales.Targets, scales.Relative

    let sumOf (all: float[] seq) : float[] =
        all |> Seq.fold (Array.map2 (+)) (Array.zeroCreate targets.Length)

    /// Where to cut a cell. Long probes are slow, so the far variables are split off first. Otherwise it is the
    /// heaviest group: after its first octave, or within an octave at the roundest binary number, so that
    /// later audits meet the same cells, already measured.
    let placeToCut (cell: Cell) : Group * int =
        let last, far =
            List.last cell.Groups, 4 <<< BitOperations.Log2(uint32 (max opened 8))

        if last.First < far && last.Last > 4 * far then
            last, far
        else
            let weight (group: Group) : float * float =
                max (expected.Involvement group) (relative (expected.OfGroup group)),
                float group.Last / float group.First

            let chosen =
                cell.Groups
                |> List.filter (fun group -> group.Last > group.First)
                |> List.maxBy weight

            let octave, bit =
                2 <<< BitOperations.Log2(uint32 chosen.First), BitOperations.Log2(uint32 (chosen.First ^^^ chosen.Last))

            chosen,
            (if octave <= chosen.Last then
                 octave
             else
                 (chosen.Last >>> bit) <<< bit)

    let cut (cell: Cell) : Cell list =
        let chosen, next = placeToCut cell
        let low, high = { chosen with Last = next - 1 }, { chosen with First = next }

        [ [ low ]; [ high ]; [ low; high ] ]
        |> List.map (fun halves ->
            { cell with
                IsTwofold = false
                Groups =
                    cell.Groups
                    |> List.collect (fun group -> if group = chosen then halves else [ group ])
            })

    /// The most, in targets, that a cell may be expected to hold. Cells of many groups are dear, and hidden
    /// terms of high order rare, so those stay coarser.
    let resolution (cell: Cell) : float =
        if cell.Groups.Length > 4 then
            infinity
        else
            4.0 ** float (max 0 (cell.Groups.Length - 2)) / (if isWary then 8.0 else 4.0)

    /// The cells to measure first.
    let leavesOf (roots: Cell list) (allowance: int64) : Cell list =
        let queue, leaves = PriorityQueue<Cell, float>(), List<Cell>()
        let cost = ref 0L

        let add (cell: Cell) : unit =
            if not (expected.SetOf cell |> Option.exists expected.IsKnown) then
                let masking = relative (expected.Of cell) / resolution cell
                cost.Value <- cost.Value + (1L <<< cell.Groups.Length)

                if masking > 1.0 && (expected.SetOf cell).IsNone then
                    queue.Enqueue(cell, -masking)
                else
                    leaves.Add cell

        List.iter add roots

        while queue.Count > 0 && cost.Value < allowance do
            let cell = queue.Dequeue()
            cost.Value <- cost.Value - (1L <<< cell.Groups.Length)
            List.iter add (cut cell)

        [
            yield! leaves
            while queue.Count > 0 do
                queue.Dequeue()
        ]

    /// A sum or product over thousands of variables has the rounding of each.
    let signalOf (cell: Cell) : float[] =
        let gain = 2.0 * probes.Scale cell * 1.5 ** (float cell.Groups.Length / 2.0)

        let steps =
            sqrt (float (cell.Groups |> List.sumBy (fun group -> group.Last - group.First + 1)))

        probes.Measured cell
        |> Array.mapi (fun o size ->
            Prediction.aboveNoise (gain * max scales.Noise[o] (steps * 1e-16 * scales.Magnitudes[o])) size)

    /// What a cell holds beyond expectation, of which no more than `most` targets count.
    let beyondExpectation (most: float) (cell: Cell) : float[] =
        let leeway = Leeway * 1.5 ** float (max 0 (cell.Groups.Length - 2))

        Array.map3
            (fun signal due target -> max 0.0 (signal - leeway * min due (most * target)))
            (signalOf cell)
            (expected.Of cell)
            targets

    /// What must still be looked into: also what is expected, where that is enough to mask an error.
    let excessOf (cell: Cell) : float[] =
        match expected.SetOf cell with
        | Some set when expected.IsKnown set ->
            if isExhausted (List.toArray set) then
                Array.zeroCreate targets.Length
            else
                beyondExpectation infinity cell
        | _ -> beyondExpectation (resolution cell) cell

    /// Of several draws of the same groups, the one with the largest excess.
    let worstDraws (cells: Cell list) : (Cell * float[]) list =
        cells
        |> List.groupBy (fun cell -> cell.Groups, cell.IsUnusual)
        |> List.map (fun (_, same) ->
            same
            |> List.map (fun cell -> cell, excessOf cell)
            |> List.maxBy (snd >> relative))

    /// The next step of a hunt. Of unopened variables nothing is known but what a probe says, so they get more draws.
    let closerLook (cell: Cell) : Cell list =
        let draws (child: Cell) : Cell list =
            match child.Groups with
            | [ only ] when only.First > opened && only.Last > only.First && not child.IsUnusual ->
                [ for draw in 0..2 -> { child with Draw = draw } ]
            | _ -> [ child ]

        if cell.IsTwofold then
            List.collect draws (cut cell)
        else
            [ { cell with IsTwofold = true } ]

    /// Evaluates the cells if they cost no more than `left ()`.
    let tryMeasure (cells: Cell list) : bool =
        let affordable = probes.Cost cells <= left ()

        if affordable then
            probes.Evaluate cells

        affordable

    /// Follows the largest excesses. Once it has found something, it goes on only while `isPatient ()`.
    let rec hunt (isPatient: unit -> bool) (leaves: (Cell * float[]) list) (found: (Cell * float[]) list) : Verdict =
        let leaves = leaves |> List.filter (fun (_, excess) -> relative excess > 0.0)
        let total = sumOf (List.map snd leaves)

        let verdict (isClean: bool) : Verdict =
            {
                IsClean = isClean && found.IsEmpty
                Found = [| for cell, _ in found -> cell.Groups |> List.map _.First |> List.toArray |]
                Unexplained = sumOf (leaves @ found |> List.map (fst >> beyondExpectation infinity))
                HasSurprise =
                    found
                    |> List.exists (fun (cell, _) ->
                        cell.Groups.Length > 1 && relative (beyondExpectation infinity cell) > 0.0)
                ReachesHorizon = false
            }

        if relative total <= Slack then
            verdict true
        elif not found.IsEmpty && not (isPatient ()) then
            verdict false
        else
            let sorted = leaves |> List.sortByDescending (snd >> relative)
            let largest = relative (snd sorted.Head)

            let chosen =
                sorted
                |> List.takeWhile (fun (_, excess) -> relative excess >= largest / 4.0)
                |> List.truncate 64

            let sets, wide =
                chosen |> List.partition (fun (cell, _) -> (expected.SetOf cell).IsSome)

            let children = wide |> List.collect (fst >> closerLook)

            if mayHunt (probes.Cost children) && tryMeasure children then
                hunt isPatient (worstDraws children @ List.skip chosen.Length sorted) (sets @ found)
            else
                verdict false

    /// What lies beyond the horizon and is not in the tail's law, from how two octaves before it fall off.
    let beyond (horizon: int) : float[] option =
        let octave (last: int) : Cell =
            {
                Groups = [ { First = last / 2 + 1; Last = last } ]
                Draw = opened
                IsUnusual = false
                IsTwofold = false
            }

        let earlier, later = octave (horizon / 8), octave horizon

        let sizesOf (cell: Cell) : float[] =
            Array.map2 max (signalOf cell) (expected.Of cell)

        let foretold =
            expected.OfGroup
                {
                    First = horizon + 1
                    Last = Int32.MaxValue - 1
                }

        let extrapolate (before: float[]) (after: float[]) (o: int) : float =
            let rate = Math.Cbrt(after[o] / before[o])

            if after[o] <= 1e-16 * float (min horizon 16384) * scales.Magnitudes[o] then
                0.0
            elif rate < 0.97 then
                max 0.0 (after[o] * rate / (1.0 - rate) - Leeway * foretold[o])
            else
                infinity

        if tryMeasure [ earlier; later ] then
            Some(Array.init targets.Length (extrapolate (sizesOf earlier) (sizesOf later)))
        else
            None

    /// Gives None if there are too few evaluations left to begin. `allowance` is what cutting ahead may cost.
    member _.Run(horizon: int, dimension: float, allowance: int64) : Verdict option =
        let inner, outer =
            { First = 1; Last = opened }, { First = opened + 1; Last = horizon }

        let draws (count: int) (isUnusual: bool) (groups: Group list) : Cell list =
            [
                for draw in 0 .. count - 1 ->
                    {
                        Groups = groups
                        Draw = (if isUnusual then 100 + draw else draw)
                        IsUnusual = isUnusual
                        IsTwofold = false
                    }
            ]

        // In one draw, the effects of a few unopened variables may well cancel.
        let far =
            if horizon > opened then
                draws 3 false [ outer ] @ draws 3 false [ inner; outer ]
            else
                []

        let active = expected.Active
        probes.LeaveOut active

        // If nothing has moved f so far, what does may need several variables at the edge together.
        let edges =
            draws
                (if active.Count = horizon then 0
                 elif active.Count = 0 then 8
                 else 2)
                true
                [ { First = 1; Last = horizon } ]

        let redraw (cell: Cell) : Cell list =
            draws (if isWary && cell.Groups.Length <= 2 then 3 else 1) false cell.Groups

        let atStart = left ()

        [ allowance; atStart / 4L; 0L ]
        |> Seq.map (fun cost -> List.collect redraw (leavesOf (draws 1 false [ inner ]) cost) @ far @ edges)
        |> Seq.tryFind (fun leaves -> opened > 0 && tryMeasure leaves)
        |> Option.map (fun leaves ->
            let verdict =
                hunt (fun () -> atStart - left () < 2L * allowance) (worstDraws leaves) []

            if float horizon >= dimension || verdict.Found.Length > 0 then
                verdict
            else
                match beyond horizon with
                | None -> { verdict with IsClean = false }
                | Some rest ->
                    { verdict with
                        IsClean = verdict.IsClean && relative rest <= Slack
                        Unexplained = sumOf [ verdict.Unexplained; rest ]
                        ReachesHorizon = relative rest > Slack
                    })
