import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from hozen import InputError
from hozen.markov import fit_hazards, simulate_inspections, transition_matrix
from hozen.plots import markov as plots

GRADES = ["Ⅰ", "<b>Ⅱ</b>", "$Ⅲ^$", "Ⅳ"]
ASSET = {"traffic": 150_000, "material": "鋼"}


@pytest.fixture(scope="module")
def pairs(bridges):
    return bridges(1500, 1, group="district", phi=8.0)


@pytest.fixture(scope="module")
def fit(pairs):
    return fit_hazards(pairs, grades=GRADES, covariates=["traffic", "material"], group="district")


def test_hazards_follow_from_the_reported_numbers(fit, pairs):
    ratio = np.exp(150_000 * fit.coefficients["traffic"] + fit.coefficients["material=鋼"])
    np.testing.assert_allclose(fit.hazards_at(ASSET), fit.hazards * ratio)
    np.testing.assert_allclose(
        fit.hazards_at(ASSET, group=3), fit.hazards * ratio * fit.groups["multiplier"][3]
    )
    np.testing.assert_allclose(fit.transition_matrix(7, ASSET), transition_matrix(fit.hazards * ratio, 7))
    np.testing.assert_allclose(fit.hazards_at(pairs)[5], fit.hazards_at(pairs.iloc[5]))


def test_expected_years_are_areas_under_the_forecast(fit):
    years = np.linspace(0, 400, 2001)
    areas = integrate.simpson(fit.transition_matrix(years, ASSET)[:, 0, :-1], x=years, axis=0)
    table = fit.expected_years(ASSET)
    assert table["in_grade"].tolist() == pytest.approx(areas, rel=1e-5)
    assert table["to_last"].iloc[0] == pytest.approx(areas.sum(), rel=1e-5)
    lives = (1 / fit.sample_hazards(ASSET, draws=20_000, seed=1)).sum(axis=1)
    assert table.iloc[0, -2:].tolist() == pytest.approx(np.quantile(lives, [0.025, 0.975]), rel=0.02)


def test_the_band_of_the_first_grade_follows_from_its_interval(fit):
    forecast = fit.forecast([0, 10], draws=20_000)
    assert forecast.shares[0].tolist() == [1, 0, 0, 0]
    band = [forecast.upper[1, 0], forecast.lower[1, 0]]
    assert band == pytest.approx(np.exp(-10 * fit.hazard_intervals[0]), rel=0.02)
    mixed = fit.forecast([10], start=[30, 0, 10, 0])
    assert mixed.table()["share"].tolist() == pytest.approx([0.75, 0, 0.25, 0] @ fit.transition_matrix(10))


def test_observed_and_expected_agree_when_the_model_is_true(fit, pairs):
    table = fit.observed_expected()
    assert table["observed"].tolist() == pairs.groupby(["before", "after"]).size().tolist()
    totals = table.groupby("before").sum()
    assert totals["expected"].tolist() == pytest.approx(totals["observed"].tolist())
    assert stats.chisquare(table["observed"], table["expected"], ddof=5).pvalue > 0.001


def test_it_prints_serialises_and_keeps_text_as_text(fit):
    text, page = str(fit), fit._repr_html_()
    for expected in ("1,500 pairs", f"{fit.hazards[0]:.4g}", "material=鋼", "100,000", "phi = ", GRADES[1]):
        assert expected in text
    assert max(map(len, text.splitlines())) <= 100
    assert "<b>" not in page
    assert "&lt;b&gt;Ⅱ" in page
    assert json.loads(json.dumps(fit.to_dict(), allow_nan=False))["coefficients"] == fit.coefficients
    assert str(pickle.loads(pickle.dumps(fit))) == text


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: fit.hazards_at({"traffic": 1}), "no column 'material'"),
        (lambda fit: fit.hazards_at({"traffic": 1, "material": "timbre"}), "Did you mean 'timber'"),
        (lambda fit: fit.hazards_at({"traffic": "busy", "material": "鋼"}), "not a number"),
        (lambda fit: fit.expected_years({"traffic": [1, 2], "material": "鋼"}), "2 assets"),
        (lambda fit: fit.forecast([1], start="Ⅴ"), "no grade"),
        (lambda fit: fit.forecast([1], start=4), "from 0 to 3"),
        (lambda fit: fit.forecast([-1]), "years"),
    ],
)
def test_bad_questions_are_named(fit, ask, message):
    with pytest.raises(InputError, match=message):
        ask(fit)


def test_plots_show_the_fitted_numbers(fit):
    hazards, groups = plots.plot_hazards(fit), plots.plot_groups(fit)
    forecast, counts = fit.plot(), plots.plot_observed_expected(fit)
    assert hazards.lines[0].get_xdata() == pytest.approx(fit.hazards_at(fit.typical))
    assert groups.lines[0].get_xdata()[[0, -1]] == pytest.approx(
        fit.groups["multiplier"].iloc[[0, -1]].tolist()
    )
    assert sum(line.get_ydata() for line in forecast.lines) == pytest.approx(1)
    assert sum(line.get_ydata().sum() for line in counts.lines[1:]) == 1500
    forecast.figure.canvas.draw()  # the third label is not a valid formula
    plt.close("all")


def test_simulated_transitions_match_the_formulas():
    hazards, count = [0.3, 0.1, 0.2], 40_000
    pairs = simulate_inspections(hazards, count, inspections=3, interval=4, start=[1, 1, 1, 1], seed=1)
    table = pd.crosstab(pairs["before"], pairs["after"]).to_numpy()
    totals, chances = table.sum(axis=1, keepdims=True), transition_matrix(hazards, 4)
    assert (np.abs(table / totals - chances) <= 4.5 * np.sqrt(chances * (1 - chances) / totals)).all()
    assert (pairs["after"].to_numpy()[::2] == pairs["before"].to_numpy()[1::2]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phi": 2}, "together"),
        ({"interval": (5, 1)}, "interval"),
        ({"start": [1]}, "start"),
        ({"inspections": 1}, "2 or more"),
    ],
)
def test_the_simulator_names_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        simulate_inspections([0.1], 10, **options)
