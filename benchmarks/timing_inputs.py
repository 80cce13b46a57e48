"""Makes the files that the timed jobs read, each when it is first wanted.

It runs commands for that, since importing Beltwise here would add to the memory of every child process.
"""

import json
import shutil
from functools import cached_property
from itertools import cycle
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.checkouts import HERE
from benchmarks.timing_process import Process

EXPORTS = "flights.csv", "scans.csv.gz", "makeup.xlsx", "roster.xlsx"
BAGS_A_FLIGHT, FLIGHTS_A_PERSON = 100, 4.8
LARGEST_DEMO = 2000


class Inputs:
    """Fills the braces of a job. The release writes what it has to read, and a job changes only copies."""

    def __init__(self, release: Path, size: int, day: Path | None, teams: Path | None, scratch: Path) -> None:
        self.size, self.instances = size, release / "config/workforce"
        self.demo_size = 200 if day or teams else min(size, LARGEST_DEMO)
        self._release, self._day, self._teams, self._scratch = release, day, teams, scratch

    def __getitem__(self, name: str) -> str:
        return str(getattr(self, name))

    @cached_property
    def day(self) -> Path:
        """Returns a day of a hall that is worked by flight."""
        return self._day.absolute() if self._day else self._generated(self._release)[-1]

    @cached_property
    def teams(self) -> Path:
        """Returns a day of a hall with teams."""
        return (
            self._teams.absolute() if self._teams else self._generated(self._release, "--crew=carousel")[-1]
        )

    @property
    def archive(self) -> Path:
        return self.day.parent

    @property
    def teams_archive(self) -> Path:
        return self.teams.parent

    @property
    def moment(self) -> str:
        return f"{self.day.name}T{'17:00' if self.size >= 200 else '07:30'}"  # a small day has only a morning

    @cached_property
    def week(self) -> Path:
        """Returns the first of seven days in a row of a hall with two companies."""
        return self._generated(HERE, "--companies --consecutive --days 14")[-7]

    @cached_property
    def staff(self) -> Path:
        """Returns a staff list for that week."""
        people = zip(range(round(self.size / FLIGHTS_A_PERSON)), cycle((20, 30, 35, 30)), cycle("ABABA"))
        rows = [f"P{number},{hours},{company},{1 + (number % 3 == 0)}" for number, hours, company in people]
        return self._written("staff.csv", "\n".join(["handler,hours,company,level", *rows]))

    @cached_property
    def _exported(self) -> Path:
        return self._run(HERE, f"generate out --records --flights {self.size}").folder / "out"

    @property
    def exports(self) -> str:
        return " ".join(str(self._exported / name) for name in EXPORTS)

    @property
    def unimported(self) -> Path:
        """Returns a new archive into which the exports can go."""
        return shutil.copytree(self._exported, self._new("records"))

    @cached_property
    def records(self) -> Path:
        """Returns an archive with scans."""
        self._run(HERE, f"import {self.exports} --out {(archive := self.unimported)}")
        return archive

    @property
    def hall(self) -> Path:
        """Returns a new archive of the day's hall that has no days yet."""
        (folder := self._new("hall")).mkdir()
        shutil.copy(self.archive / "airport.toml", folder)
        return folder

    @cached_property
    def _simulated(self) -> Path:
        """Returns a log with the day's events, a pin, and a service's takeover."""
        log, pin = self._new("log.sqlite"), {"type": "flight_pinned", "by": "desk", "carousel": "C01"}
        self._run(self._release, f"simulate {self.day} --speed 1000000 --log {log}")
        service = Process(self._release, f"serve {self.hall} --log {log} --port 0", self._scratch)
        try:
            service.board(bool)
            self._run(self._release, f"send {self.hall} {self._news(pin, self._flights[:1])} --log {log}")
        finally:
            service.end(interrupt=True)
        return log

    @property
    def log(self) -> Path:
        """Returns a new log with the day's events."""
        return Path(shutil.copy(self._simulated, self._new("log.sqlite")))

    @cached_property
    def events(self) -> Path:
        """Returns a delay for each flight, as native events."""
        return self._news({"type": "flight_delayed", "estimated": f"{self.day.name} 23:55"}, self._flights)

    @property
    def _flights(self) -> list[str]:
        return [row.split(",")[0] for row in (self.day / "flights.csv").read_text("utf-8").splitlines()[1:]]

    @cached_property
    def messages(self) -> Path:
        """Returns a day's BSMs of transfer bags, as a network delivers them."""
        bsms = (
            "QU MUCKBLH\r\n.MUCKPLH 151200\r\nBSM\r\n.V/1TMUC\r\n"
            f".F/LH{bag % self.size + 1:04}/15MAR/JFK/Y\r\n"
            f".I/LH{bag % 311 + 5000}/15MAR/FCO/Y\r\n.O/UA671/15MAR/ATL/Y\r\n.N/0220{bag:06}001\r\n"
            ".S/Y/3A/C\r\n.P/PASSENGER/A\r\n.L/ABC123\r\nENDBSM\r\n"
            for bag in range(BAGS_A_FLIGHT * self.size)
        )
        return self._written("feed.txt", "".join(bsms))

    @cached_property
    def policy(self) -> Path:
        found = self._run(self._release, f"workforce optimize {self.instances}/handlers.toml --json").printed
        return self._written("policy.json", found[found.index("{") : found.rindex("}") + 1])

    def _generated(self, source: Path, flags: str = "") -> list[Path]:
        """Returns the days of a new archive."""
        folder = self._run(source, f"generate out --flights {self.size} {flags}").folder
        return sorted(folder.glob("out/????-??-??"))

    def _news(self, event: dict[str, str], flights: list[str]) -> Path:
        """Returns a file with this event for each of the flights."""
        event = event | {"time": f"{self.day.name} 04:00", "date": self.day.name}
        events = [event | {"id": f"{event['type']}/{name}", "flight": name} for name in flights]
        return self._written("events.json", json.dumps(events))

    def _run(self, source: Path, job: str) -> Process:
        (process := Process(source, job, self._scratch)).end()
        return process

    def _written(self, name: str, text: str) -> Path:
        (path := self._new(name)).write_bytes(text.encode())
        return path

    def _new(self, name: str) -> Path:
        return Path(mkdtemp(dir=self._scratch), name)
