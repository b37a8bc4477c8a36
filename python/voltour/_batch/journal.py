"""The results file of a batch. It survives a crash at any moment, and has one writer at a time."""

import contextlib
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from time import monotonic
from typing import IO, Any

from voltour._batch.records import Line, Record, read_lines, wide_encoding
from voltour._files.text import LineError, located
from voltour._model.errors import InputError

_SYNC_SECONDS = 1.0


class Journal:
    """Lines are only ever appended, but for one atomic rewrite in `resume`."""

    def __init__(self, path: Path) -> None:
        self._name = path
        self._path = Path(os.path.realpath(path))
        self.replaced = self._path.with_name(f"{self._path.name}.replaced")
        """Where results that no longer count are kept."""
        self._temporary = self._path.with_name(f".{self._path.name}.tmp")
        self._synced = monotonic()

    def __enter__(self) -> "Journal":
        with located(self._name, "write"):
            if self._path.exists() and not self._path.is_file():
                raise InputError("cannot write it: it is not a regular file")
            self._file = _locked(self._path)
        return self

    def __exit__(self, *exception: object) -> None:
        with located(self._name, "write"), self._file:
            if not self._file.closed:
                os.fsync(self._file.fileno())

    def resume(self, keep: Callable[[Record], bool]) -> int:
        """Leave only whole lines that `keep` accepts, and count those moved to `replaced`."""
        with located(self._name, "write"):
            dropped: set[int] = set()
            archived: set[int] = set()
            records, last, irregular = 0, None, False
            for line in self._lines():
                if line.record is None:
                    dropped.add(line.number)
                    if line.damaged:
                        archived.add(line.number)
                elif line.record.file is None:
                    raise LineError(line.number, "not written by a batch; choose another --out")
                else:
                    records += 1
                    irregular |= not (line.text.startswith("{") and line.text.endswith("}\n"))
                    if not keep(line.record):
                        dropped.add(line.number)
                        if line.record.result.status != "error":
                            archived.add(line.number)
                last = line

            if last and _is_torn(last):
                archived.discard(last.number)
            if archived and not records:
                raise InputError("it exists and holds no results; choose another --out")
            with self._path.open("rb") as file:
                irregular |= wide_encoding(file) is not None
            if last and dropped == {last.number} and not archived and not irregular:
                length = len(last.text.encode(errors="surrogateescape"))
                self._file.truncate(self._size() - length)  # which needs no free space
            elif dropped or irregular:
                self._rewrite(dropped, archived)
            return len(archived)

    def append(self, data: dict[str, Any]) -> None:
        rest = memoryview((json.dumps(data, allow_nan=False) + "\n").encode())
        with located(self._name, "write"):
            size = self._size()
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except BaseException:
                with contextlib.suppress(OSError):
                    self._file.truncate(size)
                raise
            if monotonic() > self._synced + _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = monotonic()

    def _size(self) -> int:
        return self._file.seek(0, os.SEEK_END)

    def _lines(self) -> Iterator[Line]:
        with self._path.open("rb") as file:
            yield from read_lines(file)

    def _rewrite(self, dropped: set[int], archived: set[int]) -> None:
        try:
            with contextlib.ExitStack() as stack:
                kept = stack.enter_context(_synced(self._temporary, "wb"))
                old = stack.enter_context(_synced(self.replaced, "ab")) if archived else None
                if old is not None and old.tell():
                    old.write(b"\n")  # in case a crash cut its last line
                for line in self._lines():
                    content = line.text.strip().strip("\ufeff\x1a") + "\n"
                    if line.number not in dropped:
                        kept.write(content.encode(errors="surrogateescape"))
                    elif old is not None and line.number in archived:
                        old.write(content.encode(errors="surrogateescape"))
            shutil.copymode(self._path, self._temporary)
            if sys.platform == "win32":  # where an open file cannot be replaced
                self._file.close()
            os.replace(self._temporary, self._path)
        finally:
            self._temporary.unlink(missing_ok=True)
        with self._file:
            self._file = _locked(self._path)


def _is_torn(line: Line) -> bool:
    """Whether a crash could have left this last line. After a power cut it may be zeros."""
    return line.record is None and line.text[0] in "{\0" and not line.text.endswith("\n")


@contextlib.contextmanager
def _synced(path: Path, mode: str) -> Iterator[IO[bytes]]:
    with open(path, mode) as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def _locked(path: Path) -> IO[bytes]:
    file = path.open("ab", buffering=0)
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # Another batch may have replaced the file between the opening and the lock.
            taken = not os.path.samestat(os.fstat(file.fileno()), path.stat())
        except OSError as error:  # some network file systems have no locks
            taken = isinstance(error, BlockingIOError)
        if taken:
            file.close()
            raise InputError("another batch is writing to it")
    return file
