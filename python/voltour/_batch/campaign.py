"""A batch of files into a results file: what is already there, and the rest."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from voltour._batch.dispatch import dispatch
from voltour._batch.files import digest, identifier
from voltour._batch.journal import Journal
from voltour._batch.many import pool_for
from voltour._batch.records import Record
from voltour._batch.tasks import READING, failure
from voltour._files.results.result_json import result_dict
from voltour._model.errors import InputError, InputWarning
from voltour._model.instance import Instance
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._solver.native import VERSION


@dataclass
class Campaign:
    files: dict[str, str]
    """Each path as given, by the key from `identifier`."""
    load: Callable[[str], Instance]
    options: Options
    stated: dict[str, Any]
    """The options as each line records them, with those that `load` applies."""
    journal: Journal
    statuses: Counter[str] = field(default_factory=Counter)
    """Of the files that have their line."""
    _finished: set[str] = field(default_factory=set)

    def resume(self) -> int:
        """Count the lines that still hold, and return how many results were out of date."""
        identify = identifier()

        def keep(record: Record) -> bool:
            key = identify(record.file or "")
            if key not in self.files:
                return True
            if key in self._finished or record.result.status == "error":
                return False
            current = digest(self.files[key])
            if current is None or record.sha256 != current or record.options != self.stated:
                return False
            self._finished.add(key)
            self.statuses[record.result.status] += 1
            return True

        return self.journal.resume(keep)

    def run(self, workers: int | None, client: Any) -> Generator[dict[str, Any], None, None]:
        """Solve the files that have no line, and yield each line once it is written."""
        left = [file for key, file in self.files.items() if key not in self._finished]
        notes: dict[str, dict[str, Any]] = {}
        labelled: dict[str, Instance] = {}  # whose lines show names or clock times

        def prepare(file: str) -> Instance | Result:
            # Taken first, so that a file that changes meanwhile is solved again next time.
            notes[file] = {"file": file, "sha256": digest(file)}
            try:
                if os.path.exists(file) and not os.path.isfile(file):  # a pipe could block for ever
                    raise InputError(f"{file}: cannot read it: it is not a regular file")
                with READING, warnings.catch_warnings(action="ignore", category=InputWarning):
                    instance = self.load(file)
            except Exception as error:
                return failure(os.path.basename(file), self.options, error)
            if instance.origin.warnings:
                notes[file]["warnings"] = list(instance.origin.warnings)
            if instance.names or instance.units:
                labelled[file] = instance
            return instance

        pool = pool_for(prepare, self.options, workers, client, len(left))
        with closing(dispatch(left, pool, ordered=False)) as results:
            for result in results:
                assert result.index is not None
                file = left[result.index]
                line = result_dict(result, labelled.pop(file, None)) | notes.pop(file)
                self.journal.append(line | {"options": self.stated, "version": VERSION})
                self.statuses[result.status] += 1
                yield line
