"""Copies the embedded log while it is in use, puts a copy back, and shrinks the file."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from airport.errors import BeltwiseError, InputError
from airport.files import create_private, give_rights, sync_folder
from streams.logs.sqlite_file import SqliteFile, check_format

KEPT_SUFFIX = ".before-restore"


def check_intact(path: Path) -> None:
    """Raises an error unless the file is a log, and SQLite finds no damage in it."""
    if not path.is_file():
        raise InputError(path, "there is no such log")
    with closing(SqliteFile(path)) as file, file.reading() as db:
        check_format(db, path)
        (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise InputError(path, f"the log is damaged ({verdict.splitlines()[-1]})")


def back_up(log: Path, copy: Path) -> None:
    """Writes all topics as they stand at one moment to a new file. Writers need not stop."""
    check_intact(log)
    if copy.exists():
        raise InputError(copy, "this file is there already: name a new one")
    with _draft_of(log, copy) as draft:
        _move(draft, copy)


def restore(copy: Path, log: Path) -> Path | None:
    """Puts a backup in the log's place, and returns where the log that was there has been kept."""
    check_intact(copy)
    log = log.resolve() if log.is_symlink() else log  # a link goes on pointing to the log
    if log.is_dir() or (log.exists() and log.samefile(copy)):
        raise InputError(log, "this can't be the log to restore: name its file with --log")
    if log.exists() and in_use(log):
        raise InputError(log, "the log is in use: first stop the service and all else that has it open")
    kept, number = log.with_name(log.name + KEPT_SUFFIX), 1
    while kept.exists():
        kept = log.with_name(f"{log.name}{KEPT_SUFFIX}-{(number := number + 1)}")
    with _draft_of(copy, log) as draft:
        for suffix in ("-wal", "-shm", ""):  # SQLite would apply a journal that stayed to the wrong file
            if (part := log.with_name(log.name + suffix)).exists():
                part.rename(kept.with_name(kept.name + suffix))
        _move(draft, log)
    return kept if kept.exists() else None


def in_use(log: Path) -> bool:
    """Says whether any other connection has the log open."""
    try:
        with closing(sqlite3.connect(log, timeout=0.2, isolation_level=None)) as db:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
            db.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith("SQLITE_BUSY")
    return False


def shrink(log: Path) -> bool:
    """Gives the log's free space back to the disk, unless that would hold up a writer. Says if it did."""
    if in_use(log):
        return False
    with closing(SqliteFile(log)) as file, file.reading() as db:
        db.execute("VACUUM")
    return True


@contextmanager
def _draft_of(source: Path, target: Path) -> Iterator[Path]:
    """Yields a copy beside `target` that is one whole file, and that names no leader."""
    draft = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        create_private(draft)
        with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(draft)) as new:
            old.backup(new)
            new.executescript("PRAGMA journal_mode = DELETE; DELETE FROM leases;")
        give_rights(draft, target)
        yield draft
    except sqlite3.Error as error:
        raise BeltwiseError(f"{target}: {error}") from error
    finally:
        draft.unlink(missing_ok=True)


def _move(draft: Path, target: Path) -> None:
    """Gives the draft its name for good. SQLite has made only the contents durable."""
    draft.replace(target)
    sync_folder(target.parent)
