"""Reads a file's bytes, unpacked, a block at a time and never past a limit."""

import io
import os
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from xopen import xopen

from airport.errors import InputError

MIB = 2**20
MAX_FILE_BYTES = 512 * MIB  # a month of all US flights has about half of that
MAX_EXPANSION = 200  # real tables pack 5 to 30 times
SMALL_BYTES = 16 * MIB  # may be packed as tightly as it likes

ZIP_MARK = b"PK\x03\x04"
RECORD_SUFFIXES = (".json", ".jsonl", ".ndjson", ".xml")
_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".ssim", ".dat", ".xlsx", ".xls", ".ods")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Returns the bytes, unpacked if they are gzip, xz, bzip2, zstd or zip. A workbook stays packed."""
    return b"".join(byte_blocks(path, limit))


def byte_blocks(path: Path, limit: int = MAX_FILE_BYTES) -> Iterator[bytes]:
    """Yields what `read_bytes` returns, a MiB at a time."""
    with ExitStack() as files:
        packed = _opened(path, limit, files)
        size, done = packed.seek(0, os.SEEK_END), 0
        if size > limit:
            raise InputError(path, f"is larger than the limit of {limit // MIB:,} MiB")
        packed.seek(0)
        try:
            unpacked = files.enter_context(_zipped_table(path, packed) or xopen(packed, "rb", threads=0))
            while block := unpacked.read(MIB):
                done += len(block)
                check_expansion(path, packed.tell(), done, limit)
                yield block
        except InputError:
            raise
        except Exception as error:  # each library that xopen may choose has its own class for damage
            raise InputError(path, f"can't be unpacked: {error}") from error


def check_expansion(path: Path, packed: int, unpacked: int, limit: int) -> None:
    """Refuses a file that unpacks to too much, or to too many times its size."""
    if unpacked > limit:
        raise InputError(path, f"unpacks to more than the limit of {limit // MIB:,} MiB")
    if unpacked > max(SMALL_BYTES, packed * MAX_EXPANSION):
        raise InputError(path, f"unpacks to more than the limit of {MAX_EXPANSION} times its size")


def check_compression(path: Path, part: zipfile.ZipInfo) -> None:
    """Refuses the methods for which zipfile does not bound what one read unpacks."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(path, "is a zip file with an unusual compression: unpack it first")


def _opened(path: Path, limit: int, files: ExitStack) -> IO[bytes]:
    """Opens the file without a name, so that xopen goes by its content. A pipe is read into memory."""
    try:
        named = files.enter_context(path.open("rb"))
        if named.seekable():
            return files.enter_context(open(named.fileno(), "rb", closefd=False))
        return io.BytesIO(named.read(min(limit, MAX_FILE_BYTES) + 1))
    except OSError as error:
        raise InputError(path, error.strerror or "can't be read") from error


def _zipped_table(path: Path, file: IO[bytes]) -> IO[bytes] | None:
    """Opens the one table in a zip file. Any other file, a workbook too, is left at its start."""
    bundle = zipfile.ZipFile(file) if file.read(len(ZIP_MARK)) == ZIP_MARK else None
    if bundle is None or {"[Content_Types].xml", "mimetype"} & set(bundle.namelist()):
        file.seek(0)
        return None
    parts = [part for part in bundle.infolist() if not part.filename.startswith("__MACOSX/")]
    tables = [part for part in parts if part.filename.lower().endswith(_DATA_SUFFIXES)]
    tables = tables or [part for part in parts if part.filename.lower().endswith(RECORD_SUFFIXES)]
    if len(tables) != 1:
        raise InputError(path, f"is a zip file with {len(tables)} tables, not one: unpack it")
    check_compression(path, tables[0])
    return bundle.open(tables[0])
