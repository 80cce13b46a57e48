"""`beltwise doctor`."""

from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from beltwise.cli import terminal
from beltwise.cli.commands.serve import ClockSource
from beltwise.cli.options import common as options
from beltwise.cli.options import logs as log_options


def doctor(
    archives: Annotated[
        list[Path], Argument(metavar="ARCHIVE...", help="The archives that `serve` will get.")
    ],
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    name: log_options.Terminal = None,
    solver: options.SolverName = "auto",
    clock: Annotated[ClockSource, Option(help="As for `serve`.")] = ClockSource.HALL,
) -> None:
    """Check a deployment before it goes live, and name each remedy. Exits with 1 if a check fails."""
    from beltwise.live.doctor.checkup import checkup
    from beltwise.live.doctor.finding import Verdict
    from beltwise.replays.settings import Settings
    from streams.logs.kafka.log import KafkaLog

    Settings.checked(solver=solver)
    log_options.check_one_log(kafka, log_file)
    log_options.check_one_terminal(name, archives)
    verdicts = Counter[Verdict]()
    with ExitStack() as stack:
        log: KafkaLog | Path = log_file or log_options.DEFAULT_LOG_FILE
        if kafka is not None:
            log = stack.enter_context(closing(KafkaLog(log_options.kafka_settings(kafka), create=False)))
        for verdict, part, fact, remedy in checkup(archives, name, log, solver, clock is ClockSource.WALL):
            verdicts[verdict] += 1
            terminal.say(f"{verdict:8} {part:8} {fact}")
            if remedy:
                terminal.say(f"{'':17} remedy: {remedy}")
    terminal.out.print(f"Failures: {verdicts[Verdict.FAILURE]}. Warnings: {verdicts[Verdict.WARNING]}.")
    if verdicts[Verdict.FAILURE]:
        raise Exit(1)
