"""Checked conversions to the arrays that the library takes."""

from collections.abc import Callable, Hashable
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import Error

Array: TypeAlias = NDArray[Any]
Int32s: TypeAlias = NDArray[np.int32]
Int64s: TypeAlias = NDArray[np.int64]
Reals: TypeAlias = NDArray[np.float64]

MOST_VERTICES = 2**31 - 2
SPAN = np.dtype([("address", np.int64), ("length", np.int64)])  # where a text lies, as Go has it


def is_pandas(values: object) -> bool:
    """Knows a Series and a table."""
    return hasattr(values, "iloc")


def as_array(values: Any) -> Array:
    """Takes a tensor on any device too."""
    return np.asarray(values.detach().cpu() if hasattr(values, "detach") and not is_pandas(values) else values)


def as_numbers(values: object, name: str, error: type[Error], item: Callable[[int], str] | None = None) -> Array:
    """Returns an array of booleans, integers or finite reals. Item says whose value lies in a row."""
    given = as_array(values)
    array = np.array(given.tolist()) if given.dtype.kind == "O" else given
    if array.dtype.kind == "O" and all(isinstance(value, Real | Decimal) for value in array.flat):
        array = array.astype(np.float64)
    if array.dtype.kind in "biu" or array.dtype.kind == "f" and np.isfinite(array).all():
        return array
    message = f"{name} must be finite real numbers, and none may be missing"
    if item and given.ndim == 1:
        for row, value in enumerate(given.tolist()):
            if not isinstance(value, Real | Decimal) or is_missing(value) or abs(float(value)) == np.inf:
                raise error(f"{message}, but {item(row)} has {value!r}")
    raise error(message)


def is_whole(numbers: Array) -> bool:
    return numbers.dtype.kind != "f" or bool((np.floor(numbers) == numbers).all())


def as_int32s(values: object, name: str, least: int, error: type[Error]) -> Int32s:
    numbers = as_numbers(values, name, error)
    if not is_whole(numbers):
        raise error(f"{name} must be whole numbers")
    for bound in (numbers.min().item(), numbers.max().item()) if numbers.size else ():
        if not least <= bound < MOST_VERTICES:
            raise error(f"{name} include {bound}, want {least} to {MOST_VERTICES - 1}")
    return np.ascontiguousarray(numbers, np.int32)


def is_missing(value: object) -> bool:
    """Knows None, NaN, and pandas's NA and NaT."""
    return not isinstance(value, str | int) and str(value) in ("None", "nan", "NaN", "<NA>", "NaT")


def factorize(values: object) -> tuple[Int32s, list[Hashable]]:
    """Returns the number of each value, or -1 for a missing one, and the distinct values in the order of their appearance."""
    array = getattr(values, "array", None)  # of pandas; a Series would change the types of its distinct values
    if array is not None and hasattr(array, "factorize"):
        codes, distinct = array.factorize()
        return np.ascontiguousarray(codes, np.int32), np.asarray(distinct, object).tolist()
    numbers: dict[Hashable, int] = {}
    codes = np.fromiter((numbers.setdefault(value, len(numbers)) for value in as_array(values).tolist()), np.int32)
    present = np.array([not is_missing(value) for value in numbers], bool)
    return np.where(present, present.cumsum() - 1, -1).astype(np.int32)[codes], list(compress(numbers, present))
