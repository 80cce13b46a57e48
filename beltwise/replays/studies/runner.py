"""Runs replays side by side, and keeps each result so that an interrupted study goes on where it stopped."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from functools import cache
from pathlib import Path
from typing import Protocol

from airport.errors import BeltwiseError
from airport.files import check_writable, write_file
from airport.progress import Progress
from beltwise.replays.quiet import quietly
from beltwise.replays.studies.case import (
    Case,
    Summary,
    code_digest,
    inputs_of,
    replay_case,
    solver_at_hand,
    table_files,
)
from dispatcher.worker import Workers

Inputs = Callable[[Case], Mapping[str, Path]]


class ReplayPool(Protocol):
    """Carries out replays."""

    def solver(self, choice: str) -> str:
        """Returns the solver that this choice comes to there."""

    def replay(self, cases: Mapping[Path, Case], inputs: Inputs) -> Iterator[tuple[Path, bytes]]:
        """Yields each case's key with its result, in the order in which they finish."""

    def close(self) -> None:
        """Abandons the replays that are under way."""


class InlinePool:
    """Carries out replays one by one in this process, which has no start-up to wait for."""

    def solver(self, choice: str) -> str:
        """Returns the solver that this choice comes to on this machine."""
        return solver_at_hand(choice)

    def replay(self, cases: Mapping[Path, Case], inputs: Inputs) -> Iterator[tuple[Path, bytes]]:
        """Yields each case's key with its result. Incidents are in that, so none is logged."""
        for key, case in cases.items():
            with quietly():
                result = replay_case(case)
            yield key, result

    def close(self) -> None:
        """Does nothing, as no replay can be under way."""


class LocalPool(InlinePool):
    """Carries out replays in worker processes on this machine."""

    def __init__(self, jobs: int | None) -> None:
        self._workers = Workers(jobs or os.cpu_count() or 1)

    def replay(self, cases: Mapping[Path, Case], inputs: Inputs) -> Iterator[tuple[Path, bytes]]:
        """Yields each case's key with its result, in the order in which they finish."""
        try:
            keys = {self._workers.submit(replay_case, case): key for key, case in cases.items()}
            for future in as_completed(keys):
                yield keys.pop(future), future.result()
        except BrokenExecutor:
            raise BeltwiseError(
                "a replay's process was killed: run the command again to go on. "
                'A script must start its study under `if __name__ == "__main__":`'
            ) from None

    def close(self) -> None:
        """Kills the worker processes."""
        self._workers.kill()


class Runner:
    """Gives each case's summary. It uses a kept one while settings, tables, solver and code are the same."""

    def __init__(self, out: Path, jobs: int | None, progress: Progress, scheduler: str | None = None) -> None:
        self._folder, self._progress = out / "runs", progress
        check_writable([self._folder / "any.json"], overwrite=True)
        self._done = self._asked = 0
        self._code, self._tables, self._digest = code_digest(), cache(table_files), cache(_digest_of)
        self._pool = _cluster(scheduler) if scheduler else InlinePool() if jobs == 1 else LocalPool(jobs)
        self._solver = cache(self._pool.solver)

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def run(self, cases: Sequence[Case]) -> list[Summary]:
        """Returns the summaries in the order of the cases, and replays those that are not kept."""
        files = [self._folder / f"{self._fingerprint(case)}.json" for case in cases]
        missing = {file: case for file, case in zip(files, cases, strict=True) if not _is_whole(file)}
        self._asked += len(cases)
        self._step(len(cases) - len(missing))
        for file, result in self._pool.replay(missing, self._inputs):
            ran, meant = json.loads(result)["solver"], self._solver(missing[file].settings.solver)
            if ran != meant:
                raise BeltwiseError(
                    f"a replay ran on {ran} and the others on {meant}, which can't be compared: "
                    "give --solver highs, or let every worker have Gurobi"
                )
            write_file(file, result, overwrite=True)
            self._step(1)
        return [json.loads(file.read_bytes()) for file in files]

    def _inputs(self, case: Case) -> dict[str, Path]:
        """Returns each file that the case reads, by its path within the archive."""
        return inputs_of(case.day, case.folder_name(), self._tables)

    def _fingerprint(self, case: Case) -> str:
        """Returns a name that changes with anything on which the case's result depends."""
        parts = [self._code, self._solver(case.settings.solver), case.folder_name(), repr(case[1:])]
        parts += [name + self._digest(file) for name, file in self._inputs(case).items() if "/." not in name]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]

    def _step(self, done: int) -> None:
        """Shows that so many more replays are done."""
        self._done += done
        self._progress(self._done, self._asked)


def _digest_of(file: Path) -> str:
    """Returns a digest of the file's bytes."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _cluster(address: str) -> ReplayPool:
    """Returns the pool of a Dask cluster, which is an optional dependency."""
    try:
        from beltwise.replays.studies.cluster import ClusterPool
    except ModuleNotFoundError as error:
        raise BeltwiseError(f"a scheduler needs Dask: pip install 'beltwise[dask]' ({error})") from None
    return ClusterPool(address)


def _is_whole(file: Path) -> bool:
    """Says whether the file holds a finished replay."""
    try:
        return {"left_bags", "tables"} <= set(json.loads(file.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False
