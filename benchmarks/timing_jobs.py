"""What `benchmarks.timing` runs: every command, every call of the Python API and every route.

A job is a command, or Python after `import beltwise`. Its braces name files that timing_inputs.py makes. A
name that begins with + is of a job that baeb10d doesn't have, and so is a flag in brackets.
"""

from typing import Any

HEADLINE = {
    "demo": "demo --flights {demo_size}",
    "replay, in teams": "replay {teams} --out out",
    "replay, by flight": "replay {day} --out out",
    "replay, in teams by the rule": "replay {teams} --planner greedy --out out",
    "beltwise.snapshot and its plan": "beltwise.plan(beltwise.snapshot({day!r}, {moment!r}))",
    "compare, four days in teams": "compare {teams_archive} --out out",
    "staffing, one planner": "staffing {day} --max-left 50 --planners expected --out out",
    "shifts": "shifts {teams} --out out/shifts.csv",
}
COMMANDS = {
    "--help": "--help",
    "generate": "generate out --flights {size}",
    "import, a schedule": "import {day}/flights.csv --airport MUC --model-bags --out out",
    "+import, records": "import {exports} --out {unimported}",
    "check": "check {day}",
    "scrub, to a plan": "scrub {day}",
    "+calibrate": "calibrate {records} --dry-run",
    "+review, two days": "review {records} --last 2 --out out",
    "+what-if, two days": "what-if {archive} --last 2 --people -2 --out out",
    "flexibility, one day": "flexibility {day} --planners expected --out out",
    "+makeup": "makeup {teams} --out out",
    "+shifts, a week's roster": "shifts {week} --staff {staff} --out out/roster.csv",
    "workforce demand": "workforce demand {teams_archive} --out out/demand.toml",
    "simulate": "simulate {day} --speed 1000000",
    "serve, through a day's log": "serve {hall} --log {log}",
    "decode": "decode {messages} --airport MUC --received 2025-03-15",
    "bridge": "bridge --airport MUC --received 2025-03-15 [--new-terminal] < {messages}",
    "send": "send {hall} {events} --log {log}",
    "export": "export {hall} --log {log} --out out/audit.csv",
    "doctor": "doctor {archive} --log {log}",
    "log backup": "log backup out/backup.sqlite --log {log}",
    "log restore": "log restore {log}",
    "log trim": "log trim --keep-days 0 --log {log}",
    "+workforce example": "workforce example",
    "workforce optimize": "workforce optimize {instances}/handlers.toml",
    "workforce advise": "workforce advise {instances}/handlers.toml --headcount 55,19,7",
    "workforce evaluate": "workforce evaluate {instances}/handlers.toml --policy-file {policy}",
    "workforce exact": "workforce exact {instances}/ruf-2020/21.toml",
    "workforce study downgrading": "workforce study downgrading {instances}/ruf-2020/21.toml",
    "workforce study productivities": "workforce study productivities --steps 2",
    "workforce study stretching": "workforce study stretching --longest 3",
}
CALLS = {
    "beltwise.replay and its frames": "r = beltwise.replay({day!r}); r.flights, r.periods, r.handlers",
    "beltwise.compare, one day": "beltwise.compare({day!r}, planners=['expected', 'greedy'])",
    "beltwise.flexibility, by the rule": "beltwise.flexibility({day!r}, planners=['greedy'])",
    "beltwise.staffing, by the rule": "beltwise.staffing({day!r}, max_left=50, planners=['greedy'])",
    "+beltwise.what_if, one day": "beltwise.what_if({day!r}, bags='+10%')",
    "+beltwise.import_files": "beltwise.import_files({day!r} + '/flights.csv', out='out', airport='MUC')",
    "+beltwise.check": "beltwise.check({day!r})",
    "+beltwise.calibrate": "beltwise.calibrate({records!r}, dry_run=True)",
    "+beltwise.review, one day": "beltwise.review({records!r}, last=1)",
    "+beltwise.makeup, by the rule": "beltwise.makeup({teams!r}, planner='greedy')",
    "+beltwise.shifts, unchecked": "beltwise.shifts({teams!r}, rounds=0)",
    "+beltwise.roster, unchecked": "beltwise.roster({week!r}, {staff!r}, rounds=0)",
    "+beltwise.workforce.demand, unchecked": "beltwise.workforce.demand({teams_archive!r}, rounds=0)",
    "+beltwise.workforce.optimize": "beltwise.workforce.optimize(beltwise.workforce.example())",
    "+beltwise.workforce.evaluate": "beltwise.workforce.evaluate('{instances}/handlers.toml', {policy!r})",
    "+beltwise.workforce.advise": "beltwise.workforce.advise(beltwise.workforce.example(), [55, 19, 7])",
}
JOBS = HEADLINE | COMMANDS | CALLS
GROUPS = {"headline": HEADLINE, "commands": COMMANDS, "calls": CALLS}

# Where a command prints the figure that says how good its answer is.
RESULTS = {
    "compare": (r"expected +([\d,.]+)", "left"),
    "staffing": (r"fewest for \d+ left +(\d+)", "handlers"),
    "shifts": (r"([\d,.]+) paid hours for", "hours"),
}


def requests_of(server: str, board: dict[str, Any], turn: int) -> dict[str, dict[str, Any]]:
    """Returns the query or the body of each route that is timed on this server, which shows this board."""
    if server == "serve":  # the demo's clock can't be set
        return {"GET /api/v1/clock": {}, "POST /api/v1/clock": {"time": board["now"] + 60 * turn}}
    flight = {name: board["flights"][-1 - turn % len(board["flights"])][name] for name in ("date", "flight")}
    plain = "/ /healthz /readyz /metrics /api/v1/session /api/v1/board /api/v1/stream /api/v1/advice"
    return {f"GET {route}": {} for route in plain.split()} | {
        "GET /api/v1/search": {"text": flight["flight"]},
        "GET /api/v1/flights": {"flight": flight["flight"]},
        "GET /api/v1/flight": flight,
        "GET /api/v1/tasks": {"handler": board["people"][0]["handler"]},
        "POST /api/v1/pace": {"speed": 10},
        "POST /api/v1/what-if": {"kind": "cancel", **flight},
        "POST /api/v1/overrides": {"kind": "cancel", **flight},
    }
