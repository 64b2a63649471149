# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Armour blocks under cumulative damage
#
# Each typhoon shifts or breaks a few of the concrete blocks in front of a sea wall, and the damage adds up.
# You survey them after every storm. If you renew them early, you throw away useful life. If you wait, the
# next storm may finish them, and emergency work costs many times more. At what level of damage should you
# act?
#
# Satow, Matsumi, Sumi, Hirayama and Ota (2009) answer in "A preventive maintenance problem of armour blocks
# with an in-service period" ([references](../book/references.md)). Our copy of its text has the prose and the
# equation numbers but none of the formulas, so every equation below is derived afresh.
#
# > **概要**　高波のたびに消波ブロックの損傷が積み重なるとき、どの損傷量で更新すれば費用が最も小さくなるかを
# > 考えます。本章では式(1)–(30)を導き直し、供用期間中の期待費用を論文の近似と近似なしの計算の両方で求めます。
# > さらにシミュレーションで検算し、論文にはない費用のばらつきも示します。

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special, stats

from hozen import HozenWarning, InputError
from hozen.notebooks import Chapter
from hozen.plots import shocks as plots
from hozen.renewal import Costs
from hozen.shocks import CumulativeDamage

# %% [markdown]
# ## Parameters
#
# Damage has no physical unit in the paper. Use any measure that adds up, such as the percentage of blocks
# displaced, and give the mean, the variance and the failure level in it.

# %% tags=["parameters"]
# Rate of damaging storms. The paper uses 1, 2 and 4. [per year; printed; > 0]
storm_rate: float = 1.0
# Distribution of one storm's damage. [-; printed]
damage_family: Literal["normal", "gamma", "lognormal", "exponential"] = "normal"
# Mean damage of one storm. [-; printed; > 0]
damage_mean: float = 1.0
# Its variance. The exponential family ignores this, as its mean sets it. [-; printed; > 0]
damage_variance: float = 0.25
# Total damage at which the blocks fail. [-; printed; > 0]
failure_level: float = 10.0
# Time over which costs are added up. [years; printed; > 0]
service_life: float = 50.0
# Cost of a renewal before failure, in any currency. [-; printed; > 0]
preventive_cost: float = 1.0
# Cost of a renewal after failure, in the same currency. [-; printed; >= 0]
corrective_cost: float = 10.0
# Continuous discount rate, such as 0.04. The paper does not discount. [per year; printed; >= 0, <= 1]
discount_rate: float = 0.0
# Seed of the random numbers. [-; setting; >= 0]
seed: int = 1

# %% tags=["remove-input"]
chapter = Chapter("cumulative_damage", globals())
if storm_rate * service_life > 20_000:
    raise InputError(
        f"storm_rate and service_life imply {storm_rate * service_life:,.0f} storms. This chapter follows "
        "at most 20,000. Count only the larger storms, or shorten the service life."
    )
if damage_family == "exponential" and damage_variance not in (0.25, damage_mean**2):
    warnings.warn(
        "damage_variance is not used: an exponential law's mean sets it.",
        HozenWarning,
        stacklevel=1,
    )

# %% [markdown]
# ## Notation
#
# | Symbol | Paper | In code | Meaning | 用語 |
# |---|---|---|---|---|
# | $\lambda$ | | `storm_rate` | storms per year | 襲来頻度 |
# | $G$ | | `damage` | distribution of one storm's damage | 損傷量分布 |
# | $K$ | | `failure_level` | damage at which the blocks fail | 致命的損傷レベル |
# | $k$ | | `level` | damage at which we renew them | 予防保全レベル |
# | $T$ | $T_R$ | `age` | age at which we renew them, in years | 予防取替年齢 |
# | $L$ | $T$ | `service_life` | service life, in years | 供用期間 |
# | $c_p$ | $c_2$ | `preventive` | cost of a planned renewal | 予防保全費用 |
# | $c_f$ | $c_1$ | `corrective` | cost of a renewal after failure | 事後保全費用 |
# | $p_j(t)$ | $F_j(t)$ | | chance of $j$ storms by time $t$ | |
#
# ## The model
#
# Storm $i$ does damage $Y_i$. The damages are independent, with distribution $G$ and tail $\bar G = 1 - G$.
# After $j$ storms the total is $Z_j = Y_1 + \dots + Y_j$. To find its distribution, suppose that the last
# storm did damage $y$, so that the others must have done at most $x - y$:
#
# $$
# \begin{aligned}
# G^{(j)}(x) &= \Pr(Z_j \le x) \\
# &= \int G^{(j-1)}(x - y)\, dG(y).
# \end{aligned} \tag{1}
# $$
#
# The recursion starts from new blocks, which have no damage:
#
# $$
# G^{(0)}(x) = 1 \quad \text{for } x \ge 0. \tag{2}
# $$
#
# Storms arrive as a [Poisson process](foundations.py#poisson-processes), so the chance of exactly $j$ of them
# by time $t$ is
#
# $$
# p_j(t) = \frac{(\lambda t)^j}{j!}\, e^{-\lambda t}. \tag{3}
# $$
#
# After each storm we look at the total. Below $k$ we do nothing. From $k$ up to $K$ we renew at cost $c_p$.
# At $K$ or beyond the blocks have failed, and we renew at cost $c_f$. Either way they are then as new, and a
# fresh *cycle* begins.


# %% tags=["hide-input"]
def damage_law(mean: float, variance: float) -> object:
    spread = variance / mean**2
    return {
        "normal": stats.norm(mean, np.sqrt(variance)),
        "gamma": stats.gamma(1 / spread, scale=mean * spread),
        "lognormal": stats.lognorm(
            np.sqrt(np.log1p(spread)), scale=mean / np.sqrt(1 + spread)
        ),
        "exponential": stats.expon(scale=mean),
    }[damage_family]


# %%
blocks = CumulativeDamage(
    storm_rate, damage_law(damage_mean, damage_variance), failure_level
)
costs = Costs(preventive_cost, corrective_cost, discount_rate=discount_rate)

# %% tags=["hide-input"]
risky = max(failure_level - 0.8 * damage_mean, failure_level / 2)
duration = 6 * blocks.storms_per_cycle(risky) / storm_rate
chapter.figure(
    "path",
    plots.damage_path(
        blocks.path(duration, level=risky, seed=seed), risky, failure_level, duration
    ),
    caption=f"**Fig. 1.** A simulated history. The level $k = {risky:.3g}$ is set close to $K$, so that a "
    "storm has a fair chance of jumping past both.",
    alt="Damage climbs in steps, and drops to zero each time it passes the preventive level.",
)

# %% [markdown]
# ## The cost of one cycle
#
# Two probabilities carry the whole chapter. Damage never falls, so a cycle outlasts $j$ storms exactly when
# $Z_j < k$. Call that chance $a_j$. Storm $j + 1$ then ends the cycle in failure if the total stood at some
# $x$ below $k$ and the storm adds at least $K - x$. Call that chance $b_j$:
#
# $$
# \begin{aligned}
# a_j &= G^{(j)}(k), \\
# b_j &= \int_0^k \bar G(K - x)\, dG^{(j)}(x).
# \end{aligned} \tag{E1}
# $$
#
# In particular $a_0 = 1$ and $b_0 = \bar G(K)$. A failure comes with one storm or another, so its probability
# is $P_f(k) = \sum_{j \ge 0} b_j$. The expected corrective cost of a cycle is
#
# $$
# E[V^1] = c_f\, P_f(k). \tag{4}
# $$
#
# Every other cycle ends with a storm that lands between $k$ and $K$, so the expected preventive cost is
#
# $$
# E[V^2] = c_p\, \bigl(1 - P_f(k)\bigr). \tag{5}
# $$
#
# Together, a cycle costs $c_p$ for certain and $c_f - c_p$ more if it fails:
#
# $$
# E[V] = c_p + (c_f - c_p)\, P_f(k). \tag{6}
# $$
#
# ## The cost of a service life
#
# ### The paper's approximation
#
# Let $R$ be the length of a cycle, and $H$ the expected number of cycles completed in $L$ years. For a long
# life, the [renewal function](foundations.py#renewal-processes) approaches a straight line:
#
# $$
# H \approx \frac{L}{E[R]} + \frac{\operatorname{Var}[R] - E[R]^2}{2\,E[R]^2}. \tag{7}
# $$
#
# So we need the mean and variance of $R$. A cycle holds $N$ storms, where $\Pr(N > j) = a_j$ and hence
# $E[N] = \sum_{j \ge 0} a_j$. Each storm takes $1/\lambda$ years to come on average, whatever its damage:
#
# $$
# E[R] = \frac{1 + M(k)}{\lambda}. \tag{8}
# $$
#
# Here the 1 is the storm that ends the cycle, and $M(k)$ is the mean number before it:
#
# $$
# M(k) = \sum_{j \ge 1} G^{(j)}(k). \tag{9}
# $$
#
# This too is a renewal function, with damage in the place of time. The variance of $R$ has two sources. The
# $N$ waits each have variance $1/\lambda^2$, and $N$ itself varies. So
# $\lambda^2 \operatorname{Var}[R] = E[N] + \operatorname{Var}[N]$. With $E[N^2] = \sum_j (2j + 1) a_j$, this
# is
#
# $$
# \lambda^2 \operatorname{Var}[R] = 2 \sum_{j \ge 0} (j + 1)\, a_j - \bigl(1 + M(k)\bigr)^2. \tag{10}
# $$
#
# It is tempting to multiply (6) by (7). But a cycle that fits inside the service life tends to be short, and
# length and cost are related. Wald's identity gets round this. Count the cycle that is still running at $L$
# as well. Whether a cycle *starts* before $L$ does not depend on that cycle, so these $H + 1$ cycles do cost
# $E[V]$ each. Then take the unfinished one away again:
#
# $$
# C_L(k) = (H + 1)\, E[V] - E[V_\text{last}]. \tag{11}
# $$
#
# The paper's prose does not reveal its form for the last term, so this one is our choice. A distant date
# falls in a cycle with a chance proportional to the cycle's length. A cycle that fails at storm $j + 1$ has a
# mean length of $(j + 1)/\lambda$, so
#
# $$
# \begin{aligned}
# E[V_\text{last}] &\approx \frac{E[VR]}{E[R]} \\
# &= c_p + (c_f - c_p)\, \frac{\sum_j (j + 1)\, b_j}{1 + M(k)}.
# \end{aligned} \tag{12}
# $$
#
# ### The exact value
#
# No approximation is needed if we count in storms. A cycle ends at its $n$th storm with probability
# $f_n = a_{n-1} - a_n$. Let $u_n$ be the expected cost paid at the $n$th storm of the service life. Either
# the first cycle ends there, or it ended at an earlier storm $i$ and everything began again:
#
# $$
# u_n = c_p f_n + (c_f - c_p)\, b_{n-1} + \sum_{i=1}^{n-1} f_i\, u_{n-i}. \tag{E2}
# $$
#
# That cost is paid only if storm $n$ comes in time. Write $H_n(t) = \sum_{j \ge n} p_j(t)$ for the chance
# that it has come by $t$. Then
#
# $$
# C_L(k) = \sum_{n \ge 1} u_n\, H_n(L). \tag{E3}
# $$
#
# The figures use (E3). The table shows how much the approximation loses.

# %% tags=["hide-input"]
policy = blocks.best_level(costs)
service_cost = blocks.service_cost(costs, policy.level, service_life)
undiscounted = replace(costs, discount_rate=0)
expansion = pd.DataFrame(
    [
        [
            blocks.service_cost(undiscounted, policy.level, life),
            blocks.approximate_service_cost(undiscounted, policy.level, life),
            blocks.approximate_service_cost(
                undiscounted, policy.level, life, last_cycle=False
            ),
        ]
        for life in service_life * np.array([0.1, 0.2, 0.5, 1])
    ],
    pd.Index(service_life * np.array([0.1, 0.2, 0.5, 1]), name="Life (years)"),
    ["Exact (E3)", "(11) with (12)", "(6) times (7)"],
)
chapter.table(
    "expansion",
    expansion,
    caption=f"Expected cost at $k = {policy.level:.4g}$, where a cycle lasts "
    f"{blocks.storms_per_cycle(policy.level) / storm_rate:.3g} years on average. The expansion cannot "
    "discount, so this table never does.",
)

# %% [markdown]
# ## The long run, with a level and an age
#
# Now let the service life grow without end, and add a second rule: renew also when the blocks reach age $T$.
# By the [renewal-reward theorem](foundations.py#renewal-processes), the cost per year is
#
# $$
# \lim_{L \to \infty} \frac{C_L(T, k)}{L} = \frac{E[V]}{E[R]}. \tag{13}
# $$
#
# A cycle can now end in three ways. It reaches age $T$ if the storms so far, however many, add up to less
# than $k$:
#
# $$
# P_T = \sum_{j \ge 0} p_j(T)\, a_j. \tag{14}
# $$
#
# It ends at the level if storm $j + 1$ comes before $T$ and ends the cycle without failing it:
#
# $$
# P_k = \sum_{j \ge 0} H_{j+1}(T)\, (a_j - a_{j+1} - b_j). \tag{15}
# $$
#
# And it ends in failure with probability
#
# $$
# P_f = \sum_{j \ge 0} H_{j+1}(T)\, b_j. \tag{16}
# $$
#
# The three add to 1, and the first two cost the same, so
#
# $$
# E[V] = c_p + (c_f - c_p)\, P_f. \tag{17}
# $$
#
# A mean length is the integral of the chance of still running, which is (14) at each age $t$. Since
# $H_{j+1}' = \lambda p_j$,
#
# $$
# \begin{aligned}
# E[R] &= \int_0^T \sum_j p_j(t)\, a_j\, dt = \frac{S}{\lambda}, \\
# S &= \sum_{j \ge 0} H_{j+1}(T)\, a_j.
# \end{aligned} \tag{18}
# $$
#
# $S$ is the mean number of storms in a cycle. The cost per year is therefore
#
# $$
# C(T, k) = \lambda\, \frac{c_p + (c_f - c_p)\, P_f}{S}. \tag{19}
# $$
#
# ### Why the best pair is never interior
#
# Take $c_f > c_p$, since otherwise there is nothing to prevent. Relaxing either rule lets in some more
# storms, $dS$, and with them some more failures, $dP_f$. By the quotient rule, (19) is stationary when
# $(dP_f/dS)\, S - P_f = c_p/(c_f - c_p)$. For a change in $T$ this reads
#
# $$
# Q(T, k)\, S - P_f = \frac{c_p}{c_f - c_p}, \tag{20}
# $$
#
# where $Q$ is the chance that a storm fails blocks which have just reached age $T$:
#
# $$
# Q(T, k) = \frac{\sum_j p_j(T)\, b_j}{\sum_j p_j(T)\, a_j}. \tag{21}
# $$
#
# For a change in $k$, (E1) gives $db_j = \bar G(K - k)\, da_j$ for every $j$. So the condition is
#
# $$
# \bar G(K - k)\, S - P_f = \frac{c_p}{c_f - c_p}. \tag{22}
# $$
#
# Subtract the left side of (20) from that of (22):
#
# $$
# \bigl(\bar G(K - k) - Q(T, k)\bigr)\, S > 0. \tag{23}
# $$
#
# The sign follows from (E1). Blocks that are still in service have damage below $k$, so their risk $Q$ is an
# average of risks smaller than $\bar G(K - k)$. The two conditions therefore never hold together, and the
# best policy drops one of the rules. This makes sense: age does no harm here, and matters only as a hint of
# damage.
#
# ### The best level
#
# Let $T \to \infty$. Every $H_{j+1}$ becomes 1, and (19) becomes
#
# $$
# C_B(k) = \lambda\, \frac{c_p + (c_f - c_p)\, P_f(k)}{1 + M(k)}. \tag{24}
# $$
#
# Condition (22) becomes
#
# $$
# \bar G(K - k)\, \bigl(1 + M(k)\bigr) - P_f(k) = \frac{c_p}{c_f - c_p}. \tag{25}
# $$
#
# As $k$ grows, the change in $M$ cancels the change in $P_f$, and only the growth of $\bar G(K - k)$ is left.
# So the left side rises, from 0 at $k = 0$ to $M(K)$ at $k = K$. If $M(K) > c_p/(c_f - c_p)$ there is one
# root $k^*$, and putting (25) into (24) gives
#
# $$
# C_B(k^*) = \lambda\, (c_f - c_p)\, \bar G(K - k^*). \tag{26}
# $$
#
# In words: renew when the expected loss per year from carrying on has risen to the average cost per year. The
# storm rate is absent from (25), so it cannot move $k^*$. If there is no root, prevention never pays. Then
# $k^* = K$, every cycle fails, and
#
# $$
# C_B(K) = \frac{\lambda\, c_f}{1 + M(K)}. \tag{27}
# $$
#
# ### The best age
#
# An owner who does not survey the damage can only use age. Put $k = K$, so that $a_j = G^{(j)}(K)$ and
# $b_j = a_j - a_{j+1}$. A cycle fails unless it reaches $T$, so (19) becomes
#
# $$
# C_A(T) = \lambda\, \frac{c_f - (c_f - c_p) \sum_j p_j(T)\, a_j}{\sum_j H_{j+1}(T)\, a_j}. \tag{28}
# $$
#
# Condition (20) becomes
#
# $$
# Q_1(T)\, S - P_f = \frac{c_p}{c_f - c_p}, \tag{29}
# $$
#
# with
#
# $$
# Q_1(T) = \frac{\sum_j p_j(T)\, (a_j - a_{j+1})}{\sum_j p_j(T)\, a_j}. \tag{30}
# $$
#
# The left side of (29) has the slope $Q_1'(T)\, S$. So if $Q_1$ rises, it rises too, from 0 to
# $Q_1(\infty)(1 + M(K)) - 1$. One finite best age then exists provided that
# $Q_1(\infty)(1 + M(K)) > c_f/(c_f - c_p)$. The library does not assume that $Q_1$ rises. It scans all ages,
# and sets the best against never renewing.
#
# ### Discounting
#
# The paper does not discount, and neither do (1) to (30). With a rate $\rho$, a cost at storm $n$ counts
# $e^{-\rho t}$ at that storm's time. Averaging over the time changes one thing, in (E3), (16) and (18):
#
# $$
# \begin{aligned}
# H_n(t) &\;\to\; q^n\, H_n(t/q), \\
# q &= \lambda/(\lambda + \rho).
# \end{aligned} \tag{E4}
# $$
#
# The cost per year then means the steady payment with the same present value. It is (19) less $\rho c_p$, as
# the first blocks are already paid for, and so $\rho c_p$ comes off (26) too. `discount_rate` enters every
# result, figure and simulation in this chapter, except the table above and the hand calculation below.
#
# ### A case to check by hand
#
# Take exponential damage with mean $\mu$. It has no memory, so the overshoot past $k$ is exponential too, and
# $P_f(k) = e^{-(K - k)/\mu}$. Also $M(k) = k/\mu$. Then (25) reads
# $(k/\mu)\, e^{-(K-k)/\mu} = c_p/(c_f - c_p)$. Lambert's function $W$, the inverse of $x e^x$, solves it:
#
# $$
# k^* = \mu\, W\Bigl(\frac{c_p\, e^{K/\mu}}{c_f - c_p}\Bigr). \tag{E5}
# $$

# %%
by_hand = special.lambertw(np.exp(10) / 9).real
simple = CumulativeDamage(storm_rate=1, damage=stats.expon(), failure_level=10)
by_library = simple.best_level(Costs(preventive=1, corrective=10)).level
chapter.check(
    "(E5) against the library",
    by_library,
    by_hand,
    tolerance=1e-9,
    reason="root finding only",
)

# %%
chapter.say(
    rf"With $\mu = 1$, $K = 10$, $c_p = 1$ and $c_f = 10$, (E5) gives {by_hand:.6f} and the library gives "
    f"{by_library:.6f}."
)

# %% [markdown]
# ## The best policies

# %%
policy = blocks.best_level(costs)
for_life = blocks.best_level(costs, service_life=service_life)
by_age = blocks.best_age(costs)
waiting = blocks.cost_rate(costs)

# %% tags=["remove-input"]
chapter.record(
    optimal_level=policy.level,
    cost_rate=policy.cost_rate,
    prevention_pays=not policy.never,
)
chapter.record(
    optimal_age=by_age.age,
    age_cost_rate=by_age.cost_rate,
    run_to_failure_cost_rate=waiting,
)
chapter.record(service_cost=service_cost, service_optimal_level=for_life.level)
if policy.never:
    advice = f"Prevention **never** pays: wait for failure, at **{policy.cost_rate:.4g}** a year."
else:
    advice = (
        f"Renew when the damage reaches **{policy.level:.4g}** out of {failure_level:g}"
        + (", which is to say after every storm" if policy.at_bound else "")
        + f". That costs **{policy.cost_rate:.4g}** a year in the long run, against {waiting:.4g} for "
        "waiting until failure."
    )
chapter.say(
    f"{advice} Over {service_life:g} years from new, the expected cost is **{service_cost:.4g}**. The best "
    f"level for that life alone is {for_life.level:.4g}"
    + (", which means no planned renewal." if for_life.never else ".")
    + (
        f" By age alone, no renewal pays, and the cost is {by_age.cost_rate:.4g} a year."
        if by_age.never
        else f" By age alone, the best is to renew every **{by_age.age:.4g}** years, at "
        f"{by_age.cost_rate:.4g} a year."
    )
)

# %% [markdown]
# ## Figs 2 and 3: the storm rate
#
# The paper reports that more storms raise the cost and make it more sensitive to $k$, but hardly move the
# best level. A triangle marks each minimum.

# %% tags=["hide-input"]
levels = pd.Index(np.linspace(0, failure_level, 81), name="Preventive level $k$")
total = "Expected present cost" if discount_rate else "Expected cost"
Case = tuple[CumulativeDamage, Costs, float]


def solve(cases: dict[str, Case]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each case's cost at every level, and its best level and cost."""
    curves, best = {}, {}
    for label, (model, prices, life) in cases.items():
        level = model.best_level(prices, service_life=life).level
        curves[label] = model.service_cost(prices, levels, life)
        best[label] = level, model.service_cost(prices, level, life)
    return pd.DataFrame(curves, levels), pd.DataFrame(best, ["Best level", "Cost"]).T


def draw(
    curves: pd.DataFrame, best: pd.DataFrame, ylim: tuple[float, float] | None = None
) -> Axes:
    optima = dict(zip(best.index, best.to_numpy(), strict=True))
    return plots.cost_curves(
        curves, optima, ylabel=f"{total} (log scale)", ylim=ylim, log=True
    )


def at_rates(factors: list[float], prices: Costs = costs) -> dict[str, Case]:
    rates = storm_rate * np.array(factors)
    return {
        f"λ = {rate:.3g}": (replace(blocks, storm_rate=rate), prices, service_life)
        for rate in rates
    }


factors = [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
surface, ridge = solve(at_rates(factors))
surface.columns = ridge.index = pd.Index(
    storm_rate * np.array(factors), name="Storms per year λ"
)
chapter.figure(
    "surface",
    plots.cost_map(surface, ridge["Best level"], label=total),
    caption=f"**Fig. 2.** The cost over {service_life:g} years, by level and storm rate.",
    alt="A contour map of cost, with a line of triangles through the best level for each storm rate.",
)
rate_curves, by_rate = solve(at_rates([1, 2, 4]))
chapter.figure(
    "levels",
    draw(rate_curves, by_rate),
    caption="**Fig. 3.** Three sections through Fig. 2.",
    alt="Cost against the preventive level for three storm rates, with each minimum marked.",
)
chapter.table(
    "storm_rates", by_rate.rename_axis("Storm rate"), caption="The minima of Fig. 3."
)

# %% [markdown]
# Prices enter (25) directly. Move the slider to see what the cost of a failure does to Fig. 3.

# %% tags=["hide-input"]
prices = [
    (corrective_cost or preventive_cost) * factor for factor in (0.1, 0.3, 1, 3, 10)
]
frames = {
    price: solve(at_rates([1, 2, 4], replace(costs, corrective=price)))
    for price in prices
}
everything = pd.concat([curves for curves, _ in frames.values()])
limits = 0.8 * everything.min(axis=None), 1.2 * everything.max(axis=None)
chapter.slider(
    "failure_cost",
    lambda price: draw(*frames[price], limits),
    prices,
    label="Cost of a failure",
    start=2,
    caption="Fig. 3 for other costs of a failure.",
    alt="Cost against the preventive level for three storm rates.",
)

# %% [markdown]
# ## Figs 4 and 5: the damage of one storm
#
# The paper reports that lighter damage allows a higher level at a lower cost, and that a larger variance
# calls for earlier renewal at a higher cost. Its text does not give the means and variances that it drew, so
# these are ours.


# %% tags=["hide-input"]
def with_damage(*changes: tuple[float, float]) -> dict[str, Case]:
    laws = [
        damage_law(damage_mean * mean, damage_variance * variance)
        for mean, variance in changes
    ]
    named = {f"mean {law.mean():.3g}, variance {law.var():.3g}": law for law in laws}
    with warnings.catch_warnings():
        # None of these has more negative damage than the base case, which has had its note.
        warnings.filterwarnings("ignore", "This normal law")
        return {
            label: (replace(blocks, damage=law), costs, service_life)
            for label, law in named.items()
        }


light_curves, light = solve(
    with_damage((1, 1), (0.75, 1 / 4), (0.5, 1 / 4), (0.5, 1 / 16))
)
heavy_curves, heavy = solve(with_damage((1, 1), (1.5, 1), (2, 1), (2, 4)))
for name, number, curves, best in (
    ("lighter", 4, light_curves, light),
    ("heavier", 5, heavy_curves, heavy),
):
    chapter.figure(
        name,
        draw(curves, best),
        caption=f"**Fig. {number}.** The base case, and {name} damage.",
        alt=f"Cost against the preventive level for the base case and for {name} damage.",
    )
by_damage = pd.concat([light.iloc[::-1], heavy.iloc[1:]]).rename_axis("Damage")
chapter.table("damage", by_damage, caption="The minima of Figs 4 and 5.")

# %% [markdown]
# ## Fig. 6: the service life
#
# The paper finds that the service life does not affect the best level. By (11), that should hold whenever the
# life spans several cycles: the cost is then $L$ times (24), plus a term that does not grow with $L$.

# %% tags=["hide-input"]
lives = service_life * np.array([0.5, 1, 1.5, 2])
life_curves, by_life = solve(
    {f"{life:.4g} years": (blocks, costs, life) for life in lives}
)
chapter.figure(
    "service_life",
    draw(life_curves, by_life),
    caption="**Fig. 6.** Four service lives, of our choosing.",
    alt="Cost against the preventive level for four service lives, with each minimum marked.",
)
low, high = by_life["Best level"].agg(["min", "max"])
chapter.say(
    f"The best level lies between {low:.4g} and {high:.4g}. In the long run it is {policy.level:.4g}."
)

# %% [markdown]
# ## Scorecard

# %% tags=["remove-input"]
chapter.verdict()
chapter.say(advice)

# %% tags=["hide-input"]
grid_ages = np.append(
    np.geomspace(0.05, 5, 40) * blocks.storms_per_cycle(failure_level) / storm_rate,
    np.inf,
)
joint = blocks.cost_rate(costs, level=levels, age=grid_ages)
direction = "a direction, so no tolerance"
ours = "the means and variances of Figs 4 and 5 are ours"


def listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.3g}" for value in values)


def score(
    id: str,
    statement: str,
    published: str,
    found: str,
    holds: bool,
    assumption: str = "",
) -> None:
    recorded = "reproduced under a stated assumption" if assumption else "reproduced"
    options = {
        "holds": bool(holds),
        "assumption": assumption or None,
        "recorded": recorded,
    }
    chapter.claim(
        id, statement, published=published, ours=found, reason=direction, **options
    )


chapter.claim(
    "level",
    "The best level is near 7.9 (Fig. 3)",
    published=7.9,
    ours=for_life.level,
    tolerance=0.05,
    reason="printed to one decimal",
    recorded="reproduced",
)
chapter.claim(
    "storm_rate",
    "The best level hardly moves between 1, 2 and 4 storms a year (its range)",
    published=0,
    ours=np.ptp(by_rate["Best level"]),
    tolerance=0.1,
    reason="one unit in the printed decimal",
    recorded="reproduced",
)
chapter.claim(
    "service_life",
    "The service life does not move the best level (its range in Fig. 6)",
    published=0,
    ours=high - low,
    tolerance=0.1,
    reason="one unit in the printed decimal",
    assumption="service lives of 25 to 100 years",
    recorded="reproduced under a stated assumption",
)
rises = by_rate["Cost"].is_monotonic_increasing
score(
    "rate_cost",
    "More storms raise the least cost",
    "rises",
    listed(by_rate["Cost"]),
    rises,
)
# Pairs of cases that differ only in the mean, or only in the variance, with the smaller first.
means = (
    [light.iloc[[2, 1]], heavy.iloc[[0, 1]], heavy.iloc[[1, 2]]]
    if chapter.at_defaults
    else []
)
variances = [light.iloc[[3, 2]], heavy.iloc[[2, 3]]] if chapter.at_defaults else []
for name, pairs in ("mean", means), ("variance", variances):
    score(
        f"damage_{name}",
        f"A larger damage {name} lowers the best level and raises the cost",
        "level falls, cost rises",
        "; ".join(
            f"level {listed(pair['Best level'])}, cost {listed(pair['Cost'])}"
            for pair in pairs[-1:]
        ),
        all((np.sign(pair.diff().iloc[1]) == [-1, 1]).all() for pair in pairs),
        ours,
    )
score(
    "joint",
    "A level and an age together do no better than the better one alone",
    "no interior optimum",
    f"{joint[:-1, :-1].min():.5f} on a grid of pairs, {policy.cost_rate:.5f} by level",
    joint[:-1, :-1].min() >= min(policy.cost_rate, by_age.cost_rate),
)
chapter.not_checkable(
    "formulas",
    "The printed form of (1) to (30)",
    reason="the formulas are lost from our text",
)
chapter.not_checkable(
    "heights", "The costs drawn in Figs 2 to 6", reason="our text has no figures"
)
chapter.scorecard()

# %% [markdown]
# ### What to watch for
#
# - The paper's $N(1, 0.25)$ has variance 0.25, so it gives negative damage in 2.3% of storms. But (E1)
#   assumes that damage never falls. The simulation below applies negative damage as drawn, and so measures
#   the effect. A gamma law has no such flaw.
# - In discussing (23), the paper cites (21) for the condition on age. It means (20).
# - The paper leaves open which single rule wins. It is the level. The risk from the next storm depends only
#   on the damage and grows with it, so no rule for stopping can beat a threshold on the damage.
#
# ## Beyond the paper
#
# ### The formulas against a simulation
#
# The simulator draws each storm and its damage and applies the rules. It uses none of the formulas above.

# %%
rng = np.random.default_rng(seed)
runs = int(np.clip(2e6 / (storm_rate * service_life + len(levels)), 200, 20_000))
rules = {
    "Best level": {"level": policy.level},
    "Best age": {"age": by_age.age},
    "Both": {"level": policy.level, "age": by_age.age},
    "Wait for failure": {},
}
simulated = {
    name: blocks.simulate(costs, **rule, service_life=service_life, runs=runs, seed=rng)
    for name, rule in rules.items()
}

# %% tags=["hide-input"]
cycle_runs = int(np.clip(2e6 / blocks.storms_per_cycle(failure_level), 200, 50_000))
dearest, best_lives = max(preventive_cost, corrective_cost), simulated["Best level"]
rows = {
    "Best level, whole life": [
        service_cost,
        best_lives.mean,
        best_lives.standard_error,
        dearest / runs,
    ]
}
for name, rule in rules.items():
    cycles = blocks.simulate(costs, **rule, runs=cycle_runs, seed=rng)
    found = [cycles.cost_rate, cycles.cost_rate_error, dearest / cycles.durations.sum()]
    rows[f"{name}, per year"] = [blocks.cost_rate(costs, **rule), *found]
side_by_side = pd.DataFrame(
    rows, ["Formula", "Simulated", "Standard error", "One event"]
).T
chapter.table(
    "simulation",
    side_by_side.eval("Difference = Simulated - Formula")
    .iloc[:, [0, 1, 4, 2]]
    .rename_axis("Cost"),
    caption=f"From {runs:,} simulated lives, and {cycle_runs:,} cycles for each cost per year.",
)

negative = blocks.damage.cdf(0)
if negative > 0.05:
    chapter.say(
        f"With negative damage in {negative:.0%} of storms the formulas do not hold, so we do not require "
        "the two columns to agree. The simulated one describes the model as given."
    )
else:
    for name, (formula, estimate, error, event) in side_by_side.iterrows():
        chapter.check(
            f"{name}: formula against simulation",
            formula,
            estimate,
            tolerance=5 * error + 12 * event + negative * formula,
            reason="five standard errors, and 12 events too rare to be seen"
            + (", and the share of negative damage" if negative else ""),
        )

# %% [markdown]
# ### The spread of cost
#
# The paper gives only expected costs. An owner has one sea wall and one budget, and needs to know how bad an
# unlucky service life can be.

# %% tags=["hide-input"]
del simulated["Both"]
chapter.figure(
    "spread",
    plots.cost_spread(simulated),
    caption=f"The chance that {service_life:g} years cost at least a given sum, under three policies.",
    alt="Three falling curves of probability against cost, on a log scale.",
)
spread = pd.DataFrame(
    {
        name: [lives.mean, *np.quantile(lives.costs, [0.05, 0.5, 0.95, 0.99])]
        for name, lives in simulated.items()
    },
    ["Mean", "5%", "Median", "95%", "99%"],
).T
chapter.table(
    "spread",
    spread.rename_axis("Policy"),
    caption="The simulated cost of a service life.",
)
chapter.record(service_cost_95=spread.loc["Best level", "95%"])

# %% [markdown]
# ## Exercises
#
# **1.** Surveys are not free. How much could you pay for a survey after each storm before renewing by age
# alone became the cheaper policy?

# %% tags=["solution"]
worth = max(by_age.cost_rate - policy.cost_rate, 0) / storm_rate
chapter.say(
    rf"Surveys at $c_I$ each add $\lambda c_I$ a year, whatever the level. So they pay up to "
    f"$c_I = {worth:.3g}$, which is {worth / preventive_cost:.1%} of a planned renewal."
)

# %% [markdown]
# **2.** Only the tail of the damage enters (26). Keep the paper's inputs, with mean 1 and variance 0.25, but
# let the damage be gamma or lognormal. What does it cost to keep the level that was best for the normal law?

# %% tags=["solution"]
printed = Costs(1, 10, discount_rate=discount_rate)
laws = {
    "normal": stats.norm(1, 0.5),
    "gamma": stats.gamma(4, scale=0.25),
    "lognormal": stats.lognorm(np.sqrt(np.log(1.25)), scale=1.25**-0.5),
}
models = {name: CumulativeDamage(1, law, 10) for name, law in laws.items()}
kept = models["normal"].best_level(printed).level
answers = {}
for name, model in models.items():
    own = model.best_level(printed)
    answers[name] = [own.level, own.cost_rate, model.cost_rate(printed, level=kept)]
chapter.table(
    "families",
    pd.DataFrame(
        answers, ["Best level", "Cost per year", "At the normal law's level"]
    ).T.rename_axis("Law"),
    caption="The same mean and variance, with three different tails.",
)

# %% [markdown]
# **3.** For exponential damage with mean 1 and $K = 10$, how dear must a failure be before prevention pays at
# all? Use the condition under (25), and test it on either side.

# %% tags=["solution"]
never = [simple.best_level(Costs(1, corrective)).never for corrective in (1.099, 1.101)]
chapter.check(
    "The condition under (25)",
    np.array(never, float),
    [1, 0],
    tolerance=0,
    reason="yes or no",
)
chapter.say(
    r"Here $M(K) = 10$, so without discounting prevention pays when $c_f > 1.1\,c_p$. The library answers "
    r'"never" at $c_f = 1.099\,c_p$, and finds a level at $1.101\,c_p$.'
)

# %%
chapter.finish()
