import pytest
from scipy import stats

NAME = "resistance_and_shock"


def headline(results):
    return (
        results["optimal_age"],
        round(results["optimal_repair_level"], 3),
        round(results["service_cost"], 4),
    )


def test_the_printed_storm_rate_does_not_give_the_printed_optimum(default_results):
    stored = default_results(NAME)
    assert headline(stored["results"]) == (17, 4.155, 6.7664)
    verdicts = {claim["id"]: claim["verdict"] for claim in stored["claims"]}
    assert (verdicts["interval"], verdicts["interval_at_1_5"]) == ("differs", "calibrated")
    assert all(claim["verdict"] == claim["recorded"] for claim in stored["claims"])


def test_without_decline_the_answer_is_never(run_chapter):
    results = run_chapter(NAME, decline_rate=0, initial_resistance=3.5, storm_rate=2, discount_rate=0.04)[
        "results"
    ]
    hazard = 2 * stats.genpareto.sf(3.5 - 2.19, -0.05465, scale=0.3245)
    assert (results["optimal_age"], results["minimal_repair_age"]) == (None, None)
    assert results["minimal_repair_cost_rate"] == pytest.approx(13 * hazard)
    assert results["service_cost"] == pytest.approx(13 * hazard * stats.expon.cdf(4) / 0.04)


def test_the_buoy_with_only_its_threshold_set(run_chapter, real_data):
    waves = str(real_data / "buoy_44007_1996_2005.txt")
    results = run_chapter(NAME, waves=waves, load_threshold=4.0)["results"]
    assert (results["storm_count"], round(results["fitted_storm_rate"], 2)) == (58, 6.14)
    assert [round(results[f"fitted_load_{name}"], 3) for name in ("scale", "shape")] == [1.357, -0.341]
    page = (run_chapter.folder / "notebook.ipynb").read_text("utf-8")
    assert "for Den Helder: initial_resistance = 4.61, decline_rate = 0.07" in page
