"""The embedded log's file: its tables, its format's version, and a connection to it."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import tenacity

from airport.errors import InputError
from streams.logs.interface import LogUnavailable

APPLICATION_ID = 0x42454C54  # "BELT"
FORMAT_VERSION = 1
LOCK_SECONDS = 5.0
WAL_BYTES = 4 * 2**20  # beyond which the write-ahead log is copied into the file
GLANCE_SECONDS = 0.01  # SQLite can't wake a reader in another process

TABLES = (
    """CREATE TABLE IF NOT EXISTS records (
        topic TEXT NOT NULL, terminal TEXT NOT NULL, position INTEGER NOT NULL, value BLOB NOT NULL,
        PRIMARY KEY (topic, terminal, position)
    ) WITHOUT ROWID""",
    """CREATE TABLE IF NOT EXISTS leases (
        terminal TEXT PRIMARY KEY, holder TEXT NOT NULL, expires REAL NOT NULL
    )""",
    # These two are optional in format 1: a release that does not know them does not mind them.
    """CREATE TABLE IF NOT EXISTS identities (
        topic TEXT NOT NULL, terminal TEXT NOT NULL, identity TEXT NOT NULL, PRIMARY KEY (topic, terminal)
    ) WITHOUT ROWID""",
    """CREATE TABLE IF NOT EXISTS appends (
        topic TEXT NOT NULL, terminal TEXT NOT NULL, position INTEGER NOT NULL, until INTEGER NOT NULL,
        time REAL NOT NULL, PRIMARY KEY (topic, terminal, position)
    ) WITHOUT ROWID""",
)


class SqliteFile:
    """A connection that threads take turns at, and whose failures are the log's."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()
        try:
            self._db = sqlite3.connect(
                path, timeout=LOCK_SECONDS, isolation_level=None, check_same_thread=False
            )
            self._db.execute("PRAGMA wal_autocheckpoint = 0")  # `_checkpoint` does it
            self._db.execute(f"PRAGMA journal_size_limit = {WAL_BYTES}")
        except sqlite3.Error as error:
            raise LogUnavailable(f"{path}: {error}") from error
        self._absolute = path.absolute()
        self._wal = Path(f"{path.resolve()}-wal")
        self._inode = self._present_inode()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Lends the connection to this thread."""
        self.check_in_place()
        try:
            with self._lock:
                yield self._db
        except sqlite3.Error as error:
            raise LogUnavailable(f"{self.path}: {error}") from error

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Lends the connection to this thread, for one transaction."""
        with self.reading() as db:
            self._checkpoint()
            with db:
                db.execute("BEGIN IMMEDIATE")
                yield db

    def check_in_place(self) -> None:
        """Raises LogUnavailable if the path leads elsewhere now, for SQLite would go on with the old file."""
        if self._present_inode() != self._inode:
            raise LogUnavailable(f"{self.path} was deleted or replaced while in use: restart what uses it")

    def prepare(self) -> None:
        """Makes an empty file a log, and gives an older log the tables that it lacks."""
        with self.writing() as db:
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            check_format(db, self.path)
            for table in TABLES:
                db.execute(table)
        for attempt in tenacity.Retrying(
            stop=tenacity.stop_after_delay(LOCK_SECONDS),
            wait=tenacity.wait_fixed(GLANCE_SECONDS),
            reraise=True,
        ):
            with attempt, self.reading() as db:  # this does not wait for a process that is starting too
                db.execute("PRAGMA journal_mode = WAL")

    def close(self) -> None:
        """Closes the connection."""
        with self._lock:
            self._db.close()

    def _checkpoint(self) -> None:
        """Copies a long write-ahead log into the file, while this connection keeps all writers out.

        Up to 3.51.2, SQLite can corrupt a file if one connection commits while another checkpoints.
        """
        if self._wal.exists() and self._wal.stat().st_size > WAL_BYTES:
            with self._db, closing(sqlite3.connect(self._absolute, timeout=LOCK_SECONDS)) as copier:
                self._db.execute("BEGIN IMMEDIATE")
                copier.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def _present_inode(self) -> int | None:
        """Returns the number of the file to which the path leads now, if there is one."""
        try:
            return self._absolute.stat().st_ino
        except OSError:
            return None


def check_format(db: sqlite3.Connection, path: Path) -> None:
    """Raises InputError unless the database is a log that this release can read."""
    if db.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(path, "this database is not a Beltwise log")
    if (version := db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise InputError(path, f"this log has format {version}: it needs a later Beltwise")
