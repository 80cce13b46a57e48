from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.workforce.employer import Employer
from workforce.controls import decide
from workforce.headcount import crew_of
from workforce.instance import Course, Hire, Instance, Overtime
from workforce.layout import CrewLayout
from workforce.model import CAUSES
from workforce.period import advance, blank_bill, charge
from workforce.policies import StockRule, fixed
from workforce.simulation.simulator import copies


def one(layout, available, trainees=()):
    """The crew in which `trainees[i][k]` people of intake i finish k periods after this one."""
    crew = layout.crew(available)
    for intake, cohorts in zip(layout.intakes, trainees, strict=False):
        crew[intake.waiting_rows[: len(cohorts)]] = cohorts
    return copies(crew, 1)


def follow(layout, rule, crews):
    """Returns the starts, and the bill after them."""
    starts = decide(layout.model, rule.controls(layout), crews, 1000, 0)
    bill = blank_bill(layout.levels, 1)
    charge(layout.model.prices, crews, starts, bill, 0)
    return starts[:, 0].astype(int).tolist(), bill


def test_the_worked_example_of_section_2_4(published):
    layout = CrewLayout(published(1, training_periods=(2, 3)))
    assert len(layout.model.flows.state_rows) == 5
    crews = one(layout, [1, 1], [[0], [1, 0]])  # A, B, and C who finishes in this period

    decide(layout.model, fixed(layout, [1, 1]), crews, 1000, 0)  # D is hired, and A starts training
    np.testing.assert_array_equal(crews, one(layout, [0, 1], [[0, 1], [1, 0, 1]]))

    crews[1] -= 1  # B resigns
    advance(layout.model.flows, crews)
    np.testing.assert_array_equal(crews, one(layout, [0, 1], [[1], [0, 1]]))


@pytest.mark.parametrize(
    ("rule", "recruit_productivity", "starts", "short_at_level_1"),
    [
        (StockRule((3, 5)), 0, [3, 4], 1),
        (StockRule((3, 5), (2,)), 0, [3, 2], 0),
        (StockRule((3, 5), (2,)), -0.5, [3, 2], 0.5),
        (StockRule((3, 5), (2,), (2, None)), -0.5, [2, 2], 0),
    ],
)
def test_the_worked_examples_of_section_2_5_1(
    published, rule, recruit_productivity, starts, short_at_level_1
):
    layout = CrewLayout(published(2, productivity_target=(recruit_productivity, 0)))
    decided, bill = follow(layout, rule, one(layout, [4, 1]))
    assert decided == starts
    assert bill.short[:, 0].tolist() == [short_at_level_1, 0]


@pytest.mark.parametrize(
    ("downgrading", "overtime", "shortage"), [(True, 30 + 2 * 50, 1000), (False, 130, 3000)]
)
def test_overtime_fills_band_by_band_before_the_penalty(published, downgrading, overtime, shortage):
    bands = Overtime(30, (1, 0)), Overtime(50, (2, 0))
    layout = CrewLayout(published(2, demand=(7, 1), overtime=bands, downgrading=downgrading))
    _, bill = follow(layout, StockRule((0, 0)), one(layout, [1, 3]))
    assert bill.cost[:, 0].tolist() == [10 + 3 * 20, 0, 0, overtime, shortage]


@st.composite
def situations(draw):
    levels = draw(st.integers(1, 3))

    def each(values, count=levels):
        return tuple(draw(values) for _ in range(count))

    people, money, periods, waits = (
        st.integers(0, 6),
        st.integers(0, 50),
        st.integers(1, 3),
        st.integers(0, 2),
    )
    level, cap, rate = st.integers(1, levels).map(str), st.none() | people, st.floats(-1, 0.5)
    course = st.builds(
        Course, st.just("other"), level, periods, money, productivity_target=rate, fee=money, class_size=cap
    )
    hire = {"level": level, "fee": money, "recruiting_periods": st.none() | waits, "hiring_cap": cap}
    hire |= {"hours": st.sampled_from([1, 0.5, 0.25]), "term": st.none() | st.integers(4, 6)}
    instance = Instance(
        demand=each(st.floats(0, 8)),
        salary=each(money),
        training_periods=each(periods),
        training_cost=each(money),
        productivity_current=each(st.floats(0, 0.5), levels - 1),
        productivity_target=each(rate),
        resignation=(0,) * levels,
        class_size=each(people, draw(st.sampled_from([0, levels]))),
        recruiting_periods=draw(waits),
        hiring_cap=draw(cap),
        shortage_penalty=100,
        downgrading=draw(st.booleans()),
        overtime=tuple(Overtime(cost, each(st.floats(0, 2))) for cost in sorted(each(money, draw(waits)))),
        courses=each(course, draw(st.integers(0, 1))),
        hires=tuple(
            draw(st.builds(Hire, st.just(name), salary=st.none() | money, **hire))
            for name in "ab"[: draw(waits)]
        ),
    )
    stocks = st.tuples(st.tuples(*[st.integers(0, 15)] * levels), st.tuples(*[people] * (levels - 1)))
    margins = st.tuples(*[st.integers(-4, 4)] * len(instance.options))
    return instance, each(people), draw(st.lists(st.tuples(stocks, margins), min_size=8, max_size=8))


def as_rows(layout, employer, crew):
    """Returns the plain model's crew as a user would describe it."""
    trainees, contracts = {}, {}
    for person, people in crew.items():
        if not isinstance(person, int):
            way, to_go = employer.stage(person)
            left = way.wait + way.term - person[1] if way.term < np.inf else 1
            (trainees if to_go else contracts).setdefault(person[0], [0] * 9)[(to_go or left) - 1] = people
    return copies(crew_of(layout, [crew[level] for level in employer.levels], trainees, contracts), 1)


@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(situations())
def test_periods_with_all_keys_pass_as_in_the_plain_model(situation):
    instance, headcount, rules = situation
    layout, employer, crew = CrewLayout(instance), Employer(instance), Counter(dict(enumerate(headcount)))
    crews = one(layout, headcount)
    for (base, minimum), margin in rules:
        starts, bill = follow(layout, StockRule(base, minimum, margin=margin), crews)
        expected = employer.rule(crew, base, minimum, margin)
        assert dict(zip(layout.intake_names, starts, strict=True)) == expected
        crew = employer.start(crew, expected)
        amounts = employer.bill(crew, expected, instance.demand)
        assert bill.cost[:, 0] == pytest.approx([amounts[cause] for cause in CAUSES], abs=0.01)
        advance(layout.model.flows, crews)
        crew = employer.after(crew, [0] * len(crew))
        np.testing.assert_array_equal(crews, as_rows(layout, employer, crew))
