/// The referee's rules, each on outlooks that are made up for it.
module Mdm.Properties.RefereeProperties

open Xunit
open Mdm

let private grid, sampling =
    IntegrationEngine.SparseGrid, IntegrationEngine.Sampling

let private running (spent: float) (needs: float) (work: float) =
    {
        Values = [| 1.0 |]
        Estimates = [| 0.01 |]
        Excess = 1e4
        Spent = spent
        Next = spent
        Needs = needs
        Rate = 1.0
        Work = work
        Widths = [| 1.0 |]
        Points = spent
        IsThorough = false
        IsVague = false
        IsRough = false
        IsHeavy = false
        Ending = None
    }

let private converged (value: float) =
    { running 1000.0 0.0 1000.0 with
        Values = [| value |]
        Estimates = [| 1e-7 |]
        Excess = 0.1
        Ending = Some IntegrationStatus.Converged
    }

let private decide (cost: ModelCost) (first: Outlook) (second: Outlook) =
    Referee.decide
        {
            Settings = Settings.create (IntegrationOptions(ModelCost = cost))
            Left = 9e6
            Grid = first
            Sampling = second
        }

[<Fact>]
let ``the better promise goes next: in evaluations, or for a cheap model in work`` () =
    let first, second = running 2e4 1e5 1000.0, running 4e4 4e5 20.0
    Assert.Equal(Call.Advance grid, decide ModelCost.Expensive first second)
    Assert.Equal(Call.Advance sampling, decide ModelCost.Cheap first second)

[<Fact>]
let ``a grid that has long seemed nearly done gives way`` () =
    Assert.Equal(Call.Advance sampling, decide ModelCost.Expensive (running 1e5 10.0 1000.0) (running 2e4 5e4 20.0))

[<Fact>]
let ``a grid with a gloomy forecast still gets its trial, once sampling's forecast is more than a guess`` () =
    let gloomy = running 5e3 infinity 1000.0
    Assert.Equal(Call.Advance grid, decide ModelCost.Expensive gloomy (running 1024.0 1e6 20.0))
    Assert.Equal(Call.Advance grid, decide ModelCost.Expensive gloomy (running 512.0 1e9 20.0))
    Assert.Equal(Call.Advance sampling, decide ModelCost.Expensive gloomy (running 512.0 1e6 20.0))

[<Fact>]
let ``a grid that is tracing a large excess waits for sampling's forecast`` () =
    let hopeful = running 2e3 1e3 1000.0
    let tracing = { hopeful with IsVague = true }
    Assert.Equal(Call.Advance grid, decide ModelCost.Expensive hopeful (running 512.0 1e5 20.0))
    Assert.Equal(Call.Advance sampling, decide ModelCost.Expensive tracing (running 512.0 1e5 20.0))
    Assert.Equal(Call.Advance grid, decide ModelCost.Expensive tracing (running 1024.0 1e5 20.0))

[<Fact>]
let ``the grid converges only if sampling agrees`` () =
    let check = running 128.0 1e9 20.0
    Assert.Equal(Call.Finish(grid, IntegrationStatus.Converged), decide ModelCost.Expensive (converged 1.01) check)
    Assert.Equal(Call.Advance sampling, decide ModelCost.Expensive (converged 1.1) check)

[<Fact>]
let ``a zero from the grid is no answer to a rare event, even at the end of the budget`` () =
    let ended = IntegrationStatus.BudgetExhausted

    let rare =
        { running 1e5 1e7 20.0 with
            Values = [| 2e-5 |]
            IsRough = true
            IsVague = true
            Ending = Some ended
        }

    Assert.Equal(Call.Finish(sampling, ended), decide ModelCost.Expensive (converged 0.0) rare)

[<Fact>]
let ``a cheap model gets a thorough sample first`` () =
    let check = running 4e4 1e12 20.0
    Assert.Equal(Call.Advance sampling, decide ModelCost.Cheap (converged 1.0) check)

    Assert.Equal(
        Call.Finish(grid, IntegrationStatus.Converged),
        decide ModelCost.Cheap (converged 1.0) { check with IsThorough = true }
    )

[<Fact>]
let ``across a kink sampling decides, if it can`` () =
    let rough, check =
        { converged 1.0 with IsRough = true },
        { running 1e4 1e6 20.0 with
            IsThorough = true
        }

    Assert.Equal(Call.Advance sampling, decide ModelCost.Expensive rough check)

    Assert.Equal(
        Call.Finish(grid, IntegrationStatus.Converged),
        decide ModelCost.Expensive rough { check with Needs = 1e12 }
    )

[<Fact>]
let ``an estimate that says nothing is no agreement, once sampling has met larger values`` () =
    let spiked =
        { running 2e5 1e12 20.0 with
            Estimates = [| infinity |]
            Widths = [| 1e4 |]
            IsThorough = true
            IsVague = true
        }

    Assert.Equal(Call.Advance sampling, decide ModelCost.Cheap (converged 1.0) spiked)
