"""A real-time dispatcher for an airport's outbound baggage hall.

The names below and the module `workforce` are the whole public API. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from airport.errors import BeltwiseError as BeltwiseError
from airport.garbage import collector_paused

if TYPE_CHECKING:
    from beltwise import workforce as workforce
    from beltwise.api import *  # noqa: F403
    from beltwise.archive_api import *  # noqa: F403
    from beltwise.desk_api import *  # noqa: F403
    from beltwise.records_api import *  # noqa: F403
    from beltwise.study_api import *  # noqa: F403

# Each module's public names, which are also its `__all__`.
_MODULES = {
    "desk_api": "Makeup StaffRoster Shifts makeup roster shifts",
    "api": "Decision Plan PlannedFlight Replay Snapshot Task plan replay snapshot",
    "archive_api": "Checked Imported check import_files",
    "records_api": "Calibration Review calibrate review",
    "study_api": "Study compare flexibility staffing what_if",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = ["BeltwiseError", *sorted(_HOMES), "workforce"]

    def __getattr__(name: str) -> object:
        """Loads the solvers, the compiler and pandas on first use, so that commands start at once."""
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name == "workforce":
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        with collector_paused():
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        """Lists the public names, loaded or not."""
        return [*__all__, "__version__"]
