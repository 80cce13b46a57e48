"""Runs one timed job in a process of its own, and says what it took."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

import httpx

from benchmarks.checkouts import environment

PATIENCE = 600  # seconds for a server's first plan


class Usage(NamedTuple):
    """What one run took, and how good its answer was."""

    seconds: float
    cpu_seconds: float = 0.0
    megabytes: float = 0.0
    result: str = ""


class Process:
    """A job under way in a folder of its own, with one checkout of Beltwise."""

    def __init__(self, source: Path, job: str, scratch: Path, **variables: str) -> None:
        self.folder = Path(mkdtemp(dir=scratch))
        caches = {"XDG_CACHE_HOME": str(self.folder), "MPLCONFIGDIR": str(scratch)}
        command, _, fed = job.partition(" < ")
        words = ["-m", "beltwise", *shlex.split(command)]
        words = ["-c", f"import beltwise; {job}"] if re.search(r"beltwise\.[\w.]+\(", job) else words
        with (self.folder / "printed.txt").open("wb") as printed, Path(fed or os.devnull).open("rb") as stdin:
            self._began = time.perf_counter()
            self._process = subprocess.Popen(
                [sys.executable, "-P", *words],
                stdin=stdin,
                stdout=printed,
                stderr=printed,
                env=environment(source) | caches | {"COLUMNS": "200"} | variables,
                cwd=self.folder,
            )

    @property
    def printed(self) -> str:
        """Returns what it has printed so far."""
        return (self.folder / "printed.txt").read_text("utf-8")

    @property
    def seconds(self) -> float:
        """Returns the time since its start."""
        return time.perf_counter() - self._began

    def end(self, interrupt: bool = False) -> Usage:
        """Waits for its end, and returns what it took. Raises ChildProcessError if it failed."""
        if interrupt:
            os.kill(self._process.pid, signal.SIGINT)
        _, self._process.returncode, used = os.wait4(self._process.pid, 0)
        if self._process.returncode and not interrupt:
            raise ChildProcessError(self.printed[-2000:])
        return Usage(self.seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)

    def board(self, wanted: Callable[[dict[str, Any]], object]) -> tuple[str, dict[str, Any]]:
        """Waits until this server shows such a board, and returns its address and that board."""
        with httpx.Client(trust_env=False, timeout=PATIENCE) as client:
            while self.seconds < PATIENCE:
                if os.waitid(os.P_PID, self._process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                    break
                if port := re.search(r'(?:127\.0\.0\.1:|"port": ?)(\d+)', self.printed):
                    with suppress(httpx.HTTPError):
                        address = f"http://127.0.0.1:{port[1]}"
                        if wanted(board := client.get(f"{address}/api/v1/board").raise_for_status().json()):
                            return address, board
                time.sleep(0.1)
        raise ChildProcessError(self.printed[-2000:])
