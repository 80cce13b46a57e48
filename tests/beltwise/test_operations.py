"""`send`, `export`, `log` and `doctor`, on the embedded log. tests/apache_kafka has the doctor on Kafka."""

import csv
import io
import json
import sys
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from airport.archive.writer import write_airport
from airport.clock import DAY, HOUR
from dispatcher.service.leadership.checkpoints import last_checkpoint, write_checkpoint
from dispatcher.service.registry import Registry
from dispatcher.service.setup import ServiceSettings, Terminal
from dispatcher.state.checkpoint import Checkpoint
from streams.logs.sqlite import SqliteLog
from streams.messages import overrides
from streams.messages.crew import TaskRefused
from streams.messages.events import ClockSet, ClockTicked, FlightDelayed, RosterChanged
from streams.messages.notices import DeadLetter
from streams.messages.orders import Order, PeriodOrdered, Takeover, TaskOrder
from streams.topics import DEAD_LETTERS, EVENTS, ORDERS
from tests.builders import DATE, a_day, an_airport, at

DELAY = {
    "type": "flight_delayed",
    "id": "d",
    "time": at("7:20"),
    "flight": "LX16",
    "date": str(DATE),
    "estimated": at("9:30"),
}
DELAYED = FlightDelayed(id="d", time=at("7:20"), flight="LX16", date=DATE, estimated=at("9:30"))


@pytest.fixture(autouse=True)
def hall(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_airport(tmp_path / "hall", an_airport())


@pytest.fixture
def log(tmp_path):
    with closing(SqliteLog(tmp_path / "beltwise-log.sqlite")) as log:
        yield log


def events(path="beltwise-log.sqlite"):
    with closing(SqliteLog(Path(path))) as log:
        return EVENTS.tail(log, "test", 1000)


@pytest.mark.parametrize(
    "data",
    [
        f"{json.dumps(DELAY)}\n\n{json.dumps(DELAY)}".encode(),
        json.dumps([DELAY, DELAY], indent=2).replace("\n", "\r\n").encode("utf-16"),
        2 * json.dumps(DELAY | {"time": "2025-08-22 07:20", "estimated": "2025-08-22T07:30Z"}).encode(),
    ],
    ids=["lines", "array-from-windows", "local-and-utc"],
)
def test_send_reads_events_as_people_write_them(data, run_cli, tmp_path, monkeypatch):
    (tmp_path / "news.json").write_bytes(data)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    code, printed = run_cli("send", "hall", "news.json", "-", "--new-terminal")
    assert code == 0 and "Sent 4 events to test." in printed
    assert events() == 4 * [DELAYED]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"type": "flight_delayed",', "is not JSON at line 3"),
        ("17", "an event is a JSON object"),
        (json.dumps(DELAY | {"type": "order"}), "`type` must be one of"),
        (json.dumps(DELAY | {"estimated": "soon"}), "`estimated`:"),
        (json.dumps(DELAY | {"estimated": 5}), "`estimated` is more than 6 days"),
        (json.dumps(DELAY | {"flight": None}), "Expected `str`"),
        (
            json.dumps(DELAY | {"type": "flight_pinned", "by": "A"}).replace(
                '"estimated": ', '"carousel": "C9", "opening": '
            ),
            "the hall has no carousel 'C9'",
        ),
        ('{"a":' * 400_000, "nests JSON deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_send_sends_nothing_if_one_event_is_wrong(line, cause, run_cli, tmp_path):
    (tmp_path / "news.json").write_text(f"{json.dumps(DELAY)}\n\n{line}")
    code, printed = run_cli("send", "hall", "news.json")
    assert code == 2 and (f"news.json, row 3: {cause}" in printed or f"news.json: {cause}" in printed)
    assert events() == []


def test_send_sends_nothing_of_an_array_that_is_cut_off(run_cli, tmp_path):
    (tmp_path / "news.json").write_text(f"[{json.dumps(DELAY)},")
    code, printed = run_cli("send", "hall", "news.json")
    assert code == 2 and "cut off" in printed and events() == []


def test_send_sends_nothing_with_a_misspelt_field(run_cli, tmp_path):
    (tmp_path / "news.json").write_text(json.dumps(DELAY | {"estimate": 1}))
    code, printed = run_cli("send", "hall", "news.json", "--new-terminal")
    assert code == 2 and "no field `estimate`: did you mean `estimated`?" in printed
    assert events() == []


def test_send_reaches_the_service_or_fails(run_cli, tmp_path):
    def send(*words):
        code, printed = run_cli("send", *words)
        return printed if code else "sent"

    (tmp_path / "news.json").write_text(json.dumps(DELAY))
    assert "there is no log" in send("hall", "news.json")
    assert not (tmp_path / "beltwise-log.sqlite").exists()
    with closing(SqliteLog(tmp_path / "beltwise-log.sqlite")) as log:
        Registry(log, Terminal("test", an_airport()), ServiceSettings(None)).review()
    assert "(it has 'test')" in send("hall", "news.json", "--terminal", "tset")
    write_airport(tmp_path / "other", an_airport(carousels=((4, 20),)))
    assert "other carousels" in send("other", "news.json")
    assert (send("hall", "news.json"), events()) == ("sent", [DELAYED])
    assert "No service has" in run_cli("send", "hall", "news.json")[1]
    with closing(SqliteLog(tmp_path / "beltwise-log.sqlite")):
        assert "No service has" not in run_cli("send", "hall", "news.json")[1]


def test_send_sends_nothing_if_two_events_share_an_id_and_differ(log, run_cli, tmp_path):
    (tmp_path / "news.json").write_text(json.dumps([DELAY, DELAY, DELAY | {"estimated": at("12:34")}]))
    code, printed = run_cli("send", "hall", "news.json")
    assert (code, "give this one its own" in " ".join(printed.split()), events()) == (2, True, [])


def test_export_says_who_did_what_and_what_came_of_it(log, run_cli, tmp_path):
    flight, when = {"flight": "LX16", "date": DATE}, {"time": at("8:00"), "effective": at("8:05")}
    load = {"carousel": "C1", "handlers": 2, "releasing": True, **flight, **when}
    order = Order(id="o", epoch=1, sequence=1, **load)
    ORDERS.publish(
        log,
        "test",
        [
            order,
            TaskOrder(id="t", handler="H1", place="C1", epoch=1, sequence=2, **when),
            PeriodOrdered(id="p", source="fallback", epoch=1, sequence=3, **when),
            order,
            Takeover(id="k", time=at("8:01"), epoch=2),
            Order(id="late", epoch=1, sequence=4, **load),
        ],
    )
    pin = overrides.FlightPinned(id="pin", time=at("7:00"), by="=Ana", opening=at("9:00"), **flight)
    span = {"handler": "H1", "since": at("9:00"), "until": at("9:30")}
    news = [
        pin,
        pin,
        overrides.BreakMoved(id="b", time=at("7:10"), by="Ben", **span),
        overrides.HandlerAbsent(id="a", time=at("7:20"), **span),
        overrides.OverrideUndone(id="u", time=at("7:30"), by="Ben", override="pin"),
        TaskRefused(id="r", time=at("8:05"), handler="H1", order="t", reason="absent"),
        ClockSet(id="c", time=at("8:00") + DAY, by="Ana"),
    ]
    EVENTS.publish(log, "test", news)
    DEAD_LETTERS.publish(log, "test", [DeadLetter(id="l", time=0, reason="no shift", offset=2, excerpt="")])

    def exported(*flags):
        assert run_cli("export", "hall", "--out", "audit.csv", "--overwrite", *flags)[0] == 0
        return list(csv.DictReader((tmp_path / "audit.csv").read_text().splitlines()))

    rows = exported()
    assert [(row["id"], row["by"], row["outcome"]) for row in rows] == [
        ("pin", "'=Ana", "undone by Ben at 2025-08-22T07:30:00+02:00"),
        ("b", "Ben", "set aside: no shift"),
        ("a", "the hall", ""),
        ("u", "Ben", ""),
        ("o", "Beltwise, epoch 1", "fallback"),
        ("t", "Beltwise, epoch 1", "fallback; refused by the hall: absent"),
        ("late", "Beltwise, epoch 1", "void: a later leader had taken over"),
        ("k", "Beltwise, epoch 2", ""),
        ("c", "Ana", ""),
    ]
    assert rows[0]["details"] == "opening=2025-08-22T09:00:00+02:00"
    assert [rows[4][name] for name in ("what", "flight", "place", "from", "details")] == [
        "order", "LX16", "C1", "2025-08-22T08:05:00+02:00", "handlers=2 releasing=True"
    ]  # fmt: skip
    assert [row["id"] for row in exported("--date", DATE + timedelta(1))] == ["c"]
    assert "check --terminal" in run_cli("export", "hall", "--out", "audit.csv", "--terminal", "tset")[1]


def test_export_replaces_no_audit_and_gives_no_false_time(log, run_cli, tmp_path):
    ORDERS.publish(
        log, "test", [Takeover(id="k", time=0, epoch=1), Takeover(id="l", time=at("8:00"), epoch=2)]
    )
    assert run_cli("export", "hall", "--out", "audit.csv")[0] == 0
    first = (audit := tmp_path / "audit.csv").read_text()
    assert "1970" not in first and audit.stat().st_mode & 0o077 == 0
    code, printed = run_cli("export", "hall", "--out", "audit.csv", "--date", "2025-01-01", "--overwrite")
    assert code == 2 and f"it reaches from {DATE} to {DATE}" in printed
    assert "--overwrite" in run_cli("export", "hall", "--out", "audit.csv", "--date", DATE)[1]
    assert audit.read_text() == first


def test_export_gives_no_time_to_an_undoing_from_before_the_first_tick(log, run_cli, tmp_path):
    undoing = overrides.OverrideUndone(id="u", time=0, by="Ana", override="set")
    EVENTS.publish(log, "test", [ClockSet(id="set", time=at("8:00"), by="Ana"), undoing])
    assert run_cli("export", "hall", "--out", "audit.csv")[0] == 0
    assert "undone by Ana," in (text := (tmp_path / "audit.csv").read_text()) and "1970" not in text


def test_send_takes_no_override_that_is_wrapped_for_a_shadow(log, run_cli, tmp_path):
    (tmp_path / "news.json").write_text(json.dumps({"type": "shadow_override", "id": "s", "time": 1}))
    assert "must be one of" in run_cli("send", "hall", "news.json")[1]


def test_no_command_creates_a_log_unasked(run_cli, tmp_path):
    for words in ("export", "hall", "--out", "a.csv"), ("log", "backup", "copy"), ("log", "trim"):
        code, printed = run_cli(*words)
        assert code == 2 and "there is no such log" in printed
    assert run_cli("doctor", "hall", "--solver", "highs")[0] == 0
    assert [path.name for path in tmp_path.iterdir()] == ["hall"]


def test_a_backup_of_a_log_in_use_is_restored_and_the_former_log_is_kept(log, run_cli):
    EVENTS.publish(log, "test", [DELAYED])
    assert log.join(["test"], 60).owned()
    assert run_cli("log", "backup", "copy")[0] == 0
    assert "there already" in run_cli("log", "backup", "copy")[1]
    EVENTS.publish(log, "test", [DELAYED])
    assert "in use" in run_cli("log", "restore", "copy")[1]
    log.close()
    assert run_cli("log", "restore", "copy")[0] == 0
    assert (events(), events("beltwise-log.sqlite.before-restore")) == ([DELAYED], 2 * [DELAYED])
    with closing(SqliteLog(log.path)) as restored:
        assert restored.join(["test"], 60).owned()  # the backup's leader holds no lease


def test_a_restored_log_keeps_its_mode_and_its_link_and_a_backup_is_private(log, run_cli, tmp_path):
    log.close()
    log.path.chmod(0o660)
    (link := tmp_path / "link").symlink_to(log.path)
    assert run_cli("log", "backup", "copy")[0] == run_cli("log", "restore", "copy", "--log", "link")[0] == 0
    assert [path.stat().st_mode & 0o777 for path in (log.path, tmp_path / "copy")] == [0o660, 0o600]
    assert link.is_symlink()


def test_a_damaged_backup_is_refused_and_a_damaged_log_is_replaced(log, run_cli, tmp_path):
    EVENTS.publish(log, "test", 500 * [DELAYED])
    log.close()
    run_cli("log", "backup", "copy")
    (tmp_path / "cut").write_bytes((tmp_path / "copy").read_bytes()[:30_000])
    assert run_cli("log", "restore", "cut")[0] == 2
    assert len(events()) == 500
    log.path.write_bytes(9999 * b"x")
    code, printed = run_cli("doctor", "hall", "--solver", "highs")
    assert code == 1 and "beltwise log restore" in printed
    assert run_cli("log", "restore", "copy")[0] == 0
    assert len(events()) == 500


def test_trim_deletes_only_what_a_checkpoint_has_replaced(log, run_cli):
    for day in range(1, 6):
        EVENTS.publish(log, "test", 100 * [DELAYED])
        ORDERS.publish(log, "test", [Takeover(id="k", time=0, epoch=day)])
        write_checkpoint(
            log, "test", Checkpoint(now=day * DAY, events_offset=100 * day - 10, orders_offset=day)
        )
    EVENTS.publish(log, "unarchived", 3 * [DELAYED])
    assert "test: no archived day is old enough" in run_cli("log", "trim")[1]
    assert "keeps its size" in run_cli("log", "trim", "--keep-days", 2)[1]
    assert [log.extent(topic.name, "test")[:2] for topic in (EVENTS, ORDERS)] == [(290, 500), (3, 5)]
    log.close()
    size = log.path.stat().st_size
    run_cli("log", "trim", "--keep-days", 0)
    assert log.path.stat().st_size < size
    with closing(SqliteLog(log.path)) as trimmed:
        assert [trimmed.extent(topic.name, "test")[:2] for topic in (EVENTS, ORDERS)] == [(490, 500), (4, 5)]
        assert last_checkpoint(trimmed, "test").now == 5 * DAY
        assert trimmed.extent(EVENTS.name, "unarchived")[:2] == (0, 3)


@pytest.mark.parametrize(
    ("ahead", "flags", "code", "finding"),
    [
        (0, [], 0, "agrees with this machine"),
        (2 * HOUR, [], 1, "120 minutes ahead of this machine"),
        (-HOUR, [], 1, "60 minutes behind this machine"),
        (None, [], 1, "pass --clock wall"),
        (None, ["--clock", "wall"], 0, "agrees with this machine"),
    ],
)
def test_the_doctor_compares_the_clocks(ahead, flags, code, finding, log, run_cli):
    now = int(time.time())
    EVENTS.publish(log, "test", [RosterChanged(id="r", time=now, since=now, workers=1)])
    EVENTS.publish(log, "test", [] if ahead is None else [ClockTicked(id="c", time=now + ahead)])
    status, printed = run_cli("doctor", "hall", "--solver", "highs", *flags)
    assert status == code and finding in printed, printed


def test_the_doctor_names_every_fault_at_once(log, run_cli, save, tmp_path, monkeypatch):
    (save(a_day({"LX16": "10:00"})) / "flights.csv").write_text("nonsense")
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "file"))
    write_checkpoint(log, "test", Checkpoint(events_offset=7))
    code, printed = run_cli("doctor", "archive", "nowhere", "--solver", "gurobi")
    remedies = [
        "beltwise check",
        "valid airport.toml",
        "XDG_CACHE_HOME",
        "--solver highs",
        "--accept-new-log",
    ]
    lines = [line for line in printed.splitlines() if "remedy:" in line]
    assert code == 1 and all(any(remedy in line for line in lines) for remedy in remedies), printed
