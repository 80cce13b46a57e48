"""The program's help: commands grouped by who uses them, and flags in plain words."""

from typing import Any

from typer.core import TyperGroup, TyperOption

# A command that is not listed here is shown with the last group.
GROUPS = {
    "First steps": "demo generate import check replay scrub",
    "For analysts": "calibrate review what-if compare flexibility staffing",
    "For planning desks": "makeup shifts workforce",
    "For engineers": "serve simulate bridge decode send export doctor log",
}
COMMANDS = {name for names in GROUPS.values() for name in names.split()}
PLACEHOLDERS = {"<int": "N", "<float": "NUMBER", "<path": "PATH", "<str": "TEXT"}


class GroupedCommands(TyperGroup):
    """Lists the commands under the headings of `GROUPS`."""

    def invoke(self, ctx: Any) -> Any:
        """Runs the command, or shows its help in plain words."""
        _name_values(self, ctx)
        return super().invoke(ctx)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Writes a section for each group, with each command's first sentence."""
        groups = {title: names.split() for title, names in GROUPS.items()}
        [*groups.values()][-1].extend(name for name in self.commands if name not in COMMANDS)
        width = max(map(len, self.commands))
        for title, names in groups.items():
            own = [(name, self.commands[name]) for name in names if name in self.commands]
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), one.get_short_help_str(200)) for name, one in own])


def _name_values(command: Any, ctx: Any) -> None:
    """Gives each flag that has none a plain word for its value, in place of the name of a type."""
    for flag in command.params:
        if isinstance(flag, TyperOption) and flag.metavar is None and (shown := flag.get_help_record(ctx)):
            flag.metavar = next((word for kind, word in PLACEHOLDERS.items() if kind in shown[0]), None)
    for subcommand in getattr(command, "commands", {}).values():
        _name_values(subcommand, ctx)
