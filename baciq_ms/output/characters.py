"""Characters that a name may hold, and XML, HTML and fonts may not."""

import re

#: Controls but tab and line ends, surrogates from file names in other encodings, non-characters.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    r"""Put the replacement character in their place.

    >>> printable("a\x01b") == "a\ufffdb"
    True
    """
    return _UNPRINTABLE.sub("\ufffd", text)
