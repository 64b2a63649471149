import pytest

from hozen.notebooks.catalog import book_root, chapters
from hozen.notebooks.claims import NOT_APPLYING, drifted

pytestmark = pytest.mark.parametrize("source", chapters(), ids=lambda source: source.name)


def test_verdicts_are_the_recorded_ones(source, default_results):
    stored = default_results(source.name)
    assert list(stored) == ["format", "chapter", "parameters", "results", "claims", "versions"]
    assert stored["parameters"] == {name: p.default for name, p in source.parameters.items()}
    assert drifted(stored["claims"]) == []
    assert all(claim["verdict"] != NOT_APPLYING for claim in stored["claims"])


def test_runs_cleanly_and_checks_itself(source, default_run, stray_output):
    folder = default_run(source.name)
    assert stray_output(folder) == []
    assert (folder / "tables/checks.csv").exists()


#: The results that come from studies alone. A brief run with the defaults has every other.
OF_STUDIES = {
    "cumulative_damage": {"service_cost_95"},
    "repair_effect": {"decks_needed"},
    "sewer_inspection": {
        *("dearest_repair_c", "life_mode", "life_median", "share_a_50_by_rule"),
        *("fitted_hazards", "fitted_phi", "failed_checks", "inspect_first"),  # of the simulated survey
    },
}


def test_a_brief_run_gives_the_same_answer(source, default_run, default_results, brief_agrees):
    brief = brief_agrees(default_run(source.name))
    assert set(default_results(source.name)["results"]) - set(brief) == OF_STUDIES.get(source.name, set())


def test_is_in_the_table_of_contents_and_names_a_kernel(source):
    assert f"chapters/{source.name}\n" in (book_root() / "_toc.yml").read_text("utf-8")
    assert source.notebook().metadata.kernelspec.name == "python3"
