"""Writing a set of files whole or not at all, and never over an input."""

import errno
import os
import re
import secrets
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pdd_native._base.errors import InputError

_PREFIX = ".pdd-"
_NEW, _OLD, _MOVING = "new", "old", "moving"
_NO_ROOM = re.compile(r"No space left|not enough space|[Qq]uota exceeded|File too large")


class Staging:
    """A hidden folder where outputs wait until all of them are complete."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self._scratch = folder, scratch
        self.last_name: str | None = None

    def path(self, name: str) -> Path:
        """Where to write the file that will be `name` in the output folder."""
        self.last_name = name
        path = self._scratch / _NEW / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def names(self) -> list[str]:
        return _files(self._scratch / _NEW)

    def require_free(self, inputs: Collection[str]) -> None:
        for target in filter(Path.exists, (self.folder / name for name in self.names())):
            if target.is_dir():
                raise InputError(f"{target}: a folder is in the way of this output")
            if is_among(target, inputs):
                raise InputError(f"{target} is an input of this run; write to another folder")

    def commit(self, inputs: Collection[str], remove: Collection[str] = ()) -> list[Path]:
        """Move every file into place and `remove` others, or leave the folder as it was."""
        self.require_free(inputs)
        names = self.names()
        (self._scratch / _MOVING).write_text("\n".join(names), encoding="utf-8")
        target = self.folder
        try:
            # Old files all go first: one that is open elsewhere then stops us before any is
            # replaced.
            for name in (*names, *remove):
                if os.path.lexists(target := self.folder / name):
                    _move(target, self._scratch / _OLD / name)
            for name in names:
                _move(self._scratch / _NEW / name, target := self.folder / name)
        except OSError as error:
            advice = "; close it if it is open" if isinstance(error, PermissionError) else ""
            problem = f"cannot be replaced ({error.strerror}){advice}. No file was changed"
            raise OSError(error.errno, problem, str(target)) from None
        (self._scratch / _MOVING).unlink()
        return [self.folder / name for name in names]


def is_half_written(folder: Path) -> bool:
    """Whether a run has moved only some of its files into place."""
    return any(folder.glob(f"{_PREFIX}*/{_MOVING}"))


def is_among(path: Path, others: Collection[str]) -> bool:
    return any(os.path.exists(other) and path.samefile(other) for other in others)  # noqa: PTH110


@contextmanager
def staged(folder: str | os.PathLike[str]) -> Iterator[Staging]:
    """Stage outputs for a folder. Whatever is not committed leaves no trace."""
    folder = Path(folder).expanduser()
    existed = folder.exists()
    # Not mkdtemp: on Windows, files keep that folder's owner-only rights when they leave it.
    scratch = folder / f"{_PREFIX}{secrets.token_hex(4)}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_killed_runs(folder)
        lock = _lock_file(scratch).open("xb")
        _lock(lock)
        scratch.mkdir()
    except OSError as error:
        reason = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot write to this folder ({reason})") from None
    staging = Staging(folder, scratch)
    try:
        yield staging
    except Exception as error:
        # Polars and XlsxWriter report a full disk in their own ways, with no path.
        named = getattr(error, "filename", None) and _PREFIX not in str(error.filename)  # type: ignore[attr-defined]
        if named or not (reason_found := _NO_ROOM.search(str(error))):
            raise
        place = folder / staging.last_name if staging.last_name else tempfile.gettempdir()
        problem = os.strerror(errno.ENOSPC) if "space" in reason_found[0] else reason_found[0]
        raise OSError(errno.ENOSPC, problem, str(place)) from None
    finally:
        _clear(scratch)
        lock.close()
        _lock_file(scratch).unlink(missing_ok=True)
        if not existed and not any(folder.iterdir()):
            folder.rmdir()


def _files(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if not path.is_dir())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _clear(scratch: Path) -> None:
    """Remove a hidden folder, after undoing any move into place that it left half done."""
    folder, moving = scratch.parent, scratch / _MOVING
    with suppress(OSError):  # if the old files cannot go back, they stay for the next run to try
        if moving.exists():
            for name in moving.read_text(encoding="utf-8").splitlines():
                if not (scratch / _NEW / name).exists() and (folder / name).exists():
                    _move(folder / name, scratch / _NEW / name)
                if (parent := (folder / name).parent) != folder:
                    with suppress(OSError):
                        parent.rmdir()
            for name in _files(scratch / _OLD):
                _move(scratch / _OLD / name, folder / name)
        shutil.rmtree(scratch, ignore_errors=True)


def _lock_file(scratch: Path) -> Path:
    return scratch.with_name(f"{scratch.name}.lock")


def _lock(file: BinaryIO) -> bool:
    """Whether no living process holds the file. The system frees a killed run's lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _clear_killed_runs(folder: Path) -> None:
    names = {path.name.removesuffix(".lock") for path in folder.glob(f"{_PREFIX}*")}
    for scratch in (folder / name for name in names if re.fullmatch(r"\.pdd-\w{8}", name)):
        with suppress(OSError):
            with _lock_file(scratch).open("ab") as lock:
                if not _lock(lock):
                    continue
                _clear(scratch)
            _lock_file(scratch).unlink()
