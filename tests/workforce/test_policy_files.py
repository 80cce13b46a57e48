import json
from pathlib import Path

import numpy as np
import pytest
from msgspec import to_builtins
from msgspec.structs import replace

from airport.errors import InputError
from beltwise.workforce import advise, evaluate, optimize
from workforce.exact.solve import solve
from workforce.instance import Hire
from workforce.layout import CrewLayout
from workforce.policies import StockRule, home, rule_of
from workforce.policy_file import build_policy, describe, read_policy
from workforce.search.evolution import evolve
from workforce.simulation.simulator import Simulator

STORED = Path(__file__).with_name("stored")  # By the release that wrote formats 1 and 2.
YEAR = {"demand_factors": (0.6, 1.0, 1.4), "period_names": ("low", "mid", "high")}
FROM_MID = {"demand_factors": (1.0, 1.4, 0.6), "period_names": ("mid", "high", "low")}
FORMS = "rule", "weights", "table"


def policy_of(instance, form):
    margin = (-1,) * len(instance.options)
    rule = rule_of(StockRule((2, 2 + season), (1,), (None, 1), margin) for season in range(instance.seasons))
    if form == "table":
        return solve(instance).policy
    return evolve(Simulator(instance), rule, generations=2) if form == "weights" else rule


@pytest.mark.parametrize("keys", [{}, YEAR, {"hires": (Hire("skilled", "2", 90),), "recruiting_periods": 1}])
@pytest.mark.parametrize("form", FORMS)
def test_a_saved_policy_comes_back_as_it_was(awkward, tmp_path, form, keys):
    instance = replace(awkward, **keys)
    path, layout, policy = tmp_path / "policy.json", CrewLayout(instance), policy_of(instance, form)
    path.write_text(json.dumps(describe(instance, policy)), "utf-16")  # As PowerShell redirects.
    again = build_policy(instance, read_policy(path))
    np.testing.assert_equal(again.controls(layout), policy.controls(layout))
    np.testing.assert_equal(home(layout, again), home(layout, policy))


@pytest.mark.parametrize(
    ("name", "keys"),
    [("v1-weights", {}), ("v2-rule", YEAR), ("v2-weights", FROM_MID), ("v2-table", FROM_MID)],
)
def test_files_of_the_older_formats_give_their_cost_with_periods_matched_by_name(published, name, keys):
    file = STORED / f"{name}.json"
    measured = evaluate(to_builtins(published(3, **keys)), file)
    assert (
        measured.cost == pytest.approx(json.loads(file.read_text())["cost"], rel=0.002) and not measured.notes
    )


def test_advice_does_not_trust_a_file_that_is_too_old_to_know_its_instance(small):
    (note,) = advise(small, [3, 3], follow=STORED / "v1-weights.json").notes
    assert "too old" in note and "new search" in note
    assert not advise(small, [3, 3], follow={"base": [3, 3]}).notes


def test_a_year_that_begins_in_another_period_gets_the_same_advice(published):
    year, from_mid = (to_builtins(published(3, **keys)) for keys in (YEAR, FROM_MID))
    policy = optimize(year, "exact").to_dict()
    own, turned = (advise(each, [2, 2], period="high", follow=policy) for each in (year, from_mid))
    assert own.budget.equals(turned.budget) and not turned.notes


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"demand": (3, 3)}, "`demand` was [2.0, 2.0] and is [3.0, 3.0]"),
        (YEAR, "`demand_factors` was not set"),
        ({"training_periods": (1, 3)}, "`training_periods` was [2, 2]"),
        ({"level_names": ("a", "b")}, "`level_names` was"),
    ],
)
def test_advice_names_what_has_changed_and_is_for_today_while_evaluate_tests_the_old_policy(
    small, published, change, named
):
    old, today = optimize(small).to_dict(), to_builtins(published(3, **change))
    plan, fresh = (
        advise(today, [2, 2], period=1, **how) for how in ({"follow": old}, {"policy": "base-minimum"})
    )
    assert named in plan.notes[0] and plan.budget.equals(fresh.budget)
    tested = evaluate(today, old)
    assert named in tested.notes[0] and tested.to_dict()["base"] == old["base"]


@pytest.mark.parametrize(
    ("form", "change", "cause"),
    [
        ("rule", {"format": 4}, "format"),
        ("rule", {"Minimum": [2]}, "did you mean 'minimum'"),
        ("rule", {"capacities": [1, 1]}, "did you mean 'capacity'"),
        ("rule", {"base": [2.5, 3]}, "base"),
        ("rule", {"base": [1]}, "`base` needs"),
        ("rule", {"margin": [1]}, "`margin` needs"),
        (
            "rule",
            {"base": [], "minimum": [], "capacity": [], "seasons": [{"base": [1, 1]}] * 2},
            "made for 2",
        ),
        ("weights", {"made_for": {"training_periods": [2, 1]}}, r"`training_periods` of \[2, 1\]"),
        ("weights", {"limits": [[None, None, None]]}, "`limits` needs"),
        ("weights", {"format": 2}, "`limits` and `training_periods`"),
        ("table", {"table": {"most_workers": 3, "best_crew": [], "starts": "AAAA"}}, "damaged"),
        ("table", {"format": 1}, "damaged"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(awkward, tmp_path, form, change, cause):
    path = tmp_path / "policy.json"
    path.write_text(json.dumps(describe(awkward, policy_of(awkward, form)) | change))
    with pytest.raises(InputError, match=cause):
        evaluate(to_builtins(awkward), path)


def test_a_rule_may_come_from_a_program_that_has_no_integers(awkward, tmp_path):
    (path := tmp_path / "policy.json").write_text('{"format": 1.0, "base": [2.0, "3"], "note": "by hand"}')
    assert build_policy(awkward, read_policy(path)) == StockRule((2, 3))
