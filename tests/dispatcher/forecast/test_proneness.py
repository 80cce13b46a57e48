import random

import pytest

from dispatcher.forecast.proneness import Proneness


def days_of(chances, days, seed=0):
    """Each flight is late on a day with its own chance."""
    draw = random.Random(seed)
    return [
        {name: ((0, 0), (1, 900))[: 1 + (draw.random() < chance)] for name, chance in chances.items()}
        for _ in range(days)
    ]


def flights(airline, count, chance):
    return {f"{airline}{number}": chance for number in range(1, count + 1)}


def test_an_airline_passes_its_record_on_to_a_new_flight():
    proneness = Proneness(days_of(flights("EV", 100, 0.3) | flights("UA", 100, 0.1), 16))
    assert [proneness.of(name) for name in ("EV999", "UA 0999", "LX1")] == pytest.approx(
        [1.5, 0.5, 1], abs=0.08
    )


def test_flights_of_one_airline_are_told_apart():
    chances = {f"LX{number}": 0.5 if number % 2 else 0.1 for number in range(200)}
    factors = list(map(Proneness(days_of(chances, 16)).of, chances))
    assert sum(factors[1::2]) > 2.5 * sum(factors[::2])


@pytest.mark.parametrize("seed", range(5))
def test_chance_alone_makes_no_flight_prone(seed):
    chances = flights("XH", 200, 0.15) | flights("XY", 200, 0.15)
    assert all(0.75 < factor < 1.33 for factor in map(Proneness(days_of(chances, 16, seed)).of, chances))


def test_a_storm_does_not_blame_the_flights_that_happened_to_fly_in_it():
    days = days_of(flights("EV", 200, 0.9), 1) + days_of(flights("UA", 200, 0.1), 8)
    assert Proneness(days).of("EV1") == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("days", [[], [{}], days_of({"LX1": 0}, 3), days_of({"LX1": 1}, 3)])
def test_a_past_without_differences_gives_a_factor_of_one(days):
    assert Proneness(days).of("LX1") == 1
