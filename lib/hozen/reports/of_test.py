"""What there is to say about the held-out test of a model."""

import numpy as np

from hozen._checks import CALENDAR_START
from hozen.markov import Validation
from hozen.reports.language import Sentence

_RIVALS = ("counts", "no_change")
_NARROW = 0.02  # of the model's score
_BIAS = 0.15  # of the count seen; a smaller error would not change a plan


def _outcomes(test: Validation) -> dict[str, str]:
    """How the model fared against each rival, by the 95% interval of the gap."""
    scores = test.scores()
    outcomes = {}
    for rival in _RIVALS:
        gap = scores.loc[rival]
        if gap["lower"] > 0:
            is_narrow = gap["excess"] < _NARROW * scores["score"]["model"]
            outcomes[rival] = "narrowly_beat" if is_narrow else "beat"
        elif gap["upper"] < 0:
            outcomes[rival] = "lost"
        else:
            outcomes[rival] = "no_better" if gap["excess"] <= 0 else "unclear"
    return outcomes


def _bias(test: Validation) -> list[Sentence]:
    """A sentence if a forecast total is off by much, and by over three Poisson standard errors.

    If one total is too high and the other too low, it tells of the low one, which is the danger.
    """
    totals = test.totals()
    errors = []
    for event in ("dropped", "reached_worst"):
        forecast = totals[event]["model"]
        seen = totals[event]["observed"]
        if abs(forecast - seen) > max(_BIAS * seen, 3 * np.sqrt(max(forecast, 1))):
            errors.append(Sentence("bias", event=event, forecast=forecast, seen=seen))
    too_low = [error for error in errors if error.values["forecast"] < error.values["seen"]]
    return (too_low or errors)[:1]


def standing(test: Validation | None) -> list[Sentence]:
    """The test's verdict: whether the model beat its rivals, and whether it errs to one side."""
    if test is None:
        return [Sentence("untested")]
    outcomes = _outcomes(test)
    sentences = [Sentence("standing", outcomes=outcomes), *_bias(test)]
    if not set(outcomes.values()) <= {"beat", "narrowly_beat"}:
        sentences.append(Sentence("rough"))
    return sentences


def account(test: Validation | None) -> list[Sentence]:
    """What was held out, how the model fared, and what it expected against what happened."""
    if test is None:
        return standing(test)
    count = test.pairs["weight"].sum()
    if test.cutoff is None:
        split = Sentence("held_out_assets", count=count)
    elif test.cutoff < CALENDAR_START:
        split = Sentence("held_out_ages", count=count, cutoff=test.cutoff)
    else:
        split = Sentence("held_out_dates", count=count, cutoff=test.cutoff)
    totals = test.totals()
    expected = Sentence("expected_and_seen", forecast=totals.loc["model"], seen=totals.loc["observed"])
    return [split, Sentence("standing", outcomes=_outcomes(test)), expected]
