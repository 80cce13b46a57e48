import pytest

from airport.clock import iso
from airport.importing.draft_mapping import write_draft
from airport.importing.sources import Request, Sources, gather


@pytest.fixture
def gathered(tmp_path):
    def gathered(source, mapping=None, **options):
        (tmp_path / "source").write_bytes(source.encode() if isinstance(source, str) else source)
        if mapping:
            options["mapping"] = tmp_path / "mapping.toml"
            options["mapping"].write_text(mapping)
        return gather(Sources(Request([tmp_path / "source"], **options)))

    return gathered


@pytest.fixture
def drafted(tmp_path):
    def drafted(source, **options):
        (tmp_path / "source").write_text(source)
        sources = Sources(Request([tmp_path / "source"], **options))
        return write_draft(tmp_path / "out", sources, {}).read_text()

    return drafted


@pytest.fixture
def imported(gathered):
    """Each departure as (day, name, scheduled, what happened), with local times."""

    def imported(source, mapping=None, **options):
        found = gathered(source, mapping, **options)

        def short(moment):
            stamp = iso(moment, found.zone)
            return stamp[5:16] + stamp[19:22]

        return [
            (
                f"{day.date:%m-%d}",
                name,
                short(d.scheduled),
                "cancelled" if d.cancelled else d.departed and short(d.departed),
            )
            for day in found.days()
            for name, d in day.departures.items()
        ]

    return imported
