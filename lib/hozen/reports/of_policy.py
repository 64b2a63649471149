"""What there is to say about the policy: one interval and one grade from which to repair."""

from typing import Any

import pandas as pd

from hozen._checks import CALENDAR_START
from hozen.planning import MaintenancePlan
from hozen.planning.results import CAUTIOUS
from hozen.reports.language import Sentence

_LONG_UNSEEN = 10  # years; no usual cycle of inspection is longer


def counts(assets: pd.DataFrame) -> pd.Series:
    """How many assets each row stands for."""
    return assets["weight"].fillna(1) if "weight" in assets else pd.Series(1.0, assets.index)


def asset_count(assets: pd.DataFrame) -> float:
    return float(counts(assets).sum())


def mean_size(assets: pd.DataFrame) -> float:
    """The mean of the sizes that are known, or 1 if none is."""
    known = assets.dropna(subset="size") if "size" in assets else assets.head(0)
    return float(known["size"] @ counts(known) / asset_count(known)) if asset_count(known) else 1.0


def rule(plan: MaintenancePlan, row: int) -> dict[str, Any]:
    """A row of the plan's policies, as the template `rule` needs it."""
    first = int(plan.policies["repair_from"][row])
    *repaired, renewed = plan.condition.grades[first:]
    return {"interval": int(plan.policies["interval"][row]), "repaired": repaired, "renewed": renewed}


def _safer(plan: MaintenancePlan) -> list[Sentence]:
    if plan.cautious is None or plan.policies["within_limit"][plan.best] >= CAUTIOUS:
        return []
    cost = plan.policies["cost"]
    change = cost[plan.cautious] / cost[plan.best] - 1 if cost[plan.best] else None
    return [Sentence("safer", rule=rule(plan, plan.cautious), change=change)]


def decision(plan: MaintenancePlan, risk_limit: float) -> list[Sentence]:
    chosen = Sentence(
        "policy" if plan.meets_limit else "no_policy",
        rule=rule(plan, plan.best),
        best=plan.policies.loc[plan.best],
        compared=len(plan.policies),
        limit=risk_limit,
        is_weighted="importance" in plan.assets,
    )
    return [chosen, *_safer(plan)]


def spending(plan: MaintenancePlan) -> Sentence:
    total = plan.budget["total"]
    return Sentence(
        "policy_spending",
        year=plan.first_year,
        first=total.iloc[0],
        waiting=asset_count(plan.assets[plan.assets["action"] != "inspect"]),
        later=total.iloc[1:].mean() if len(total) > 1 else None,
    )


def cost(plan: MaintenancePlan) -> list[Sentence]:
    return [Sentence("life_cycle_cost", cost=plan.policies["cost"][plan.best]), spending(plan)]


def comparison(plan: MaintenancePlan) -> pd.DataFrame:
    """The rows of the policy and of repair only at failure, with the same inspections."""
    policies = plan.policies
    renews_only = policies["repair_from"] == len(plan.condition.grades) - 1
    rival = policies.index[renews_only & (policies["interval"] == plan.policy.interval)][0]
    return policies.loc[[plan.best, rival]].set_axis(["policy", "failure_only"])


def sureness(plan: MaintenancePlan, draws: int) -> list[Sentence]:
    redrawn = Sentence("redrawn", draws=draws, best=plan.policies.loc[plan.best])
    if plan.cautious is None:
        return [redrawn, Sentence("none_is_sure")]
    return [redrawn, *(_safer(plan) or [Sentence("also_sure")])]


def outlook(plan: MaintenancePlan, risk_limit: float) -> list[Sentence]:
    planned = plan.condition.shares[:, -1]
    left_alone = plan.neglected.shares[-1, -1]
    last = plan.budget.index[-1]
    sentences = [Sentence("outlook", now=planned[0], year=last, neglected=left_alone, planned=planned[-1])]
    risk = plan.risk_by_year["risk"]
    over = int((risk > risk_limit).sum())
    if plan.programme is None and plan.meets_limit and over:
        sentences.append(Sentence("years_over_limit", over=over, years=len(risk), peak=risk.max()))
    return sentences


def coverage(plan: MaintenancePlan, graded: float) -> list[Sentence]:
    """How many of the `graded` assets the plan covers, and what it takes their dates to be."""
    covered = asset_count(plan.assets)
    sentences = [Sentence("covers", count=covered)]
    if round(graded - covered) > 0:
        sentences.append(Sentence("retired", count=graded - covered))
    dates = plan.assets["date"]
    if dates.isna().all():
        sentences.append(Sentence("no_dates"))
    elif dates.max() < CALENDAR_START:
        sentences.append(Sentence("only_ages"))
    elif plan.first_year:
        stale = asset_count(plan.assets[dates < plan.first_year - _LONG_UNSEEN])
        if stale:
            sentences.append(Sentence("long_unseen", count=stale, years=_LONG_UNSEEN))
    return sentences


def doubts_about_search(plan: MaintenancePlan) -> list[Sentence]:
    interval = plan.policy.interval if plan.programme is None else plan.programme.interval
    return [Sentence("longest_interval")] if interval == plan.policies["interval"].max() > 1 else []
