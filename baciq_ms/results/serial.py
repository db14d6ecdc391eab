"""Dataclasses to JSON's types and back, led by their annotations."""

import math
from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import Floats, Ints

T = TypeVar("T")


def to_json(value: Any) -> Any:
    """Return dictionaries, lists, text and numbers. NaN and infinity, which JSON lacks, are None.

    >>> from baciq_ms.notes import Removal
    >>> to_json([Removal("decoys", 3), np.array([1.5, np.nan])])
    [{'reason': 'decoys', 'count': 3}, [1.5, None]]
    """
    if is_dataclass(value):
        return {field.name: to_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {name: to_json(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def from_json(kind: type[T], value: Any) -> T:
    """Return a ``kind``, passing over keys that it lacks. Raises TypeError for a wrong type."""
    return cast(T, _built(kind, value))


def _built(kind: Any, value: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any or (origin is Literal and value in arguments):
        return value
    if kind == Floats:
        return np.array(_built(list[float], value), dtype=float)
    if kind == Ints:
        return np.array(_built(list[int], value), dtype=np.int64)
    if origin in (Union, UnionType):
        return None if value is None and NoneType in arguments else _first_fitting(arguments, value)
    if origin in (list, tuple) and isinstance(value, list):
        return origin(_built(arguments[0], item) for item in value)
    if origin is dict and isinstance(value, dict):
        return {name: _built(arguments[1], item) for name, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        hints = get_type_hints(kind)
        return kind(**{name: _built(hints[name], value[name]) for name in hints if name in value})
    if kind is float and type(value) in (int, float, NoneType):
        return math.nan if value is None else float(value)
    if kind is bool:  # a caller may have given 1 or None for a switch
        return bool(value)
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    if type(value) is kind:
        return value
    raise TypeError(f"{value!r:.40} is no {getattr(kind, '__name__', kind)}")


def _first_fitting(kinds: tuple[Any, ...], value: Any) -> Any:
    errors = []
    for kind in kinds:
        try:
            return _built(kind, value)
        except TypeError as error:
            errors.append(error)
    raise errors[0]
