from dataclasses import replace

from airport.archive.writer import write_airport, write_day
from dispatcher.forecast import history_cache
from dispatcher.forecast.history_cache import past_day
from tests.builders import a_day


def test_a_day_is_recalled_until_it_changes_or_the_cache_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    day = a_day({"LX1": "10:00"}, [("9:00", "LX1", 2)])
    write_airport(tmp_path, day.airport)
    folder, reads, read = write_day(tmp_path, day), [], history_cache.inspect_day
    monkeypatch.setattr(
        history_cache, "inspect_day", lambda folder, **how: reads.append(folder) or read(folder, **how)
    )
    for _ in range(2):
        assert past_day(folder).flights["LX1"].arrival.tolist() == [-3600, -3600]
    assert len(reads) == 1
    write_day(tmp_path, a_day({"LX2": "11:00"}, [("9:00", "LX2", 1)]))
    assert list(past_day(folder).flights) == ["LX2"]
    for lock in tmp_path / ".#airport.toml", folder / ".#bags.csv":  # as Emacs makes them
        lock.symlink_to("somebody@host.1234")
    assert list(past_day(folder).flights) == ["LX2"] and len(reads) == 2
    for file in (tmp_path / "cache").rglob("*.pickle"):
        file.write_bytes(file.read_bytes()[:50])
    assert list(past_day(folder).flights) == ["LX2"] and len(reads) == 3


def test_a_day_with_a_warning_gives_it_each_time(tmp_path, caplog):
    day = a_day({"LX1": "10:00"}, [("9:00", "LX1", 2)])
    write_airport(tmp_path, day.airport)
    folder = write_day(tmp_path, replace(day, bags=day.bags + day.bags[:1]))
    for _ in range(2):
        assert len(past_day(folder).flights["LX1"].arrival) == 2
    assert caplog.text.count("is listed again") == 2
