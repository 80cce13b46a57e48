"""Lists a day's jobs, the flights and their parts, with their terms as arrays."""

import numpy as np

from airport.day import Day
from airport.terms import jobs_of
from dispatcher.arrays import Flags
from dispatcher.crew.handlers import Skill
from dispatcher.forecast.prior import USUAL_SEATS


class Jobs:
    """Holds an entry for each job of a day. A flight comes before its parts."""

    def __init__(self, day: Day) -> None:
        self.airport = day.airport
        self.of_flight = [jobs_of(day.airport, flight) for flight in day.flights]
        self.terms = [terms for own in self.of_flight for terms in own]
        self.flight = np.repeat(np.arange(len(day.flights)), [len(own) for own in self.of_flight])
        self.skills = [Skill(terms.company, terms.level) for terms in self.terms]
        self.speed = np.array([terms.speed for terms in self.terms])
        self.window = np.array([terms.rules.window * terms.rules.period for terms in self.terms])
        departures = [day.flights[flight].scheduled for flight in self.flight.tolist()]
        self.close = np.array([own.rules.close(at) for own, at in zip(self.terms, departures, strict=True)])

    def __len__(self) -> int:
        return len(self.terms)

    def calling_for(self, skill: Skill) -> Flags:
        """Says of each job whether it is of this company, and calls for this level or a higher one."""
        return np.array([own.covers(skill) for own in self.skills])


def seats_of(day: Day) -> int:
    """Returns the seats on all of the day's flights, which say how busy it is."""
    return sum(flight.seats or USUAL_SEATS for flight in day.flights)
