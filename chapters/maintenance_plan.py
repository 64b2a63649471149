# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["opening"]
# # Maintenance plan
#
# An owner has many assets, a file of inspections, and less money than the assets could use. How often should
# they be inspected, which should get what work in which year, and what will that buy? This chapter answers
# from the records, and tests its forecasts on inspections that it was not shown. To make a plan, run
# `hozen run maintenance_plan -f my.yml -o plan`, as [the manual](../book/manual/plan.md) explains. That
# writes a report and a workbook for the owner, and this page for whoever checks them.

# %% tags=["remove-input"]
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
from scipy.optimize import linprog

from hozen.inspection import FixedInterval, InspectionCosts, SpanModel
from hozen.markov import fit_hazards, transition_matrix, validate_hazards
from hozen.notebooks import Chapter, File
from hozen.planning import plan_maintenance
from hozen.planning.checks import cross_checks
from hozen.planning.limits import check_grade_count
from hozen.plots.planning import plot_steady_risks
from hozen.records import read_inspections
from hozen.reports import (
    assumptions,
    chapter_tables,
    figures,
    inputs,
    of_policy,
    of_records,
    of_test,
    results,
    tables,
)
from hozen.reports.examples import example
from hozen.reports.language import Sentence
from hozen.reports.models import Models, choose_histories
from hozen.reports.page import plan_report
from hozen.reports.sheets import plan_workbook
from hozen.reports.study import Study

# %% [markdown] tags=["appendix"]
# ## Settings

# %% tags=["parameters", "appendix"]
# Inspection files. Without them, a network of bridges is simulated. [-; simulated]
records: File | list[File] | None = None
# Column of the asset's id, or several to join. [-; setting]
asset: str | list[str] | None = None
# Column of the inspection's date or the asset's age, or one for each round. [-; setting]
date: str | list[str] | None = None
# Column of the grade or condition index, or one for each round. [-; setting]
grade: str | list[str] | None = None
# With a row per pair: column of the earlier grade. [-; setting]
before: str | None = None
# With a row per pair: column of the later grade. [-; setting]
after: str | None = None
# Column of the time between a pair, or since the last inspection. [-; setting]
interval: str | None = None
# With a row per pair: column of the earlier date. [-; setting]
start: str | None = None
# With a row per pair: column of the later date. [-; setting]
end: str | None = None
# Grades from best to worst, with + merging them. [-; setting]
scale: str | list[str] | None = None
# Limits that divide an index into grades, from best to worst. [-; setting]
cuts: list[float] | None = None
# Rows to keep, as `COLUMN=VALUE`. [-; setting]
where: str | list[str] | dict[str, str] | None = None
# Columns that may speed or slow all grades alike. [-; setting]
covariates: list[str] | None = None
# Covariates with an effect for each grade. [-; setting]
per_grade: list[str] | None = None
# Covariates whose numbers are codes. [-; setting]
categorical: list[str] | None = None
# Column of groups, each with its own pace. [-; setting]
group: str | None = None
# Column of how many assets a row stands for. [-; setting]
weight: str | None = None
# Column of the construction date or age. The papers' model counts from new. [-; setting]
built: str | None = None
# Grades that stand for no value, or `COLUMN=VALUE` for another column. [-; setting]
missing: list[str] | None = None
# Longer gaps between inspections are set aside. [years; setting; > 0]
max_interval: float = 100.0
# How to read dates such as 01/02/2014, 2010/11 or an era's year 26. [-; setting]
date_order: (
    Literal[
        "dmy", "mdy", "ymd", "years", "fiscal", "reiwa", "heisei", "showa", "western"
    ]
    | None
) = None
# Text encoding, if it is not recognised. [-; setting]
encoding: str | None = None
# Worksheets to read. [-; setting]
sheet: str | list[str] | None = None
# Decimal mark, if it is ambiguous. [-; setting]
decimal: Literal[".", ","] | None = None
# Unit of ages and intervals, such as months. Without it, the header's, or years. [-; setting]
time_unit: str | None = None
# How several readings of one visit become one. Without it, an index is averaged. [-; setting]
readings: Literal["mean", "median", "worst", "best"] | None = None
# Cost of one inspection. Without it, a placeholder. [-; assumed; >= 0]
inspection_cost: float | None = None
# Cost of a repair, or one for each grade between the best and the worst. With `size`, per unit of it.
# [-; assumed; >= 0]
repair_cost: float | list[float] | None = None
# Cost of renewing an asset in the worst grade. With `size`, per unit of it. [-; assumed; >= 0]
renewal_cost: float | None = None
# Name of the unit of cost. [-; setting]
currency: str = "units"
# Grade in which a repair leaves an asset. Without it, what the records show, or else the best. [-; assumed]
restores_to: str | None = None
# Largest acceptable long-run share of assets in the worst grade. [-; assumed; >= 0, <= 1]
risk_limit: float = 0.01
# Continuous discount rate. [per year; assumed; >= 0, < 1]
discount_rate: float = 0.03
# Length of the forecast and the budget. [years; assumed; >= 1, <= 200]
horizon: int = 30
# Longest interval between inspections that you would allow. [years; assumed; >= 1, <= 100]
longest_interval: int = 20
# Year in which the plan starts. Without it, the year after the last inspection.
# [-; setting; >= 1, <= 3000]
first_year: int | None = None
# Assets not inspected for this long before the plan are taken to be gone. [years; assumed; > 0]
retired_after: float | None = None
# Draws of the hazards, for the bands. [-; setting; >= 20, <= 5000]
draws: int = 400
# Seed of the random numbers. [-; setting; >= 0]
seed: int = 1
# Most to spend on inspections and works: one amount a year, or a list by year. [-; assumed; >= 0]
budget_limit: float | list[float] | None = None
# Column of each asset's size, or several to multiply. `-` declines an inventory's deck area. [-; setting]
size: str | list[str] | None = None
# Name of the unit of size. [-; setting]
size_unit: str | None = None
# Column that weights each asset's risk. `-` declines an inventory's traffic. [-; setting]
importance: str | list[str] | None = None
# Works that will be done in any case, each with `asset`, `year`, `action` and perhaps `cost`. [-; setting]
committed: list[dict[str, str | float]] | None = None
# A file of such works. [-; setting]
committed_file: File | None = None
# Works that are ruled out: ids, or each an `asset` with any of `year` and `action`. [-; setting]
excluded: list[dict[str, str | float] | str] | None = None
# A file of such works. [-; setting]
excluded_file: File | None = None
# Columns with the dates of past works, or with a yes or no for works since the last inspection. [-; setting]
works: str | list[str] | None = None
# Files of past works, with a column of ids and one of dates. [-; setting]
works_file: File | list[File] | None = None
# Model of deterioration. `auto` takes the one that the held-out test favours. [-; setting]
model: Literal["auto", "histories", "pairs"] = "auto"
# Language of the owner's report, the figures and the workbook. [-; setting]
language: Literal["en", "ja"] = "en"
# Month in which the owner's year starts. Without it, April in Japanese and else January.
# [-; setting; >= 1, <= 12]
year_starts: int | None = None
# Title of the owner's report. [-; setting]
title: str | None = None
# Network to simulate when there are no records. [-; setting]
simulation: Literal["districts", "five_yearly"] = "districts"
# Parts of the model of whole histories to turn on or off, as `{ordered_works: true}`. [-; assumed]
parts: dict[str, bool] | None = None

# %% tags=["remove-input"]
chapter = Chapter("maintenance_plan", globals())

# %% [markdown]
# ## From a file to a plan
#
# The work has four steps: read the records, fit how fast the assets deteriorate, test that fit, and choose
# what to do. The sections below take them in turn.

# %% tags=["remove-input"]
options = inputs.reading_options(globals())
if records is None:
    simulated = example(simulation, language, seed)
    chapter.table("simulated_records", simulated.rows, rows=0)
    with TemporaryDirectory() as folder:
        file = Path(folder, simulated.file)
        simulated.rows.to_csv(file, index=False)
        read = read_inspections(file, **simulated.options | options)
else:
    read = read_inspections(records, **options)
check_grade_count(len(read.grades))
settings = inputs.settings(globals(), read)
fixed_works = inputs.fixed_works(globals(), read)
restored = inputs.restored_grade(restores_to, read)

# %% tags=["hide-input"]
year = settings.year  # dates are counted from the start of the owner's year
on_clock = year.inspections(read)
fit = fit_hazards(on_clock.pairs, **read.model(per_grade))
validation = None
if read.pairs["asset"].nunique() > 1:
    validation = validate_hazards(on_clock.pairs, **read.model(per_grade), seed=seed)

fixed_parts = inputs.fixed_parts(globals())
choice = None
if model != "pairs":
    choice = choose_histories(
        year.histories(read), per_grade, asked=model, seed=seed, fixed=fixed_parts
    )
models = Models(fit, validation, choice, asked=model)

costs = inputs.costs(read, inspection_cost, repair_cost, renewal_cost)
plan = plan_maintenance(
    models.fit,
    on_clock.latest,
    costs,
    risk_limit=risk_limit,
    discount_rate=discount_rate,
    horizon=horizon,
    longest=longest_interval,
    restores_to=restored,
    first_year=first_year,
    retired_after=retired_after,
    draws=draws,
    seed=seed,
    budget_limit=budget_limit,
    size="size" if "size" in read.latest else None,
    importance="importance" if "importance" in read.latest else None,
    **fixed_works,
)

# %% tags=["remove-input"]
study = Study(read, models, costs, plan, settings, warnings=chapter.reservations)
english = study.english


def say(text):
    chapter.say(english.markdown(text))


def show(name):
    caption = english.markdown(Sentence(f"caption_{name}"))
    drawing = figures.draw(study, name)
    chapter.figure(name, drawing, caption=caption, alt=english.word(f"alt_{name}"))


# %% [markdown]
# ## The records
#
# Two successive inspections of one asset make a pair, and the pairs show how fast grades are lost.

# %% tags=["remove-input"]
if records is None:
    say([assumptions.simulation(simulation), Sentence("simulated_file")])
say(of_records.what_was_read(read))
chapter.table(
    "entries",
    chapter_tables.entries(read),
    caption="What became of every entry in the files, as pairs.",
    rows=40,
)
for name, rejected in chapter_tables.set_aside(study).items():
    chapter.table(name, rejected, rows=0)

# %% tags=["bookkeeping"]
accounted = len(read.pairs) + read.first_inspections + len(read.rejected)
chapter.check(
    "Entries accounted for", accounted, read.entries, tolerance=0, reason="a count"
)

# %% [markdown]
# ## How fast the assets deteriorate
#
# A grade's *hazard* is the rate per year at which assets leave it for the next. An asset with a hazard of 0.1
# stays for ten years on average. There are two ways to fit the rates, both by maximum likelihood.
#
# The *papers' model*, which the [sewer chapter](sewer_inspection.py) derives, takes every grade as exact and
# leaves out each pair that improved. The *model of whole histories* keeps every inspection. It treats the
# true condition as hidden behind the readings, so that it can allow for grading errors and unrecorded works.
# [Its chapter](inspection_histories.py) derives it.

# %% tags=["remove-input"]
chapter.table(
    "plan_hazards",
    chapter_tables.plan_hazards(models),
    caption=english.markdown(of_records.hazards_in_use(models.name, fit)),
    rows=60,
)
chapter.table(
    "hazards",
    chapter_tables.hazards(fit),
    caption=english.markdown(Sentence("hazards_caption", typical=fit.typical)),
    rows=60,
)
if fit.coefficients:
    say(of_records.effects(fit))
    caption = "A hazard ratio of 2 means twice as fast, other things being equal."
    chapter.table("covariates", chapter_tables.effects(fit), caption=caption)
if fit.groups is not None:
    say(of_records.groups(fit))
    chapter.table("groups", fit.groups, rows=0)
    if np.isfinite(fit.phi):
        show("groups")

# %% [markdown]
# ## Whether to trust it
#
# A model is fitted again to part of the records and asked to forecast the rest. It has two rivals. One says
# that nothing changes. The other counts how often each grade led to each other, whatever the interval. The
# *ranked probability score* is the squared error of the forecast chances, summed over the boundaries between
# grades. Lower is better, and honest chances score best.
#
# The papers' model can be tested on its own terms, on the pairs that did not improve. That test cannot see
# the harm done by leaving the others out. So the choice between the two models rests on a harder one: to
# forecast each asset's next inspection, whether its grade fell, stayed or rose.

# %% tags=["remove-input"]
gap = "The gap is a rival's score minus the model's, with its 95% interval. Above 0, the model wins."
if choice is not None and choice.test is not None:
    say([Sentence("test_of_all"), *of_test.account(models.test)])
    scores = chapter_tables.scores(models.test, chapter_tables.RIVALS[models.name])
    chapter.table("validation_all", scores, caption=gap)
    chapter.table("model_trials", choice.trials, rows=0)
say([Sentence("test_of_pairs"), *of_test.account(validation)])
if validation is not None:
    chapter.table("validation", chapter_tables.scores(validation), caption=gap)
    chapter.table("calibration", validation.calibration(), rows=0)
    show("calibration")

# %% [markdown]
# ## The cheapest policy within the risk limit
#
# First suppose that money is no obstacle. A policy inspects every asset at one interval, repairs those found
# in a given grade or worse, and renews those found in the worst. Its *risk* is the long-run share of assets
# in the worst grade, weighted by any importance. Its *life-cycle cost* is the constant yearly outlay with the
# same present value as all its future spending.

# %% tags=["remove-input"]
chapter.table(
    "costs",
    chapter_tables.costs(costs, read.grades, settings.placeholders),
    caption=english.markdown([Sentence("costs_caption"), *study.per_size()]),
    rows=61,
)
chapter.table(
    "repairs",
    plan.repair_outcome.round(3).rename_axis("Repair in", columns=None),
    caption=english.markdown(
        [Sentence("repairs_caption"), Sentence(f"assumed_repairs_{plan.repair_source}")]
    ),
    rows=30,
)
show("frontier")
say(of_policy.sureness(plan, plan.draws))
chapter.table(
    "choices",
    chapter_tables.choices(plan),
    caption="The policy, then its closest rivals.",
)
chapter.table("policies", chapter_tables.policies(plan), rows=0)

# %% [markdown]
# ## Which works, when money is short?
#
# A policy asks for whatever it needs, and on a neglected network that can be many years' money at once. With
# a fixed budget, some works must wait. The usual rule is *worst first*. It is easy to defend, but it spends
# the money on renewals, while assets that a cheap repair would have saved slide on toward renewals of their
# own.
#
# ### The linear programme
#
# To do better we must weigh every work against every other, in every year. That is possible because expected
# amounts move linearly. Take many assets that are alike and are inspected each year. Let $x_{tia}$ be the
# share of them that is found in grade $i$ in year $t$ and gets action $a$, which is either to leave it or to
# work on it. The action and a year of wear take an asset to grade $j$ with chance $p_{iaj}$. What is found
# next year must be what this year's choices lead to:
#
# $$
# \sum_a x_{t+1,ja} = \sum_{i,a} x_{tia}\, p_{iaj}. \tag{1}
# $$
#
# The first year's shares are known from the records. Each action has a cost $c_{ia}$, and the year's works
# must fit into what the budget leaves after the inspections, $B_t$ for each asset:
#
# $$
# \sum_{i,a} c_{ia}\, x_{tia} \le B_t. \tag{2}
# $$
#
# Each action also has a risk $r_{ia}$, the part of the coming year that the asset can expect to spend in the
# worst grade. We want the least risk over the $T$ years of the plan:
#
# $$
# \text{minimise} \quad \sum_{t=1}^{T} \sum_{i,a} r_{ia}\, x_{tia} + \sum_{i,a} h_i\, x_{T+1,ia}. \tag{3}
# $$
#
# The second sum charges a price $h_i$ for each asset that is left in grade $i$ at the end. Without it the
# best plan would stop repairing some years before the horizon, because the harm would fall after it, and
# would hand on a network about to fail. All of (1), (2) and (3) are linear in $x$, so this is a *linear
# programme*.
#
# ### The price of the condition left at the end
#
# What should $h_i$ be? Suppose that the budget goes on after the plan, so that the network settles down. The
# shares are then the same in every year, and the programme loses its $t$. Solving it gives two kinds of price
# besides the shares. The price $\lambda$ of the budget is the risk that one more unit of money a year would
# remove. The prices $h_i$ of the constraints (1) satisfy
#
# $$
# g + h_i = \min_a \Big( r_{ia} + \lambda\, c_{ia} + \sum_j p_{iaj}\, h_j \Big). \tag{4}
# $$
#
# Read the bracket as the whole cost of an action, counted in risk: this year's risk, the money at its price,
# and the condition that is handed on. An average year costs $g$. With $h = 0$ in the best grade, $h_i$ is how
# much more an asset in grade $i$ will cost from now on than a new one. That is the price that (3) needs.
#
# The library makes one change. It discounts the years after the horizon at 3%, so that the last sum in (4) is
# multiplied by $e^{-0.03}$. Otherwise a lean programme would accept much more risk in the owner's years for
# less in the next century.
#
# Here is the undiscounted steady programme for a small example, whose numbers are all assumed. It has four
# grades, repairs that cost 10 and 30 and give the best grade, and a renewal that costs 100.
# Inspections are free.

# %%
small_hazards = [0.1, 0.07, 0.05]
wear = transition_matrix(small_hazards, 1.0)
moments = (np.arange(1000) + 0.5) / 1000  # of a year
in_worst = transition_matrix(small_hazards, moments)[:, :, -1].mean(axis=0)

# A column for each choice: leave grades 0 to 3, then work on grades 1 to 3.
found = [0, 1, 2, 3, 1, 2, 3]
left_in = [0, 1, 2, 3, 0, 0, 0]
cost = [0, 0, 0, 0, 10, 30, 100]
balance = np.eye(4)[found].T - wear[left_in].T  # equation (1)
balance[0] = 1  # That row follows from the others. Let it add the shares up.


def steady(funds, bounds=(0, None)):
    return linprog(in_worst[left_in], [cost], [funds], balance, [1, 0, 0, 0], bounds)


# %% tags=["bookkeeping"]
small_costs = InspectionCosts(inspection=0, repair=[10, 30], renewal=100)
kept_up = SpanModel(small_hazards, small_costs).evaluate(FixedInterval(1, (1, 2)))
chapter.check(
    "Plain steady programme against the library's exact solver",
    steady(kept_up.cost).fun,
    kept_up.risk,
    tolerance=1e-3 * kept_up.risk,
    reason="the solver's tolerance, and 1,000 steps in a year",
)

# %% tags=["remove-input"]
lean = steady(0.9)
say(
    Sentence(
        "small_example",
        kept_up=kept_up,
        plain=steady(kept_up.cost).fun,
        funds=0.9,
        risk=lean.fun,
        money=-lean.ineqlin.marginals[0],
        ends=lean.eqlin.marginals[1:].tolist(),
    )
)
amounts = np.linspace(0, 2.5, 101)
no_repairs = [(0, None)] * 4 + [(0, 0), (0, 0), (0, None)]
small_figure = plot_steady_risks(
    amounts,
    [steady(funds).fun for funds in amounts],
    [steady(funds, no_repairs).fun for funds in amounts],
)
chapter.figure(
    "small_example",
    figures.in_language(small_figure, study),
    caption="The small example's steady risk. The slope of each line is minus the price of money. Without "
    "repairs, the same risk costs over twice as much.",
    alt="Steady risk against the yearly budget for one asset, with and without repairs.",
)

# %% [markdown]
# ### How far from the best?
#
# A linear programme may repair a third of a bridge, and an owner may not. So its answer is not yet a
# programme, but it is a *bound*: no real programme can do better. The same prices give that bound in a form
# that scales. Put any price $\lambda_t \ge 0$ on each year's money, drop the budget (2), and let each asset
# $n$ choose for itself, by working (4) backward from the end. Call its least sum of risk, priced spending and
# end price $V_n(\lambda)$. With $B_t$ now the funds of the whole network,
#
# $$
# \text{objective of any programme} \;\ge\; \sum_n V_n(\lambda) - \sum_t \lambda_t B_t. \tag{5}
# $$
#
# To see why, add a programme's priced spending to its objective. No asset can do better than $V_n$, so the
# sum is at least $\sum_n V_n$. And if the programme keeps to its budget, what we added was at most
# $\sum_t \lambda_t B_t$. The bound holds at any prices, and at the best prices it equals the linear
# programme's minimum. Assets need no longer be alike: each has its own pace, its size multiplies its costs,
# and its importance multiplies its risk.
#
# The method is *Lagrangian relaxation*, with the prices found by *column generation*:
#
# 1. Find the end prices $h$ from the steady programme (4).
# 2. At the current prices of money, find each kind of asset's best rule by dynamic programming.
# 3. Let HiGHS solve the linear programme over the rules found so far. That gives new prices. Go back to step
#    2 until the bound (5) stops rising.
# 4. Go through the years. Fund whole works on named assets in order of what they save at those prices, and
#    pass over any that does not fit.
# 5. Compare that programme's objective with the bound. The difference, as a share of the objective, is the
#    *optimality gap*.
#
# [The manual](../book/manual/programme.md) gives the details, the measured gains and the limits.
#
# ### The programme for these records

# %% tags=["remove-input"]
chapter.table("works", tables.works(plan), rows=0)
chapter.table("comparison", tables.comparison(plan), rows=0)
say(study.comparison())
if plan.programme is not None:
    chapter.table(
        "strategies",
        chapter_tables.strategies(plan.programme),
        caption="The objective is (3), divided by the years. No programme's is below the bound.",
    )
    chapter.table("unaffordable", tables.unaffordable(plan), rows=0)
    chapter.table("unaffordable_later", plan.programme.unaffordable_later, rows=0)
    chapter.table("waiting", tables.waiting(plan), rows=0)
    chapter.table("risk_against_budget", plan.programme.curve, rows=0)
    show("risk_against_budget")

# %% [markdown]
# ## The network in the years ahead

# %% tags=["remove-input"]
say(of_policy.outlook(plan, risk_limit))
show("risk")
show("condition")
chapter.table("condition", chapter_tables.condition(plan), rows=0)
chapter.table("years", tables.years(plan), rows=0)

# %% [markdown]
# ## Budget
#
# Assets that are visited in the same year come round together again, so spending can move in waves. Bringing
# some visits forward levels it without breaking the interval.

# %% tags=["remove-input"]
say(study.cost())
show("budget")
chapter.table("budget", budget := chapter_tables.budget(plan), rows=0)
chapter.table(
    "budget_first_years",
    budget[
        ["Year", "Inspections", "Repairs", "Renewals", "Total", "Lower", "Upper"]
    ].head(10),
    caption="Expected work and total spending, with its 90% band. `tables/budget.csv` has every year.",
)

# %% [markdown]
# ## Assets, by risk
#
# *Risk now* is an asset's chance of being in the worst grade at the start. *Risk ahead* is that chance one
# interval later if nothing is done. It sets the rank, after multiplying by any importance.

# %% tags=["remove-input"]
say(assumptions.covered(study))
chapter.table("assets", ranking := chapter_tables.assets(plan, year), rows=0)
risks = ["Asset", "Last grade", "Risk now", "Risk ahead"]
chapter.table(
    "assets_riskiest",
    ranking.filter([*risks, "Action", "Action year", "Next inspection"]).head(10),
    caption="The riskiest assets. `tables/assets.csv` ranks all of them.",
)

# %% [markdown]
# ## What this plan assumes

# %% tags=["remove-input"]
chapter.say(english.markdown_list([], assumptions.assumed(study)))

# %% tags=["remove-input"]
chapter.verdict()
for caution in results.cautions(study):
    chapter.caution(caution)
chapter.say(english.markdown_list(*of_records.understood(study.records)))
chapter.advise(results.recommendation(study))

# %% tags=["bookkeeping"]
for what, ours, reference, tolerance, reason in cross_checks(plan):
    chapter.check(what, ours, reference, tolerance=tolerance, reason=reason)

chapter.attach("report.html", plan_report(study, chapter.images).encode())
chapter.attach("plan.xlsx", plan_workbook(study))
chapter.record(**results.named_results(study))
chapter.finish()
