"""The tables of tags, against published masses and against real spectra."""

import numpy as np
import pandas as pd
import pytest
from baciq_adapters import mzml
from pyteomics.mass import calculate_mass

from baciq_ms.channels import LABELS, REPORTER_MZ
from baciq_ms.peptides.unimod import ELEMENTS
from baciq_ms.reading.source import Source
from baciq_ms.settings import Settings
from baciq_ms.spectra.tmtc.lot import read_lot
from baciq_ms.spectra.tmtc.mixing import ISOTOPES, Mixing
from baciq_ms.spectra.tmtc.tags import FAMILIES, TMT, TMTPRO, channel_groups

CARBON, NITROGEN = 1.003355, 0.997035


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_atoms_add_up_to_the_published_masses(family):
    assert calculate_mass(composition=family.balancer) == pytest.approx(family.balancer_mass)
    for tag, heavy in family.tags.items():
        reporter = 126.127726 + heavy.reporter_c * CARBON + heavy.reporter_n * NITROGEN
        assert reporter == pytest.approx(REPORTER_MZ[tag], abs=1e-5)
        carbons = heavy.reporter_c + heavy.carbonyl_c + heavy.balancer_c
        whole = calculate_mass(formula="C9H15NO") + family.balancer_mass + carbons * CARBON
        whole += (heavy.reporter_n + heavy.balancer_n) * NITROGEN
        one_nitrogen_less = tag in ("134C", "135N") or (family is TMT and tag == "131C")
        assert whole == pytest.approx(family.mass + 0.00632 * one_nitrogen_less, abs=1e-4)


def test_the_published_numbers_of_channels():
    counts = {kit: len(channel_groups(kit)) for family in FAMILIES for kit in family.kits}
    assert counts == {"tmt6": 5, "tmt10": 5, "tmt11": 5, "tmt16": 8, "tmt18": 9}


@pytest.mark.parametrize(
    ("file", "level", "family", "kit"),
    [
        ("human_ms2/few_spectra.mzML", 2, TMT, "tmt10"),
        ("mouse_ms3/MS3_TMT11_Mouse_snip.mzML", 3, TMT, "tmt10"),
        ("orphan_ms3.mzML", 3, TMTPRO, "tmt16"),
    ],
)
def test_real_amide_ions_show_which_carbonyls_are_heavy(shared, file, level, family, kit):
    """C9H19N2O+ is a reporter, its carbonyl and the next nitrogen; it always has one 15N."""
    scans = [s for s in mzml.scans(Source(shared / "data/spectra" / file)) if s.level == level]
    mz = np.concatenate([scan.mz for scan in scans])
    intensity = np.concatenate([scan.intensity for scan in scans])
    ladder = 171.14919 + NITROGEN + CARBON * np.arange(9)
    seen = np.array([intensity[abs(mz - rung) < 0.002].sum() for rung in ladder])
    carbons = [family.tags[tag].reporter_c + family.tags[tag].carbonyl_c for tag in LABELS[kit]]
    # The channels of these samples are about equal. One tag misplaced would move a rung by 1.
    assert seen / seen.sum() * len(carbons) == pytest.approx(
        np.bincount(carbons, minlength=9), abs=0.5
    )


def test_tags_said_to_be_pure_pass_a_narrow_window_alike():
    sheet = pd.DataFrame({"tag": LABELS["tmt11"], "-1": 0, "+1": 0})
    lot = read_lot(TMT, Settings(impurities=sheet))
    mixing = Mixing(TMT, list(channel_groups("tmt6").values()), lot)
    atoms = np.array([[50 * (element == "C") for element in ELEMENTS]])
    matrix = mixing.matrix(mixing.staying(atoms, np.array([2])), (ISOTOPES == 0)[None] * 1.0)
    np.testing.assert_allclose(matrix.sum(axis=1), 0.9893**50)
