import json
from pathlib import Path

import pytest

from tests.support import ROOT, reference

SICK_SICKER = ROOT / "tests" / "data" / "sick_sicker_psa.model.json"


def written(content):
    Path("m.json").write_text(json.dumps(content))
    return "m.json"


def test_the_base_case_is_the_published_comparison(formulary):
    found = formulary("model", SICK_SICKER, "--wtp", 100000, "--json")
    strategies = {each["name"]: each for each in found["strategies"]}
    assert found["preferred"] == "B"
    for each in reference("markov")["cases"][1]["expected"][0]["results"]:
        assert strategies[each["name"]] == pytest.approx({key: each[key] for key in strategies["B"]})
    assert "152,983.17" in formulary("model", SICK_SICKER, "--counting", "start_of_cycle")


def test_draws_repeat_with_their_seed_and_without_variance_are_the_base_case(formulary):
    first, again, other = (formulary("model", SICK_SICKER, "--draws", 300, "--seed", s, "--json") for s in (1, 1, 2))
    assert first == again and first["strategies"] != other["strategies"]
    assert sum(first["probability_best"].values()) == pytest.approx(1) and first["invalid_draws"] == 0
    file = written({**reference("sick_sicker_psa.model"), "distributions": {"c_H": {"family": "gamma", "se": 0}}})
    fixed, base = formulary("model", file, "--draws", 50, "--json"), formulary("model", file, "--json")
    assert all(a == pytest.approx(b) for a, b in zip(fixed["strategies"], base["strategies"], strict=True))
    assert (fixed["evpi"], fixed["probability_best"]["SoC"]) == (0, 1)


def test_impossible_draws_are_counted(formulary):
    file = written({
        "parameters": {"p": 0.5},
        "strategies": {"S": {"branches": [{"p": "p"}, {"p": "rest"}]}},
        "distributions": {"p": {"family": "uniform", "low": 0, "high": 2}},
    })  # fmt: skip
    assert formulary("model", file, "--draws", 4000, "--json")["invalid_draws"] == pytest.approx(2000, abs=120)
    assert "of 4,000 draws made a probability" in formulary("model", file, "--draws", 4000)


def test_refusals(formulary):
    assert "from 1 to 1,000,000" in formulary("model", SICK_SICKER, "--draws", 10**9, status=2)
    assert "not one of: trapezoid" in formulary("model", SICK_SICKER, "--counting", "simpson", status=2)
    assert "m.json: is not a model file" in formulary("model", written([]), status=2)
    tree = {"strategies": {"S": {"branches": [{"label": "Cured", "p": 0.6}, {"p": 0.6}]}}}
    error = formulary("model", written(tree), status=2)
    assert "m.json: strategy S: The branches after “Start”: the probabilities add to 1.2" in error
