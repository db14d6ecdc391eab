"""Columns of numbers and text, made small for the page. unpack.js reads them back."""

import base64
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Packed = dict[str, Any]

_LARGEST = 2**30


def pack_numbers(values: ArrayLike, step: float = 1) -> Packed:
    """Round to multiples of ``step``, and deflate. What is not finite comes back as NaN.

    The bytes are sorted by their place in the numbers, since the high ones are nearly all alike.
    """
    steps = np.rint(np.ravel(values) / step)
    known = np.isfinite(steps)
    whole = np.clip(np.where(known, steps, 0), -_LARGEST, _LARGEST).astype(np.int64)
    # 0 stands for NaN, and 1, 2, 3, 4, ... for 0, -1, 1, -2, ...
    codes = ((((whole << 1) ^ (whole >> 63)) + 1) * known).astype("<u4")
    width = max(1, -(-int(codes.max(initial=0)).bit_length() // 8))
    planes = codes.view(np.uint8).reshape(-1, 4)[:, :width].T
    packed = _deflated(planes.tobytes(), zlib.Z_RLE)  # numbers have no repeated strings to look for
    return {"as": "numbers", "step": step, "width": width, "bytes": packed}


def pack_truncated(values: ArrayLike, step: float) -> Packed:
    """Cut towards zero, so that rounding to fewer decimals gives what the full number would."""
    return pack_numbers(np.trunc(np.asarray(values, dtype=float) / step) * step, step)


def pack_probabilities(values: ArrayLike) -> Packed:
    """Keep the first three digits however small the value: no q-value crosses 0.05 on the way."""
    p = np.maximum(np.asarray(values, dtype=float), 1e-300)
    exponent = np.floor(np.log10(p))
    digits = np.clip(np.floor(p / 10**exponent * 100 + 1e-11), 100, 999)
    return pack_numbers(-1000 * exponent + digits) | {"as": "probabilities"}


def pack_text(values: Any) -> Packed:
    """Deflate a list of strings."""
    return {"as": "text", "bytes": _deflated(json.dumps(list(values)).encode())}


def _deflated(data: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    packer = zlib.compressobj(1, strategy=strategy)
    return base64.b64encode(packer.compress(data) + packer.flush()).decode()
