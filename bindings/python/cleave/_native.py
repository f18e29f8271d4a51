"""Calls of libcleave; see its python.go."""

import contextlib
import ctypes
import dataclasses
import functools
import logging
import os
import re
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from ctypes import c_char, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ._arrays import Array
from ._errors import Error, GraphError, InfeasibleError, OptionError, reword

Progress: TypeAlias = Callable[[str, float], object]
# Names and values. An array goes as it is, a list item by item, None not at all, and anything else as text in the syntax of the flag.
Settings: TypeAlias = Iterable[tuple[str, object]]
T = TypeVar("T")

_Progress = ctypes.CFUNCTYPE(c_int, c_void_p, c_char_p, c_double)
_Emit = ctypes.CFUNCTYPE(None, c_char_p, c_char_p, c_void_p, c_int64)

_ERRORS: dict[int, type[Exception]] = {1: OptionError, 2: GraphError, 3: InfeasibleError, 5: MemoryError}


class _Setting(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("type", c_char), ("data", c_void_p), ("count", c_int64))


class Fields(dict[str, Any]):
    """Those of a result of Go, under names such as max_block and blocks.cut."""

    def receive(self, path: bytes, kind: bytes, data: int, size: int) -> None:
        name, array = re.sub("(?<=[a-z])(?=[A-Z])", "_", path.decode()).lower(), np.empty(size, np.uint8)
        ctypes.memmove(array.ctypes.data, data, size)
        if name + "#" in self:
            text, ends = array.tobytes(), self[name + "#"].cumsum().tolist()
            self[name] = [text[start:end].decode(errors="surrogateescape") for start, end in zip([0, *ends], ends, strict=False)]
        elif name.endswith("!"):
            self[name[:-1]] = array.view(kind.decode()).item()
        else:
            self[name] = array.view(kind.decode())

    def make(self, kind: type[T], prefix: str = "", /, **given: object) -> T:
        """Returns a dataclass whose other fields come from those of the same names."""
        names = {field.name for field in dataclasses.fields(kind)} - given.keys()  # type: ignore[arg-type]
        return kind(**given, **{name: self[prefix + name] for name in names})

    def rows(self, name: str, *shape: int) -> Any:
        """Returns an array in a shape, or None if it is empty."""
        return self[name].reshape(shape or -1) if len(self[name]) else None


@functools.cache
def _library() -> ctypes.CDLL:
    library = ctypes.CDLL(str(Path(__file__).with_name("libcleave.so")))
    library.cleave_error.restype = c_char_p
    return library


def _as_memory(value: object) -> Array:
    if not isinstance(value, np.ndarray):
        return np.frombuffer(os.fsencode(str(value)), np.uint8)
    return np.ascontiguousarray(value, None if value.dtype.kind != "f" else np.float32 if value.itemsize < 8 else np.float64)


def _enter(job: str, settings: Settings, *callbacks: object) -> int:
    given = [(name, item) for name, value in settings for item in (value if isinstance(value, list) else [value])]
    arrays = [(name.encode(), _as_memory(item)) for name, item in given if item is not None]
    named = [_Setting(name, array.dtype.char.encode(), array.ctypes.data, array.size) for name, array in arrays]
    return int(_library().cleave_private_call(job.encode(), (_Setting * len(named))(*named), len(named), *callbacks))


@dataclasses.dataclass
class Session:
    """Makes the calls behind one function of the package."""

    progress: Progress | None
    common: Settings  # of every call
    notes: list[str] = dataclasses.field(default_factory=list)
    labels: Sequence[Hashable] = ()  # of a table's columns
    nodes: Sequence[Hashable] = ()  # once they are known
    handle: int = 0  # of the graph that the library keeps for the next call
    process: int = dataclasses.field(default_factory=os.getpid)  # a forked child has another engine

    def call(self, job: str, settings: Settings) -> Fields:
        """Python handles signals only on the main thread, between its own steps. So that waits while another calls."""
        fields, failures, done = Fields(), list[BaseException](), threading.Event()

        @contextlib.contextmanager
        def noted() -> Iterator[None]:
            try:
                yield
            except BaseException as failure:  # noqa: BLE001 - it cancels the call, and is raised after it
                failures.append(failure)

        def report(_context: int, phase: bytes, fraction: float) -> bool:
            with noted():
                if self.progress and not failures and job != "arcs":
                    self.progress(phase.decode(), fraction)
            return bool(failures)

        receive = noted()(fields.receive)

        def work() -> None:
            with noted():
                status = _enter(job, [("handle", self.handle), *self.common, *settings], _Progress(report), _Emit(receive))
                self.handle = fields.get("handle", 0)
                if status:
                    raise _ERRORS.get(status, Error)(reword(_library().cleave_error().decode(errors="replace"), self.labels, self.nodes))
            done.set()

        worker = threading.Thread(target=work, name="cleave")
        with noted():
            worker.start()
            done.wait()
        if worker.is_alive():
            worker.join()
        if failures:
            raise failures[0]
        return fields

    def __del__(self) -> None:
        if self.handle and self.process == os.getpid():
            _enter("close", [("handle", self.handle)], None, None)

    def note(self, text: str) -> None:
        self.notes.append(text)
        logging.getLogger("cleave").info("%s", text)
