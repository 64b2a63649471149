# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How often to inspect a sewer
#
# A sewer cracks out of sight. You learn its condition only by sending a camera through it, and that costs
# money. Look often, and you catch damage while a patch will still do. Look seldom, and you save on cameras,
# but a pipe may lie broken under a road for years. How often should you look, and what should you mend?
#
# Aoki, Kimura and Ito study this for the city of Musashino in "Analyzing the Effect of Inspection Strategy on
# Lifecycle of Sewage Pipes" ([references](../book/references.md)). They fit hazards to camera surveys, and
# simulate life-cycle cost (LCC) against risk. We rebuild their model from its published hazards, and then
# solve two problems that they leave open.
#
# > **概要**　下水道管路の劣化を管1本・損傷ごとのマルコフ過程で表し、
# > 調査間隔と修繕戦略がライフサイクル費用とリスクをどう変えるかを調べます。
# > 費用とスパンの判定基準は公表されていないため仮定を置き、結論がそれらにどれだけ依存するかを示します。
# > さらに、間隔が変化する調査計画と、調査結果に応じて次回を決める方策を最適化します。

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hozen import ConvergenceError, HozenWarning, InputError, inspection
from hozen.errors import suggest
from hozen.inspection import (
    Defect,
    FixedInterval,
    GradeDependent,
    InspectionCosts,
    RankRule,
    SewerNetwork,
    SpanModel,
)
from hozen.markov import fit_hazards
from hozen.notebooks import Chapter, literal
from hozen.plots import inspection as plots

# %% [markdown]
# ## Parameters
#
# The paper prints its hazards. It does not give its costs, the number of pipes in a span, or the rule that
# ranks a span. Only the ratios of the costs matter, so by default one inspection is the unit.

# %% tags=["parameters"]
# Hazards of each defect of one pipe, from none to c, c to b and b to a (Table 1). A defect stops where its
# list ends. [per year; printed; >= 0, <= 10]
hazards: dict[str, list[float]] = {
    "infiltration": [7.79e-5, 2.86e-2],
    "joint_displacement": [4.53e-4, 4.32e-2, 6.06e-2],
    "breakage": [5.48e-4, 7.79e-2, 0.102],
    "crack": [7.81e-4, 9.40e-2, 4.66e-2],
    "sag": [6.83e-4, 2.69e-4],
    "corrosion": [3.07e-4],
}
# Shape of each defect's gamma multiplier (Table 1). A defect that is left out has none. [-; printed; >= 0.1]
phi: dict[str, float] = {
    "joint_displacement": 4.48,
    "breakage": 2.26,
    "crack": 4.80,
    "sag": 25.64,
}
# Pipes between two manholes. [-; calibrated; >= 1, <= 100]
pipes_per_span: int = 15
# The rule that ranks a span by its pipes. [-; calibrated]
rank_rule: Literal["ratio", "guideline", "breakage", "worst"] = "breakage"
# Cost of inspecting a span. [cost units; assumed; >= 0]
inspection_cost: float = 1.0
# Cost of repairing a span of rank C. [cost units; assumed; >= 0]
repair_cost_c: float = 5.0
# Cost of repairing a span of rank B. [cost units; assumed; >= 0]
repair_cost_b: float = 15.0
# Cost of renewing a span of rank A. [cost units; assumed; > 0]
renewal_cost: float = 100.0
# Largest acceptable share of the time in rank A. [-; assumed; >= 0, <= 1]
risk_limit: float = 0.01
# Continuous discount rate. The paper uses the plain yearly average. [per year; printed; >= 0, <= 0.2]
discount_rate: float = 0.0
# Horizon of the varying schedules. [years; assumed; >= 2, <= 300]
horizon: int = 100
# Spans in the simulated survey. [-; printed; >= 2, <= 100000]
surveyed_spans: int = 599
# Spans simulated for the curves of cost and risk. Other figures use multiples of it. [-; setting; >= 100]
spans: int = 20_000
# Seed of the random numbers. [-; setting; >= 0]
seed: int = 1

# %% tags=["remove-input"]
chapter = Chapter("sewer_inspection", globals())
known = ["infiltration", "joint_displacement", "breakage", "crack", "sag", "corrosion"]
if not hazards:
    raise InputError(
        "hazards is empty. Give one defect or more, as {crack: [0.001, 0.1]}."
    )
for name in [*hazards, *phi]:
    if name not in known:
        raise InputError(f"There is no defect {name!r}. {suggest(name, known)}")
for name, rates in hazards.items():
    if not 1 <= len(rates) <= 3:
        raise InputError(
            f"hazards has {len(rates)} numbers for {name}. Give one to three."
        )

# %% [markdown]
# ## Notation
#
# | Symbol | In code | Meaning | 用語 |
# |---|---|---|---|
# | none, c, b, a | 0 to 3 | grade of one defect of one pipe | 損傷ランク |
# | sound, C, B, A | 0 to 3 | rank of a span, the run between two manholes | 緊急度ランク |
# | $\theta_i$ | `hazards` | yearly hazard of leaving grade $i$; the paper's $\lambda_i$ | ハザード率 |
# | $\varepsilon$, $\phi$ | `phi` | a span's multiplier, and its gamma shape | 異質性パラメータ |
# | $\tau$ | `interval` | years between inspections | 調査間隔 |
# | $d$ | `repair` | the set of ranks that are repaired | 修繕戦略 |
# | $c_I$ | `inspection_cost` | cost of an inspection; the paper's $I$ | 調査費用 |
# | $c_j$ | `repair_cost_c`, `repair_cost_b` | cost of a repair in grade $j$ | 修繕費用 |
# | $c_R$ | `renewal_cost` | cost of a renewal; the paper's $R$ | 更新費用 |
# | $L$ | `horizon` | planning horizon in years; the paper's $T$ | 最大供用時間 |
# | $\rho$ | `discount_rate` | discount rate, which the paper does not use | 割引率 |
#
# The paper numbers the grades from 1 to $K$. We number them from 0, and call the worst $m$.
#
# ## The model
#
# ### One defect of one pipe
#
# A defect stays in grade $i$ for an exponential time with [hazard](foundations.py#hazards) $\theta_i$, and
# then worsens by one grade. The chance that it is still in $i$ after $\tau$ years is $e^{-\theta_i \tau}$. To
# be one grade worse, it must leave $i$ at some time $u$ and then stay put:
#
# $$
# \begin{aligned}
# \pi_{i,i+1}(\tau) &= \int_0^\tau \theta_i e^{-\theta_i u}\, e^{-\theta_{i+1}(\tau - u)}\, du \\
# &= \theta_i\, \frac{e^{-\theta_i \tau} - e^{-\theta_{i+1} \tau}}{\theta_{i+1} - \theta_i}.
# \end{aligned}
# $$
#
# Each further grade adds one such integral, and with it one more exponential. With $\theta_m = 0$,
#
# $$
# \pi_{ij}(\tau) = \prod_{s=i}^{j-1} \theta_s \, \sum_{k=i}^{j}
# \frac{e^{-\theta_k \tau}}{\prod_{s=i,\, s \ne k}^{j} (\theta_s - \theta_k)}. \tag{1}
# $$
#
# The paper spreads the first product over the terms of the sum. Either form divides by differences of
# hazards, and so loses its digits when two are close. The library computes the same numbers without that
# division.
#
# Some spans lie in worse ground than others. So each span has, for each defect, a multiplier that all its
# pipes share:
#
# $$
# \tilde\theta_i = \varepsilon\, \theta_i. \tag{2}
# $$
#
# It follows a gamma distribution of mean 1 and variance $1/\phi$. A small $\phi$ means that spans differ a
# lot.
#
# ### One span, inspected and repaired
#
# To state the decision, the paper sets the pipes aside and gives the whole span one grade. If $h_k$ is the
# grade at inspection $k$, the next finding depends on that grade alone:
#
# $$
# \Pr(h_{k+1} = j \mid h_k = i) = \pi_{ij}. \tag{3}
# $$
#
# Nothing improves unaided, so the matrix of this [Markov chain](foundations.py#markov-chains) is triangular:
#
# $$
# \Pi(\tau) = \begin{pmatrix} \pi_{00} & \cdots & \pi_{0m} \\ & \ddots & \vdots \\ 0 & & 1 \end{pmatrix}.
# \tag{4}
# $$
#
# Let $p_i$ be the chance that an inspection leaves the span in grade $i$. The span gets through the next one
# unless it is found in the worst grade, which has probability
#
# $$
# P = \sum_{i < m} p_i\, (1 - \pi_{im}). \tag{5}
# $$
#
# Otherwise it is renewed on the spot, with probability
#
# $$
# \tilde P = \sum_{i < m} p_i\, \pi_{im} = 1 - P. \tag{6}
# $$
#
# A span that is not renewed is repaired if its grade is in the set $d$. Weighting each repair's cost by its
# chance gives the expected bill for a span left in grade $i$:
#
# $$
# e_i = \sum_{j \in d} \pi_{ij}\, c_j. \tag{7}
# $$
#
# A schedule is a list of dates $t_1, \dots, t_n$ before the horizon, or equally the list of their gaps,
#
# $$
# \tau_k = t_k - t_{k-1}, \qquad t_0 = 0. \tag{8}
# $$
#
# Now add up the costs, working backwards. Let $C_k(i)$ be the expected cost still to come for a span that
# inspection $k$ leaves in grade $i$. After the last inspection nothing is paid, so $C_n(i) = 0$. Before it,
# we pay for the next inspection, perhaps a renewal, perhaps a repair, and then for everything after:
#
# $$
# \begin{aligned}
# C_{k-1}(i) = e^{-\rho \tau_k} \Bigl[\, & c_I + \pi_{im}\, c_R + e_i \\
# & + \sum_j \pi_{ij}\, C_k\bigl(a(j)\bigr) \Bigr].
# \end{aligned} \tag{9}
# $$
#
# Here $\pi$ and $e_i$ are taken over $\tau_k$, and $a(j)$ is the grade after the work: 0 if the span is
# repaired or renewed, and $j$ if it is left alone. A new span costs $C_0(0)$ in all.
#
# Risk can be counted in two ways. A span left in grade $i$ spends on average
#
# $$
# w_i(\tau) = \int_0^\tau \pi_{im}(u)\, du \tag{E1}
# $$
#
# years of the next gap in the worst grade. Summed over the gaps and divided by the horizon, this is the
# *share of time in rank A*, which is what we mean by **risk**. The other measure is (6) averaged over the
# inspections, the *chance of finding A*. It is usually larger, because an inspection comes when the span is
# at its worst.
#
# The problem is then to choose the schedule:
#
# $$
# \min_{\tau_1, \dots, \tau_n} C_0(0) \quad \text{with risk} \le \text{limit}. \tag{10}
# $$
#
# ### A case to check by hand
#
# Take two grades, one hazard $\theta$, a fixed interval and no discounting. Every inspection leaves the span
# as new, and finds it failed with probability $q = 1 - e^{-\theta\tau}$. By (9) the cost per year is
# $(c_I + q\, c_R)/\tau$. By (E1) the risk is $1 - q/(\theta\tau)$, and the mean life is $\tau / q$.

# %%
costs = InspectionCosts(
    inspection=inspection_cost,
    repair=[repair_cost_c, repair_cost_b],
    renewal=renewal_cost,
)
simple = SpanModel([0.02], replace(costs, repair=0)).evaluate(FixedInterval(10))

q = 1 - np.exp(-0.02 * 10)
by_hand = np.array([(inspection_cost + q * renewal_cost) / 10, 1 - q / 0.2, 10 / q])
ratios = [simple.cost, simple.risk, simple.life] / by_hand
chapter.check(
    "Two grades: (9) over the hand formulas",
    ratios,
    1,
    tolerance=1e-10,
    reason="rounding only",
)

# %%
chapter.say(
    rf"With $\theta = 0.02$ and $\tau = 10$, $q = {q:.4f}$. By hand the cost is {by_hand[0]:.4f} and the "
    f"risk {by_hand[1]:.4f}. The library gives {simple.cost:.4f} and {simple.risk:.4f}."
)

# %% [markdown]
# ### From pipes to a rank
#
# A real span's rank is read off its pipes, and for its results the paper simulates them. It does not print
# its rule, so we try four. Each grades a pipe by its worst infiltration, joint displacement, breakage or
# crack. Sag and corrosion are judged for a whole span in practice, and enter none of them.
#
# | Rule | The span is A if | Else it is B if |
# |---|---|---|
# | `ratio` | 20% of its pipes are a, or 40% are a or b | any pipe is a or b, or 60% have a defect |
# | `breakage` | as `ratio`, or any breakage is a | as `ratio` |
# | `guideline` | as `breakage`, or any joint displacement is a | as `ratio` |
# | `worst` | any pipe is a | any pipe is b |
#
# Any other span with a defect is C. The thresholds follow an example in the Japanese land ministry's 2009
# guide to extending the life of sewers, which we know only at second hand. We also assume that
#
# - a repair clears every defect in the span, at a price set by the span's rank, as in (7);
# - a span keeps its multipliers through repair and renewal, since its ground and its traffic stay.

# %%
defects = {name: Defect(rates, phi.get(name)) for name, rates in hazards.items()}
network = SewerNetwork(defects, pipes_per_span=pipes_per_span, rule=rank_rule)

# %% [markdown]
# ## Table 1: could a survey find these hazards?
#
# The paper's records are not public, so we make our own from the hazards above and fit them again. Each span
# is first seen at an age of 16 to 50 years, and 22% are seen again 5 to 15 years later. We chose this design
# to match the paper's 18.3 samples per span when there are 15 pipes, and its mean interval of about 29 years.

# %%
records = network.simulate_survey(surveyed_spans, seed=seed)
fits = {}
for name, pairs in records.items():
    grades = [f"{name} {grade}" for grade in ("none", "c", "b", "a")][
        : len(hazards[name]) + 1
    ]
    try:
        fits[name] = fit_hazards(
            pairs, grades=grades, group="span" if name in phi else None
        )
    except (InputError, ConvergenceError) as reason:
        chapter.say(f"The records of {name} cannot be fitted. {literal(reason)}")

# %% tags=["hide-input"]
rows = []
for name, fit in fits.items():
    steps = zip(
        ["none → c", "c → b", "b → a"],
        hazards[name],
        fit.hazards,
        fit.hazard_intervals,
        strict=False,
    )
    rows += [(name, step, given, found, *ends) for step, given, found, ends in steps]
    if fit.heterogeneity:
        rows.append((name, "φ", phi[name], fit.phi, *fit.heterogeneity.interval))
recovered = pd.DataFrame(
    rows, columns=["Defect", "Parameter", "Given", "Recovered", "Lower", "Upper"]
)
recovered["Defect"] = [name.replace("_", " ") for name in recovered["Defect"]]
chapter.table(
    "recovered",
    recovered,
    rows=24,
    caption=f"**Table 1.** The given values, which by default are the paper's, and those recovered from "
    f"{surveyed_spans:,} **simulated** spans, with 95% intervals. Hazards are per year.",
)
inside = recovered["Given"].between(recovered["Lower"], recovered["Upper"])
shapes = recovered[recovered["Parameter"] == "φ"]
unbounded = shapes["Defect"][shapes["Upper"] == np.inf]
chapter.say(
    f"The interval holds the given value in {inside.sum()} of {len(inside)} rows. This tests the method, and "
    "not the paper's numbers, since the records were made from them."
    + (
        f" For {', '.join(unbounded)}, the interval of φ has no upper end: a survey of this size could not "
        "show that the spans differ at all."
        if len(unbounded)
        else ""
    )
)

# %% [markdown]
# ## Figs 1 and 2: which spans deteriorate fastest?
#
# The fit also estimates each span's multiplier. The paper plots those for cracks against the depth of cover
# and the diameter, and observes that many fast spans are under 3 m deep and under 500 mm wide.
#
# Our spans are **simulated**, so these figures show the method and cannot confirm that pattern. We give them
# invented depths and diameters, mostly shallow and small, that have *no* effect on deterioration.

# %% tags=["hide-input"]
grouped = [name for name in ["crack", *fits] if name in fits and name in phi]
if grouped:
    random = np.random.default_rng([seed, 1])
    sites = fits[grouped[0]].groups.sort_index()
    sites["cover"] = 0.8 + random.lognormal(0.2, 0.6, len(sites))
    sizes = [250, 300, 350, 400, 450, 600, 800, 1000, 1500]
    sites["diameter"] = random.choice(
        sizes, len(sites), p=np.array([8, 3, 2, 1, 1, 2, 1, 1, 1]) / 20
    )
    for number, (name, label) in enumerate(
        {"cover": "Depth of cover (m)", "diameter": "Diameter (mm)"}.items()
    ):
        chapter.figure(
            name,
            plots.multiplier_scatter(sites["multiplier"], sites[name], label),
            caption=f"**Fig. {number + 1} (simulated).** Each span's {name} and its posterior mean "
            f"multiplier for {grouped[0].replace('_', ' ')}. Spans to the right of the dashed line "
            "deteriorate faster.",
            alt=f"A scatter of the {name} of simulated spans against their estimated multipliers.",
        )
    small = (sites["cover"] < 3) & (sites["diameter"] < 500)
    fastest = sites["multiplier"].nlargest(max(1, len(sites) // 10)).index
    chapter.say(
        f"Of the fastest tenth, {small[fastest].mean():.0%} are both shallow and small, against "
        f"{small.mean():.0%} of all spans. Any gap between the two is chance here. Fast spans gather "
        "wherever spans are many, so a cluster in such a figure is not yet an effect. To test for one, pass "
        "the attribute to `fit_hazards` as a covariate."
    )
else:
    chapter.say("No defect with a multiplier was fitted, so there is nothing to draw.")

# %% [markdown]
# ## Fig. 3: ranks by age
#
# Leave the spans alone, and count their ranks. The paper reports about 40% in rank B or worse at 30 years,
# and nearly 20% in rank A at 50.

# %%
shares = inspection.simulate_ranks(network, range(101), spans=10 * spans, seed=seed)
chapter.record(
    share_b_or_worse_30=shares.loc[30, "B_or_worse"], share_a_50=shares.loc[50, "A"]
)

# %% tags=["hide-input"]
chapter.figure(
    "rank_shares",
    plots.rank_shares(shares),
    caption=f"**Fig. 3.** The ranks of untouched spans under the `{rank_rule}` rule.",
    alt="Stacked shares of the ranks sound, C, B and A against age.",
)
chapter.table("rank_shares", shares, rows=0)
chapter.say(
    f"We find **{shares.loc[30, 'B_or_worse']:.1%}** and **{shares.loc[50, 'A']:.1%}**, with standard errors "
    f"of at most {100 * shares.filter(like='_error').max(axis=None):.2f} points. The default rule and number "
    "of pipes were chosen because they match the paper here. That match is a calibration, not a replication."
)

# %% [markdown]
# The `worst` rule lets us check the simulation. A span is of rank $r$ or better when every defect of each of
# its $N$ pipes is. Given the multipliers these events are independent, and a multiplier only speeds up the
# clock:
#
# $$
# \Pr(\text{rank} \le r) = \prod_{\text{defects}} \operatorname{E}
# \Bigl[ \Bigl( \sum_{j \le r} \pi_{0j}(\varepsilon t) \Bigr)^{N} \Bigr]. \tag{E2}
# $$

# %%
exact = network.worst_pipe_shares([10, 30, 50])
sampled = inspection.simulate_ranks(
    replace(network, rule="worst"), exact.index, spans=10 * spans, seed=seed
)
chapter.check(
    "The worst rule: simulated shares against (E2)",
    sampled[exact.columns],
    exact,
    tolerance=5 * np.sqrt(0.25 / (10 * spans)),
    reason="five times the largest standard error that a share can have",
)

# %% [markdown]
# ## Fig. 4: cost against risk
#
# The paper tries four repair strategies, each at intervals of 1 to 20 years. All four renew a span found in
# A.
#
# Work leaves a span as new, so its future is a string of independent cycles. By the
# [renewal-reward theorem](foundations.py#renewal-processes), its cost per year is the mean cost of a cycle
# over the mean length of one, and likewise its risk. We follow each cycle to its end, so no horizon cuts a
# life short. Until the work is done a policy only watches, so one history of defects serves all 80 policies.
# They are compared on the same spans, which keeps the curves smooth.

# %%
# The ranks repaired: 1 is C and 2 is B.
strategies = {1: (), 2: (1,), 3: (2,), 4: (1, 2)}
numbers = {repair: number for number, repair in strategies.items()}
policies = [
    FixedInterval(years, repair)
    for repair in strategies.values()
    for years in range(1, 21)
]

options = {"discount_rate": discount_rate, "seed": seed}
simulated = inspection.simulate_policies(network, policies, spans=spans, **options)
best = simulated.cheapest(costs, risk_limit)
chapter.record(
    best_interval=best and best.interval, best_strategy=best and numbers[best.repair]
)

# %% tags=["hide-input"]
names = ["1: no repair", "2: repair at C", "3: repair at B", "4: repair at C and B"]
is_fourth = np.array([policy.repair == strategies[4] for policy in policies])


def curves_of(
    found: inspection.SimulatedPolicies, prices: InspectionCosts
) -> pd.DataFrame:
    table = found.table(prices)
    table.insert(0, "strategy", [numbers[repair] for repair in table.pop("repair")])
    return table.set_index(["strategy", "interval"])


def in_years(years: int | None) -> str:
    return (
        "over 300 years"
        if years is None
        else f"{years} year{'' if years == 1 else 's'}"
    )


def draw_curves(prices: InspectionCosts, top: float) -> Axes:
    table = curves_of(simulated, prices)
    by_name = {
        name: table.loc[number].reset_index() for number, name in enumerate(names, 1)
    }
    return plots.cost_risk_curves(
        by_name, risk_limit=risk_limit, top=1.15 * top or None
    )


def fourth_always_wins(
    found: inspection.SimulatedPolicies, prices: InspectionCosts
) -> bool:
    return bool(is_fourth[found.efficient(prices)].all())


curves = curves_of(simulated, costs)
cost_error = (curves["cost_error"] / curves["cost"]).fillna(0).max()
chapter.record(largest_cost_error=cost_error)
chapter.figure(
    "cost_risk",
    draw_curves(costs, curves["cost"].max()),
    caption="**Fig. 4.** Cost and risk under **assumed** costs. Each point is an interval, and the numbers "
    f"are years. The standard error of a cost is at most {cost_error:.2%} of it. `tables/cost_risk.csv` has "
    "the points, with both measures of risk.",
    alt="Four curves of yearly cost against risk on a log scale, one for each repair strategy.",
)
chapter.table("cost_risk", curves, rows=0)

# %% tags=["remove-input"]
if best:
    chosen = curves.loc[numbers[best.repair], best.interval]
    chapter.record(
        best_cost=chosen["cost"],
        best_risk=chosen["risk"],
        best_found_worst=chosen["found_worst"],
    )
    advice = (
        f"To keep a span in the worst rank for at most {100 * risk_limit:g}% of the time, the cheapest fixed "
        f"policy is **an interval of {in_years(best.interval)} with strategy "
        f"{names[numbers[best.repair] - 1]}**."
    )
    within = curves[curves["risk"] <= risk_limit]
    close = within.loc[numbers[best.repair]].query("cost <= 1.02 * @chosen.cost").index
    chapter.say(
        f"{advice} It costs {chosen['cost']:.3g} per span and year. A span is in rank A for "
        f"{chosen['risk']:.2%} of the time, and {chosen['found_worst']:.2%} of inspections find A."
        + (
            f" Intervals from {close[0]} to {close[-1]} years cost within 2% of this."
            if len(close) > 1
            else ""
        )
    )
    if chosen["risk"] + 2 * chosen["risk_error"] > risk_limit:
        chapter.say(
            "That risk is within two standard errors of the limit. Raise `spans` to be sure of it."
        )
else:
    chapter.record(best_cost=None, best_risk=None, best_found_worst=None)
    advice = f"**No policy meets the risk limit of {risk_limit:g}.**"
    chapter.say(f"{advice} The least estimated risk is {curves['risk'].min():.2g}.")

fourth = curves.loc[4]
if (turn := fourth["cost"].idxmin()) < 20:
    chapter.say(
        f"Strategy 4 is at its cheapest at an interval of {in_years(turn)}. Waiting longer adds risk and "
        "saves nothing, because the damage that is found costs more to put right."
    )
if unseen := (curves["risk"] == 0).sum():
    chapter.say(
        f"Under {unseen} of the policies no simulated span reached A, and the figure leaves them out. Their "
        "risk is not zero, but too small to measure without raising `spans`."
    )

# %% [markdown]
# The price of an early repair decides much of this picture. Move the slider to change it.

# %% tags=["hide-input"]
percentages = [1, 2, 5, 10, 20, 40]
priced = {
    share: replace(costs, repair=[renewal_cost * share / 100, repair_cost_b])
    for share in percentages
}
highest = max(simulated.cost(prices).max() for prices in priced.values())
chapter.slider(
    "repair_cost",
    lambda share: draw_curves(priced[share], highest),
    percentages,
    start=2,
    label="Repair at C, in % of a renewal",
    caption="Fig. 4 under other costs of a repair at rank C.",
    alt="Four curves of yearly cost against risk, one for each repair strategy.",
)

# %% [markdown]
# ### Over which costs does strategy 4 win?
#
# The paper finds strategy 4 cheapest at every level of risk. Our costs are guesses, so we should ask how
# wrong they may be before that changes. Cost is linear in the counts of inspections, repairs and renewals, so
# the one simulation answers for all prices.

# %% tags=["hide-input"]
c_shares, b_shares = np.geomspace(0.01, 1, 50), np.geomspace(0.01, 1, 50)
inspection_shares = np.geomspace(0.001, 0.1, 50)
relative = np.array([inspection_cost, repair_cost_c, repair_cost_b]) / renewal_cost


def at_shares(look: float, repair_c: float, repair_b: float) -> InspectionCosts:
    return InspectionCosts(inspection=look, repair=[repair_c, repair_b], renewal=1)


def draw_map(
    grid: list[list[InspectionCosts]], heights: np.ndarray, here: float, label: str
) -> Axes:
    picks = [[simulated.cheapest(prices, risk_limit) for prices in row] for row in grid]
    ax = plots.strategy_map(
        c_shares,
        heights,
        [[numbers[pick.repair] - 1 if pick else -1 for pick in row] for row in picks],
        [[fourth_always_wins(simulated, prices) for prices in row] for row in grid],
        names=names,
        always_label="4 at every limit",
        here=(relative[1], here),
    )
    ax.set(xlabel="Repair at C / renewal", ylabel=f"{label} / renewal")
    return ax


by_repair = [[at_shares(relative[0], c, b) for c in c_shares] for b in b_shares]
by_inspection = [
    [at_shares(look, c, relative[2]) for c in c_shares] for look in inspection_shares
]
chapter.figure(
    "cost_map",
    draw_map(by_repair, b_shares, relative[2], "Repair at B"),
    caption=f"The cheapest strategy within a risk of {risk_limit:g}, by the costs of the two repairs. In the "
    "hatched area, strategy 4 is the cheapest under every limit, as the paper found.",
    alt="A map of the cheapest strategy over the costs of a repair at C and a repair at B.",
)
chapter.figure(
    "inspection_map",
    draw_map(by_inspection, inspection_shares, relative[0], "Inspection"),
    caption="The same, by the costs of a repair at C and of an inspection.",
    alt="A map of the cheapest strategy over the costs of a repair at C and an inspection.",
)
trials = np.arange(1001) / 1000
winning = trials[
    [
        fourth_always_wins(simulated, at_shares(relative[0], c, relative[2]))
        for c in trials
    ]
]
chapter.record(dearest_repair_c=winning[-1] * renewal_cost if winning.size else None)
chapter.say(
    f"With the other costs as given, strategy 4 wins under every limit when a repair at C costs "
    f"**{winning[0]:.1%} to {winning[-1]:.1%} of a renewal**. We tried up to 100%, and assumed "
    f"{relative[1]:.1%}."
    if winning.size
    else "With the other costs as given, strategy 4 loses under some limit at every cost of C we tried."
)

# %% [markdown]
# ## Fig. 5: how long a span lasts
#
# A span's life ends when an inspection finds it in rank A. With an inspection every 10 years, the paper
# reports that lives without repair gather near 50 to 60 years, and that strategy 4 makes them much longer.

# %%
lives = {
    number: inspection.simulate_lives(
        network,
        FixedInterval(10, strategies[number]),
        years=300,
        spans=count,
        seed=seed,
    )
    for number, count in [(1, 20 * spans), (4, 2 * spans)]
}


# %% tags=["hide-input"]
def median_life(table: pd.DataFrame) -> int | None:
    return next(iter(table.index[table["surviving"] <= 0.5]), None)


chapter.figure(
    "lives",
    plots.life_histograms(
        {f"Strategy {number}": table for number, table in lives.items()}, 10
    ),
    caption="**Fig. 5.** Lives under inspection every 10 years. The bars are shares of all spans, including "
    "those that outlast the figure.",
    alt="Bars of the share of spans first renewed at each age, without repair and under strategy 4.",
)
chapter.table(
    "lives", pd.concat(lives, names=["strategy"]).query("age % 10 == 0"), rows=0
)
unrepaired, medians = (
    lives[1]["share"],
    {number: median_life(table) for number, table in lives.items()},
)
peak, near_peak = (
    unrepaired.idxmax() if unrepaired.any() else None,
    unrepaired.loc[40:70].sum(),
)
chapter.record(life_mode=peak, life_median=medians[1])
chapter.say(
    f"Without repair the tallest bar is at {in_years(peak)}, and {near_peak:.0%} of lives end at 40 to 70 "
    f"years. The median is **{in_years(medians[1])}**. Under strategy 4 it is **{in_years(medians[4])}**. "
    "Very long lives rest on constant hazards and perfect repairs, which a few decades of records cannot "
    "confirm."
)
# The standard error of the difference between two bars.
gap_error = np.sqrt(2 * unrepaired.max() / (20 * spans))
tied = unrepaired.index[
    (unrepaired > 0) & (unrepaired >= unrepaired.max() - 2 * gap_error)
]
if len(tied) > 1:
    chapter.say(
        f"The peak without repair is flat: bars at {', '.join(map(str, tied))} years are within two "
        "standard errors of the tallest, so another seed may move it."
    )

# %% [markdown]
# ## How much the rank rule matters
#
# Here are the same pipes and the same costs under each rule.


# %% tags=["hide-input"]
def with_error(row: pd.Series, measure: str) -> str:
    return (
        f"{row[measure]:.2g} ± {row[f'{measure}_error']:.1g}"
        if row[measure]
        else "too rare to measure"
    )


rows = {}
for rule in ("ratio", "guideline", "breakage", "worst"):
    ruled = replace(network, rule=rule)
    try:
        found = simulated
        if rule != rank_rule:
            found = inspection.simulate_policies(
                ruled, policies, spans=spans // 4, **options
            )
    except InputError as reason:
        chapter.say(f"The `{rule}` rule is left out. {literal(reason)}")
        continue
    ranks = inspection.simulate_ranks(ruled, [30, 50], spans=5 * spans, seed=seed)
    life = inspection.simulate_lives(
        ruled, FixedInterval(10), years=300, spans=spans, seed=seed
    )
    pick, at_six = found.cheapest(costs, risk_limit), curves_of(found, costs).loc[4, 6]
    rows[rule] = {
        "B or worse at 30 years": f"{ranks.loc[30, 'B_or_worse']:.3f}",
        "A at 50 years": f"{ranks.loc[50, 'A']:.3f}",
        "Median life, no repair": in_years(median_life(life)),
        "Risk, strategy 4 at 6 years": with_error(at_six, "risk"),
        "Chance of finding A, the same": with_error(at_six, "found_worst"),
        "Cheapest strategy": str(numbers[pick.repair]) if pick else "none",
        "Its interval in years": str(pick.interval) if pick else "none",
        "Strategy 4 wins at every limit": "yes"
        if fourth_always_wins(found, costs)
        else "no",
    }
rules = pd.DataFrame(rows).rename_axis("Result")
chapter.table(
    "rules",
    rules,
    caption="The main results under each rank rule; ± is one standard error.",
)
share_a = rules.loc["A at 50 years"].astype(float)
chapter.record(share_a_50_by_rule=share_a)
chapter.say(
    f"The rule alone moves the share in rank A at 50 years from {share_a.min():.1%} to {share_a.max():.1%}. "
    "A limit on risk means little until the rule is stated with it."
)

# %% [markdown]
# ## Scorecard
#
# We had the paper's text and not its figures, so we score what the text says of them. The first two rows were
# used to choose the rule and the number of pipes. The others are the real tests.

# %% tags=["hide-input"]
fitted_to = (
    "the breakage rule and 15 pipes were chosen to match the two statements on Fig. 3"
)
ruled_by = "the calibrated rule and pipes, and repairs that clear every defect"
priced_by = f"{ruled_by}; the assumed costs"
assumed = "reproduced under a stated assumption"
for name, statement, published, ours in [
    (
        "share_b_or_worse_30",
        "About 40% are in rank B or worse at 30 years",
        0.40,
        shares["B_or_worse"][30],
    ),
    ("share_a_50", "Nearly 20% are in rank A at 50 years", 0.20, shares["A"][50]),
]:
    chapter.claim(
        name,
        statement,
        published=published,
        ours=ours,
        tolerance=0.025,
        reason="a round figure, read to the nearest 5%",
        calibration=fitted_to,
        recorded="calibrated",
    )
ends = curves.xs(20, level="interval") - curves.xs(1, level="interval")
trades = (ends["cost"] < 0) & (ends["risk"] > 0)
chapter.claim(
    "trade_off",
    "Under every strategy, cost trades against risk",
    published="all four",
    ours=f"{trades.sum()} of four",
    holds=trades.all(),
    reason="20 years is cheaper and riskier than 1 year, though a curve may turn upward on the way",
    assumption=priced_by,
    recorded=assumed,
)
chapter.claim(
    "strategy_4",
    "Strategy 4 is the cheapest at every level of risk",
    published="strategy 4",
    ours=f"strategy {', '.join(map(str, curves[simulated.efficient(costs)].index.unique('strategy')))}",
    holds=fourth_always_wins(simulated, costs),
    reason="every policy on the frontier belongs to it",
    assumption=priced_by,
    recorded=assumed,
)
saved_before, saved_after = (
    fourth.loc[1, "cost"] - fourth.loc[6, "cost"],
    fourth.loc[6, "cost"] - fourth.loc[6:, "cost"].min(),
)
chapter.claim(
    "flattens",
    "Strategy 4 saves little more beyond an interval of 6 years",
    published="little",
    ours=f"{saved_after:.3f} more, after {saved_before:.3f} from 1 to 6 years",
    holds=saved_after < 0.1 * saved_before,
    reason="we read little as under a tenth of the earlier saving",
    assumption=priced_by,
    recorded=assumed,
)
chapter.claim(
    "risk_at_6",
    "Strategy 4 has a risk of 0.01 at 6 years",
    published=0.01,
    ours=min(fourth.loc[6, ["risk", "found_worst"]], key=lambda risk: abs(risk - 0.01)),
    tolerance=0.005,
    reason="printed to one figure; ours is the nearer of the two measures of risk",
    assumption=ruled_by,
    recorded="differs",
)
chapter.claim(
    "life_peak",
    "Without repair, the commonest life is near 50 to 60 years",
    published="50 to 60",
    ours=f"the tallest bars, which tie, are at {', '.join(map(str, tied))} years",
    holds=bool({50, 60} & set(tied)),
    reason="the bar at 50 or 60 years is within two standard errors of the tallest",
    assumption=ruled_by,
    recorded=assumed,
)
chapter.claim(
    "life_concentrated",
    "Those lives are concentrated there",
    published="concentrated",
    ours=f"{near_peak:.0%} at 40 to 70 years; median {in_years(medians[1])}",
    holds=near_peak >= 0.5,
    reason="we read concentrated as at least half within that range",
    assumption=ruled_by,
    recorded="differs",
)
chapter.claim(
    "life_extended",
    "Strategy 4 lengthens lives greatly",
    published="much longer",
    ours=f"median {in_years(medians[4])}, against {in_years(medians[1])}",
    holds=lives[4].loc[min(2 * (medians[1] or 300), 300), "surviving"] > 0.5,
    reason="we read greatly as at least twice the median",
    assumption=ruled_by,
    recorded=assumed,
)
chapter.not_checkable(
    "table_1",
    "The estimates of Table 1, and the range of the multipliers",
    reason="the records are not public",
)
chapter.not_checkable(
    "pattern",
    "Fast spans tend to be shallow and small (Figs 1 and 2)",
    reason="the records are not public",
)
chapter.not_checkable(
    "costs", "The cost axis of Fig. 4", reason="the costs are not published"
)
chapter.scorecard()

# %% [markdown]
# ### Misprints and gaps
#
# - Table 1 had lost its alignment in our copy, and corrosion's hazard from c to b was missing. Exercise 1
#   checks our reading. Where the paper saw no grade a, it gives no hazard, and we let the defect stop at b.
# - The paper's (9) sums over the date of the first renewal, and its repair term keeps an index $i$ that
#   nothing sums over. Our (9) conditions on the next finding instead. As in the paper, a renewal does not
#   restart the calendar.
# - Its (7) starts from $j = i + 1$. That agrees with ours as long as a repair never leaves a span in a grade
#   that is itself repaired.
# - Its risk is the probability of rank A between inspections or just before renewal, which could be either of
#   our two measures.
# - The text on Fig. 2 gives the diameter as 500 m, and means millimetres.
#
# ## Beyond the paper
#
# The paper poses (10) but shows only fixed intervals. It names as future work the policies that choose the
# next interval by what was just seen. We solve both on the span-level model (3)–(9), which needs no sampling.
#
# ### A chain that stands in for the pipes
#
# That model needs hazards for a whole span, so we fit them to the yearly ranks of simulated spans. In general
# no chain fits at all ages, because spans of one rank differ and the slow ones linger. A policy that repairs
# keeps its spans young, so we fit the years until 1% of spans have reached A.

# %%
window = max(5, (shares["A"] < 0.01).sum())
yearly = inspection.simulate_rank_pairs(
    network, interval=1, inspections=window, spans=10 * spans, seed=seed
)
span_fit = fit_hazards(yearly, grades=["sound", "C", "B", "A"], weight="count")

# A rank that no span is ever seen in is passed in a few days, and one that none leaves takes aeons.
span_hazards = np.nan_to_num(span_fit.hazards, nan=100).clip(1e-9, 100)
model = SpanModel(span_hazards, costs, discount_rate=discount_rate)

# %% tags=["hide-input"]
at_ten = [FixedInterval(10, repair) for repair in strategies.values()]
chain, pipes = (
    pd.DataFrame(map(model.evaluate, at_ten)),
    curves.xs(10, level="interval"),
)
stand_in = pd.DataFrame(index=pd.Index(names, name="Strategy"))
for measure in ("cost", "risk"):
    stand_in[f"{measure.capitalize()}, pipes"] = pipes[measure].to_numpy()
    stand_in[f"{measure.capitalize()}, chain"] = chain[measure].to_numpy()
chapter.record(span_hazards=span_hazards)
if span_fit.unidentified:
    chapter.say(
        "These ranks do not determine every hazard of the chain, so trust it only where it agrees."
    )
chapter.table(
    "stand_in",
    stand_in,
    caption=f"The two models at a 10-year interval. The chain is fitted to the first {window} years, and its "
    f"hazards are {', '.join(f'{hazard:.3g}' for hazard in span_hazards)} per year.",
)

# %% [markdown]
# Any gap in this table belongs to the chain, and not to the arithmetic. A span of one pipe with one defect
# *is* a chain, and there the simulation and (9) must agree.

# %%
rates = [0.03, 0.09, 0.04]
one_pipe = SewerNetwork({"crack": Defect(rates)}, pipes_per_span=1, rule="worst")
tried = [*at_ten, GradeDependent([12, 5, 3])]
sampled = inspection.simulate_policies(one_pipe, tried, spans=4000, **options).table(
    costs
)
solved = pd.DataFrame(map(replace(model, hazards=rates).evaluate, tried))
for measure in ("cost", "risk", "found_worst"):
    gaps = (sampled[measure] - solved[measure]) / sampled[f"{measure}_error"]
    what = f"One pipe, {measure}: simulation against (9), in standard errors"
    chapter.check(what, gaps, 0, tolerance=5, reason="five standard errors")

# %% [markdown]
# ### What a cleverer policy saves
#
# We search three classes of policy, all in whole years with no gap above 20.
#
# | Class | What is chosen | Search |
# |---|---|---|
# | fixed | one interval | tries all |
# | varying | the whole calendar, in advance: this is (10) | branch and bound |
# | grade-dependent | an interval for each rank in which a span is left | tries all |
#
# It is tempting to put a price on risk and minimise cost plus priced risk. But that finds only policies on
# the convex hull of cost and risk, and the cheapest one within a limit often lies inside it. The branch and
# bound uses such prices only to discard calendars that cannot win.
#
# For a fair comparison, we first find the cheapest fixed interval within the limit. The other two classes
# must then be at least as safe as that policy is.


# %%
def compete(
    model: SpanModel, repairs: list[tuple[int, ...]] | None
) -> dict[str, inspection.Choice]:
    # The tables say so instead.
    with warnings.catch_warnings(action="ignore", category=HozenWarning):
        fixed = inspection.cheapest_interval(model, risk_limit, repairs=repairs)
    found = {
        "fixed": fixed,
        "by rank": inspection.cheapest_by_grade(
            model, fixed.outcome.risk, repairs=repairs
        ),
    }
    if model.horizon:
        found["varying"] = inspection.cheapest_schedule(
            model, fixed.outcome.risk, repairs=repairs
        )
    return found


allowed = {str(number): [repair] for number, repair in strategies.items()} | {
    "any": None
}
planned = {
    name: compete(replace(model, horizon=horizon), repairs)
    for name, repairs in allowed.items()
}


# %% tags=["hide-input"]
def saving(found: dict[str, inspection.Choice], kind: str) -> float:
    fixed = found["fixed"].outcome.cost
    return max(1 - found[kind].outcome.cost / fixed, 0.0) if fixed else 0.0


def waits(policy: GradeDependent) -> str:
    return " / ".join(
        "–" if rank in policy.repair else str(years)
        for rank, years in enumerate(policy.intervals)
    )


rows = {
    name: {
        "Fixed interval": found["fixed"].policy.interval,
        "Cost": found["fixed"].outcome.cost,
        "Risk": found["fixed"].outcome.risk,
        "Varying saves": f"{saving(found, 'varying'):.1%}",
        "By rank saves": f"{saving(found, 'by rank'):.1%}",
        "Its intervals": waits(found["by rank"].policy),
    }
    for name, found in planned.items()
}
chapter.table(
    "savings",
    pd.DataFrame.from_dict(rows, orient="index").rename_axis("Strategy"),
    caption=f"Savings over the best fixed interval at equal risk, for a new span over {horizon} years. The "
    "last column gives the years to wait after sound / C / B; a dash marks a rank that is repaired. In the "
    "last row the search also chooses the strategy.",
)
free = planned["any"]
chapter.record(
    schedule_saving=saving(free, "varying"),
    grade_dependent_saving=saving(free, "by rank"),
)
chapter.record(best_schedule=free["varying"].policy.intervals)
if failing := [
    name for name, found in planned.items() if not found["fixed"].meets_limit
]:
    chapter.say(
        f"No fixed interval meets the limit for strategy {', '.join(failing)}. The safest is shown."
    )
schedules = [found["varying"] for found in planned.values()]
doubts = [
    1 - choice.lower_bound / choice.outcome.cost
    for choice in schedules
    if not choice.proven
]
chapter.say(
    f"Varying schedules proven optimal: {len(schedules) - len(doubts)} of {len(schedules)}. Lower bounds put "
    f"the rest within {np.ceil(1e4 * max(doubts)) / 100:g}% of the optimum."
    if doubts
    else "Every entry is proven optimal in its class."
)

dates = {
    f"{number}, {kind}": [year for year in np.cumsum(gaps) if year < horizon]
    for number, found in list(planned.items())[:4]
    for kind, gaps in [
        ("fixed", [found["fixed"].policy.interval] * horizon),
        ("varying", found["varying"].policy.intervals),
    ]
}
chapter.figure(
    "calendars",
    plots.calendars(dates, horizon),
    caption="The best fixed and varying calendars for each strategy.",
    alt="Rows of marks along a time line, one mark for each inspection.",
)

# %% [markdown]
# Read the varying schedule's saving with care. A calendar can wait while the span is known to be new, which
# is a real gain. But it can also stop looking as the horizon nears, and leave the damage to whoever comes
# next, since (9) charges nothing for the span's final state. A longer horizon dilutes both effects. With
# discounting there is a third: risk is not discounted, so it pays to take it early and spend late.
#
# A grade-dependent policy does not need a horizon. It also runs on the pipes, so we can test whether a gain
# found on the chain survives there.

# %% tags=["hide-input"]
longer = compete(replace(model, horizon=3 * horizon), None)
endless = {number: compete(model, [repair]) for number, repair in strategies.items()}
pairs = [
    found[kind].policy for found in endless.values() for kind in ("fixed", "by rank")
]
on_pipes = inspection.simulate_policies(
    network, pairs, spans=spans // 2, **options
).table(costs)


def change(measure: str, place: int) -> str:
    before, after = on_pipes[measure].iloc[2 * place : 2 * place + 2]
    return f"{after / before - 1:+.1%}" if before else "not measured"


rows = {
    number: {
        "Fixed interval": found["fixed"].policy.interval,
        "By rank": waits(found["by rank"].policy),
        "Cost, chain": f"{0 - saving(found, 'by rank'):+.1%}",
        "Cost, pipes": change("cost", number - 1),
        "Risk, pipes": change("risk", number - 1),
    }
    for number, found in endless.items()
}
chapter.table(
    "by_rank",
    pd.DataFrame.from_dict(rows, orient="index").rename_axis("Strategy"),
    caption="The change from a fixed interval to a grade-dependent policy over an unlimited horizon. On the "
    "chain the risk does not rise. The last two columns are simulated.",
)
chapter.say(
    f"With the strategy free, the varying schedule saves **{saving(free, 'varying'):.1%}** over {horizon} "
    f"years and {saving(longer, 'varying'):.1%} over {3 * horizon}. The grade-dependent policy saves "
    f"**{saving(free, 'by rank'):.1%}**. Under strategy 4 it can save nothing: every inspection leaves the "
    "span sound, so there is only one interval to choose. Adapting pays only where known damage is left in "
    "place. "
    f"Under strategy 3, which leaves rank C alone, it saves {saving(planned['3'], 'by rank'):.1%}."
)

# %% tags=["remove-input"]
chapter.verdict()
chapter.say(
    f"{advice} At equal risk, a varying schedule saves {saving(free, 'varying'):.0%} over {horizon} years "
    f"and {saving(longer, 'varying'):.0%} over {3 * horizon}. Letting each finding set the next interval "
    f"saves {saving(free, 'by rank'):.0%}. All of this rests on costs and a rank rule that the paper does "
    "not publish."
)

# %% [markdown]
# ## Exercises
#
# **1.** Table 1 also counts the samples of each defect, and how many had deteriorated. If a share $s$
# deteriorates in $\tau$ years, then $\tau \approx -\ln(1 - s)/\theta_0$. One survey recorded all six defects,
# so if we have read the table rightly, they should imply nearly the same $\tau$. Do they?

# %% tags=["solution"]
printed = np.array([7.79e-5, 4.53e-4, 5.48e-4, 7.81e-4, 6.83e-4, 3.07e-4])
samples = np.array([10_980, 10_960, 10_975, 10_975, 10_961, 11_051])
deteriorated = np.array([24, 145, 173, 254, 211, 95])
implied = -np.log1p(-deteriorated / samples) / printed
chapter.say(
    f"Yes: they imply {implied.min():.1f} to {implied.max():.1f} years, although the hazards differ tenfold. "
    "This is where the simulated survey's mean interval comes from."
)

# %% [markdown]
# **2.** Write a rule of your own that ranks a span by its worst defect of *any* kind, sag and corrosion
# included. Compare the share of sound spans at 30 years with Fig. 3, and with (E2).


# %% tags=["solution"]
def worst_of_all(grades: np.ndarray) -> np.ndarray:
    return grades.max(axis=(0, 1))  # the axes are defect, pipe and span


strict = replace(network, rule=RankRule(list(defects), worst_of_all))
sound = inspection.simulate_ranks(strict, [30], spans=spans, seed=seed)["sound"].item()
chapter.say(
    f"{sound:.1%} are sound, against {shares.loc[30, 'sound']:.1%} in Fig. 3. Equation (E2) gives "
    f"{strict.worst_pipe_shares([30])['sound'].item():.1%}."
)

# %% [markdown]
# **3.** Our repairs are perfect. Suppose that a repair at B only brings the span back to C. On the chain,
# what is the cheapest fixed interval now, and what does it cost?

# %% tags=["solution"]
for label, restored in [
    ("perfect repairs", [0, 0]),
    ("a repair at B that leaves C", [0, 1]),
]:
    choice = inspection.cheapest_interval(
        replace(model, restores_to=restored), risk_limit
    )
    chapter.say(
        f"With {label}: strategy {numbers[choice.policy.repair]} at an interval of "
        f"{in_years(choice.policy.interval)}, for {choice.outcome.cost:.3g} a "
        f"year{'' if choice.meets_limit else ', which misses the limit'}."
    )

# %%
chapter.finish()
