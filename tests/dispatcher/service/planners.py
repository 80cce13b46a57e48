"""Planners that misbehave. A worker process imports them by name."""

import logging
import os
import time
from pathlib import Path

from dispatcher.planning.greedy import Greedy
from dispatcher.planning.solvers.seat import Seat


class Moody(Greedy):
    """The greedy rule, unless the file `mood` says hang, die, raise or wait."""

    def __init__(self, mood: Path):
        self._mood = mood

    def plan(self, snapshot, budget, previous):
        if snapshot.start:  # and so it is not the warm-up
            self._mood.with_name("solving").touch()
            if self._is("die"):
                os._exit(1)
            if self._is("raise"):
                raise RuntimeError("the solver is unwell")
            if self._is("hang"):
                time.sleep(3600)
            while self._is("wait"):
                time.sleep(0.01)
        return super().plan(snapshot, budget, previous)

    def _is(self, mood):
        try:
            return self._mood.read_text() == mood
        except FileNotFoundError:  # the test may delete it at any moment
            return False


class Seated(Greedy):
    """The greedy rule, which writes down when it plans and when its seat is given back, and warns."""

    def __init__(self, diary: Path):
        self._diary, self._seat = diary, Seat()
        self._seat.release = lambda: self._write("release")

    def plan(self, snapshot, budget, previous):
        self._write("plan")
        logging.getLogger("dispatcher.planning.solvers.choice").warning("HiGHS takes over")
        return super().plan(snapshot, budget, previous)

    def _write(self, word):
        with self._diary.open("a") as diary:
            print(word, file=diary)
