import numpy as np
import pandas as pd
import pytest

from hozen import InputError

NAME = "sewer_inspection"


def test_the_defaults_give_the_reference_values(default_results):
    results = default_results(NAME)["results"]
    # The references come from a separate simulation, good to 0.005 and then rounded to two figures.
    assert results["share_b_or_worse_30"] == pytest.approx(0.39, abs=0.01)
    assert results["share_a_50"] == pytest.approx(0.21, abs=0.01)
    by_rule = {"ratio": 0.035, "guideline": 0.30, "breakage": 0.21, "worst": 0.46}
    assert results["share_a_50_by_rule"] == pytest.approx(by_rule, abs=0.01)
    assert (results["best_strategy"], results["best_interval"]) == (4, 7)
    assert results["life_median"] > 100
    assert sum(results["best_schedule"]) == 100


def test_the_80_points_are_precise_and_smooth(default_run):
    curves = pd.read_csv(default_run(NAME) / "tables" / "cost_risk.csv")
    assert len(curves) == 80
    assert (curves["cost_error"] < 0.01 * curves["cost"]).all()
    for _, curve in curves.groupby("strategy"):
        assert (np.diff(curve["risk"]) > 0).all()
        # Without the inspections' steep 1 / interval, independent noise would give second differences of
        # about 2.4 standard errors.
        bends = np.diff(curve["cost"] - curve["inspections"], 2)[10:]
        assert np.abs(bends).max() < curve["cost_error"].max()


def test_other_pipes_and_costs_change_the_advice(run_chapter):
    stored = run_chapter(
        NAME, rank_rule="worst", pipes_per_span=8, repair_cost_c=60, discount_rate=0.03, spans=500, horizon=30
    )
    results = stored["results"]
    assert results["best_strategy"] == 3
    assert results["best_risk"] <= 0.01
    assert results["grade_dependent_saving"] > 0
    assert {claim["verdict"] for claim in stored["claims"]} == {"does not apply"}


def test_an_impossible_limit_is_reported(run_chapter):
    hazards = {"breakage": [0.05, 0.5, 0.5]}
    stored = run_chapter(NAME, hazards=hazards, pipes_per_span=3, risk_limit=1e-6, spans=200, horizon=10)
    results = stored["results"]
    assert (results["best_interval"], results["best_strategy"]) == (None, None)
    assert "No policy meets the risk limit" in (run_chapter.folder / "report.html").read_text("utf-8")


def test_a_mistyped_defect_is_named(run_chapter):
    with pytest.raises(InputError, match="Did you mean 'crack'"):
        run_chapter(NAME, hazards={"crak": [0.001, 0.1, 0.1]})
