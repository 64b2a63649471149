import pytest


def test_the_default_is_the_textbook_replacement_age(default_results):
    assert default_results("foundations")["results"]["optimal_age"] == pytest.approx(20.104383, abs=1e-6)


def test_a_constant_hazard_is_never_renewed(run_chapter):
    results = run_chapter("foundations", shape=1, scale=10, hazards=[0.5])["results"]
    assert results["optimal_age"] is None
    assert results["cost_rate"] == pytest.approx(5 / 10)
