import csv
import re
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import beltwise
from tests.workforce.employer import Employer
from workforce.instance_file import read_instance

RULE = {"base": [71, 34, 12], "minimum": [69, 28]}
EVERYTHING = {
    "recruiting_periods": 1,
    "hiring_cap": 14,
    "class_size": [12, 4, 2],
    "dropout": ["15%", "10%", "20%"],
    "courses": [{"name": "fast", "level": "lead", "training_periods": 1, "training_cost": 4000, "fee": 5000}],
    "hires": [
        {"name": "skilled", "level": "driver", "fee": 9000, "hiring_cap": 1},
        {"name": "student", "hours": 0.5, "term": 4, "hiring_cap": 3},
    ],
}


@pytest.fixture(scope="module")
def plan(handler):
    keys = handler | {"currency": "EUR", "period": "month", "level_names": ["=1+1", "<b>$x$", "lead"]}
    return beltwise.workforce.advise(keys, [66, 24, 8], period="March", decision=[19, 2, 2], follow=RULE)


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "margin"), [({}, []), (EVERYTHING, [-2, -3, 2])])
def test_means_and_percentiles_are_those_of_a_plain_simulator(handler, keys, margin):
    periods, futures, random = 5, 2000, np.random.default_rng(1)
    plan = beltwise.workforce.advise(
        handler | keys, [66, 24, 8], follow=RULE | {"margin": margin}, horizon=periods
    )
    employer, seen = Employer(read_instance(handler | keys)), {}
    for future, period in np.ndindex(futures, periods):
        if period == 0:
            crew, starts = Counter({0: 66, 1: 24, 2: 8}), plan.decision.people.to_dict()
        else:
            starts = employer.rule(crew, RULE["base"], RULE["minimum"], margin)
        crew = employer.start(crew, starts)
        bill = employer.bill(crew, starts, handler["demand"])
        lines = {("cash", cause): bill[cause] for cause in ("salaries", "training", "fees", "overtime")}
        lines["cash", "all"] = sum(lines.values())
        lines |= {("overtime", "all"): bill["overtime"] / 5500, ("missing", "all"): bill["shortage"] / 20000}
        lines |= {
            ("course starts" if employer.ways[way].from_inside else "hires", way): n
            for way, n in starts.items()
        }
        for line, value in lines.items():
            seen.setdefault(line, np.zeros((futures, periods)))[future, period] = value
        crew = employer.sample(crew, random)

    budget = plan.budget.set_index(["item", "name"]).sort_index(kind="stable")
    for line, values in seen.items():
        values = np.column_stack([values, values.sum(axis=1)])
        ours = np.vstack(
            [budget.loc[line, ["mean", "p5", "p95"]], plan.totals.loc[line, ["mean", "p5", "p95"]]]
        )
        if line == ("cash", "all"):
            assert (
                pytest.approx(np.array([values.mean(0), *np.percentile(values, [5, 95], 0)]), rel=0.005)
                == ours.T
            )
        assert np.all(
            np.abs(ours[:, 0] - values.mean(0))
            <= 5 * values.std(0) / np.sqrt(futures) + 1e-3 * ours[:, 0] + 5e-3
        )
        for figure, share in (ours[:, 1], 5), (ours[:, 2], 95):
            low, high = np.percentile(values, [share - 2.5, share + 2.5], 0)
            assert np.all((low - 0.1 <= figure) & (figure <= high + 0.1)), line


def test_whole_people_add_up_to_their_total_and_keep_close_to_the_means(plan):
    people = plan.budget[plan.budget["item"].isin(["hires", "course starts"])]
    assert (people.planned % 1 == 0).all() and (people.planned - people["mean"]).abs().max() < 1
    for line, own in people.groupby(["item", "name"]):
        assert own.planned.sum() == plan.totals.planned[line] == round(own["mean"].sum())


def test_more_attrition_takes_more_hires_and_more_cash(plan):
    cases = plan.attrition
    assert cases.index.tolist() == [0.75, 1, 1.25] and cases.cash[1] == plan.totals["mean"]["cash", "all"]
    assert (cases[["hires", "cash"]].diff().dropna() > 0).all(axis=None)
    assert cases.hires[1.25] - cases.hires[1] == pytest.approx(0.25 * (cases.hires[1] - 22), rel=0.15)


def test_the_workbook_and_the_table_hold_the_budget_and_no_formula(plan, tmp_path):
    plan.save(tmp_path / "plan.xlsx")
    plan.save(tmp_path / "plan.csv")
    book, cash = openpyxl.load_workbook(tmp_path / "plan.xlsx"), plan.totals.loc["cash", "all"]
    assert book.sheetnames[:2] == ["Decision", "Budget"] and book["Decision"]["A2"].data_type == "s"
    header, *rows = book["Budget"].values
    assert header[3:5] == ("1 Mar", "2 Apr") and header[-1] == "total"
    assert [row[-1] for row in rows if row[:2] == ("cash", "all")] == [cash.planned, cash.p5, cash.p95]
    table = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert len(table) == len(plan.budget) + len(plan.totals) and table[0]["name"] == "'=1+1"


def test_the_page_is_one_sheet_with_date_and_currency_and_the_decision_first(plan, tmp_path):
    plan.report(tmp_path / "plan.svg")
    page = ElementTree.parse(tmp_path / "plan.svg").getroot()
    texts = sorted((float(own.get("y")), own.text) for own in page.iterfind(".//{*}text[@y]"))
    (_, caption), (_, decision), *_ = texts
    assert "EUR" in caption and re.search(r"made on 20\d\d-\d\d-\d\d", caption)
    assert decision.startswith("Hire 22. Train 5 from =1+1 to <b>$x$.")
    assert (page.get("width"), page.get("height")) == ("595.3pt", "841.9pt") and texts[-1][0] < 810
    assert {"25% more", "yours", f"{plan.totals.p95['cash', 'all']:,.0f}"} <= {text for _, text in texts}
