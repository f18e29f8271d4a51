"""Reads a table through Arrow's C stream interface: https://arrow.apache.org/docs/format/CStreamInterface.html

Texts, signed integers of 32 or 64 bits, and other numbers in one chunk stay in the producer's memory.
"""

import ctypes
from collections.abc import Callable, Hashable
from ctypes import POINTER, byref, c_char_p, c_int, c_int64, c_void_p
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import SPAN, Array, as_array
from ._errors import GraphError

_Get = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)
_pointer_in = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))

_NUMBERS = dict(zip("cCsSiIlLefg", "bBhHiIlLefd", strict=True))  # NumPy's letters by Arrow's
_TIMES = {"tdD": "M8[D]", "tdm": "M8[ms]", "tss": "M8[s]", "tsm": "M8[ms]", "tsu": "M8[us]", "tsn": "M8[ns]"}


class _Tree(ctypes.Structure):
    """A schema or a chunk. In ctypes a child keeps its root alive, which releases them all."""

    def __del__(self) -> None:
        if self._b_base_ is None and self.release:
            self.release(ctypes.addressof(self))


class _Schema(_Tree):
    def label(self) -> str:
        return str(self.name or b"", errors="replace")


class _Chunk(_Tree):
    pass


class _Stream(ctypes.Structure):
    _fields_ = (("get_schema", _Get), ("get_next", _Get), ("get_last_error", ctypes.CFUNCTYPE(c_char_p, c_void_p)))


_RELEASE = ("release", ctypes.CFUNCTYPE(None, c_void_p)), ("private_data", c_void_p)
_Schema._fields_ = (
    ("format", c_char_p), ("name", c_char_p), ("metadata", c_void_p), ("flags", c_int64), ("n_children", c_int64),
    ("children", POINTER(POINTER(_Schema))), ("dictionary", POINTER(_Schema)), *_RELEASE,
)
_Chunk._fields_ = (
    ("length", c_int64), ("null_count", c_int64), ("offset", c_int64), ("n_buffers", c_int64), ("n_children", c_int64),
    ("buffers", POINTER(c_void_p)), ("children", POINTER(POINTER(_Chunk))), ("dictionary", POINTER(_Chunk)), *_RELEASE,
)


@dataclass
class Column:
    """One that is no array. It has the fields of a graphio.Array, and decodes the rows that are asked for."""

    rows: int
    fields: dict[str, Any]
    take: Callable[[Array], Array]

    def __len__(self) -> int:
        return self.rows

    def __array__(self, *_: object, **__: object) -> Array:
        return self.take(np.arange(self.rows))


@dataclass
class _Slice:
    """Rows of a chunk, from the first in its buffers."""

    chunk: _Chunk
    first: int
    rows: int

    def child(self, i: int) -> "_Slice":
        chunk = self.chunk.children[i][0]
        return _Slice(chunk, self.first + chunk.offset, self.rows)

    def view(self, buffer: int, dtype: Any, first: int, count: int) -> Array:
        size = np.dtype(dtype).itemsize
        memory: Any = (ctypes.c_char * (size * count)).from_address((self.chunk.buffers[buffer] or 0) + size * first)
        memory.owner = self.chunk
        return np.frombuffer(memory, dtype) if count else np.empty(0, dtype)

    def numbers(self, dtype: Any, width: int = 1) -> Array:
        return self.view(1, dtype, width * self.first, width * self.rows)

    def bits(self, buffer: int) -> Array:
        packed = self.view(buffer, np.uint8, self.first // 8, (self.first % 8 + self.rows + 7) // 8)
        return np.unpackbits(packed, bitorder="little")[self.first % 8 :][: self.rows].view(bool)

    def has_nulls(self) -> bool:
        return bool(self.chunk.null_count and self.chunk.buffers[0])

    def spans(self, kind: str) -> Array:
        spans, buffers = np.zeros(self.rows, SPAN), np.array([address or 0 for address in self.chunk.buffers[: self.chunk.n_buffers]])
        if kind[0] == "v":  # a view has the length, and then the text if it is short, or else a prefix, a buffer and an offset
            views = self.numbers(np.int32, 4).reshape(-1, 4)
            far = buffers[2:].take(views[:, 2], mode="clip") + views[:, 3]
            spans["length"], spans["address"] = views[:, 0], np.where(views[:, 0] <= 12, views.ctypes.data + 4 + 16 * np.arange(self.rows), far)
        elif kind[0] == "w":
            spans["length"], spans["address"] = int(kind[2:]), buffers[1] + int(kind[2:]) * (self.first + np.arange(self.rows))
        elif self.rows:
            offsets = self.view(1, np.int32 if kind.islower() else np.int64, self.first, self.rows + 1)
            spans["length"], spans["address"] = np.diff(offsets), offsets[:-1]
            spans["address"] += buffers[2]
        return spans


def read(table: Any) -> list[tuple[Hashable, Any]]:
    capsule = table.__arrow_c_stream__()  # which releases the stream
    stream = _Stream.from_address(_pointer_in(capsule, b"arrow_array_stream"))

    def take(get: Any, tree: _Tree) -> bool:
        if get(byref(stream), byref(tree)):
            raise GraphError("the table cannot be read: " + (stream.get_last_error(byref(stream)) or b"").decode(errors="replace"))
        return bool(tree.release)

    schema, whole = _Schema(), []
    take(stream.get_schema, schema)
    while take(stream.get_next, chunk := _Chunk()):
        if chunk.length:
            whole.append(_Slice(chunk, chunk.offset, chunk.length))
    if schema.format != b"+s":
        return [("id", _column(schema, whole, None))]
    if _present(whole) is not None:
        raise GraphError("the table has rows that are null as a whole")
    fields = [schema.children[i][0] for i in range(schema.n_children)]
    return [(field.label(), _column(field, [part.child(i) for part in whole], table)) for i, field in enumerate(fields)]


def _join(parts: list[Array], dtype: Any) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, dtype), *parts])


def _numbers(slices: list[_Slice], dtype: Any, width: int = 1) -> Array:
    return _join([part.numbers(dtype, width) for part in slices], dtype)


def _present(slices: list[_Slice]) -> Array | None:
    """Returns the mask of the rows that are not null, or None for all."""
    if not any(part.has_nulls() for part in slices):
        return None
    present = _join([part.bits(0) if part.has_nulls() else np.ones(part.rows, bool) for part in slices], bool)
    return None if present.all() else present


def _column(field: _Schema, slices: list[_Slice], table: Any) -> Any:
    kind, rows = field.format.decode(), sum(part.rows for part in slices)
    if kind == "n":
        return np.full(rows, np.nan)
    if unit := _TIMES.get(kind[:3]):
        width = np.int32 if kind == "tdD" else np.int64
        return Column(rows, {"kind": "times"}, lambda chosen: with_nulls(_numbers(slices, width).astype(unit), _present(slices))[chosen])
    if kind[0] in "+t":
        return _foreign(rows, "lists" if kind[:2] in ("+l", "+L", "+v", "+w") else "another type", table, field.label())
    present = _present(slices)
    if field.dictionary:
        return _look_up(field.dictionary[0], slices, _numbers(slices, _NUMBERS[kind]), present)
    if kind in ("i", "l") and len(slices) > 1 and present is None:  # joining them would take a tenth of a fast partition's time
        chunks = [part.numbers(kind) for part in slices]
        return Column(rows, {"chunks": chunks}, lambda chosen: np.concatenate(chunks)[chosen])
    if kind in _NUMBERS:
        values = _numbers(slices, _NUMBERS[kind])
        return with_nulls(values.view(np.int64) if kind == "L" and values.max(initial=0) < 2**63 else values, present)
    if kind == "b":
        return with_nulls(_join([part.bits(1) for part in slices], bool), present)
    if kind[0] == "d":
        return with_nulls(_decimals(kind, slices), present)
    spans, codes = _join([part.spans(kind) for part in slices], SPAN), None
    if present is not None:
        spans["length"][~present] = 0  # the view of a null may point anywhere
        codes = np.where(present, np.arange(rows, dtype=np.int32), np.int32(-1))

    def decode(chosen: Array) -> Array:
        words = (ctypes.string_at(*span) for span in spans[chosen].tolist() if slices)  # which keeps their memory
        texts = np.fromiter((word.decode(errors="surrogateescape") for word in words) if "u" in kind.lower() else words, object)
        return with_nulls(texts, None if present is None else present[chosen])

    return Column(rows, {"texts": spans, "codes": codes}, decode) if "u" in kind.lower() else decode(np.arange(rows))


def _foreign(rows: int, kind: str, table: Any, name: str) -> Column:
    """Leaves the values to the table's own library, where that has them at hand. A relation of DuckDB does not."""

    def fetch(chosen: Array) -> Array:
        if not hasattr(table, "columns") or hasattr(table, "fetchall"):
            raise GraphError(f"a column of {kind} cannot be read from a stream; leave it out, or pass a table of pyarrow or Polars")
        return as_array(table[name])[chosen]

    return Column(rows, {"kind": kind}, fetch)


def _decimals(kind: str, slices: list[_Slice]) -> Array:
    """Takes the format d:precision,scale[,bits]. DuckDB's sums of integers have it too."""
    _, scale, bits = (*map(int, kind[2:].split(",")), 128)[:3]
    width = max(1, bits // 64)
    words = _numbers(slices, np.int32 if bits == 32 else np.int64, width).reshape(-1, width)
    whole = words[:, 0]
    if (words[:, 1:] != whole[:, None] >> 63).any():  # some need more than the first word
        whole = np.fromiter((int.from_bytes(row.tobytes(), "little", signed=True) for row in words), object)
    return np.asarray(whole / 10.0**scale, np.float64) if scale else whole


def _look_up(field: _Schema, slices: list[_Slice], indices: Array, present: Array | None) -> Any:
    """Each chunk has a dictionary, which is often that of the chunk before it."""
    dictionaries: list[_Slice] = []
    starts, total, last = [], 0, None
    for part in slices:
        words = part.chunk.dictionary[0]
        identity = (words.offset, words.length, words.buffers[: words.n_buffers])
        if identity != last:
            dictionaries.append(_Slice(words, words.offset, words.length))
            total, last = total + words.length, identity
        starts.append(total - words.length)
    values = _column(field, dictionaries, None)
    codes = indices.astype(np.int32) + np.repeat(np.array(starts, np.int32), [part.rows for part in slices])
    if present is not None:
        codes[~present] = -1

    def decode(chosen: Array) -> Array:
        known = codes[chosen] >= 0
        found = values.take(codes[chosen][known])
        taken = np.zeros(len(chosen), found.dtype)
        taken[known] = found
        return with_nulls(taken, known)

    fields = getattr(values, "fields", {})
    if "texts" in fields:
        return Column(len(codes), fields | {"codes": codes if fields["codes"] is None else np.append(fields["codes"], np.int32(-1))[codes]}, decode)
    return Column(len(codes), fields, decode) if "kind" in fields else decode(np.arange(len(codes)))


def with_nulls(values: Array, present: Array | None) -> Array:
    """A null becomes NaN, or None where reals could not hold the other values."""
    if present is not None and not present.all():
        kind = values.dtype.kind
        exact = kind == "f" or kind in "iu" and np.abs(values[present].astype(np.float64)).max(initial=0) < 2**53
        values = values.astype(values.dtype if kind in "fmM" else np.float64 if exact else object)
        values[~present] = np.nan if exact else None
    return values
