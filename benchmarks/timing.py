"""Times what users wait for, from start-up to the result, beside an earlier release.

    python -m benchmarks.timing                                          # every job, small and usual
    python -m benchmarks.timing --only headline --day DAY --teams DAY    # the longest waits, on your days
    python -m benchmarks.timing --alone --sizes 240 2400 --only replay   # at ten times the usual size

It prints a Markdown table. The sides take turns, once both have compiled their kernels, and no job finds
past days in a cache. Memory is the peak of the largest process. Growth is this tree's processor time against
that at the size before. A route's time is the median of its answers. Run it on a quiet machine, with Linux.
"""

import argparse
import json
import re
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, mkdtemp

import httpx

from benchmarks.checkouts import HERE, checkout
from benchmarks.timing_inputs import Inputs
from benchmarks.timing_jobs import GROUPS, JOBS, RESULTS, requests_of
from benchmarks.timing_process import PATIENCE, Process, Usage

SERVERS = "demo", "scrub", "serve"
REQUESTS = 5  # of each route
COLUMNS = "job", "flights", "seconds", "ratio", "CPU seconds", "MB", "result", "growth"


Timings = Iterator[tuple[str, Usage]]


def run(source: Path, name: str, job: str, scratch: Path) -> Timings:
    """Runs a job to its end. A replay also gives the 95th percentile of its replans."""
    process = Process(source, job, scratch)
    usage, (pattern, unit) = process.end(), RESULTS.get(job.split()[0], ("", ""))
    if job.startswith("replay"):
        summary = json.loads((process.folder / "out/summary.json").read_bytes())
        yield name, usage._replace(result=f"{summary['left_bags']:,} left")
        yield f"{name}: a replan (p95)", Usage(summary["replan_seconds"]["p95"])
    else:
        found = pattern and re.search(pattern, process.printed)
        yield name, usage._replace(result=f"{found[1]} {unit}" if found else "")


def run_server(source: Path, name: str, job: str, scratch: Path, **variables: str) -> Timings:
    """Runs a server until it shows a plan, and then asks its routes."""
    server, is_first = job.split()[0], bool(variables)
    process = Process(source, job + " --port 0" + " --no-browser" * (server != "serve"), scratch, **variables)
    try:
        process.board(lambda board: board["flights"] or server == "serve")
        seconds = process.seconds
        address, _ = process.board(lambda board: board["planner"] == "expected")
        later = [(f"{name}: the planner's own", Usage(process.seconds))] * is_first
        later += [] if is_first or server == "scrub" else _routes(server, address)
    finally:
        usage = process.end(interrupt=True)
    yield name, Usage(seconds, megabytes=usage.megabytes)
    yield from later


def _routes(server: str, address: str) -> list[tuple[str, Usage]]:
    """Returns the median time to each route's answer, or to the first part of a stream."""
    seconds = defaultdict[str, list[float]](list)
    with httpx.Client(base_url=address, trust_env=False, timeout=PATIENCE) as client:
        board = client.get("/api/v1/board").json()
        for turn in range(REQUESTS):
            for route, given in requests_of(server, board, turn).items():
                (method, path), began = route.split(), time.perf_counter()
                query, body = (given, None) if method == "GET" else (None, given)
                with client.stream(method, path, params=query, json=body) as answer:
                    next(answer.iter_raw()) if path.endswith("stream") else answer.read()
                if answer.is_success:
                    seconds[route].append(time.perf_counter() - began)
                elif not turn:
                    print(f"{route} gave {answer.status_code}, and is left out", file=sys.stderr)
    return [(route, Usage(median(own))) for route, own in seconds.items()]


def timings(source: Path, name: str, job: str, scratch: Path) -> Timings:
    """Yields a job's rows. One that fails is marked, and the others go on."""
    job = re.sub(r"\[(--[\w-]+)\]", r"\1" if source == HERE else "", job)
    try:
        if name == "demo":
            empty = mkdtemp(dir=scratch)
            yield from run_server(source, "the first demo, to a plan", job, scratch, NUMBA_CACHE_DIR=empty)
            name = "a later demo, to a plan"
        yield from (run_server if job.split()[0] in SERVERS else run)(source, name, job, scratch)
    except ChildProcessError as error:
        print(f"{name} failed in {source}:\n{error}", file=sys.stderr)
        yield name, Usage(0, result="FAILED")


def compile_kernels(sources: list[Path], jobs: list[str], scratch: Path) -> None:
    """Has each side compile the kernels that these jobs need, on a tiny day."""
    tiny, text = Inputs(sources[0], 5, None, None, scratch), " ".join(jobs)
    for source in sources:
        for job, needed_by in (
            ("replay {day} --out out", r"\{(day|archive|hall|demo_size)"),
            ("replay {teams} --out out", r"\{(teams|week|records)"),
            ("shifts {teams} --out shifts.csv --rounds 0", "shifts|roster|makeup|demand"),
            ("workforce advise {instances}/handlers.toml --headcount 55,19,7", "workforce"),
            ("workforce exact {instances}/ruf-2020/01.toml", "exact"),
        ):
            if re.search(needed_by, text):
                Process(source, job.format_map(tiny), scratch).end()


def row(name: str, size: str, sides: list[list[Usage]], before: float | None) -> list[str]:
    """Returns a job's cells, with the median of each figure as `release → this tree`."""
    figures = [[median(own) for own in [*zip(*runs, strict=True)][:3]] for runs in sides if runs]
    seconds, cpu_seconds, megabytes = (
        " → ".join(f"{one:.3g}" if one < 100 else f"{one:,.0f}" for one in own) * any(own)
        for own in zip(*figures, strict=True)
    )
    ratio = f"{figures[1][0] / figures[0][0]:.2f}" if figures[1:] and figures[0][0] and figures[1][0] else ""
    results = [runs[0].result for runs in sides if runs]
    growth = f"{_effort(sides[-1]) / before:.1f}" if before else ""
    return [name, size, seconds, ratio, cpu_seconds, megabytes, " → ".join(results) * any(results), growth]


def _effort(runs: list[Usage]) -> float:
    """Returns the median processor time, or the time on the clock where that is all that is known."""
    return median([run.cpu_seconds or run.seconds for run in runs] or [0])


def main() -> None:
    """Prints a row of the table as each job is done."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--release", default="baeb10d", help="a commit, or another checkout")
    parser.add_argument("--alone", action="store_true", help="time only this tree")
    parser.add_argument("--sizes", type=int, nargs="+", default=[24, 240], help="flights a day")
    parser.add_argument("--only", nargs="+", default=[""], help=f"{', '.join(GROUPS)}, or how names begin")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument(
        "--day", type=Path, help="a day of a hall that is worked by flight, for the last size"
    )
    parser.add_argument("--teams", type=Path, help="and one of a hall with teams")
    given = parser.parse_args()
    sources = [HERE] if given.alone else [checkout(given.release), HERE]
    jobs = {
        name: job
        for name, job in JOBS.items()
        if any(
            name in GROUPS[word] if word in GROUPS else name.lstrip("+").startswith(word)
            for word in given.only
        )
    }
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    with TemporaryDirectory() as temporary:
        scratch, efforts = Path(temporary), dict[str, float]()
        compile_kernels(sources, [*jobs.values()], scratch)
        for size in given.sizes:
            day, teams = (given.day, given.teams) if size == given.sizes[-1] else (None, None)
            inputs = Inputs(sources[0], size, day, teams, scratch)
            for name, job in jobs.items():
                has_size = bool(re.search(r"\{(?!instances|policy)", job))
                if not has_size and size != given.sizes[0]:
                    continue
                rows = defaultdict[str, list[list[Usage]]](lambda: [[] for _ in sources])
                for side, source in [*enumerate(sources)][-1 if "+" in name else 0 :] * given.rounds:
                    for label, usage in timings(source, name.lstrip("+"), job.format_map(inputs), scratch):
                        rows[label][side].append(usage)
                flights = str(inputs.demo_size if name == "demo" else size) * has_size
                for label, sides in rows.items():
                    print(f"| {' | '.join(row(label, flights, sides, efforts.get(label)))} |", flush=True)
                    efforts[label] = _effort(sides[-1])


if __name__ == "__main__":
    main()
