"""`beltwise workforce example`, `optimize`, `exact`, `evaluate` and `advise`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from airport.errors import BeltwiseError
from airport.files import check_writable, write_file
from beltwise.cli import terminal
from beltwise.cli.commands.workforce import options
from beltwise.cli.options.common import Overwrite
from workforce.choices import (
    PAGE_SUFFIXES,
    TABLE_SUFFIXES,
    WRITER,
    Example,
    Method,
    PolicyName,
    Search,
    check_suffix,
)

if TYPE_CHECKING:
    from beltwise.workforce import HiringPlan, PolicyReport


def example(
    name: Annotated[
        Example, Argument(help="By the quarter, by the month with a peak, or one season.")
    ] = Example.HANDLERS,
    out: Annotated[Path | None, Option(metavar="FILE", show_default="NAME.toml")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write an example instance, to try or to fill in."""
    from workforce.instance_file import example_path

    out = out or Path(f"{name}.toml")
    write_file(out, example_path(name).read_bytes(), by=WRITER, overwrite=overwrite)
    terminal.say(f"Wrote {out}.")


def optimize(
    file: options.InstanceFile,
    policy: options.Policy = None,
    search: Annotated[
        Search, Option(help="algorithm-3 is the dissertation's, for comparison.")
    ] = Search.RACING,
    seed: options.Seed = 0,
    json: options.Json = False,
    report: options.Report = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the cheapest hiring and training policy of a kind."""
    _check(report, PAGE_SUFFIXES, overwrite)
    from beltwise import workforce

    with terminal.progress_bar("Searching") as progress:
        found = workforce.optimize(file, policy, search=search, seed=seed, progress=progress)
    _present(found, json, report, overwrite)


def exact(
    file: options.InstanceFile,
    method: Annotated[Method, Option(help="Both give the same answer.")] = Method.POLICY_ITERATION,
    json: options.Json = False,
    report: options.Report = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the optimal policy of a small instance."""
    _check(report, PAGE_SUFFIXES, overwrite)
    from beltwise import workforce

    with terminal.progress_bar("Solving") as progress:
        found = workforce.optimize(file, PolicyName.EXACT, method=method, progress=progress)
    _present(found, json, report, overwrite)


def evaluate(
    file: options.InstanceFile,
    base: options.Base = None,
    minimum: options.Minimum = None,
    capacity: options.Capacity = None,
    policy_file: options.PolicyFile = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    report: options.Report = None,
    overwrite: Overwrite = False,
) -> None:
    """Simulate a policy that you give."""
    _check(report, PAGE_SUFFIXES, overwrite)
    if not (given := options.given_policy(policy_file, base, minimum, capacity)):
        raise BeltwiseError("name a policy, by --base or by --policy-file")
    from beltwise import workforce

    with terminal.progress_bar("Simulating"):
        measured = workforce.evaluate(file, given, seed=seed)
    _present(measured, json, report, overwrite)


def advise(
    file: options.InstanceFile,
    headcount: Annotated[
        str | None,
        Option(
            metavar="N,N,…",
            help="Permanent full-time workers today, lowest level first or as loader:66,driver:24.",
            show_default="a season's payroll",
        ),
    ] = None,
    trainees: Annotated[
        list[str] | None,
        Option(
            metavar="NAME:N,…",
            help="How many reach their level in 1, 2, … periods. Once for each level or option.",
        ),
    ] = None,
    contracts: Annotated[
        list[str] | None,
        Option(metavar="NAME:N,…", help="Those at work on a contract; with a term, by 1, 2, … periods left."),
    ] = None,
    period: Annotated[str | None, Option(metavar="NAME|N", help="The present period, such as March.")] = None,
    horizon: Annotated[
        int | None,
        Option(metavar="N", help="The periods to budget for.", show_default="12 or more, or the season"),
    ] = None,
    decision: Annotated[
        str | None, Option(metavar="N,N,…", help="Your own starts today, to be priced: 19,0,0 or loader:19.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the budget: .xlsx or .csv.")] = None,
    report: options.Report = None,
    policy: options.Policy = None,
    base: options.Base = None,
    minimum: options.Minimum = None,
    capacity: options.Capacity = None,
    policy_file: options.PolicyFile = None,
    seed: options.Seed = 0,
    json: options.Json = False,
    overwrite: Overwrite = False,
) -> None:
    """Say whom to hire and train now, with a budget."""
    _check(report, PAGE_SUFFIXES, overwrite)
    _check(out, TABLE_SUFFIXES, overwrite)
    from beltwise import workforce

    with terminal.progress_bar("Searching") as progress:
        plan = workforce.advise(
            file,
            options.people("--headcount", headcount),
            trainees=options.cohorts("--trainees", trainees or []),
            contracts=options.cohorts("--contracts", contracts or []),
            period=period,
            horizon=horizon,
            decision=options.people("--decision", decision),
            policy=policy,
            follow=options.given_policy(policy_file, base, minimum, capacity),
            seed=seed,
            progress=progress,
        )
    _present(plan, json, report, overwrite)
    if out:
        plan.save(out, overwrite=overwrite)


def _check(path: Path | None, suffixes: tuple[str, ...], overwrite: bool) -> None:
    """Checks a file before the search, so that a slip in its name doesn't cost the result."""
    if path:
        check_writable([check_suffix(path, suffixes)], by=WRITER, overwrite=overwrite)


def _present(result: "HiringPlan | PolicyReport", json: bool, report: Path | None, overwrite: bool) -> None:
    """Prints the result and its notes, and draws its page."""
    from beltwise.cli.commands.workforce import printing

    if json:
        printing.print_json(result.to_dict())
    else:
        printing.print_result(result)
    for note in result.notes:
        terminal.tell(f"warning: {note}")
    if report:
        result.report(report, overwrite=overwrite)
