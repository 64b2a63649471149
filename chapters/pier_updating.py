# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Updating a pier's forecast from surveys
#
# Sea spray carries salt into the concrete deck of a pier, the steel inside rusts, and the cover cracks and
# falls away. A national formula says how fast this goes on average. But you look after one pier, and you have
# walked under it twice and graded its slabs. How should those surveys change your forecast, and how sure can
# you then be?
#
# Takenaka, Hagino, Akiyama and Yoshida answer with a Markov chain whose probabilities are revised by
# sequential Monte Carlo, in
# 「更新理論とマルコフ連鎖モデルを用いた鉄筋コンクリート構造物の塩害劣化予測に関する基礎的研究」
# ([references](../book/references.md)). They try it on two surveys of a pier in Tokyo Bay.
#
# > **概要**　桟橋床版の塩害劣化を、1年ごとに劣化度が最大1段階進むマルコフ連鎖で表します。全国平均の遷移確率に
# > 補正係数を掛け、その分布を目視調査の結果からベイズ更新します。本章では式(1)–(12)を導いて図を再計算し、
# > 論文に書かれていない設定が予測をどれだけ左右するかを調べます。

# %% tags=["hide-input"]
import warnings
from dataclasses import replace
from typing import Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import stats

from hozen import HozenWarning, InputError
from hozen.bayes import smc
from hozen.markov import (
    ShareForecast,
    SurveyModel,
    annual_shares,
    fit_common_probability,
    rolling_forecast,
    slab_probability,
)
from hozen.notebooks import Chapter, File, literal
from hozen.plots import updating as plots
from hozen.records import read_surveys

# %% [markdown]
# ## Parameters
#
# The paper prints its surveys, but not the height of the slab, the prior, the noise or the number of
# particles. To use surveys of your own, see [file formats](../book/manual/files.md).

# %% tags=["parameters"]
# A CSV or xlsx file with the age under `year` and a column per grade, best first. Without it, the
# paper's Table 2 is used. [-; printed]
surveys: File | None = None
# What the numbers in that file are. [-; setting]
values: Literal["auto", "shares", "percentages", "counts"] = "auto"
# That file's text encoding, if it is not recognised. [-; setting]
encoding: str | None = None
# Its worksheet, if it has several. [-; setting]
sheet: str | None = None
# Its decimal mark, if that is ambiguous. [-; setting]
decimal: Literal[".", ","] | None = None
# Height of the slab above the sea. The default makes (2) give the paper's p = 0.0737.
# [m; calibrated; >= 0, <= 20]
height: float = 1.07
# Coefficient of variation of each multiplier before any survey. [-; assumed; >= 0.001, <= 10]
prior_cov: float = 0.5
# Error of a survey: normal on each share, as in the paper, or multinomial on the counts. [-; printed]
likelihood: Literal["normal", "multinomial"] = "normal"
# Standard deviation of the normal error on each share. [-; assumed; >= 0.001, <= 1]
noise_sd: float = 0.05
# Members in each survey, for the multinomial error, if the file does not give counts. [-; assumed; >= 1]
members: int = 100
# Process noise on the log of each multiplier, in the plain filter only. [-; assumed; >= 0, <= 5]
process_sd: float = 0.05
# Last age of the forecast. It is extended to ten years past the last survey. [years; printed; >= 1, <= 400]
horizon: int = 60
# Share in the worst grade that calls for major work. [-; assumed; > 0, < 1]
limit: float = 0.2
# Number of particles. [-; setting; >= 500, <= 2000000]
particles: int = 20_000
# Seed of the random numbers. [-; setting; >= 0]
seed: int = 1

# %% tags=["remove-input"]
chapter = Chapter("pier_updating", globals())

# %% [markdown]
# ## The surveys
#
# An inspector gives each slab a grade. On the paper's scale, 0 is sound concrete and 5 is heavy rust with
# much of the cover gone. A survey reports the share of slabs in each grade.

# %% tags=["hide-input"]
if surveys is None:
    years, grades, counts = np.array([16, 22]), tuple("012345"), None
    shares = np.array(
        [[0.42, 0.18, 0.30, 0.08, 0.02, 0.00], [0.40, 0.15, 0.32, 0.11, 0.02, 0.00]]
    )
    origin = (
        "Table 2 of the paper: the slabs of a pier in Tokyo Bay. The authors read these shares off a figure "
        "of Taniguchi, Tamura, Sano and Hamada (2004)."
    )
else:
    table = read_surveys(
        surveys, values=values, encoding=encoding, sheet=sheet, decimal=decimal
    )
    years, grades, counts, shares = (
        table.years.astype(int),
        table.grades,
        table.counts,
        table.shares,
    )
    origin = f"The surveys in {literal(surveys)}."
    for age in table.years[(table.years != years) | (years > 400)]:
        raise InputError(
            f"{surveys} has a survey at age {age:g}. Give whole years, up to 400: the chain is yearly."
        )
last, worst = int(years[-1]), literal(grades[-1])
end = max(horizon, last + 10)
observed = pd.DataFrame(shares, pd.Index(years, name="Age (years)"), list(grades))
chapter.table("surveys", observed, caption=f"Share of members in each grade. {origin}")

# %% [markdown]
# ## Notation
#
# | Symbol | In code | Meaning | 用語 |
# |---|---|---|---|
# | $i = 0, \dots, m$ | `grades` | grade, with 0 the best; the paper has $m = 5$ | 劣化度 |
# | $X_i(t)$ | `annual_shares` | share of members in grade $i$ at age $t$ years | 割合 |
# | $H$ | `height` | height above the sea, in metres | |
# | $p$ | `probability` | national estimate of the yearly chance of dropping a grade | 遷移確率 |
# | $\chi_i$ | `multipliers` | this pier's departure from $p$, for the step into grade $i$ | モデル誤差 |
# | $z_k$ | `shares` | the shares seen in survey $k$ | 観測量 |
# | $\sigma$ | `noise_sd` | error of an observed share | 観測誤差 |
# | $n$ | `particles` | number of particles | サンプル数 |
#
# The paper writes $\mathbf x$ for the vector of multipliers, and $H$ also for the function that we call $f$.
#
# ## The model
#
# ### One year at a time
#
# In any year, a member in grade $i - 1$ drops to grade $i$ with probability $p_i$, and otherwise stays.
# Nobody repairs it, so the worst grade is never left. Next year's share in grade $i$ is what stays plus what
# arrives:
#
# $$
# X_i(t+1) = (1 - p_{i+1}) X_i(t) + p_i X_{i-1}(t).
# $$
#
# As a matrix acting on a column of shares, this is
#
# $$
# P = \begin{pmatrix}
# 1 - p_1 & & & \\
# p_1 & 1 - p_2 & & \\
# & \ddots & \ddots & \\
# & & p_m & 1
# \end{pmatrix}. \tag{1}
# $$
#
# Each column adds to 1, so no member is lost. It is the transpose of the $\Pi(1)$ of a
# [Markov chain](foundations.py#markov-chains) elsewhere in this book.
#
# Komure and colleagues (2002) fitted one probability for all grades to piers across Japan. It is an empirical
# formula, in which a higher slab catches less spray:
#
# $$
# p = 0.14\, e^{-0.6 H}. \tag{2}
# $$
#
# No single pier is average. So give each step its own unknown multiplier,
#
# $$
# p_i = \chi_i \, p, \qquad i = 1, \dots, m. \tag{3}
# $$
#
# Before any survey we take the $\chi_i$ to be independent and lognormal with mean 1, and we cap $p_i$ at 1.
# The pier starts with every member sound. Applying (1) once for each year gives
#
# $$
# X(t) = P^{\,t} \, (1, 0, \dots, 0)^{\mathsf T}. \tag{4}
# $$
#
# ### From a survey back to the multipliers
#
# Equation (4) turns multipliers into shares. We want to go the other way, and a noisy survey fits many sets
# of multipliers. So we seek their distribution. The paper poses this as filtering. A *state equation* says
# how the unknowns change between surveys, under process noise $w_k$:
#
# $$
# \chi_{[k]} = F\bigl(\chi_{[k-1]}, w_k\bigr). \tag{5}
# $$
#
# An *observation equation* says what a survey shows of them, under observation noise $v_k$:
#
# $$
# z_k = f\bigl(\chi_{[k]}, v_k\bigr). \tag{6}
# $$
#
# Here $\chi_{[k]}$ is the whole vector at survey $k$. The paper leaves $F$ open. We take the multipliers to
# be fixed properties of the pier, so that $\chi_{[k]} = \chi_{[k-1]}$, and try process noise later.
#
# Represent what we believe before survey $k$ by $n$ random draws $\chi^{(j)}$, called particles. With
# $\delta$ a unit mass at zero,
#
# $$
# g(\chi \mid z_{1:k-1}) \approx \frac1n \sum_{j=1}^n \delta\bigl(\chi - \chi^{(j)}\bigr). \tag{7}
# $$
#
# Given $\chi$, the error of one survey tells nothing about the error of another. So
# [Bayes' rule](foundations.py#bayesian-updating) needs only the newest survey's likelihood:
#
# $$
# g(\chi \mid z_{1:k}) =
# \frac{g(z_k \mid \chi)\, g(\chi \mid z_{1:k-1})}{\int g(z_k \mid \chi)\, g(\chi \mid z_{1:k-1})\, d\chi}.
# \tag{8}
# $$
#
# Put (7) into (8). Each mass picks out the likelihood at its own particle,
#
# $$
# q^{(j)} = g\bigl(z_k \mid \chi^{(j)}\bigr), \tag{9}
# $$
#
# and the integral becomes the mean of these numbers. The posterior is therefore the same set of particles,
#
# $$
# g(\chi \mid z_{1:k}) \approx \sum_{j=1}^n a^{(j)}\, \delta\bigl(\chi - \chi^{(j)}\bigr), \tag{10}
# $$
#
# now with the weights
#
# $$
# a^{(j)} = \frac{q^{(j)}}{\sum_l q^{(l)}}. \tag{11}
# $$
#
# Drawing $n$ particles with these probabilities restores the form (7), ready for the next survey.
#
# It remains to choose (6). The paper adds a normal error to each share:
#
# $$
# z_{k,i} = X_i(t_k) + v_{k,i}, \qquad v_{k,i} \sim N(0, \sigma^2). \tag{12}
# $$
#
# We take the errors to be independent, so $\ln q$ is $-\sum_i (z_{k,i} - X_i)^2 / 2\sigma^2$ plus a constant.
# Notice that $X_0$ depends only on $\chi_1$, $X_1$ only on $\chi_1$ and $\chi_2$, and so on. Every share
# speaks about $\chi_1$, while only the last two speak about $\chi_m$.

# %% tags=["remove-input"]
chapter.figure(
    "flow",
    plots.flow(),
    caption="**Fig. 1.** The filter. The blue steps repeat for each survey.",
    alt="A flow chart: draw particles, then for each survey predict, weight and resample, then forecast.",
)

# %% [markdown]
# ### A case to check by hand
#
# If every multiplier is 1, a member drops with the same probability $p$ every year until it reaches the worst
# grade. Its grade at age $t$ is then a binomial count, cut off at $m$. In particular $X_0(t) = (1 - p)^t$.

# %%
probability = slab_probability(height)
steps = len(grades) - 1
unrevised = annual_shares(np.full(steps, probability), range(end + 1))

drops = stats.binom(last, probability)
by_hand = [*drops.pmf(range(steps)), drops.sf(steps - 1)]
chapter.check(
    "(4) against the binomial",
    unrevised[last],
    by_hand,
    tolerance=1e-12,
    reason="rounding only",
)

# %%
chapter.say(
    f"At a height of {height:g} m, (2) gives $p = {probability:.4f}$. At age {last} the best grade then "
    f"holds $(1 - p)^{{{last}}} = {by_hand[0]:.4f}$ of the members, and the library gives "
    f"{unrevised[last, 0]:.4f}. We call this chain *not updated*."
)

# %% [markdown]
# ## Updating
#
# `update` returns the prior, and then a belief after each survey. It aims at the same posterior as the filter
# of Fig. 1, by a sturdier route that we explain [below](#where-the-plain-filter-collapses).

# %%
surveyed = members if counts is None else counts.sum(axis=1)
model = SurveyModel(probability, years, shares, prior_cov=prior_cov, noise_sd=noise_sd)
if likelihood == "multinomial":
    model = replace(model, members=surveyed)

beliefs = model.update(particles=particles, seed=seed)
prior, posterior = beliefs[0], beliefs[-1]
chapter.record(posterior_mean=posterior.mean, posterior_sd=posterior.sd)
chapter.record(log_evidence=posterior.sampling.log_evidence)

# %% [markdown]
# ## Fig. 2: does updating help?
#
# The paper's test is to hide the last survey and forecast it from what came before. We score a forecast by
# its root-mean-square error over the grades.


# %%
def error(forecast: np.ndarray) -> float:
    return float(np.sqrt(np.mean((forecast - shares[-1]) ** 2)))


held_out = beliefs[-2].forecast(last)
forecast_rmse, baseline_rmse = error(held_out.mean[last]), error(unrevised[last])
chapter.record(forecast_rmse=forecast_rmse, baseline_rmse=baseline_rmse)

# %% tags=["hide-input"]
known = f"the surveys up to year {years[-2]}" if len(years) > 1 else "the prior alone"
chapter.figure(
    "held_out",
    plots.survey_against_forecast(shares[-1], unrevised[last], held_out, grades),
    caption=f"**Fig. 2.** The survey of year {last}, and its forecast from {known}. The band shows doubt "
    "about the true shares, without the survey's own error.",
    alt="Bars for each grade: the surveyed share, the updated forecast and the forecast without updating.",
)
chapter.say(
    f"The forecast from {known} has an error of **{forecast_rmse:.4f}**, against **{baseline_rmse:.4f}** "
    "without updating. "
    + (
        "With one survey there is nothing earlier to learn from, so this is no test of updating."
        if len(years) == 1
        else f"Updating {'helps' if forecast_rmse < baseline_rmse else 'does not help'} here."
    )
)
if len(years) > 1:
    unchanged_rmse = error(shares[-2])
    chapter.record(unchanged_rmse=unchanged_rmse)
    chapter.say(
        f"A humbler rival is to say that nothing has changed since year {years[-2]}. Its error is "
        f"{unchanged_rmse:.4f}, "
        + (
            "so it beats the updated model. A pier cannot stand still for ever, but this is a warning "
            "against trusting the model far ahead."
            if unchanged_rmse < forecast_rmse
            else "so the updated model does at least as well."
        )
    )

# %% [markdown]
# ## Fig. 3: what the surveys teach
#
# The paper shows $\chi_1$, $\chi_3$ and $\chi_5$ after the first survey, and reports that the distributions
# narrow, $\chi_1$ most of all. Here are all the multipliers.

# %% tags=["hide-input"]
compared = [beliefs[1], posterior][: len(years)]
chapter.figure(
    "multipliers",
    plots.multiplier_densities(model, compared),
    caption="**Fig. 3.** Each multiplier before and after the surveys. The paper's panels a, b and c are "
    r"$\chi_1$, $\chi_3$ and $\chi_5$.",
    alt="A panel per multiplier, with its prior density in grey and its posterior densities as lines.",
)
summary = pd.DataFrame(
    index=pd.Index([f"χ{i + 1}" for i in range(steps)], name="Multiplier")
)
for belief in compared:
    summary[f"Mean, year {belief.year}"], summary[f"Sd, year {belief.year}"] = (
        belief.mean,
        belief.sd,
    )
chapter.table(
    "multipliers",
    summary,
    caption=f"The prior has mean 1 and standard deviation {prior_cov:g}.",
)

# %% tags=["remove-input"]
left = np.log(posterior.multipliers).std(axis=0) / np.log(prior.multipliers).std(axis=0)
untouched = [rf"$\chi_{{{i + 1}}}$" for i in np.flatnonzero(left > 0.9)]
chapter.say(
    rf"The surveys say most about $\chi_{{{left.argmin() + 1}}}$: on a log scale, its spread ends at "
    f"{left.min():.0%} of the prior's. "
    + (
        f"They leave the spread of {' and '.join(untouched)} above nine tenths of the prior's. Whatever "
        "depends on such a multiplier rests on our assumption, not on data."
        if untouched
        else "Every multiplier loses at least a tenth of its spread."
    )
)

# %% [markdown]
# ## Figs 4 and 5: the years ahead
#
# As in the paper, each year of the forecast uses the surveys made up to then. The curves can therefore jump
# at a survey, which marks a change in what we know and not in the pier.

# %%
forecast = rolling_forecast(beliefs, end)
chapter.record(
    worst_share=forecast.mean[end, -1],
    baseline_worst_share=unrevised[end, -1],
    worst_share_year=end,
)

# %% tags=["hide-input"]
figure, (above, below) = plt.subplots(2, figsize=(6.4, 6.4))
plots.shares_by_age(
    ShareForecast(unrevised, unrevised, unrevised), years, shares, grades, above
)
plots.shares_by_age(forecast, years, shares, grades, below)
above.set_title("(a) Not updated", loc="left")
below.set_title("(b) Updated at each survey", loc="left")
chapter.figure(
    "shares",
    figure,
    caption="**Fig. 4.** The share in each grade, with 90% credible bands. Markers are the surveys.",
    alt="Two panels of grade shares against age, without and with updating, with the surveys marked.",
)
chapter.figure(
    "worst_grade",
    plots.worst_share(forecast, unrevised, years),
    caption=f"**Fig. 5.** The share in grade {worst}, the worst.",
    alt="The worst grade's share against age, without updating and with it, the latter inside a band.",
)
columns = {
    f"{part} {grade}": getattr(forecast, part)[:, i]
    for i, grade in enumerate(grades)
    for part in ("mean", "lower", "upper")
}
chapter.table("forecast", pd.DataFrame(columns).rename_axis("year"), rows=0)

low, high = forecast.lower[end, -1], forecast.upper[end, -1]
chapter.say(
    f"At age {end} we expect **{forecast.mean[end, -1]:.0%}** of the members in grade {worst}, against "
    f"{unrevised[end, -1]:.0%} without updating. The 90% band runs from {low:.0%} to {high:.0%}, "
    + (
        "so it still holds the forecast that was not updated."
        if low <= unrevised[end, -1] <= high
        else "so it leaves out the forecast that was not updated."
    )
)
prior_share = prior.mean_shares(end)[end, -1]
chapter.record(prior_worst_share=prior_share)
chapter.say(
    "To see what the surveys themselves add, compare with the prior alone, which gives "
    f"**{prior_share:.0%}**. A member must take every step, and a slow step delays it more than a fast one "
    "hastens it, so merely admitting doubt about the multipliers changes the mean forecast."
)

# %% [markdown]
# The prior is our assumption, so see what it does. A narrow prior trusts the national formula, and a wide one
# lets the surveys speak.


# %% tags=["hide-input"]
def with_prior(cov: float) -> Axes:
    trial = replace(model, prior_cov=cov).update(
        particles=min(particles, 5000), seed=seed
    )
    return plots.worst_share(rolling_forecast(trial, end), unrevised, years)


chapter.slider(
    "prior",
    with_prior,
    [0.1, 0.2, 0.35, 0.5, 0.75, 1.0, 1.5],
    start=3,
    label="Prior coefficient of variation",
    caption="Fig. 5 under other priors.",
    alt="The worst grade's share against age, without updating and with it.",
)

# %% [markdown]
# ## Scorecard
#
# We had the paper's text and not its figures, so we score what the text says of them.

# %% tags=["hide-input"]
common = {
    m: fit_common_probability(years[:1], shares[:1], method=m)
    for m in ("least_squares", "likelihood")
}
first = beliefs[1]
assumed = "height, prior and noise as in the table of parameters"
ranks = np.arange(len(grades))
chapter.claim(
    "improves",
    "Updating on year 16 improves the forecast of year 22",
    published="improves",
    ours=f"error {forecast_rmse:.3f}, against {baseline_rmse:.3f}",
    holds=forecast_rmse < baseline_rmse,
    reason="a direction, so no tolerance",
    assumption=assumed,
    recorded="reproduced under a stated assumption",
)
chapter.claim(
    "narrows",
    "The first survey narrows the multipliers, χ1 more than the others",
    published="χ1 narrows most",
    ours=f"sd from {prior_cov:g} to {', '.join(f'{sd:.2f}' for sd in first.sd)}",
    holds=first.sd.argmin() == 0 and first.sd.mean() < prior_cov,
    reason="χ1 has the least sd, and the mean sd falls",
    assumption=assumed,
    recorded="reproduced under a stated assumption",
)
chapter.claim(
    "slower",
    "The pier has deteriorated more slowly than the plain chain predicts",
    published="slower",
    ours=f"mean grade {shares[-1] @ ranks:.2f} in year 22, against {unrevised[last] @ ranks:.2f}",
    holds=(shares @ ranks < annual_shares([0.0737] * steps, years) @ ranks).all(),
    reason="the mean grade is lower in both surveys than under the printed p",
    recorded="reproduced",
)
chapter.claim(
    "worst_grade",
    "Updating lowers the share forecast in grade 5 at year 60",
    published="lower",
    ours=f"{forecast.mean[end, -1]:.2f}, against {unrevised[end, -1]:.2f} (prior alone: {prior_share:.2f})",
    holds=forecast.mean[end, -1] < unrevised[end, -1],
    reason="a direction, so no tolerance",
    assumption=assumed,
    recorded="reproduced under a stated assumption",
)
chapter.claim(
    "common_probability",
    "The common probability that best fits year 16",
    published=0.0737,
    ours=min(common.values(), key=lambda fitted: abs(fitted - 0.0737)),
    tolerance=0.003,
    reason="rounding in Table 2 can move the likelihood fit this far; ours is the nearer of two criteria",
    recorded="differs",
)
chapter.not_checkable(
    "densities",
    "The shapes of the densities in Fig. 3",
    reason="the prior and the noise are not given",
)
chapter.not_checkable(
    "accumulates",
    "Forecasts keep improving as surveys accumulate",
    reason="there is no third survey to test on",
)
chapter.scorecard()
chapter.say(
    f"For the survey of year {years[0]}, the best common probability is {common['least_squares']:.4f} by "
    f"least squares and {common['likelihood']:.4f} by maximum likelihood."
)

# %%
chapter.verdict()
chapter.say(
    f"For a slab {height:g} m above the sea, the national formula puts {unrevised[end, -1]:.0%} of the "
    f"members in the worst grade at age {end}. "
    f"Admitting doubt about it makes that {prior_share:.0%}, and the surveys then make it "
    f"**{forecast.mean[end, -1]:.0%}**, with a 90% band of {low:.0%} to {high:.0%}. The paper gives "
    "neither its prior nor its noise, so these figures rest on our assumptions."
)

# %% [markdown]
# ### Misprints and gaps
#
# - The paper's (1) and the text around (3) number the probabilities from 0 to 5. Six grades have five steps,
#   and the columns of its (1) do not add to 1 unless the probabilities are equal. We follow its (4).
# - The paper does not say by what criterion it fitted $p = 0.0737$.
# - The slab's height is not given. The authors report that (2) at the real height fitted poorly. They
#   refitted $p$ for the chain without updating, but started the updating from (2) itself. Our default height
#   gives their refitted $p$, so it is **not** the real one, and our prior is centred elsewhere than theirs.
# - The errors in (12) cannot truly be independent, since shares add to 1, nor normal at a share of 0.
#
# ## Beyond the paper
#
# ### Do the data fit the chain?
#
# Whatever the multipliers, the best grade empties by the same factor each year: $X_0(t) = (1 - p_1)^t$. One
# survey fixes that factor, and the next one tests it.

# %% tags=["remove-input"]
if len(years) > 1 and 0 < years[0] < last:
    expected = shares[0, 0] ** (last / years[0])
    strained = abs(expected - shares[-1, 0]) > noise_sd
    chapter.say(
        f"The best grade holds {shares[0, 0]:.2f} in year {years[0]}. At that pace it would hold "
        f"{expected:.2f} in year {last}, and the survey found {shares[-1, 0]:.2f}. "
        + (
            f"The gap is {abs(expected - shares[-1, 0]) / noise_sd:.1f} times the assumed noise, so "
            "**the data strain the model**. Members may differ, exposed ones failing early and sheltered "
            "ones lasting, or the two surveys may have been graded differently. Updating can change the "
            "probabilities but not the form of the chain, and the bands leave that doubt out."
            if strained
            else "The gap is within the assumed noise, so this test finds no fault."
        )
    )
else:
    chapter.say("This test needs surveys at two different ages above zero.")

# %% [markdown]
# ### Where the plain filter collapses
#
# The weights (11) are worth $1 / \sum_j (a^{(j)})^2$ independent draws, the *effective sample size*. A sharp
# likelihood gives nearly all the weight to a few particles, and resampling only copies them. Process noise
# parts the copies, but it changes the model: the multipliers then drift between surveys.
#
# The tempered sampler takes a survey in by degrees. It weights by $q^{\gamma}$, and raises $\gamma$ from 0 to
# 1 in steps that each keep about half of the effective size. After each step it resamples, and then scatters
# the copies with Metropolis moves. These leave the current posterior as it is, so the model does not change.

# %% [markdown]
# To save time, the library tempers 2,000 scouts first. It then draws all particles from a distribution fitted
# to the scouts, and weights them against the exact posterior. If those weights are uneven, it tempers them
# all.

# %%
noises = [0.1, 0.05, 0.02, 0.01]
trials = [replace(model, noise_sd=noise, members=None) for noise in noises]
options = {"particles": particles, "seed": seed}

runs = {"Tempered": [trial.update(**options) for trial in trials]}
# A collapse is the point here.
with warnings.catch_warnings(action="ignore", category=HozenWarning):
    runs["Plain"] = [trial.filter(**options) for trial in trials]
    runs["Plain, with process noise"] = [
        trial.filter(process_sd=process_sd, **options) for trial in trials
    ]

# %% tags=["hide-input"]
sizes = {
    name: [min(b.sampling.effective_size for b in run) for run in found]
    for name, found in runs.items()
}
chapter.figure(
    "collapse",
    plots.effective_sizes(noises, sizes),
    caption=f"The least effective size of {particles:,} particles over all surveys, under the normal error. "
    "In the plain filter, copies of one particle count once.",
    alt="Effective sample size against noise on log scales, for the tempered sampler and the plain filter.",
)
sharp, plain = runs["Tempered"][-1][-1], runs["Plain"][-1][-1]
chapter.say(
    f"At a noise of {noises[-1]:g}, the plain filter's effective size falls to {sizes['Plain'][-1]:,.1f}. It "
    rf"reports a standard deviation of {plain.sd[-1]:.3f} for $\chi_{{{steps}}}$, where the tempered sampler "
    f"finds {sharp.sd[-1]:.3f}. Outside this experiment, the library warns of a collapse."
)

# %% [markdown]
# ### Counting members, and the other assumptions
#
# If a survey grades $N$ members that deteriorate independently, the counts $N z_i$ are multinomial, and
#
# $$
# \ln q = N \sum_i z_i \ln X_i + \text{constant}. \tag{E1}
# $$
#
# This needs no $\sigma$, and it knows that a share near zero is measured precisely. It does treat two surveys
# of the same members as independent, which overstates what the second one adds.
#
# The table changes one assumption at a time.

# %% tags=["hide-input"]
normal = replace(model, members=None)
variants = {"As above": model}
for other in (height / 2, height + 1):
    variants[f"Height {other:g} m"] = replace(
        model, probability=slab_probability(other)
    )
for factor in (0.5, 2):
    variants[f"Prior c.o.v. {prior_cov * factor:g}"] = replace(
        model, prior_cov=prior_cov * factor
    )
for factor in (0.5, 2):
    variants[f"Normal noise {noise_sd * factor:g}"] = replace(
        normal, noise_sd=noise_sd * factor
    )
try:
    label = f"{members} members (assumed)" if counts is None else "the file's counts"
    variants[f"Multinomial, {label}"] = replace(model, members=surveyed)
except InputError as reason:
    chapter.say(f"The multinomial error is left out. {literal(reason)}")

rows = {}
for name, variant in variants.items():
    found = beliefs if variant is model else variant.update(**options)
    ahead = found[-1].forecast(end)
    rows[name] = [
        found[-1].probability * found[-1].mean[0],
        error(found[-2].mean_shares(last)[last]),
        *(part[end, -1] for part in (ahead.mean, ahead.lower, ahead.upper)),
    ]
headings = ["p₁", f"Error, year {last}", f"Worst grade, year {end}", "5%", "95%"]
sensitivity = pd.DataFrame(rows, headings).T.rename_axis("Assumption")
chapter.table(
    "sensitivity",
    sensitivity.round(3),
    caption="The mean yearly chance of leaving the best grade, the held-out error, and the share in the "
    "worst grade with its band.",
)
spread = sensitivity.iloc[:, 2]
chapter.say(
    f"Across these choices, the share in the worst grade at age {end} runs from {spread.min():.0%} to "
    f"{spread.max():.0%}, and $p_1$ from {sensitivity['p₁'].min():.3f} to {sensitivity['p₁'].max():.3f}."
)

# %% [markdown]
# ### When will the worst grade pass a limit?
#
# A budget needs a date more than a mean. Each particle is one possible pier, so count those in which the
# share has passed the limit.

# %%
chances = {
    "Before any survey": prior.chance_above(limit, end),
    "After all": posterior.chance_above(limit, end),
}
likely = np.flatnonzero(chances["After all"] >= 0.5)
chapter.record(limit_year=likely[0] if likely.size else None)

# %% tags=["hide-input"]
chapter.figure(
    "limit",
    plots.chance_by_age(chances, limit),
    caption=f"The probability that more than {100 * limit:g}% of the members are in grade {worst}.",
    alt="Two curves of probability against age, before any survey and after all of them.",
)
chapter.table("limit", pd.DataFrame(chances).rename_axis("year"), rows=0)
chapter.say(
    f"By age {end} the limit is passed with probability {chances['After all'][end]:.2f}. "
    + (
        f"The odds reach even at age **{likely[0]}**."
        if likely.size
        else "The odds stay below even."
    )
)

# %% [markdown]
# ## Exercises
#
# **1.** Suppose all steps share one multiplier. The posterior then has one dimension, so a grid can find it.
# Compare its mean with the sampler's.


# %% tags=["solution"]
def shared_likelihood(logs: np.ndarray) -> np.ndarray:
    multipliers = np.repeat(np.exp(logs), steps, axis=1)
    return sum(
        model.log_likelihood(multipliers, survey) for survey in range(len(years))
    )


log_prior = stats.norm(np.log(model.prior.median()), np.sqrt(np.log1p(prior_cov**2)))
sampled = smc(log_prior, [shared_likelihood], **options)[-1].draws[:, 0]

grid = np.union1d(
    np.linspace(-25, 25, 20_001), np.linspace(sampled.min(), sampled.max(), 2001)
)
log_density = log_prior.logpdf(grid) + shared_likelihood(grid[:, None])
density = np.exp(log_density - log_density.max())
exact = np.trapezoid(grid * density, grid) / np.trapezoid(density, grid)

chapter.say(
    rf"The mean of $\ln \chi$ is {exact:.4f} on the grid, and {sampled.mean():.4f} from the particles."
)
chapter.check(
    "One shared multiplier: sampler against a grid",
    sampled.mean(),
    exact,
    tolerance=5 * sampled.std() / np.sqrt(particles / 4),
    reason="five standard errors, counting a quarter of the particles as independent",
)

# %% [markdown]
# **2.** Does the order matter? Take all surveys in at once, as a single observation, and compare the
# posterior means of $\ln \chi$.


# %% tags=["solution"]
def joint_likelihood(logs: np.ndarray) -> np.ndarray:
    return sum(
        model.log_likelihood(np.exp(logs), survey) for survey in range(len(years))
    )


joint_prior = stats.multivariate_normal(
    np.full(steps, log_prior.mean()), log_prior.var()
)
at_once = smc(joint_prior, [joint_likelihood], particles=particles, seed=seed + 1)[
    -1
].draws
in_turn = np.log(posterior.multipliers)
gap = (at_once.mean(axis=0) - in_turn.mean(axis=0)) / in_turn.std(axis=0)

chapter.say(
    f"The means differ by at most {np.abs(gap).max():.3f} posterior standard deviations. By (8) the "
    "posterior is the prior times a product of likelihoods, and a product has no order."
)
chapter.check(
    "Surveys in turn against all at once, in posterior sds",
    gap,
    0,
    tolerance=5 * np.sqrt(2 / (particles / 4)),
    reason="five standard errors of a difference, counting a quarter of the particles as independent",
)

# %%
chapter.finish()
