"""Results as a file of plain data: a zip of JSON and arrays, with no pickle.

Reading one runs no code from it, so it may lie in a folder that other people can write to. It
holds numbers, text, bytes, lists, tuples, dicts, arrays, DataFrames, and this package's own
dataclasses and named tuples.
"""

import json
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import IO, Any

import numpy as np
import pandas as pd

_OUR_PACKAGES = ("baciq_ms", "baciq_adapters")
_PLAIN = (type(None), bool, int, float, str)


def pack(value: Any, stream: IO[bytes]) -> None:
    """Write a value. Raises TypeError if it holds a type that is not plain data."""
    arrays: list[Any] = []
    tree = json.dumps(_encode(value, arrays)).encode()
    np.savez(stream, *arrays, tree=np.frombuffer(tree, np.uint8))


def unpack(stream: IO[bytes]) -> Any:
    """Read what ``pack`` wrote. The zip's checksums make a damaged file raise.

    >>> import io
    >>> stream = io.BytesIO()
    >>> pack({"ions": (np.arange(2), "a")}, stream)
    >>> unpack(io.BytesIO(stream.getvalue()))
    {'ions': (array([0, 1]), 'a')}
    """
    with np.load(stream, allow_pickle=False) as arrays:
        return _decode(json.loads(arrays["tree"].tobytes()), arrays)


def _encode(value: Any, arrays: list[Any]) -> Any:
    """Return JSON for a value: itself if plain, else a list that starts with its kind."""

    def each(items: Any) -> list[Any]:
        return [item if type(item) in _PLAIN else _encode(item, arrays) for item in items]

    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind in (list, tuple):
        return [kind.__name__, each(value)]
    if kind is dict:
        return ["dict", each(value), each(value.values())]
    if kind is bytes:
        return ["bytes", value.hex()]
    if kind is np.ndarray and value.dtype == object:
        return ["objects", each(value.ravel().tolist()), value.shape]
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        arrays.append(value)
        return ["array" if kind is np.ndarray else "scalar", f"arr_{len(arrays) - 1}"]
    if kind is pd.RangeIndex:
        return ["range", value.start, value.stop, value.step]
    if kind in (pd.Index, pd.Series) and (
        isinstance(value.dtype, np.dtype) or value.dtype == "str"
    ):
        return [kind.__name__, str(value.dtype), *each([value.to_numpy(), value.name])] + (
            each([value.index]) if kind is pd.Series else []
        )
    if kind is pd.DataFrame:
        columns = [column.reset_index(drop=True) for _, column in value.items()]
        return ["frame", each(columns), *each([value.index, value.columns])]
    if kind.__module__.partition(".")[0] in _OUR_PACKAGES and (names := _field_names(kind)):
        parts = each(getattr(value, name) for name in names)
        return ["record", kind.__module__, kind.__qualname__, parts]
    raise TypeError(f"a {kind.__name__} is not plain data")


def _decode(node: Any, arrays: Any) -> Any:
    def each(items: list[Any]) -> list[Any]:
        return [_decode(item, arrays) if type(item) is list else item for item in items]

    match node:
        case ["list", items]:
            return each(items)
        case ["tuple", items]:
            return tuple(each(items))
        case ["dict", keys, values]:
            return dict(zip(each(keys), each(values), strict=True))
        case ["bytes", digits]:
            return bytes.fromhex(digits)
        case ["objects", items, shape]:
            return np.fromiter(each(items), dtype=object, count=len(items)).reshape(shape)
        case ["array", name]:
            return arrays[name]
        case ["scalar", name]:
            return arrays[name][()]
        case ["range", start, stop, step]:
            return pd.RangeIndex(start, stop, step)
        case ["Index", dtype, *parts]:
            values, name = each(parts)
            return pd.Index(values, dtype=dtype, name=name)
        case ["Series", dtype, *parts]:
            values, name, index = each(parts)
            return pd.Series(values, index=index, dtype=dtype, name=name)
        case ["frame", columns, *axes]:
            index, headers = each(axes)
            frame = pd.DataFrame(dict(enumerate(each(columns))), index=pd.RangeIndex(len(index)))
            frame.index, frame.columns = index, headers
            return frame
        case ["record", module, name, parts]:
            return _record(module, name, each(parts))
        case list():
            raise ValueError("unknown kind of value")
    return node


def _field_names(kind: Any) -> tuple[str, ...]:
    if is_dataclass(kind):
        return tuple(field.name for field in fields(kind))
    return tuple(getattr(kind, "_fields", ())) if issubclass(kind, tuple) else ()


def _record(module: str, name: str, values: list[Any]) -> Any:
    """Rebuild one of our records by filling its fields, without calling any of its methods."""
    if module.partition(".")[0] not in _OUR_PACKAGES or "__main__" in module:
        raise ValueError(f"{module} is not a module of ours")
    kind = getattr(import_module(module), name)
    if kind.__module__ != module or not (names := _field_names(kind)):
        raise ValueError(f"{name} is not a record of ours")
    if issubclass(kind, tuple):
        return tuple.__new__(kind, values)
    record = object.__new__(kind)
    for field, value in zip(names, values, strict=True):
        object.__setattr__(record, field, value)
    return record
