"""Checked conversions to the arrays that the library takes."""

from collections.abc import Hashable, Iterable
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Array: TypeAlias = NDArray[np.generic]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]

MOST_VERTICES = 2**31 - 2


@runtime_checkable
class Tensor(Protocol):
    def detach(self) -> "Tensor": ...
    def cpu(self) -> "Tensor": ...
    def numpy(self) -> Array: ...


def as_array(values: object) -> Array:
    """Takes a tensor on any device too."""
    return values.detach().cpu().numpy() if isinstance(values, Tensor) else np.asarray(values)


def as_numbers(values: object, name: str, error: type[Error]) -> Array:
    """Returns an array of booleans, integers or finite reals."""
    array = as_array(values)
    if array.dtype.kind == "O":
        array = np.array(array.tolist())
    if array.dtype.kind not in "biuf":
        raise error(f"{name} must be real numbers, and none may be missing")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise error(f"{name} must be finite, and none may be missing")
    return array


def is_whole(numbers: Array) -> bool:
    return numbers.dtype.kind in "biu" or numbers.dtype.kind == "f" and bool((numbers.astype(np.float64) % 1 == 0).all())


def as_int32s(values: object, name: str, least: int, error: type[Error]) -> Int32s:
    """Returns vertices or blocks, which must be at least the given number."""
    numbers = as_numbers(values, name, error)
    if not is_whole(numbers):
        raise error(f"{name} must be whole numbers")
    for bound in (numbers.min().item(), numbers.max().item()) if numbers.size else ():
        if not least <= bound < MOST_VERTICES:
            raise error(f"{name} include {bound}, want {least} to {MOST_VERTICES - 1}")
    return np.ascontiguousarray(numbers, np.int32)


def is_missing(value: Hashable) -> bool:
    """Knows None, NaN, and pandas's NA and NaT."""
    return not isinstance(value, str) and str(value) in ("None", "nan", "<NA>", "NaT")


def number_in_order(values: Iterable[Hashable]) -> tuple[list[Hashable], Int32s]:
    """Returns the distinct values in the order of their first appearance, and the number of each value."""
    numbers: dict[Hashable, int] = {}
    codes = np.fromiter((numbers.setdefault(value, len(numbers)) for value in values), np.int32)
    return list(numbers), codes
