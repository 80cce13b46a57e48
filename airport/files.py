"""The one way in which files are written: durably, privately, and never over somebody else's work.

A command leaves a receipt for each file, in a hidden file of that folder: digests of its own name, the
file's name and the bytes. So it knows its own unedited files again, and replaces no others unless told to.
"""

import hashlib
import os
import stat
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from airport.errors import InputError

RECEIPTS = ".beltwise-written"

Content = bytes | str | None  # text is written as UTF-8, and None removes the file


class WouldOverwrite(InputError):
    """Refuses to replace a file that the command did not write, or that has been edited since."""


def check_writable(paths: Iterable[Path], *, by: str | None = None, overwrite: bool = False) -> None:
    """Raises what `write_files` would raise for these paths, so that long work need not come first."""
    for path in paths:
        real = path.resolve()
        folder = _nearest_folder(real)
        if path.exists() and not path.is_file():
            raise InputError(path, "is a folder or a device: name a file")
        if not folder.is_dir():
            raise InputError(path, f"can't be written, as {folder} is not a folder")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(path, f"can't be written, for lack of permission in {folder}")
        if not overwrite and real.exists() and real.stat().st_size and not (by and written_by(real, by)):
            origin = f", and is not as `beltwise {by}` wrote it" if by else ""
            step = "choose another place, or give --overwrite (in Python, overwrite=True) to replace it"
            raise WouldOverwrite(path, f"is there already{origin}: {step}")


def write_file(path: Path, content: bytes | str, *, by: str | None = None, overwrite: bool = False) -> None:
    """Writes one file, as `write_files` does."""
    write_files({path: content}, by=by, overwrite=overwrite)


def write_files(
    files: Mapping[Path, Content] | Iterable[tuple[Path, Content]],
    *,
    by: str | None = None,
    overwrite: bool = False,
) -> None:
    """Writes all of the files or none, makes their folders, and returns once they are on the disk.

    `by` is the command's name, such as "replay". Without it no receipt is left, and none is honoured.
    Pairs are taken one at a time, so a generator need not hold all the contents at once.
    """
    with ExitStack() as leftovers:
        drafts: dict[Path, Path | None] = {}
        receipts: dict[Path, dict[str, str]] = {}  # by folder and by the key of a file's name
        for path, content in files.items() if isinstance(files, Mapping) else files:
            check_writable([path], by=by, overwrite=overwrite)
            real = path.resolve()  # a link goes on pointing to its file
            data = content.encode() if isinstance(content, str) else content
            with _naming(path):
                drafts[real] = None if data is None else _draft(real, data, leftovers)
            if by:
                line = "" if data is None else _receipt(by, real, data)
                receipts.setdefault(real.parent, {})[_digest(real.name)] = line
        with ExitStack() as undo:
            for folder in sorted({path.parent for path, draft in drafts.items() if draft}):
                for made in make_folder(folder):
                    undo.callback(made.rmdir)
            for folder, lines in receipts.items():  # first, so that a crash leaves no file without one
                _add_receipts(folder / RECEIPTS, set(filter(None, lines.values())), undo)
            for path, draft in drafts.items():
                with _naming(path):
                    _swap(path, draft, undo if len(drafts) > 1 else None, leftovers)
            undo.pop_all()
        for folder, lines in receipts.items():
            _prune_receipts(folder / RECEIPTS, lines, leftovers)
    for folder in {_nearest_folder(path) for path in drafts}:
        sync_folder(folder)


def written_by(path: Path, by: str) -> bool:
    """Says whether the file is just as this command wrote it."""
    real = path.resolve()
    try:
        return _receipt(by, real, real.read_bytes()) in _receipts(real.with_name(RECEIPTS))
    except OSError:
        return False


def stamp_of(paths: Iterable[Path]) -> str:
    """Returns a digest that changes whenever one of the files does. An editor's lock link is no file."""
    stats = ((str(path.absolute()), path.stat()) for path in sorted(paths) if path.is_file())
    return _digest(
        repr([(name, it.st_ino, it.st_size, it.st_ctime_ns, it.st_mtime_ns) for name, it in stats])
    )


def make_folder(folder: Path) -> list[Path]:
    """Makes a private folder with any that are missing above it, and returns the new ones, top first."""
    missing = [path for path in (*reversed(folder.parents), folder) if not path.exists()]
    for path in missing:
        path.mkdir(0o700, exist_ok=True)
        if shared := _group_rights(path.parent):
            path.chmod(stat.S_ISGID | 0o700 | shared)
        sync_folder(path.parent)
    return missing


def create_private(path: Path) -> None:
    """Creates an empty file for a library to write to, with its folders, unless there is one."""
    make_folder(folder := path.absolute().parent)
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)
        if shared := _group_rights(folder):
            path.chmod(0o600 | shared & 0o060)


def give_rights(draft: Path, path: Path) -> None:
    """Gives a private draft the mode and the owner of the file that it will replace, or of a new one."""
    if path.exists():
        old = path.stat()
        for user, group in ((-1, old.st_gid), (old.st_uid, -1)) if os.name == "posix" else ():
            with suppress(PermissionError):  # only root may give a file away
                os.chown(draft, user, group)
        draft.chmod(stat.S_IMODE(old.st_mode))
    elif shared := _group_rights(draft.parent):
        draft.chmod(0o600 | shared & 0o060)


def sync_folder(folder: Path) -> None:
    """Returns once the folder's list of names is on the disk, where the system can promise that."""
    with suppress(OSError):  # Windows and some network disks sync no folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _draft(path: Path, data: bytes, leftovers: ExitStack) -> Path:
    """Writes a hidden file on the same disk, with the mode and the owner that the file is to have."""
    descriptor, name = tempfile.mkstemp(".part", ".beltwise-", _nearest_folder(path))
    draft = Path(name)
    leftovers.callback(draft.unlink, missing_ok=True)
    with os.fdopen(descriptor, "wb") as file:
        file.write(data)
        file.flush()
        give_rights(draft, path)
        os.fsync(descriptor)
    return draft


def _swap(path: Path, draft: Path | None, undo: ExitStack | None, leftovers: ExitStack) -> None:
    """Puts the draft in the file's place, and tells `undo` how to bring the old state back."""
    if undo is not None and path.exists():
        kept = path.with_name(f".beltwise-{os.urandom(6).hex()}.old")
        leftovers.callback(kept.unlink, missing_ok=True)
        undo.callback(lambda: kept.replace(path) if kept.exists() else None)
        try:
            kept.hardlink_to(path)  # so that a reader never finds the file missing
        except OSError:
            path.rename(kept)
    elif undo is not None:
        undo.callback(path.unlink, missing_ok=True)
    if draft:
        draft.replace(path)
    else:
        path.unlink(missing_ok=True)


def _add_receipts(path: Path, lines: set[str], undo: ExitStack) -> None:
    """Appends the receipts, so that commands which share a folder lose none of each other's."""
    if not (new := sorted(lines.difference(_receipts(path)))):
        return
    if not path.exists():
        undo.callback(path.unlink, missing_ok=True)
    mode = 0o600 | _group_rights(path.parent) & 0o060
    # In a folder that users share, the receipts may be another's. Then a rerun asks for --overwrite.
    with suppress(PermissionError), open(path, "a", opener=partial(os.open, mode=mode)) as file:
        undo.callback(os.truncate, path, file.tell())
        file.write("".join(f"{line}\n" for line in new))
        file.flush()
        os.fsync(file.fileno())


def _prune_receipts(path: Path, latest: Mapping[str, str], leftovers: ExitStack) -> None:
    """Drops the receipts of what has been replaced, and puts the others in order."""
    lines = _receipts(path)
    kept = sorted(line for line in lines if latest.get(line.partition(":")[0], line) == line)
    if kept != lines:
        with suppress(OSError):  # a stale receipt does no harm
            _draft(path, "".join(f"{line}\n" for line in kept).encode(), leftovers).replace(path)


def _receipt(by: str, path: Path, data: bytes) -> str:
    """Returns the line by which the command knows this file again."""
    return f"{_digest(path.name)}:{_digest(by, data)}"


def _digest(name: str, data: bytes = b"") -> str:
    """Returns a short digest of a name and any bytes."""
    return hashlib.sha256(os.fsencode(f"{name}\0") + data).hexdigest()[:24]


def _receipts(path: Path) -> list[str]:
    """Returns a folder's receipts, or none if they can't be read."""
    try:
        return path.read_text("latin-1").split()
    except OSError:
        return []


def _group_rights(folder: Path) -> int:
    """Returns the group's rights in a folder that is shared on purpose, as its set-group-ID bit says."""
    mode = folder.stat().st_mode
    return mode & 0o070 if mode & stat.S_ISGID else 0


def _nearest_folder(path: Path) -> Path:
    """Returns the lowest of the folders above the path that exists."""
    return next(folder for folder in (*path.parents, path) if folder.exists())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Makes a failure name the user's file, and not its draft."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
