import csv
import json
import tomllib
from xml.etree import ElementTree

import pytest


def test_optimize_and_evaluate_agree(workforce, small):
    found = json.loads(workforce("optimize", small, "--json"))
    assert (found["policy"], found["base"], found["minimum"]) == ("base-minimum", [3, 3], [2])
    assert "capacity" not in found
    assert 98 < found["interval"][0] < found["cost"] < found["interval"][1] < 99
    assert sum(found["cost_by_cause"].values()) == pytest.approx(found["cost"])
    assert json.loads(workforce("evaluate", small, "--base", "3,3", "--minimum", "2", "--json")) == found


def test_a_saved_optimal_policy_advises_like_a_fresh_one(workforce, small, tmp_path):
    saved = tmp_path / "policy.json"
    saved.write_text(workforce("exact", small, "--json"))
    assert round(json.loads(saved.read_text())["discounted_cost"]) == 98
    today = "advise", small, "--headcount", "3,1", "--trainees", "2:1"
    assert workforce(*today, "--policy-file", saved) == workforce(*today, "--policy", "exact")
    assert json.loads(workforce("evaluate", small, "--policy-file", saved, "--json"))["policy"] == "exact"
    crowd = json.loads(workforce("advise", small, "--headcount", "90,0", "--policy-file", saved, "--json"))
    assert crowd["policy"] == "exact" and crowd["hire"] == 0 and crowd["train"][0] >= 2
    assert "table ends at" in workforce.warnings and "table ends at" in crowd["notes"][0]


def test_the_manuals_first_commands_need_no_file_of_the_project(workforce, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    workforce("example")
    assert workforce("advise", "handlers.toml", "--headcount", "55,19,7", "--base", "60,22,9").startswith(
        "Hire "
    )
    (tmp_path / "handlers.toml").write_text("# mine")
    assert "--overwrite" in workforce("example", status=2)


def test_a_policys_cash_has_its_range_and_the_penalty_stands_apart(workforce, handler, saved):
    rule = "evaluate", saved(handler | {"currency": "EUR"}), "--base", "71,34,12", "--minimum", "69,28"
    figures, text = json.loads(workforce(*rule, "--json")), workforce(*rule)
    assert figures["cash"] == pytest.approx(figures["cost"] - figures["cost_by_cause"]["shortage"])
    assert figures["cash_range"] == pytest.approx([411_600, 437_000], rel=0.003)
    assert f"{figures['cash']:,.0f} EUR in cash" in text and "simulation error" in text
    assert "48%, 36%, 24% a year" in text
    lead = figures["levels"][2]
    assert f"16.2% by {lead['shutdown_size']:.1f}" in text and 0.2 < lead["shutdown_size"] < 1


@pytest.mark.slow
def test_turnover_too_slow_to_simulate_gets_its_exact_cost_or_a_refusal(workforce, small, saved):
    slow = tomllib.loads(small.read_text()) | {"resignation": [0.0001, 0.00005]}
    rule = "--base", "1,4", "--minimum", 4, "--json"
    assert json.loads(workforce("evaluate", saved(slow), *rule))["cost"] == pytest.approx(1060.19, abs=0.02)
    assert "longer period" in workforce("optimize", saved(slow), status=2)
    assert "longer period" in workforce("evaluate", saved(slow), "--base", "40,40", status=2)


def test_no_page_or_table_replaces_a_users_file(workforce, small, tmp_path):
    for flag, name in ("--report", "mine.pdf"), ("--out", "mine.xlsx"):
        (mine := tmp_path / name).write_text("mine")
        assert "--overwrite" in workforce("advise", small, "--headcount", "3,3", flag, mine, status=2)
        assert mine.read_text() == "mine"


@pytest.mark.parametrize(
    ("policy", "words"), [("exact", "doesn't bind"), ("improved", "optimal decisions saves")]
)
def test_the_tables_say_what_was_found(workforce, small, policy, words):
    assert words in workforce("optimize", small, "--policy", policy)


def test_names_stay_text_in_tables_and_reports(workforce, small, tmp_path):
    names = ["[red]$\\nope$", "<b>&"]
    instance, report = tmp_path / "named.toml", tmp_path / "report.svg"
    instance.write_text(f"{small.read_text()}level_names = {json.dumps(names)}\n")
    printed = workforce("evaluate", instance, "--base", "3 3", "--capacity", "none,1", "--report", report)
    drawn = set(ElementTree.parse(report).getroot().itertext())
    assert all(name in printed and name in drawn for name in names)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("evaluate", "name a policy"),
        ("evaluate --base 3", "`base` needs one number for each level: 2, not 1"),
        ("evaluate --base 3,,3", "--base takes whole numbers"),
        ("evaluate --base 3,3 --capacity 1,[],2", "--capacity takes whole numbers"),
        ("evaluate --minimum 2", "need --base"),
        ("evaluate --base 3,999999", "base"),
        ("optimize --report report.doc", ".png"),
        ("advise --headcount 3,-1", "--headcount takes whole numbers"),
        ("advise --headcount 3", "one number for each level"),
        ("advise", "--headcount"),
        ("advise --headcount 1:3,1:3", "twice"),
        ("advise --headcount 3,3 --decision 0,4", "allow only 3"),
        ("advise --headcount 3,3 --horizon 9999", "from 1 to 260"),
        ("advise --headcount 3,3 --contracts x:1", "there is no contract"),
        ("advise --headcount 3,3 --out budget.doc", ".xlsx"),
        ("advise --headcount 3,99999", "limit"),
        ("advise --headcount 3,3 --trainees 3:1", "there is no level or option '3'"),
        ("advise --headcount 3,3 --trainees 2:0,1", "at most 1 to go"),
        ("advise --headcount 3,3 --trainees 2:1 --trainees 2:1", "twice"),
        ("advise --headcount 3,3 --base 3,3 --policy exact", "doesn't go with"),
    ],
)
def test_bad_flags_are_explained(workforce, small, arguments, cause):
    assert cause in workforce(*arguments.split(), small, status=2)


def study(workforce, folder, name, *arguments):
    workforce("study", name, *arguments, "--out", folder)
    assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    return list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))


def test_the_downgrading_study(workforce, small, tmp_path):
    (row,) = study(workforce, tmp_path, "downgrading", small)
    assert [round(float(row[key])) for key in ("cost_with", "cost_without")] == [98, 104]


def test_the_productivities_study(workforce, tmp_path):
    rows = study(workforce, tmp_path, "productivities", "--steps", 1)
    costs = [float(row["optimal_cost"]) for row in rows if float(row["productivity_current"]) == 0]
    assert costs[0] > costs[1] > costs[2]


def test_only_heavily_supervised_training_is_worth_stretching(workforce, tmp_path):
    rows = study(workforce, tmp_path, "stretching", "--longest", 2)
    best = [row for row in rows if float(row["gap"]) == 0]
    assert [float(row["full_time_productivity"]) for row in best if row["training_periods"] == "2"] == [
        -1,
        -0.75,
    ]
