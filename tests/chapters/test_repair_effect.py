import numpy as np
import pandas as pd
import pytest

from hozen import InputError
from hozen.repair import simulate_pairs

CURVES = {"brody", "von_bertalanffy", "logistic", "gompertz"}


def inspections(assets):
    """Rows as an owner would keep them, from a logistic truth that is far from the chapter's own."""
    pairs = simulate_pairs(
        assets, "logistic", base_hazard=0.06, initial_ratio=0.1, fade_rate=0.4, coefficients={"塩害": -0.4},
        interval=2, inspections=15, seed=5,
    )  # fmt: skip

    def dates(ages):
        return ["" if np.isinf(age) else f"{1980 + int(age)}-04-01" for age in ages]

    return pd.DataFrame(
        {
            "asset": pairs["asset"],
            "date": dates(pairs["end"]),
            "damaged": pairs["damaged"],
            "built": "1980-04-01",
            "repaired": dates(pairs["repaired"]),
            "塩害": pairs["塩害"],
        }
    )


def test_the_defaults_recover_the_truth(default_results):
    stored = default_results("repair_effect")
    results, brody = stored["results"], stored["results"]["curves"]["brody"]
    assert set(results["curves"]) == CURVES
    assert results["best_curve"] == min(CURVES, key=lambda name: results["curves"][name]["waic"])
    assert results["simulated"]
    assert results["fading_detected"]
    # Each tolerance is about three posterior standard deviations.
    assert brody["base_hazard"] == pytest.approx(0.03, abs=0.003)
    assert brody["initial_ratio"] == pytest.approx(0.2, abs=0.2)
    assert brody["fade_rate"] == pytest.approx(0.1, abs=0.06)
    assert brody["coefficients"]["heavy_traffic"] == pytest.approx(0.5, abs=0.11)
    assert brody["repair_life"] == pytest.approx(np.log(10) / brody["fade_rate"], rel=1e-3)
    assert all(claim["verdict"] == claim["recorded"] for claim in stored["claims"])


def test_a_users_file_is_what_gets_fitted(run_chapter, tmp_path):
    inspections(3000).to_csv(tmp_path / "decks.csv", index=False)
    results = run_chapter(
        "repair_effect", records=str(tmp_path / "decks.csv"), covariates=["塩害"], effect_floor=0.5, trials=1
    )["results"]
    logistic = results["curves"]["logistic"]
    assert not results["simulated"]
    # As above, about three posterior standard deviations.
    assert logistic["base_hazard"] == pytest.approx(0.06, abs=0.007)
    assert logistic["coefficients"]["塩害"] == pytest.approx(-0.4, abs=0.14)
    assert logistic["repair_life"] == pytest.approx(np.log(11) / 0.4, abs=2.5)


@pytest.mark.parametrize(
    ("change", "message"), [({"repaired": ""}, "no repaired asset"), ({"damaged": 0}, "no damage")]
)
def test_a_file_that_cannot_answer_says_why(run_chapter, tmp_path, change, message):
    inspections(50).assign(**change).to_csv(tmp_path / "decks.csv", index=False)
    with pytest.raises(InputError, match=message):
        run_chapter("repair_effect", records=str(tmp_path / "decks.csv"))
