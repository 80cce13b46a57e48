"""The `beltwise` command: gathers the commands and turns known errors into one line."""

import importlib
import io
import logging
import pkgutil
import sys
from typing import Annotated

import typer

from airport.errors import BeltwiseError
from beltwise.cli import commands
from beltwise.cli.help import COMMANDS, GroupedCommands
from beltwise.cli.terminal import tell

BAD_INPUT = 2


class _OneLine(logging.Handler):
    """Prints each warning as one line, with no control characters."""

    def emit(self, record: logging.LogRecord) -> None:
        """Prints the record."""
        tell(f"{record.levelname.lower()}: {record.getMessage()}")


def _show_version(asked: bool) -> None:
    """Prints the release and ends the program, if that was asked for."""
    if asked:
        from importlib.metadata import version

        print(f"beltwise {version('beltwise')}")
        raise typer.Exit


def build_app(wanted: str = "") -> typer.Typer:
    """Returns the application with all commands, or only the `wanted` one if that has a module of its own."""
    app = typer.Typer(
        cls=GroupedCommands,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 110},
    )

    @app.callback()
    def beltwise(
        _: Annotated[
            bool, typer.Option("--version", help="Show the release.", callback=_show_version, is_eager=True)
        ] = False,
    ) -> None:
        """Dispatch an airport's outbound baggage hall. `beltwise COMMAND --help` describes a command."""

    modules = {
        name.rstrip("_").replace("_", "-"): name for _, name, _ in pkgutil.iter_modules(commands.__path__)
    }
    is_alone = wanted in modules and wanted in COMMANDS
    for command in [wanted] if is_alone else modules:
        module = importlib.import_module(f"{commands.__name__}.{modules[command]}")
        if hasattr(module, "register"):
            module.register(app)
        else:
            app.command(command)(getattr(module, modules[command]))
    return app


def main() -> None:
    """Runs the command line, and exits with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a letter that the terminal lacks is spelt out
            stream.reconfigure(errors="backslashreplace")
    logging.basicConfig(level=logging.WARNING, handlers=[_OneLine()])
    try:
        build_app("".join(sys.argv[1:2]))(prog_name="beltwise")
    except BeltwiseError as error:
        tell(f"error: {error}")
        sys.exit(BAD_INPUT)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        tell(f"error: {cause}")
        sys.exit(BAD_INPUT)
