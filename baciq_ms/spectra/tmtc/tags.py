"""Where each tag carries its heavy atoms, and which tags therefore share a complement ion.

A tag is a reporter (C8H15N), a carbonyl and a balancer. The first two leave; the balancer stays
on the peptide.

TMT's structure and the masses of tags and reporters are from PSI-MOD (TMT6plex) and Unimod 737 and
2016. That TMT gives five channels and TMTpro eight is from the abstract of Johnson, Stadlmeier and
Wühr, PMC8330405. Three public lot sheets give an enrichment of 99.2, 99.3 and 99.4%. The makers'
drawings of the tags were not consulted, and nothing comes from TMTProC.

The masses leave open whether a 13C sits in the carbonyl or in the balancer. The fragment C9H19N2O+
settles it: it holds the reporter, the carbonyl and the next nitrogen, so in samples with equal
channels its 13C forms count the tags. The tests hold the tables to three real runs, within half a
tag. The carbonyl is heavy in TMT 126, 127N, 128C, 129N, 129C and 130N, and in TMTpro 126, 127N,
131C, 132N, 132C and 133N. The old 127C is placed by a real yeast run of known ratios. TMTpro 134C
is placed only by analogy: each N tag is the C tag before it with one 15N moved into the reporter.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...channels import GROUP, LABELS
from ...errors import BaciqError
from ...peptides.unimod import TAG_MASSES

REPORTER = {"C": 8, "H": 15, "N": 1}
CARBONYL = {"C": 1, "O": 1}


class Heavy(NamedTuple):
    """The numbers of 13C and 15N atoms in the parts of one tag."""

    reporter_c: int
    reporter_n: int
    carbonyl_c: int
    balancer_c: int
    balancer_n: int

    @property
    def position(self) -> int:
        """The place of its complement ion in the cluster, in neutrons."""
        return self.balancer_c + self.balancer_n


@dataclass(frozen=True, eq=False)
class Family:
    """Tags of one chemical structure.

    ``mass`` is what search engines add per tag; ``balancer_mass`` is without heavy atoms, in Da.
    """

    name: str
    mass: float
    balancer: dict[str, int]
    balancer_mass: float
    tags: dict[str, Heavy]
    kits: tuple[str, ...]


TMT = Family(
    name="TMT",
    mass=TAG_MASSES["TMT"],
    balancer={"C": 3, "H": 5, "N": 1, "O": 1},
    balancer_mass=71.037114,
    kits=("tmt6", "tmt10", "tmt11"),
    tags={
        "126": Heavy(0, 0, 1, 3, 1),
        "127N": Heavy(0, 1, 1, 3, 0),
        "127C": Heavy(1, 0, 0, 3, 1),
        "128N": Heavy(1, 1, 0, 3, 0),
        "128C": Heavy(2, 0, 1, 1, 1),
        "129N": Heavy(2, 1, 1, 1, 0),
        "129C": Heavy(3, 0, 1, 0, 1),
        "130N": Heavy(3, 1, 1, 0, 0),
        "130C": Heavy(4, 0, 0, 0, 1),
        "131N": Heavy(4, 1, 0, 0, 0),
        "131C": Heavy(5, 0, 0, 0, 0),
    },
)

TMTPRO = Family(
    name="TMTpro",
    mass=TAG_MASSES["TMTpro"],
    balancer={"C": 6, "H": 10, "N": 2, "O": 2},
    balancer_mass=142.074228,
    kits=("tmt16", "tmt18"),
    tags={
        "126": Heavy(0, 0, 1, 6, 2),
        "127N": Heavy(0, 1, 1, 6, 1),
        "127C": Heavy(1, 0, 0, 6, 2),
        "128N": Heavy(1, 1, 0, 6, 1),
        "128C": Heavy(2, 0, 0, 5, 2),
        "129N": Heavy(2, 1, 0, 5, 1),
        "129C": Heavy(3, 0, 0, 4, 2),
        "130N": Heavy(3, 1, 0, 4, 1),
        "130C": Heavy(4, 0, 0, 3, 2),
        "131N": Heavy(4, 1, 0, 3, 1),
        "131C": Heavy(5, 0, 1, 1, 2),
        "132N": Heavy(5, 1, 1, 1, 1),
        "132C": Heavy(6, 0, 1, 0, 2),
        "133N": Heavy(6, 1, 1, 0, 1),
        "133C": Heavy(7, 0, 0, 0, 2),
        "134N": Heavy(7, 1, 0, 0, 1),
        "134C": Heavy(8, 0, 0, 0, 1),
        "135N": Heavy(8, 1, 0, 0, 0),
    },
)

#: The first six-plex kit. Its 127 has the reporter of today's 127C, but a heavy carbonyl.
OLD_TMT = replace(TMT, kits=("tmt6old",), tags=TMT.tags | {"127C": Heavy(1, 0, 1, 2, 1)})

#: The chemical structures, which the masses of peptides tell apart.
FAMILIES = (TMT, TMTPRO)


def family_of(label: str) -> Family:
    """Return the family of a kit, if complement ions can quantify it."""
    for family in (*FAMILIES, OLD_TMT):
        if label in family.kits:
            return family
    kits = ", ".join(TMT.kits + OLD_TMT.kits + TMTPRO.kits)
    raise BaciqError(
        f"--method tmtc works with the kits {kits}; got {label}. "
        "Name one of them with --label, or use the reporter ions with --method ms2."
    )


def channel_groups(label: str) -> dict[str, tuple[str, ...]]:
    """Return a kit's complement channels, each with its tags, from the heaviest ion down.

    >>> list(channel_groups("tmt6"))
    ['126', '127N', '128C', '129N+130C', '131N']
    """
    heavy = family_of(label).tags
    by_position: dict[int, list[str]] = {}
    for tag in LABELS[label]:
        by_position.setdefault(heavy[tag].position, []).append(tag)
    return {GROUP.join(tags): tuple(tags) for tags in by_position.values()}
