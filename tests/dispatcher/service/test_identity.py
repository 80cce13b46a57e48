"""A terminal knows which hall it is, and whether it is real."""

import shutil

import pytest

from airport.archive.writer import write_airport
from dispatcher.service.health import Cause
from dispatcher.service.leadership.checkpoints import last_checkpoint
from dispatcher.service.registry import OtherHall, Registry, is_simulated, registration_of
from dispatcher.service.setup import ServiceSettings, Terminal
from streams.messages.events import ClockTicked
from streams.messages.orders import Takeover
from streams.topics import CHECKPOINTS, DEAD_LETTERS
from tests.builders import an_airport, at
from tests.dispatcher.service.halls import (
    T1,
    ailing,
    everything,
    morning,
    ready,
    said,
    tell,
    tick,
    wait_for,
    written,
)

LARGER = an_airport(carousels=((4, 20), (4, 20), (4, 20)))


def test_another_hall_of_the_same_name_is_refused_though_the_first_is_gone(serve, log, running, tmp_path):
    write_airport(first := tmp_path / "first", an_airport())
    tell(log, *morning())
    ready(serve(archive=first)[1])
    running.close()
    write_airport(second := shutil.copytree(first, tmp_path / "second"), an_airport())
    service, runtime = serve(archive=second, airport=LARGER)
    assert "other carousels" in ailing(runtime, Cause.OTHER_HALL) == service.refusal
    assert (runtime.now, len(written(log, Takeover))) == (0, 1)


def test_an_edit_a_standby_elsewhere_and_an_accepted_change_are_the_same_hall(log, tmp_path):
    def review(folder, airport, **settings):
        (tmp_path / folder).mkdir(exist_ok=True)
        Registry(log, Terminal(T1, airport, tmp_path / folder), ServiceSettings(None, **settings)).review()

    review("leader", an_airport())
    review("standby", an_airport())
    review("leader", LARGER)
    review("standby", LARGER)
    review("new standby", LARGER)
    with pytest.raises(OtherHall, match="--accept-changed-hall"):
        review("moved", an_airport())
    review("moved", an_airport(), accept_changed_hall=True)
    review("moved", an_airport())


def test_of_two_halls_that_register_at_once_only_the_first_is_served(log, monkeypatch):
    def overtaken(*arguments):
        monkeypatch.undo()
        Registry(log, Terminal(T1, LARGER), ServiceSettings(None)).review()
        log.append(*arguments)

    monkeypatch.setattr(log, "append", overtaken)
    with pytest.raises(OtherHall):
        Registry(log, Terminal(T1, an_airport()), ServiceSettings(None)).review()


@pytest.mark.parametrize("simulated", [False, True])
def test_the_first_tick_decides_whether_the_hall_is_real(serve, log, simulated):
    _, runtime = serve()
    tell(log, *morning()[:-1], said(ClockTicked, "8:01", simulated=simulated))
    wait_for(lambda: (known := registration_of(log, T1)) and known.simulated is simulated)
    tell(log, said(ClockTicked, "8:02", simulated=not simulated))
    assert "another --terminal" in ailing(runtime, Cause.CLOCK_MIXED)
    assert "tick has come" in wait_for(lambda: everything(log, DEAD_LETTERS))[0].reason
    assert runtime._follower.journal.ticks.simulated is simulated
    assert (runtime.now, is_simulated(log, T1)) == (at("8:01"), simulated)


@pytest.mark.parametrize("served", [False, True])
def test_the_wall_clock_is_refused_for_a_simulation(serve, log, served):
    if served:
        Registry(log, Terminal(T1, an_airport()), ServiceSettings(None)).review(simulated=True)
    else:
        tell(log, said(ClockTicked, "8:01", simulated=True))
    assert "is a simulation" in ailing(serve(wall_clock=True)[1], Cause.OTHER_HALL)


def test_the_registration_follows_each_checkpoint_so_that_it_never_expires_first(serve, log):
    serve()
    tell(log, *morning(), tick("27:00"), tick("27:01"))
    wait_for(
        lambda: last_checkpoint(log, T1) and everything(log, CHECKPOINTS)[-1] == registration_of(log, T1)
    )
