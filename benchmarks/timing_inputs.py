"""Makes the files that the timed jobs read, each when it is first wanted.

It runs commands for that, since importing Beltwise here would add to the memory of every child process.
"""

import json
import shutil
import subprocess
import sys
import tomllib
from functools import cached_property
from itertools import cycle
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.checkouts import HERE, environment

EXPORTS = "flights.csv", "scans.csv.gz", "makeup.xlsx", "roster.xlsx"
BAGS_A_FLIGHT, FLIGHTS_A_PERSON = 100, 4.8
LARGEST_DEMO = 2000


def beltwise(source: Path, *words: object) -> bytes:
    """Runs a command of that checkout, and returns what it prints."""
    command = [sys.executable, "-P", "-m", "beltwise", *map(str, words)]
    done = subprocess.run(command, env=environment(source), capture_output=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed in {source}:\n{done.stderr.decode()[-2000:]}")
    return done.stdout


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
        return f"{self.day.name}T17:00"

    @cached_property
    def week(self) -> Path:
        """Returns the first of seven days in a row of a hall with two companies."""
        return self._generated(HERE, "--companies", "--consecutive", "--days=14")[-7]

    @cached_property
    def staff(self) -> Path:
        """Returns a staff list for that week."""
        people = zip(range(round(self.size / FLIGHTS_A_PERSON)), cycle((20, 30, 35, 30)), cycle("ABABA"))
        rows = [f"P{number},{hours},{company},{1 + (number % 3 == 0)}" for number, hours, company in people]
        return self._written("staff.csv", "\n".join(["handler,hours,company,level", *rows]))

    @cached_property
    def _exported(self) -> Path:
        beltwise(HERE, "generate", folder := self._new("records"), "--records", "--flights", self.size)
        return folder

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
        beltwise(
            HERE, "import", *(self._exported / name for name in EXPORTS), "--out", out := self.unimported
        )
        return out

    @property
    def hall(self) -> Path:
        """Returns a new archive of the day's hall that has no days yet."""
        (folder := self._new("hall")).mkdir()
        shutil.copy(self.archive / "airport.toml", folder)
        return folder

    @property
    def terminal(self) -> str:
        return str(tomllib.loads((self.archive / "airport.toml").read_text("utf-8"))["name"])

    @cached_property
    def _simulated(self) -> Path:
        beltwise(
            self._release, "simulate", self.day, "--speed=1000000", "--log", log := self._new("log.sqlite")
        )
        return log

    @property
    def log(self) -> Path:
        """Returns a new log with the day's events."""
        return Path(shutil.copy(self._simulated, self._new("log.sqlite")))

    @cached_property
    def events(self) -> Path:
        """Returns a delay for each flight, as native events."""
        day, rows = self.day.name, (self.day / "flights.csv").read_text("utf-8").splitlines()[1:]
        delay = {"type": "flight_delayed", "time": f"{day} 04:00", "date": day, "estimated": f"{day} 23:55"}
        events = [delay | {"id": f"phone/{row}", "flight": row.split(",")[0]} for row in rows]
        return self._written("events.json", json.dumps(events))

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
        found = beltwise(self._release, "workforce", "optimize", self.instances / "handlers.toml", "--json")
        return self._written("policy.json", found.decode())

    def _generated(self, source: Path, *flags: str) -> list[Path]:
        """Returns the days of a new archive."""
        beltwise(source, "generate", archive := self._new("archive"), "--flights", self.size, *flags)
        return sorted(archive.glob("????-??-??"))

    def _written(self, name: str, text: str) -> Path:
        (path := self._new(name)).write_bytes(text.encode())
        return path

    def _new(self, name: str) -> Path:
        return Path(mkdtemp(dir=self._scratch), name)
