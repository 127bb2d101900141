/// The review and the scheduler, on estimates that are made up for them. No model runs here.
module Mdm.Properties.SchedulerProperties

open Xunit
open Mdm

let private grid, sampling = 0, 1
let private reach = 9e6

let private goalOf (quantity: Quantity) =
    {
        Quantity = quantity
        Tolerance = (fun _ -> 1e-6)
        IsRequired = true
    }

let private bid (place: int) (spent: float) (needs: float) =
    let estimate =
        {
            Value = 1.0
            Error = 0.01
            Doubts = []
            Range = { Least = 0.0; Greatest = 1.0 }
            Points = if place = grid then 32.0 else spent
            Detail = Detail.Nothing
        }

    {
        Place = place
        IsUnbiased = (place = sampling)
        MayAnswer = true
        Own = estimate
        Estimate = estimate
        Forecast =
            {
                Spent = spent
                Next = spent
                Needs = needs
                Rate = 1.0
                Work = if place = grid then 1000.0 else 20.0
                Trial = Trial.Usual
            }
        IsFinished = false
    }

let private changed (change: Estimate -> Estimate) (own: Bid) = { own with Own = change own.Own }

let private doubting (doubts: Doubt list) =
    changed (fun estimate -> { estimate with Doubts = doubts })

let private claim (value: float) =
    bid grid 1000.0 0.0
    |> changed (fun estimate ->
        { estimate with
            Value = value
            Error = 1e-7
        })

let private review (policy: Policy) (bids: Bid list) =
    Review.create policy reach 1 None (goalOf (Quantity.Mean 0)) bids

/// The estimator that goes next, or None if the run ends.
let private next (policy: Policy) (bids: Bid list) =
    Scheduler.schedule policy reach false [| review policy bids |]
    |> Option.map (fun (place, _, _) -> place)

let private isMet (policy: Policy) (bids: Bid list) =
    let found = review policy bids
    Review.isMet found.Goal found.Best.Estimate

[<Fact>]
let ``the better promise goes next: in evaluations, or for a cheap model in work`` () =
    let bids = [ bid grid 2e4 1e5; bid sampling 4e4 4e5 ]
    Assert.Equal((Some grid, Some sampling), (next Policy.Expensive bids, next Policy.Cheap bids))

[<Fact>]
let ``a grid that has long seemed nearly done gives way`` () =
    Assert.Equal(Some sampling, next Policy.Expensive [ bid grid 1e5 10.0; bid sampling 2e4 5e4 ])

[<Fact>]
let ``a grid with a gloomy forecast still gets its trial, once the other forecast is more than a guess`` () =
    let gloomy = bid grid 3e3 infinity
    Assert.Equal(Some grid, next Policy.Expensive [ gloomy; bid sampling 1024.0 1e6 ])

    Assert.Equal(
        Some sampling,
        next Policy.Expensive [ gloomy; bid sampling 512.0 1e6 |> doubting [ Doubt.Unchecked 0.0 ] ]
    )

    Assert.Equal(
        Some sampling,
        next Policy.Expensive [ gloomy; bid sampling 1024.0 1e6 |> doubting [ Doubt.FlatPart ] ]
    )

[<Fact>]
let ``the favourite's own forecast does not starve the other`` () =
    Assert.Equal(
        Some sampling,
        next
            Policy.Expensive
            [
                bid grid 5e3 1e20
                bid sampling 0.0 infinity |> changed (fun _ -> Estimate.none)
            ]
    )

[<Fact>]
let ``the grid converges only if sampling agrees`` () =
    let check = bid sampling 128.0 1e9 |> doubting [ Doubt.NotThorough ]

    Assert.Equal(
        (None, true),
        (next Policy.Expensive [ claim 1.01; check ], isMet Policy.Expensive [ claim 1.01; check ])
    )

    Assert.Equal(
        (Some sampling, false),
        (next Policy.Expensive [ claim 1.1; check ], isMet Policy.Expensive [ claim 1.1; check ])
    )

[<Fact>]
let ``a zero from the grid is no answer to a rare event, even at the end of the budget`` () =
    let rare =
        bid sampling 1e5 1e7
        |> changed (fun own ->
            { own with
                Value = 2e-5
                Doubts = [ Doubt.FlatPart; Doubt.Unresolved ]
            })

    let bids = [ { claim 0.0 with IsFinished = true }; { rare with IsFinished = true } ]

    Assert.Equal(
        (None, false, sampling),
        (next Policy.Expensive bids, isMet Policy.Expensive bids, (review Policy.Expensive bids).Best.Place)
    )

[<Fact>]
let ``a cheap model gets a thorough sample first, and so does an output that has not varied`` () =
    let check = bid sampling 4e4 1e12
    Assert.Equal(Some sampling, next Policy.Cheap [ claim 1.0; doubting [ Doubt.NotThorough ] check ])

    Assert.Equal(
        Some sampling,
        next
            Policy.Expensive
            [
                claim 1.0 |> doubting [ Doubt.Constant ]
                doubting [ Doubt.NotThorough ] check
            ]
    )

    Assert.Equal(None, next Policy.Cheap [ claim 1.0; check ])

[<Fact>]
let ``across a kink sampling decides, if it can`` () =
    let rough = claim 1.0 |> doubting [ Doubt.NonSmooth 1 ]
    Assert.Equal(Some sampling, next Policy.Expensive [ rough; bid sampling 1e4 1e6 ])
    Assert.Equal(None, next Policy.Expensive [ rough; bid sampling 1e4 1e12 ])

[<Fact>]
let ``an estimate that says nothing is no agreement, once sampling has met larger values`` () =
    let spiked =
        bid sampling 2e5 1e12
        |> changed (fun own ->
            { own with
                Error = infinity
                Range = own.Range.With 1e4
                Doubts = [ Doubt.Unresolved ]
            })

    Assert.Equal(
        (Some sampling, false),
        (next Policy.Cheap [ claim 1.0; spiked ], isMet Policy.Cheap [ claim 1.0; spiked ])
    )

[<Fact>]
let ``what one estimator finds infinite has no bound from any`` () =
    let bids =
        [ claim 1.0; bid sampling 2e5 0.0 |> doubting [ Doubt.GrowsInTail(5, true) ] ]

    Assert.Equal((None, infinity), (next Policy.Cheap bids, (review Policy.Cheap bids).Best.Estimate.Error))

[<Fact>]
let ``the goal that has had least goes first, checks go last, and each output rests with its own estimator`` () =
    let reviewOf quantity bids =
        Review.create Policy.Cheap reach 2 None (goalOf quantity) bids

    let checking =
        reviewOf (Quantity.Mean 0) [ claim 1.0; bid sampling 64.0 1e9 |> doubting [ Doubt.NotThorough ] ]

    let smooth =
        reviewOf (Quantity.Deviation 0) [ bid grid 2e3 1e3; bid sampling 1e5 1e9 ]

    let rough =
        reviewOf (Quantity.Deviation 1) [ bid grid 4e3 1e9; bid sampling 1e5 1e5 ]

    let chosen reviews =
        Scheduler.schedule Policy.Cheap reach false reviews
        |> Option.map (fun (place, _, goals) -> place, [ for goal in goals -> goal.Quantity ])

    Assert.Equal(Some(grid, [ Quantity.Deviation 0 ]), chosen [| checking; rough; smooth |])
    Assert.Equal(Some(sampling, [ Quantity.Mean 0; Quantity.Deviation 1 ]), chosen [| checking; rough |])

[<Fact>]
let ``no two uses of random numbers share a stream`` () =
    let streams =
        [
            yield! [ Stream.PickFreeze; Stream.FoldSigns; Stream.Beside ]
            for k in [ 0; 1; 2; Stream.MostRandomPoints - 1 ] do
                yield! [ Stream.RandomPoint k; Stream.Net k ]
            for k in 0..2 do
                yield Stream.Screening k
                for trial in 0 .. Constants.FoldDraws - 1 -> Stream.FoldTrial(trial, k)
            for line in 0 .. Constants.NoiseLines.Length - 1 do
                yield! [ Stream.NoiseCentre line; Stream.NoiseDirection line ]
        ]

    Assert.Equal(streams.Length, (List.distinctBy Stream.number streams).Length)

/// An estimator with a trial of its own, as regression is.
let private fitted (trial: Trial) (spent: float) (needs: float) =
    let own = bid 2 spent needs

    { own with
        Forecast = { own.Forecast with Trial = trial }
    }

[<Fact>]
let ``a first trial goes before the others, even at the end of the budget`` () =
    let bids =
        [
            bid grid 0.0 infinity
            fitted (Trial.First 512.0) 64.0 infinity
            bid sampling 0.0 8192.0
        ]

    let last =
        Scheduler.schedule Policy.Expensive 30.0 true [| review Policy.Expensive bids |]

    Assert.Equal((Some 2, Some 2), (next Policy.Expensive bids, last |> Option.map (fun (place, _, _) -> place)))

[<Fact>]
let ``a trial before sampling waits until that is the favourite`` () =
    let beside (gridNeeds: float) =
        next
            Policy.Expensive
            [
                bid grid 2e3 gridNeeds
                fitted (Trial.BeforeSampling 128.0) 0.0 infinity
                bid sampling 64.0 2e4 |> doubting [ Doubt.Unchecked 0.0 ]
            ]

    Assert.Equal((Some grid, Some 2), (beside 100.0, beside 1e9))

[<Fact>]
let ``the grid gets no trial while such a favourite is nearly done`` () =
    let beside (needs: float) =
        next
            Policy.Expensive
            [
                bid grid 0.0 infinity
                fitted (Trial.First 512.0) 512.0 needs
                bid sampling 0.0 1e5
            ]

    Assert.Equal((Some 2, Some grid), (beside 300.0, beside 3000.0))

[<Fact>]
let ``a grid that has seen a kink gets no share of a run that sampling can finish`` () =
    let beside (needs: float) =
        next
            Policy.Expensive
            [
                bid grid 300.0 infinity |> doubting [ Doubt.NonSmooth 1 ]
                bid sampling 1e5 needs
            ]

    Assert.Equal((Some sampling, Some grid), (beside 1e5, beside 1e12))
