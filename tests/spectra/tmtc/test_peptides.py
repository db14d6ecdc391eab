"""Compositions, against pyteomics' own."""

import pytest
from pyteomics.mass import Composition, calculate_mass

from baciq_ms.peptides.unimod import ELEMENTS
from baciq_ms.spectra.tmtc.peptides import compose
from baciq_ms.spectra.tmtc.tags import FAMILIES, TMT, TMTPRO


def molecule(added, family, tags):
    atoms = Composition(sequence="ACDMSK") + Composition(formula=added)
    mass = calculate_mass(composition=atoms) + tags * family.mass
    return tuple(atoms[element] for element in ELEMENTS), mass


@pytest.mark.parametrize(
    ("modified", "added", "family", "tags"),
    [
        ("[+229.1629]-AC[+57.0215]DMSK[+229.1629]", "C2H3NO", TMT, 2),
        ("[TMT6plex]-ACDM[Oxidation]SK[UNIMOD:737]/2", "O", TMT, 2),
        ("[U:TMTpro]-ACDMS[+80]K[+304]", "HO3P", TMTPRO, 2),
        ("[+229.16]-ACDMS[+229.163]K[+229.1629|INFO:x]", "", TMT, 3),
        ("[+229.1629]-ACDMS[HexNAc]K[+229.1629]", "C8H13NO5", TMT, 2),
        ("[+229.1629]-ACDMS[+203.0794]K[+229.1629]", "C8H13NO5", TMT, 2),
        ("[Phospho]?[TMT6plex]-ACDMSK[TMT6plex]", "HO3P", TMT, 2),
        # Fixed modifications left out:
        ("ACDMSK", "C2H3NO", TMT, 2),
        ("ACDMSK", "C6H7NO2", TMTPRO, 2),
        ("[Acetyl (Protein N-term)]-ACDM[Oxidation (M)]SK", "C4H5NO3", TMT, 1),
        ("[+304.2071]-ACDMSK", "", TMTPRO, 2),
        ("<[TMT6plex]@K,N-term>ACDMSK", "", TMT, 2),
    ],
)
@pytest.mark.parametrize("isotope", [0, 2])
def test_composition(modified, added, family, tags, isotope):
    atoms, mass = molecule(added, family, tags)
    peptide = compose(modified, mass + isotope * 1.00335, FAMILIES)
    assert peptide == (pytest.approx(mass, abs=1e-5), atoms, tags, family)


def test_labelled_atoms_have_no_natural_isotopes():
    atoms, mass = molecule("", TMT, 2)
    peptide = compose("[TMT6plex]-ACDMSK[TMT6plex][Label:13C(6)]", mass + 6.0201, FAMILIES)
    assert peptide.atoms == (atoms[0] - 6, *atoms[1:])


@pytest.mark.parametrize(
    ("modified", "added", "tags", "reason"),
    [
        ("ACDMSK", "O", 2, "not explained"),
        ("ACDMSK", "", 3, "not explained"),
        ("ACDMSK", "", 0, "without a TMT"),
        ("ACDMSK[Mystery]", "", 2, "unknown"),
        ("ACDMS[+203]K", "C8H13NO5", 2, "unknown"),
        ("ACXMSK", "", 2, "unknown"),
        ("ACDM(ox)SK", "O", 2, "unknown"),
        ("[TMTpro]-ACDMSK[TMT6plex]", "", 2, "unknown"),
    ],
)
def test_nothing_is_guessed(modified, added, tags, reason):
    assert reason in compose(modified, molecule(added, TMT, tags)[1], FAMILIES)
