import numpy as np
import pytest
from scipy import special

NAME = "cumulative_damage"


def test_defaults(default_results):
    stored = default_results(NAME)
    results = stored["results"]
    assert (round(results["optimal_level"], 4), round(results["cost_rate"], 6)) == (7.8916, 0.119879)
    assert (round(results["optimal_age"], 3), round(results["age_cost_rate"], 5)) == (4.724, 0.26403)
    assert round(results["service_cost"], 2) == 5.56
    assert all(claim["verdict"] == claim["recorded"] for claim in stored["claims"])


def test_discounted_exponential_damage(run_chapter):
    changed = {"damage_family": "exponential", "damage_mean": 2, "failure_level": 20, "storm_rate": 3}
    stored = run_chapter(NAME, **changed, preventive_cost=1e8, corrective_cost=1e9, discount_rate=0.04)
    level, rate = stored["results"]["optimal_level"], stored["results"]["cost_rate"]
    assert level > 2 * special.lambertw(np.exp(10) / 9).real + 0.01  # discounting puts work off
    assert rate == pytest.approx(3 * 9e8 * np.exp((level - 20) / 2) - 0.04 * 1e8)
    assert {claim["verdict"] for claim in stored["claims"]} == {"does not apply"}


def test_a_failure_no_dearer_than_prevention_and_much_negative_damage(run_chapter):
    results = run_chapter(NAME, corrective_cost=1, damage_variance=1)["results"]
    assert (results["optimal_level"], results["optimal_age"], results["prevention_pays"]) == (10, None, False)
    assert "negative damage in 16% of storms" in (run_chapter.folder / "notebook.ipynb").read_text("utf-8")
