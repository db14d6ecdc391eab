"""Isobaric tags: their reporter masses, the kits, and the ways people spell them."""

import re
from collections.abc import Iterable, Sequence

# fmt: off
REPORTER_MZ: dict[str, float] = {
    "113": 113.107873, "114": 114.111228, "115": 115.108263, "116": 116.111618,
    "117": 117.114973, "118": 118.112008, "119": 119.115363, "121": 121.122072,
    "126": 126.127726,
    "127N": 127.124761, "127C": 127.131081, "127D": 127.134003,
    "128N": 128.128116, "128C": 128.134436, "128ND": 128.131038, "128CD": 128.137358,
    "129N": 129.131471, "129C": 129.137790, "129ND": 129.134393, "129CD": 129.140713,
    "130N": 130.134825, "130C": 130.141145, "130ND": 130.137748, "130CD": 130.144068,
    "131N": 131.138180, "131C": 131.144500, "131ND": 131.141103, "131CD": 131.147423,
    "132N": 132.141535, "132C": 132.147855, "132ND": 132.144458, "132CD": 132.150778,
    "133N": 133.144890, "133C": 133.151210, "133ND": 133.147813, "133CD": 133.154133,
    "134N": 134.148245, "134C": 134.154565, "134ND": 134.151171, "134CD": 134.157491,
    "135N": 135.151600, "135ND": 135.154526, "135CD": 135.160846,
}
# fmt: on

_TMT = tuple(sorted((tag for tag in REPORTER_MZ if tag >= "126"), key=REPORTER_MZ.__getitem__))
_UNDEUTERATED = tuple(tag for tag in _TMT if "D" not in tag)

#: The channels of each kit, by rising m/z.
LABELS: dict[str, tuple[str, ...]] = {
    "tmt6": ("126", "127N", "128C", "129N", "130C", "131N"),
    "tmt6old": ("126", "127C", "128C", "129C", "130C", "131N"),  # the first six-plex kit
    "tmt10": _UNDEUTERATED[:10],
    "tmt11": _UNDEUTERATED[:11],
    "tmt16": _UNDEUTERATED[:16],
    "tmt18": _UNDEUTERATED,
    "tmt32": tuple(tag for tag in _TMT if tag not in ("134C", "135N", "135CD")),
    "tmt35": _TMT,
    "itraq4": ("114", "115", "116", "117"),
    "itraq8": ("113", "114", "115", "116", "117", "118", "119", "121"),
}

#: Joins the tags of a channel that holds several, as in TMTc+: "126+127C".
GROUP = "+"

# Kits name a tag without N or C where they hold only one of that nominal mass.
_BARE = {tag[:3]: tag for tag in (*LABELS["tmt6"], "134N", "135N")} | {
    "126C": "126",
    "127CD": "127D",
}
_TAG = re.compile(r"(?:X|(?:TMT(?:PRO)?|ITRAQ)(?:\d{1,2}(?:PLEX)?)??)?(1[123]\d[NC]?D?)")
_POSITION = re.compile(r"(?:CHANNEL|REPORTERINTENSITY(?:CORRECTED)?|TMT)?(\d{1,2})")


def _squeeze(name: str) -> str:
    return re.sub(r"[\W_]", "", name.upper())


def smallest_kit(tags: Iterable[str]) -> str | None:
    """Return the smallest kit that holds all these tags, if one does.

    >>> smallest_kit(["126", "131C"]), smallest_kit(["126", "114"])
    ('tmt11', None)
    """
    wanted = set(tags)
    fitting = [kit for kit, held in LABELS.items() if wanted.issubset(held)]
    return min(fitting, key=lambda kit: len(LABELS[kit]), default=None)


def as_old_kit(tags: Sequence[str]) -> tuple[str, ...]:
    """Rename the tags of a six-plex sheet for the first kit: its bare 127 and 129 were read as N.

    >>> as_old_kit(["126", "127N", "128C", "129N", "130C", "131N"]) == LABELS["tmt6old"]
    True
    """
    old = dict(zip(LABELS["tmt6"], LABELS["tmt6old"], strict=True))
    return tuple(map(old.__getitem__, tags)) if set(tags) == old.keys() else tuple(tags)


def tag_name(name: str) -> str | None:
    """Return our spelling of a tag, or None if the name is not one.

    >>> [tag_name(name) for name in ("TMT127n", "X127_N", "131", "tmt10plex-128C", "liver")]
    ['127N', '127N', '131N', '128C', None]
    """
    # A spreadsheet may write 126 as 126.0 or 1.26E+02.
    name = re.sub(r"^1\.(\d\d)0*[eE]\+0?2$", r"1\1", name.strip()).removesuffix(".0")
    match = _TAG.fullmatch(_squeeze(name))
    if match is None:
        return None
    tag = _BARE.get(match[1], match[1])
    return tag if tag in REPORTER_MZ else None


def channel_number(name: str) -> int | None:
    """Return N of a name such as ``channel.N`` or ``Reporter intensity N``, else None."""
    match = _POSITION.fullmatch(_squeeze(name))
    return int(match[1]) if match else None


def first_position(names: Iterable[str]) -> int:
    """Return 1, or 0 if the names include a ``channel.0``, as old MaxQuant versions write."""
    return 0 if 0 in map(channel_number, names) else 1


def find_channel(name: str, channels: Sequence[str], first: int | None = 1) -> int | None:
    """Return the index of the channel that a user's spelling means, or None.

    Parameters
    ----------
    name
        A channel's own name, a tag in any spelling, or a position such as ``channel.3``.
    channels
        The data's channels.
    first
        The number of the first position. Old MaxQuant versions count from 0. None allows no
        positions.

    >>> find_channel("channel.2", ["126", "127N"]), find_channel("tmt126", ["126", "127N"])
    (1, 0)
    """
    if name in channels:
        return channels.index(name)
    tag, number = tag_name(name), channel_number(name)
    members = [list(map(tag_name, channel.split(GROUP))) for channel in channels]
    bare = tag is not None and _squeeze(name)[-1].isdigit()
    for matches in (
        [_squeeze(channel) == _squeeze(name) for channel in channels],
        [tag is not None and tag in tags for tags in members],
        # A bare 127 is 127N in today's six-plex kit, and 127C in the first.
        [bare and f"{tag}"[:3] + "C" in tags for tags in members],
    ):
        if sum(matches) == 1:
            return matches.index(True)
    if number is not None and first is not None and 0 <= number - first < len(channels):
        return number - first
    return None
