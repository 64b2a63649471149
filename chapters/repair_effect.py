# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Repairs whose effect fades
#
# You have laid a waterproofing layer on a concrete bridge deck. Less water gets in, and the deck decays more
# slowly. But the layer ages too. How much does it help at first, when has the help run out, and when should
# you lay the next one? All you have to go on is a file of inspections, each of which says whether a deck was
# damaged.
#
# Uno, Ninomiya and Kaito build a model for this in 「補修効果の経時変化を考慮した統計的劣化予測モデル」
# ([references](../book/references.md)). Their paper stops at the likelihood, and leaves the analysis for a
# talk. This chapter derives the model, corrects it, and carries the analysis out. Their expressway records
# are not published, so unless you give a file of your own, **the decks here are simulated**.
#
# > **概要**　補修後のハザード率を、補修前の値に「時間とともに1へ戻る比率」を掛けて表します。4種類の曲線を
# > 点検記録からMCMCで推定し、WAICで比べ、補修寿命と再補修の時期を求めます。論文には推定結果がないため、
# > 既定では模擬データを使います。式(22)、(23)、(27)の誤りを直し、直さない場合の偏りも示します。

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import integrate, stats

from hozen import HozenWarning, InputError
from hozen.notebooks import Chapter, File, literal
from hozen.plots import repair as plots
from hozen.plots.repair import curve_label
from hozen.records import read_repair_records
from hozen.repair import (
    CURVES,
    Curve,
    RepairFit,
    RepairPriors,
    compare_curves,
    fit_repair,
    log_likelihood,
    patterns,
    prior_predictive,
    simulate_pairs,
)

# %% [markdown]
# ## Parameters
#
# The paper prints no numbers, so every value here is ours. To use your own records, see
# [fitting a repair's effect](../book/manual/repairs.md).

# %% tags=["parameters"]
# A CSV or xlsx file with a row per inspection and the columns `asset`, `date`, `damaged` (0 or 1), `built`
# and `repaired` (blank if never). Without it, decks are simulated. [-; simulated]
records: File | None = None
# Columns of that file on which the hazard depends. Simulated decks always have `heavy_traffic`. [-; setting]
covariates: list[str] = []
# The file's text encoding, if it is not recognised. [-; setting]
encoding: str | None = None
# Its worksheet, if it has several. [-; setting]
sheet: str | None = None
# Its decimal mark, if that is ambiguous. [-; setting]
decimal: Literal[".", ","] | None = None
# The order of its dates' parts, such as dmy, if that is ambiguous. [-; setting]
date_order: str | None = None
# A repair's life ends when its effect has fallen to this share of the first value. [-; assumed; > 0, < 1]
effect_floor: float = 0.1
# Cost of one repair. [cost units; assumed; > 0]
repair_cost: float = 1.0
# Cost of restoring a damaged deck. [cost units; assumed; > 0]
damage_cost: float = 20.0
# Continuous discount rate. [per year; assumed; >= 0, <= 1]
discount_rate: float = 0.0
# Median of the hazard's prior. [per year; assumed; >= 0.00001, <= 100]
prior_hazard: float = 0.02
# Median of the fade rate's prior. [per year; assumed; >= 0.0001, <= 100]
prior_fade_rate: float = 0.1
# Number of simulated decks. [-; simulated; >= 200, <= 500000]
decks: int = 4000
# The curve that they follow. [-; simulated]
true_curve: Literal["brody", "von_bertalanffy", "logistic", "gompertz"] = "brody"
# Their hazard without repair, under light traffic. [per year; simulated; >= 0.002, <= 0.2]
true_hazard: float = 0.03
# Their hazard ratio just after a repair. [-; simulated; >= 0.001, <= 0.999]
true_initial_ratio: float = 0.2
# The rate at which the repair fades. [per year; simulated; >= 0.001, <= 10]
true_fade_rate: float = 0.1
# Simulated studies for each number of decks, in the search for fading. [-; setting; >= 1, <= 1000]
trials: int = 20
# Draws kept from each of four chains. [-; setting; >= 20, <= 20000]
draws: int = 1000
# Seed of the random numbers. [-; setting; >= 0]
seed: int = 1

# %% tags=["remove-input"]
chapter = Chapter("repair_effect", globals())

# %% [markdown]
# ## Notation
#
# | Symbol | Paper | In code | Meaning | 用語 |
# |---|---|---|---|---|
# | $h(t)$ | $\lambda(t)$ | | hazard of first damage at age $t$, per year | 劣化ハザード率 |
# | $\bar F(t)$ | $\tilde F(t)$ | `survival` | chance of no damage by age $t$ | 生存確率 |
# | $\theta$ | $\theta$ | `base_hazard` | hazard without repair | |
# | $t_r$ | $t_r$ | `repaired` | age at the repair | 補修導入時点 |
# | $\eta(\tau)$ | $\eta(\tau)$ | `ratio` | hazard ratio, $\tau$ years after the repair | 変化率規定関数 |
# | $\eta_r$ | $\eta_r$ | `initial_ratio` | that ratio at first | 初期変化率規定値 |
# | $\kappa$ | $C$ | `fade_rate` | how fast the effect fades, per year | |
# | $t_a, t_b$ | $t_a, t_b$ | `start`, `end` | ages at two successive inspections | 点検時点 |
#
# ## The model
#
# ### Before and after the repair
#
# Split a deck's life at the repair. Term 1 comes before it, and term 2 after. A deck that is never repaired
# stays in term 1. The paper's starting assumption is that the repair scales the hazard:
#
# $$
# \text{hazard in term 2} \;\propto\; \text{hazard in term 1}. \tag{1}
# $$
#
# Earlier studies held the factor fixed for the rest of the deck's life. Here it may change with the time
# $\tau = t - t_r$ since the repair.

# %% tags=["hide-input"]
FADING = ("brody", "von_bertalanffy", "logistic", "gompertz")
truth = {
    "base_hazard": true_hazard,
    "initial_ratio": true_initial_ratio,
    "fade_rate": true_fade_rate,
}
true_shape = CURVES[true_curve]
chapter.figure(
    "terms",
    plots.plot_terms(true_shape, true_initial_ratio, true_fade_rate),
    caption="Fig. 1, drawn from the paper's description. The repair opens term 2 and starts a second clock.",
    alt="The hazard is level until the repair, drops at once, and climbs back toward its old level.",
)

# %% [markdown]
# ### From hazard to survival
#
# Let the age at first damage have the distribution $F$ and the density $f$. The chance of no damage by age
# $t$ is
#
# $$
# \bar F(t) = 1 - F(t). \tag{2}
# $$
#
# Of the decks that reach age $t$ undamaged, the share that is damaged in the next short while defines the
# [hazard](foundations.py#hazards):
#
# $$
# h(t)\,\Delta t = \frac{f(t)\,\Delta t}{\bar F(t)}. \tag{3}
# $$
#
# The derivative of (2) is
#
# $$
# \bar F'(t) = -f(t), \tag{4}
# $$
#
# so the fraction in (3) is the derivative of a logarithm:
#
# $$
# h(t) = -\frac{d}{dt} \ln \bar F(t). \tag{5}
# $$
#
# A new deck is undamaged, so $\ln \bar F(0) = 0$. Integrating from there gives
#
# $$
# \int_0^t h(u)\,du = -\ln \bar F(t), \tag{6}
# $$
#
# $$
# \bar F(t) = \exp\Bigl[-\int_0^t h(u)\,du\Bigr]. \tag{7}
# $$
#
# Now give the factor in (1) a name. With $h_1$ and $h_2$ the hazards in the two terms,
#
# $$
# h_2(t) = \eta(\tau)\, h_1(t). \tag{8}
# $$
#
# The repair's *effect* is the share of the hazard that it removes:
#
# $$
# \tilde\eta(\tau) = 1 - \eta(\tau). \tag{9}
# $$
#
# The paper takes the unrepaired hazard to be constant, so that a repair does the same at any age:
#
# $$
# h_1(t) = \theta. \tag{10}
# $$
#
# This is a strong assumption. If decks in fact weaken with age, the model can only read that as a repair that
# fades. Together, (8) and (10) say
#
# $$
# h(t) = \begin{cases} \theta & t \le t_r, \\ \eta(t - t_r)\,\theta & t > t_r. \end{cases} \tag{11}
# $$
#
# Write $H(\tau) = \int_0^\tau \eta(u)\,du$. It counts $\tau$ repaired years as the number of unrepaired years
# that would carry the same risk. Putting (11) into (7),
#
# $$
# \bar F(t) = \begin{cases} e^{-\theta t} & t \le t_r, \\ e^{-\theta [t_r + H(t - t_r)]} & t > t_r.
# \end{cases} \tag{12}
# $$
#
# ### Four curves
#
# Little is known of how $\eta$ should look, so the paper asks only three things of it. A hazard cannot be
# negative:
#
# $$
# \eta(\tau) \ge 0. \tag{13}
# $$
#
# The repair does no harm:
#
# $$
# \eta(\tau) \le 1. \tag{14}
# $$
#
# And it works best at first, and not at all in the end:
#
# $$
# \eta(0) = \eta_r, \qquad \lim_{\tau \to \infty} \eta(\tau) = 1. \tag{15}
# $$
#
# The candidates are four growth curves, each with constants $A$, $B$ and $\kappa > 0$. Each tends to $A$, so
# (15) sets $A = 1$. Its value at $\tau = 0$ then fixes $B$. **Brody's** curve is
#
# $$
# \eta = A\,(1 - B e^{-\kappa\tau}). \tag{16}
# $$
#
# It starts at $1 - B$, so $B = 1 - \eta_r$ and the effect decays exponentially:
#
# $$
# \eta = 1 - (1 - \eta_r)\, e^{-\kappa\tau}. \tag{17}
# $$
#
# **Von Bertalanffy's** is its cube,
#
# $$
# \eta = A\,(1 - B e^{-\kappa\tau})^3, \tag{18}
# $$
#
# which starts at $(1 - B)^3$. So
#
# $$
# \eta = \bigl[1 - (1 - \eta_r^{1/3})\, e^{-\kappa\tau}\bigr]^3. \tag{19}
# $$
#
# The **logistic** curve,
#
# $$
# \eta = \frac{A}{1 + B e^{-\kappa\tau}}, \tag{20}
# $$
#
# starts at $1 / (1 + B)$. So
#
# $$
# \eta = \frac{1}{1 + (1/\eta_r - 1)\, e^{-\kappa\tau}}. \tag{21}
# $$
#
# **Gompertz's** curve has the exponential in an exponent,
#
# $$
# \eta = A\, B^{\exp(-\kappa\tau)}, \tag{22}
# $$
#
# and starts at $B$. So
#
# $$
# \eta = \eta_r^{\exp(-\kappa\tau)}. \tag{23}
# $$
#
# *A correction.* Our copy of the paper has (22) and (23) as plain products, $\eta_r \exp(-\kappa\tau)$. That
# tends to 0, which breaks (15): the repair would get better for ever. A superscript has been lost.

# %% tags=["hide-input"]
chapter.figure(
    "curves",
    plots.plot_curves(FADING, true_initial_ratio, true_fade_rate),
    caption=rf"The four curves with $\eta_r = {true_initial_ratio:g}$ and "
    rf"$\kappa = {true_fade_rate:g}$ per year.",
    alt="Four curves rise from the same first value toward 1, Brody's fastest and the logistic slowest. The "
    "misprinted Gompertz curve falls to 0.",
)

# %% [markdown]
# The same $\kappa$ gives different speeds in different curves. Compare fits by what they imply, such as the
# repair's life, and not by $\kappa$.
#
# Equation (12) needs the integral $H$. The paper leaves it as an integral, but all four have closed forms.
# Put $m_k = 1 - e^{-k\kappa\tau}$ and $b = 1 - \eta_r^{1/3}$. For von Bertalanffy, expand the cube. For the
# logistic, multiply above and below by $\eta_r e^{\kappa\tau}$, so that the top is the derivative of the
# bottom. For Gompertz, substitute $v = a e^{-\kappa\tau}$ with $a = -\ln \eta_r$, which gives the exponential
# integral $E_1$.
#
# | Curve | $\kappa\, H(\tau)$ |
# |---|---|
# | Brody | $\kappa\tau - (1 - \eta_r)\, m_1$ |
# | von Bertalanffy | $\kappa\tau - 3 b\, m_1 + \tfrac32 b^2 m_2 - \tfrac13 b^3 m_3$ |
# | Logistic | $\ln(1 - \eta_r + \eta_r e^{\kappa\tau})$ |
# | Gompertz | $E_1(a e^{-\kappa\tau}) - E_1(a)$ |
#
# We add two rivals that do not fade: a *permanent* effect, $\eta = \eta_r$, and *no effect*, $\eta = 1$.
#
# ### The likelihood
#
# Nobody sees damage begin. We see a deck undamaged at age $t_a$, and look again at $t_b$. The outcome of that
# pair of inspections is
#
# $$
# s = \begin{cases} 0 & \text{still undamaged at } t_b, \\ 1 & \text{damaged by } t_b. \end{cases} \tag{24}
# $$
#
# Waterproofing is laid from above and damage is seen from below, so a repair does not count as an inspection.
# It may fall anywhere:
#
# $$
# r = \begin{cases} 0 & \text{no repair by } t_b, \\ 1 & t_r \le t_a, \\ -1 & t_a < t_r \le t_b. \end{cases}
# \tag{25}
# $$
#
# That makes the six patterns of the paper's Table 1. For pair $k$,
#
# $$
# \delta_i^k = \begin{cases} 1 & \text{it has pattern } i, \\ 0 & \text{otherwise.} \end{cases} \tag{26}
# $$
#
# Given that it was undamaged at $t_a$, a deck is still undamaged at $t_b$ with probability
# $\bar F(t_b) / \bar F(t_a)$. By (12) this is $e^{-\theta E}$, where the *exposure* $E$ adds up the
# unrepaired years and the discounted repaired ones:
#
# | $r$ | Pattern if $s = 0$ | if $s = 1$ | Exposure $E$ |
# |---|---|---|---|
# | $0$ | 1 | 2 | $t_b - t_a$ |
# | $1$ | 3 | 4 | $H(t_b - t_r) - H(t_a - t_r)$ |
# | $-1$ | 5 | 6 | $t_r - t_a + H(t_b - t_r)$ |
#
# Decks differ, so let $\theta^k = \theta\, e^{x^k \beta}$ for covariates $x^k$. The paper implies this form
# and does not state it. The likelihood is the product over all pairs:
#
# $$
# \begin{aligned}
# \mathcal L = \prod_k {}& \bigl(e^{-\theta^k E^k}\bigr)^{\delta_1^k + \delta_3^k + \delta_5^k} \\
# & \times \bigl(1 - e^{-\theta^k E^k}\bigr)^{\delta_2^k + \delta_4^k + \delta_6^k}.
# \end{aligned} \tag{27}
# $$
#
# *Two corrections.* The printed (27) uses $\bar F(t_b)$ and $\bar F(t_a) - \bar F(t_b)$, without dividing by
# $\bar F(t_a)$. That suits a deck that is followed from new and gives one pair. If it gives several, each
# pair counts the deck's early, undamaged years again. Also, the printed factors for patterns 4 and 6 have
# changed places. Pattern 4 gets $e^{-\theta t_a} - \bar F(t_b)$, as though the deck were not yet repaired at
# $t_a$, and pattern 6 gets $H$ at a negative time. We measure both faults below.
#
# ### A case to check by hand
#
# Take Brody's curve with $\theta = 0.1$, $\eta_r = 0.5$ and $\kappa = \ln 2 / 4$, so that the effect halves
# in four years. A deck is undamaged at 10 years, repaired at 12 and damaged by 16: pattern 6. Then
# $H(4) = 4 - 0.5 \times 0.5 / \kappa = 4 - 1 / \ln 2 = 2.557$, the exposure is $4.557$, and the probability
# is $1 - e^{-0.4557} = 0.366$.

# %%
pair = pd.DataFrame({"start": [10], "repaired": [12], "end": [16], "damaged": [1]})
chance = np.exp(
    log_likelihood(
        pair, "brody", base_hazard=0.1, initial_ratio=0.5, fade_rate=np.log(2) / 4
    )
)
chapter.say(
    f"The library gives pattern {patterns(pair)[0]} and the probability {chance[0]:.3f}."
)

# %% tags=["remove-input"]
by_hand = 1 - np.exp(-0.1 * (6 - 1 / np.log(2)))
chapter.check(
    "The case by hand", chance[0], by_hand, tolerance=1e-12, reason="rounding only"
)


def integrated(curve: Curve, repaired: float) -> float:
    """The chance of staying undamaged from 10 to 16 years, by integrating (11) numerically."""

    def ratio(age: float) -> float:
        return (
            float(curve.ratio(age - repaired, true_initial_ratio, true_fade_rate))
            if age > repaired
            else 1
        )

    return float(
        np.exp(
            -true_hazard * integrate.quad(ratio, 10, 16, points=[12], epsabs=1e-11)[0]
        )
    )


six = pd.DataFrame(
    {
        "start": 10,
        "end": 16,
        "damaged": [0, 1] * 3,
        "repaired": np.repeat([np.inf, 7, 12], 2),
    }
)
chapter.check(
    "Six patterns and six curves against numerical integration",
    [np.exp(log_likelihood(six, name, **truth)) for name in CURVES],
    [
        np.abs(six["damaged"] - [integrated(curve, age) for age in six["repaired"]])
        for curve in CURVES.values()
    ],
    tolerance=1e-7,
    reason="the quadrature's relative tolerance",
)

# %% [markdown]
# ## The records
#
# Our simulated decks are inspected every five years from new, until damage is found or they are 45 years old.
# Half carry heavy traffic, which multiplies the hazard by $e^{0.5}$. Seven in ten are waterproofed, at an age
# between 2 and 25 that has nothing to do with their condition. The paper argues that its decks were like
# this, because the layer went on when the road was resurfaced.

# %%
deck_rng = np.random.default_rng(seed)
design: dict[str, Any] = truth | {
    "coefficients": {"heavy_traffic": 0.5},
    "seed": deck_rng,
}
simulated = simulate_pairs(decks, true_curve, **design)

if records is None:
    pairs, used = simulated, ["heavy_traffic"]
else:
    read = read_repair_records(
        records,
        covariates=covariates,
        encoding=encoding,
        sheet=sheet,
        decimal=decimal,
        date_order=date_order,
    )
    pairs, used = read.pairs, list(read.covariates)

# %% tags=["remove-input"]
if records is None and set(covariates) - set(used):
    raise InputError(
        f"covariates is {covariates}, but there are no records. Give `records` too."
    )
source = "Simulated decks." if records is None else "Your records."
counts = np.bincount(patterns(pairs), minlength=7)[1:].reshape(3, 2)
timings = pd.Index(
    ["None yet (1, 2)", "Before (3, 4)", "Between (5, 6)"], name="Repair (patterns)"
)
chapter.table(
    "patterns",
    pd.DataFrame(counts, timings, ["Undamaged", "Damaged"]),
    caption=f"Table 1, filled in: {len(pairs):,} pairs from {pairs['asset'].nunique():,} assets. {source}",
)
if records is not None:
    aside = "; ".join(
        f"{literal(reason)} ({count:,})" for reason, count in read.set_aside.items()
    )
    chapter.say(
        f"This run fits the records in {literal(records)}. Inspections set aside: {aside or 'none'}. "
        "The results describe a cause only if the repairs were not chosen by condition."
    )
    if aside:
        chapter.table("set_aside", read.rejected, rows=0)

# %% [markdown]
# ## Fitting the curves
#
# ### Priors
#
# [Bayes' rule](foundations.py#bayesian-updating) needs priors, and the paper gives none. Ours are wide. The
# hazard at the mean covariates is lognormal, with 95% of its weight within a factor of 50 of the median. The
# fade rate is lognormal within a factor of 19. The initial ratio is uniform between 0 and 1. One standard
# deviation of a covariate changes the log hazard by a standard normal amount.

# %%
priors = RepairPriors(
    hazard=stats.lognorm(2.0, scale=prior_hazard),
    initial_ratio=stats.uniform(0, 1),
    fade_rate=stats.lognorm(1.5, scale=prior_fade_rate),
    coefficient=stats.norm(0, 1),
)
# The sampler has its own stream, so that more draws leave the decks as they are.
rng = np.random.default_rng([seed, 1])
options: dict[str, Any] = {"priors": priors, "draws": draws, "seed": rng}
comparison = compare_curves(pairs, covariates=used, **options)
fits, ranking = comparison.fits, comparison.table
best_curve = next(name for name in ranking.index if name in FADING)
best = fits[best_curve]

# %% [markdown]
# ### Did the chains mix?
#
# The posterior has no closed form, so we draw from it by Markov chain Monte Carlo. A chain at the point $u$
# is offered a point $u'$ from a fixed distribution $g$. With $w$ the posterior density divided by $g$, it
# moves with probability $\min(1, w(u') / w(u))$. In the long run it then visits each region as often as the
# posterior says. The library first learns a $g$ that is close to the posterior, so most offers are taken.
#
# Four chains should tell the same story. $\hat R$ compares the spread between them with the spread within,
# and should be under 1.01. The *effective* number of draws is how many independent ones would be as precise.

# %% tags=["hide-input"]
known = truth | design["coefficients"] if records is None else {}
# A fade rate means something else in another curve, so we show the true curve where there is one.
shown = fits[true_curve] if known else best
chapter.figure(
    "chains",
    plots.plot_chains(shown, known),
    caption=f"Traces and posterior densities of four chains, for the {curve_label(shown.curve.name)} curve. "
    f"{source}{' Dashed lines mark the truth.' if known else ''}",
    alt="For each parameter, the four chains' draws in order on the left, and their histograms on the right.",
)
summary = shown.summary()
headings = ["Median", "2.5%", "97.5%", "R-hat", "Effective draws"]
listed = (
    summary.drop(columns="ess_tail")
    .astype({"ess_bulk": int})
    .set_axis(headings, axis=1)
)
chapter.table(
    "posterior",
    listed.assign(Truth=pd.Series(known)) if known else listed,
    caption=f"The same posterior. The hazard is at covariates of zero, and a covariate's row is its log "
    f"hazard ratio. {source}",
)
if known:
    covered = sum(
        summary.loc[name, "low"] < value < summary.loc[name, "high"]
        for name, value in known.items()
    )
    chapter.say(
        f"The 95% intervals hold **{covered} of the {len(known)} true values**. By design, about one such "
        "interval in twenty misses."
    )

# %% [markdown]
# ### Which curve?
#
# The paper chooses by the widely applicable information criterion. With $p_k$ the probability of pair $k$'s
# outcome, and the mean and variance taken over the posterior,
#
# $$
# \text{WAIC} = -2 \sum_k \bigl[\ln \operatorname{mean}(p_k) - \operatorname{var}(\ln p_k)\bigr]. \tag{E1}
# $$
#
# The first term rewards fit. The second charges for flexibility, and its sum is near the number of
# parameters. Lower is better. But WAIC is a sum over a sample, and another sample would give another ranking.
# So we take the difference between two curves pair by pair, and find the standard error of its sum. We call a
# curve *clearly worse* if it trails by more than two standard errors. We also ask for a gap of more than 4,
# since the standard error is itself unreliable between models that predict almost alike.

# %% tags=["hide-input"]
chapter.figure(
    "waic",
    plots.plot_waic(ranking),
    caption=f"WAIC above the best curve, with two standard errors of the difference. {source}",
    alt="Six curves in order of WAIC, each with an error bar for its difference from the best.",
)
headings = ["WAIC", "Effective parameters", "Above the best", "Standard error"]
chapter.table(
    "waic",
    ranking.round(1)
    .rename(index=curve_label)
    .set_axis(headings, axis=1)
    .rename_axis("Curve"),
    caption=f"The same comparison in numbers. {source}",
)


def clearly_worse(table: pd.DataFrame) -> pd.Series:
    return table["difference"] > np.maximum(2 * table["standard_error"], 4)


beaten = clearly_worse(ranking)
fading_detected = bool(beaten[["permanent", "no_effect"]].all())
rivals = [curve_label(name) for name in ranking.index[1:] if not beaten[name]]
finding = (
    "Both models without fading are clearly worse."
    if fading_detected
    else "A model without fading does about as well or better, so **these records do not establish fading**."
)
chapter.say(
    f"The lowest WAIC is that of **{curve_label(ranking.index[0])}**. "
    + (f"These are not clearly worse: {', '.join(rivals)}. " if rivals else "")
    + (
        f"The decks were made with the {curve_label(true_curve)} curve. "
        if known
        else ""
    )
    + f"{finding} We go on with the best of the four fading curves, {curve_label(best_curve)}. Leave-one-out "
    f"cross-validation (PSIS-LOO) scores it {best.loo().value:,.1f}, where WAIC gives "
    f"{ranking.loc[best_curve, 'waic']:,.1f}."
)

# %% [markdown]
# ### Does it fit?
#
# The best of six models may still be a bad one. To check, take parameters from the posterior, draw a new
# outcome for every pair, and count the damage. The true count should look like one of these replicates. The
# same check with parameters from the prior shows whether the priors ruled out what was seen.

# %% tags=["hide-input"]
replicates = {
    "Priors alone": prior_predictive(
        pairs, best_curve, covariates=used, priors=priors, seed=rng
    ),
    curve_label(best_curve): best.posterior_predictive(seed=rng),
    "Permanent": fits["permanent"].posterior_predictive(seed=rng),
}
observed = replicates["Permanent"]["observed"]
ranges = {
    name: table["low"].astype(str) + "–" + table["high"].astype(str)
    for name, table in replicates.items()
}
chapter.table(
    "predictive",
    pd.DataFrame({"Found damaged": observed} | ranges).rename_axis(
        "Years since repair"
    ),
    caption=f"Damaged pairs, and the range of 95% of replicates. {source}",
)
misses = [
    int((~observed.between(table["low"], table["high"])).sum())
    for table in replicates.values()
]
chapter.say(
    f"Of the {len(observed)} counts, {misses[0]} lie outside the priors' range, {misses[1]} outside the "
    f"fading curve's and {misses[2]} outside the permanent effect's. One miss can be chance. Several mean "
    "that the model has the wrong shape."
)

# %% [markdown]
# ## What the repair is worth
#
# ### The effect, and survival

# %% tags=["hide-input"]
times = np.linspace(0, (pairs["end"] - pairs["repaired"]).max(), 150)
true_effect = (
    1 - true_shape.ratio(times, true_initial_ratio, true_fade_rate) if known else None
)
by_label = {curve_label(name): fit for name, fit in fits.items()}


def effect_figure(label: str) -> Axes:
    return plots.plot_effects({label: by_label[label]}, times, true_effect)


effect_alt = "The share of the hazard that the repair removes, against the years since the repair."
chapter.figure(
    "effect",
    effect_figure(curve_label(best_curve)),
    caption=f"The fitted effect (9), with its 95% band. {source}",
    alt=effect_alt,
)
chapter.slider(
    "effect",
    effect_figure,
    list(by_label),
    label="Curve",
    start=list(fits).index("permanent"),
    caption=f"The same records under each of the six models. A band assumes that its curve is right. "
    f"{source}",
    alt=effect_alt,
)
repair_age = max(
    1, round(pairs.loc[pairs["repaired"] < pairs["end"], "repaired"].median())
)
chapter.figure(
    "survival",
    plots.plot_survival(best, np.linspace(0, repair_age + times[-1], 200), repair_age),
    caption=f"Survival (12) with and without a repair, at the mean covariates, with 95% bands. {source}",
    alt="Two survival curves that coincide until the repair. After it, the repaired deck's lies above.",
)

# %% [markdown]
# ### Repair life, and years gained
#
# The paper promises a *repair life* but does not define it. None of its curves ever reaches 1, so we need a
# threshold. We take the time $\tau^*$ at which the effect has fallen to a share $q$ of its first value, where
# $q$ is `effect_floor`:
#
# $$
# \tilde\eta(\tau^*) = q\,\tilde\eta(0). \tag{E2}
# $$
#
# That says how long the repair works, not how much it gives. An undamaged deck that is left alone lasts
# $1/\theta$ more years on average, whatever its age. After a repair it survives $\tau$ years with probability
# $S(\tau) = e^{-\theta H(\tau)}$. A mean life is the area under a survival curve, so
#
# $$
# \text{years gained} = \int_0^\infty S(\tau)\,d\tau - \frac1\theta. \tag{E3}
# $$
#
# Working these out for every draw gives their posteriors.

# %%
lives = {name: fits[name].repair_life(effect_floor) for name in FADING}
gained = best.years_gained()

# %% tags=["hide-input"]
true_life = float(true_shape.life(true_initial_ratio, true_fade_rate, effect_floor))
chapter.figure(
    "repair_life",
    plots.plot_estimates(
        {curve_label(name): life for name, life in lives.items()},
        "Repair life (years)",
        true_life if known else None,
    ),
    caption=f"Years until {100 * effect_floor:g}% of the first effect is left: medians and 95% "
    f"intervals. {source}",
    alt="The repair life and its interval under each of the four curves.",
)
medians = [life.median for life in lives.values()]
chapter.say(
    f"Under the {curve_label(best_curve)} curve the repair's life in years is **{lives[best_curve]:.1f}**. "
    f"The four curves' medians run from {min(medians):.1f} to {max(medians):.1f}, and that spread is an "
    f"uncertainty of its own. At the mean covariates, the years gained by one repair are **{gained:.1f}**."
    + (
        f" The interval reaches past the {times[-1]:.0f} years for which any repair was followed, so it "
        "leans on the curve's shape and the prior."
        if lives[best_curve].high > times[-1]
        else ""
    )
)
if known:
    chapter.say(
        f"The true life is {true_life:.1f} years. All four fits share one sample, so they share its luck. "
        "Further down we repeat the study many times, and count how often the interval is right."
    )

# %% [markdown]
# ### When to repair again
#
# This goes beyond the paper. Suppose that each repair costs $c_p$ and works as the first did. We repair again
# after $T$ years, unless damage comes first. Damage is noticed at once and costs $c_d$ to put right, and the
# restored deck is then repaired too. Every repair starts a new cycle, so by the
# [renewal-reward theorem](foundations.py#renewal-processes) the cost per year is that of one cycle over its
# mean length:
#
# $$
# C(T) = \frac{c_p + c_d\,[1 - S(T)]}{\int_0^T S(\tau)\,d\tau}. \tag{E4}
# $$
#
# Setting $C'(T) = 0$ gives $c_d\,\theta\,\eta(T) = C(T)$. In words: repair when the risk of waiting another
# year has risen to the average cost of a year. With discounting, the chance of damage and the years lived are
# each weighted by $e^{-\rho\tau}$. We must choose one $T$ without knowing the parameters, so we minimise the
# posterior mean of (E4).

# %%
timing = best.best_interval(
    repair_cost=repair_cost, damage_cost=damage_cost, discount_rate=discount_rate
)

# %% tags=["hide-input"]
chapter.figure(
    "costs",
    plots.plot_costs(timing),
    caption=f"The cost (E4) at the mean covariates, when a repair costs {repair_cost:g} and damage "
    f"{damage_cost:g}. Both costs are assumed. {source}",
    alt="Cost per year against the years between repairs, beside the level cost of never repairing.",
)
if timing.cost_rate >= timing.cost_rate_without:
    advice = "At these costs **the repair does not pay**."
elif np.isfinite(timing.interval):
    advice = (
        f"At these costs it is best to **repair every {timing.interval:.1f} years**."
    )
else:
    advice = "At these costs it is best to **repair again only after damage**."
chapter.say(
    f"{advice} The cheapest plan with repairs costs {timing.cost_rate:.3g} a year, against "
    f"{timing.cost_rate_without:.3g} with none. If the parameters were known, the best interval in years "
    f"would be {timing.best_if_known:.1f}."
)

# %% [markdown]
# ## Four ways to be misled
#
# These experiments need a known truth, so they always use **simulated decks**, even when you give records.


# %% tags=["hide-input"]
def experiment(data: pd.DataFrame, curve: str = true_curve) -> RepairFit:
    """Fit simulated decks. Some fits are wrong on purpose, so of their notes we keep only poor mixing."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "The (posterior of|initial ratio)", HozenWarning
        )
        return fit_repair(data, curve, covariates=["heavy_traffic"], **options)


right, permanent = (
    fits[name] if known else experiment(simulated, name)
    for name in (true_curve, "permanent")
)

# %% [markdown]
# ### Assuming that the effect is permanent
#
# This is the practice that the paper sets out to replace. A permanent effect settles on an average over the
# years that were observed, and then projects it for ever.

# %% tags=["hide-input"]
light = {"heavy_traffic": 0.0}


def true_survival(since: float) -> float:
    return float(
        np.exp(
            -true_hazard
            * true_shape.integral(since, true_initial_ratio, true_fade_rate)
        )
    )


# Integrating over the log of time catches both a quick fade and a long life.
true_mean = integrate.quad(
    lambda u: np.exp(u) * true_survival(np.exp(u)), -20, 17, limit=200
)[0]
true_gain = true_mean - 1 / true_hazard
young = experiment(simulated[simulated["end"] <= 15], "permanent")
models = {"Fading": right, "Permanent": permanent, "Permanent, to age 15": young}
gains = {name: fit.years_gained(at=light) for name, fit in models.items()}
rows = {
    "Truth": [
        *(1 - true_shape.ratio([0, 30], true_initial_ratio, true_fade_rate)),
        true_gain,
    ]
}
rows |= {
    name: [*fit.effect([0, 30])["median"], gains[name].median]
    for name, fit in models.items()
}
chapter.table(
    "permanent",
    pd.DataFrame(
        rows, ["Effect at first", "Effect after 30 years", "Years gained"]
    ).round(2),
    caption="Posterior medians under the true curve and under a permanent effect, for light traffic. The "
    "last column uses only inspections up to age 15. Simulated decks.",
)
chapter.say(
    f"The true effect goes from {rows['Truth'][0]:.0%} to {rows['Truth'][1]:.0%} in 30 years. The permanent "
    f"model puts it at **{rows['Permanent'][0]:.0%} throughout**, and never calls for a second repair. The "
    f"repair truly adds {true_gain:.1f} years. With records to age 45, where errors early and late can "
    f"cancel, the permanent model says {gains['Permanent']:.1f}. With records to age 15 it says "
    f"**{gains['Permanent, to age 15']:.1f}**."
)

# %% [markdown]
# ### Using (27) as printed
#
# First put patterns 4 and 6 back in their places, but leave out the division by $\bar F(t_a)$. Each pair then
# carries an extra factor $\bar F(t_a)$. That is the same as adding a false pair, which runs from construction
# to $t_a$ and finds nothing.

# %%
later = simulated[simulated["start"] > 0]
counted_again = later.assign(start=0.0, end=later["start"], damaged=0)
printed = experiment(pd.concat([simulated, counted_again]))

# %% tags=["hide-input"]
rows = {"Truth": [*truth.values(), true_life]}
for name, fit in (("Corrected", right), ("As printed", printed)):
    rows[name] = [
        *fit.summary().loc[list(truth), "median"],
        fit.repair_life(effect_floor).median,
    ]
chapter.table(
    "as_printed",
    pd.DataFrame(
        rows,
        [
            "Hazard per year",
            "Initial ratio",
            "Fade rate per year",
            "Repair life (years)",
        ],
    ),
    caption="Posterior medians with and without the division by survival to the first inspection. Simulated "
    "decks.",
)
printed_share = rows["As printed"][0] / true_hazard
fourth = simulated[patterns(simulated) == 4]
since_repair = fourth["end"] - fourth["repaired"]
exposure = fourth["repaired"] + true_shape.integral(
    since_repair, true_initial_ratio, true_fade_rate
)
# The factor is negative where exp(-θ t_a) is less than survival to t_b.
negative = int((exposure < fourth["start"]).sum())
chapter.say(
    f"The printed form puts the hazard at **{printed_share:.0%} of its true value**, "
    "and more decks would not mend that. Now leave patterns 4 and 6 exchanged as well. At the true "
    f"parameters, the printed factor is negative for **{negative:,} of the {len(fourth):,} pairs** of "
    "pattern 4."
    + (
        " A probability cannot be negative, so that form is not a likelihood."
        if negative
        else ""
    )
)

# %% [markdown]
# ### Having too few decks
#
# An inspection gives one yes or no, and fading shows only as a slow drift in the share of yeses. How many
# decks does it take? We simulate whole studies of each size, and set the true curve against a permanent
# effect. A study *detects* fading if the permanent effect is clearly worse.


# %%
def study(size: int) -> tuple[bool, bool, bool]:
    data = simulate_pairs(size, true_curve, **design)
    quick = options | {"draws": 250, "chains": 2, "covariates": ["heavy_traffic"]}
    result = compare_curves(data, [true_curve, "permanent"], **quick)
    life = result.fits[true_curve].repair_life(effect_floor)
    detected = clearly_worse(result.table)["permanent"]
    return (
        result.best.curve.name == true_curve,
        detected,
        life.low < true_life < life.high,
    )


sizes = [250, 500, 1000, 2000, 4000]
# Small studies are meant to be vague.
with warnings.catch_warnings(action="ignore", category=HozenWarning):
    outcomes = np.array([[study(size) for _ in range(trials)] for size in sizes])
criteria = ["Fading has the lower WAIC", "Permanent is clearly worse"]
power = pd.DataFrame(outcomes[:, :, :2].mean(axis=1), sizes, criteria)

# %% tags=["hide-input"]
chapter.figure(
    "detection",
    plots.plot_detection(power),
    caption=f"How often a study favours fading, in {trials} trials at each size. Each share has a standard "
    f"error of up to {0.5 / np.sqrt(trials):.0%}. Simulated decks.",
    alt="The share of simulated studies that favour fading, and that detect it, against the number of decks.",
)
decks_needed = next(
    (size for size in sizes if (power.iloc[:, 1].loc[size:] >= 0.8).all()), None
)
chapter.say(
    (
        f"Of the sizes tried, it takes **{decks_needed:,} decks** to detect fading in four trials out of "
        "five."
        if decks_needed
        else f"Even **{sizes[-1]:,} decks** do not detect fading in four trials out of five."
    )
    + " These decks are followed for up to 45 years. Shorter records hold less evidence. The same studies "
    f"test our intervals: in {outcomes[:, :, 2].sum()} of the {trials * len(sizes)}, the 95% interval "
    "of the repair life held the truth."
)

# %% [markdown]
# ### Repairing the worst decks first
#
# The paper warns that its method fails if repairs are chosen by condition. Owners often choose them just so.
# To see what happens, multiply each deck's hazard by a hidden factor, with mean 1 and a coefficient of
# variation of 0.5. The engineer senses it, but the records do not hold it. Then hand out the same repairs in
# two ways: at random, or the earliest to the worst decks.

# %%
at_random = experiment(simulate_pairs(decks, true_curve, variation=0.5, **design))
worst_first = experiment(
    simulate_pairs(decks, true_curve, variation=0.5, worst_first=True, **design)
)

# %% tags=["hide-input"]
followed = np.linspace(0, 40, 150)
chapter.figure(
    "selection",
    plots.plot_effects(
        {"Repaired at random": at_random, "Worst decks first": worst_first},
        followed,
        1 - true_shape.ratio(followed, true_initial_ratio, true_fade_rate),
    ),
    caption="The fitted effect of the same repair under two ways of choosing decks, with 95% bands. "
    "Simulated decks.",
    alt="Two fitted effects and the true effect, against the years since the repair.",
)
# Where little effect is found, a brief strong one fits as well as a weak one. Five years on, they agree.
fair, biased = (fit.effect([5], level=0.99).iloc[0] for fit in (at_random, worst_first))
after_five = 1 - float(true_shape.ratio(5, true_initial_ratio, true_fade_rate))
chapter.say(
    f"Five years on, the repair truly removes {after_five:.0%} of the hazard. With repairs at random the "
    f"estimate is {fair['median']:.0%}. With the worst decks first it is **{biased['median']:.0%}**."
)

# %% [markdown]
# When the worst go first, the model compares repaired bad decks with unrepaired good ones, and blames the
# difference on the repair. No diagnostic of the chains can reveal this. Even random repairs leave a smaller
# bias the other way: frail decks drop out early, so the decks that live to be repaired are the sturdier ones.
# The manual shows [the problem in real records](../book/manual/repairs.md).
#
# ## Scorecard
#
# With no published results to match, we score what the paper says about its model.

# %% tags=["remove-input"]
grid = np.concatenate([[0], np.geomspace(0.01, 1e4, 200)])
ratios = np.array(
    [
        CURVES[name].ratio(grid, true_initial_ratio, true_fade_rate)
        for name in FADING[:3]
    ]
)
found_life = right.repair_life(effect_floor, level=0.99)
found_hazard = printed.summary(level=0.99).loc["base_hazard"]
first_effect = permanent.effect([0], level=0.99).iloc[0]
made_up = "simulated decks, since the records are not published"
chapter.claim(
    "three_curves",
    "The Brody, von Bertalanffy and logistic curves meet conditions (13) to (15)",
    published="from the initial ratio to 1",
    ours=f"from {ratios.min():.3g} to {ratios.max():.3g}",
    holds=bool(
        np.allclose(ratios[:, [0, -1]], [true_initial_ratio, 1])
        and (np.diff(ratios) > -1e-15).all()
    ),
    reason="exact conditions, up to rounding",
    recorded="reproduced",
)
chapter.claim(
    "gompertz",
    "The Gompertz curve (23), as printed, tends to 1",
    published=1,
    ours=true_initial_ratio * np.exp(-true_fade_rate * grid[-1]),
    tolerance=1e-9,
    reason="an exact limit",
    recorded="differs",
)
chapter.claim(
    "patterns",
    "Each factor of (27), as printed, is a probability",
    published="0 or more",
    ours=f"negative for {negative} of {len(fourth)} simulated pairs of pattern 4",
    holds=negative == 0,
    reason="a sign, so no tolerance",
    recorded="differs",
)
chapter.claim(
    "likelihood",
    "With patterns 4 and 6 put right, (27) estimates the hazard from successive pairs of inspections",
    published="the true hazard",
    ours=f"{printed_share:.0%} of it, when simulated decks give several pairs each",
    holds=bool(found_hazard["low"] < true_hazard < found_hazard["high"]),
    reason="the 99% interval should hold the truth",
    recorded="differs",
)
chapter.claim(
    "repair_life",
    "The model tells when the effect of a repair runs out",
    published="no number",
    ours=f"{found_life:.1f} years; truth {true_life:.1f}",
    holds=found_life.low < true_life < found_life.high,
    reason="the 99% interval should hold the truth",
    assumption=f"{made_up}; the corrected (27); our definition of repair life",
    recorded="reproduced under a stated assumption",
)
chapter.claim(
    "permanent",
    "Assuming a permanent effect can misestimate the effect",
    published="a warning",
    ours=f"a first effect of {first_effect['median']:.0%}; truth {1 - true_initial_ratio:.0%}",
    holds=not first_effect["low"] < 1 - true_initial_ratio < first_effect["high"],
    reason="the 99% interval should miss the truth",
    assumption=made_up,
    recorded="reproduced under a stated assumption",
)
chapter.claim(
    "selection",
    "Choosing repairs by condition biases the estimate",
    published="a warning",
    ours=f"an effect of {biased['median']:.0%} after five years; truth {after_five:.0%}",
    holds=not biased["low"] < after_five < biased["high"],
    reason="the 99% interval should miss the truth",
    assumption=made_up,
    recorded="reproduced under a stated assumption",
)
chapter.not_checkable(
    "expressway",
    "The effect of waterproofing on expressway decks, and the curve that fits it best",
    reason="the abstract announces this analysis, but the paper gives no data, priors or results",
)
chapter.scorecard()

# %% tags=["remove-input"]
chapter.record(
    simulated=records is None,
    pairs_used=len(pairs),
    best_curve=best_curve,
    fading_detected=fading_detected,
    curves={
        name: {
            "waic": ranking.loc[name, "waic"],
            **fits[name].summary().loc[list(truth), "median"],
            "repair_life": lives[name].median,
            "coefficients": fits[name].summary().loc[used, "median"],
        }
        for name in FADING
    },
    baselines={
        name: {"waic": ranking.loc[name, "waic"]} for name in ("permanent", "no_effect")
    },
    years_gained=gained.median,
    best_interval=timing.interval,
    repair_pays=timing.cost_rate < timing.cost_rate_without,
    decks_needed=decks_needed,
)
chapter.verdict()
chapter.say(
    f"On {'simulated decks' if known else 'your records'}, the best fading curve is "
    f"{curve_label(best_curve)}, with a repair life in years of {lives[best_curve]:.1f}. {finding} The "
    f"likelihood needs two corrections: without one of them, simulated decks appear to have "
    f"{printed_share:.0%} of their true hazard."
)

# %% [markdown]
# ### Misprints and gaps
#
# - In our copy, (22) and (23) have lost a superscript.
# - In (27), the factors for patterns 4 and 6 are exchanged, and survival to the first inspection is not
#   divided out.
# - (25) has no case for a repair after the second inspection. Such a pair is unrepaired.
# - The link from covariates to $\theta$, the priors and the repair life are not defined.
#
# ## Exercises
#
# **1.** Solve (E2) for Brody's curve. Why does the answer not depend on $\eta_r$? Use it to turn the draws of
# the fade rate into a repair life.

# %% tags=["solution"]
by_formula = np.median(-np.log(effect_floor) / fits["brody"].chains.draws["fade_rate"])
chapter.say(
    r"By (17) the effect is $(1 - \eta_r)\, e^{-\kappa\tau}$. The first factor stands on both sides of (E2) "
    rf"and cancels, so $\tau^* = -\ln q / \kappa$. Its median is {by_formula:.1f} years, and the library "
    f"gave {lives['brody'].median:.1f}."
)

# %% [markdown]
# **2.** Add a curve whose effect has a long tail, $\tilde\eta = (1 - \eta_r) / (1 + \kappa\tau)$. Can the
# records tell it from the best curve? Does it give the same repair life?

# %% tags=["solution"]
hyperbolic = Curve(
    "hyperbolic",
    lambda x, r: (r + x) / (1 + x),
    area=lambda x, r: x - (1 - r) * np.log1p(x),
)
duel = compare_curves(pairs, [best_curve, hyperbolic], covariates=used, **options)
loser = duel.table.iloc[1]
chapter.say(
    f"{curve_label(loser.name)} trails by {loser['difference']:.1f}, with a standard error of "
    f"{loser['standard_error']:.1f}. The hyperbolic curve's repair life in years is "
    f"{duel.fits['hyperbolic'].repair_life(effect_floor):.1f}, against {lives[best_curve]:.1f}. Repair life "
    "depends on a curve's tail, where the effect is smallest and hardest to see."
)

# %% [markdown]
# **3.** How much of the repair life comes from the prior? Move the fade rate's prior up by a factor of five,
# and fit again.

# %% tags=["solution"]
hasty = replace(priors, fade_rate=stats.lognorm(1.5, scale=5 * prior_fade_rate))
moved = fit_repair(
    pairs, best_curve, covariates=used, **options | {"priors": hasty}
).repair_life(effect_floor)
chapter.say(
    f"The median goes from {lives[best_curve].median:.1f} to {moved.median:.1f} years. If the records said "
    "nothing, it would fall to a fifth."
)

# %%
chapter.finish()
