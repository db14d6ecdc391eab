"""Writing simulated matches of the run run_1 as search engines' tables, and as pyOpenMS lists.

In the tables each peptide is given a second protein, named like the first with -2.
"""

from functools import partial

import pyopenms as oms

PROTON = 1.00727647


def _rows(matches):
    for row in matches.itertuples():
        brackets = "n[229.1629]" + row.peptide.replace("K", "K[229.1629]")
        q = 0.001 if row.right else 0.4
        yield row, (row.precursor_mz - PROTON) * row.charge, brackets, q


def comet(matches):
    lines = [
        "CometVersion 2023.01 rev. 2\t/data/run_1\t01/02/2024, 10:00:00 AM\tdb.fasta",
        "scan\tnum\tcharge\texp_neutral_mass\tcalc_neutral_mass\te-value\txcorr\tplain_peptide\t"
        "modified_peptide\tprotein\tprotein_count\tmodifications",
    ]
    for row, mass, _, _ in _rows(matches):
        tags = [f"{at}_S_229.162932" for at, letter in enumerate(row.peptide, 1) if letter == "K"]
        start = f"{row.scan}\t{{}}\t{row.charge}\t{mass}\t{mass}"
        lines += [
            f"{start.format(1)}\t{10**-row.score:.2E}\t2\t{row.peptide}\tK.{row.peptide}.A\t"
            f"{row.protein},{row.protein}-2\t2\t{','.join(['1_S_229.162932_n', *tags])}\t",
            f"{start.format(2)}\t9.9E+01\t0.1\tAAAK\tK.AAAK.A\tA1\t1\t-\t",
        ]
    return "\n".join(lines) + "\n"


def percolator(matches, name="/data/run_1_{0.scan}_{0.charge}_1", after=""):
    lines = ["PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds"]
    for row, _, brackets, q in _rows(matches):
        peptide = f"K.{brackets}{after.format(row)}.A"
        lines.append(
            f"{name.format(row)}\t{row.score}\t{q}\t{q}\t{peptide}\t{row.protein}\t{row.protein}-2"
        )
    return "\n".join(lines) + "\n"


def crux(matches):
    lines = [
        "file_idx\tscan\tcharge\tspectrum precursor m/z\tpercolator score\tpercolator q-value\t"
        "sequence\tprotein id\tflanking aa"
    ]
    for row, _, brackets, q in _rows(matches):
        lines.append(
            f"0\t{row.scan}\t{row.charge}\t{row.precursor_mz}\t{row.score}\t{q}\t{brackets}\t"
            f"{row.protein}(3),{row.protein}-2(8)\tKA"
        )
    return "\n".join(lines) + "\n"


def mokapot(matches):
    lines = [
        "SpecId\tLabel\tScanNr\tExpMass\tCalcMass\tPeptide\tmokapot score\tmokapot q-value\t"
        "mokapot PEP\tProteins"
    ]
    for row, mass, brackets, q in _rows(matches):
        lines.append(
            f"run_1_{row.scan}_{row.charge}_1\t{row.right}\t{row.scan}\t{mass + PROTON}\t0\t"
            f'K.{brackets}.A\t{row.score}\t{q}\t{q}\t"{row.protein}\t{row.protein}-2"'
        )
    return "\n".join(lines) + "\n"


def omssa(matches, title="run_1.{0.scan}.{0.scan}.{0.charge}"):
    lines = [
        "Spectrum number, Filename/id, Peptide, E-value, Mass, gi, Accession, Start, Stop, "
        "Defline, Mods, Charge, Theo Mass, P-value, NIST score"
    ]
    for row, mass, _, _ in _rows(matches):
        lines += [
            f"{row.scan - 1},{title.format(row)},{row.peptide},{10**-row.score},{mass},0,"
            f'BL_ORD_ID:5,1,9,"{row.protein}{end} a protein, simulated",,{row.charge},{mass},0,0'
            for end in ("", "-2")
        ]
    return "\n".join(lines) + "\n"


LAYOUTS = {
    "comet": comet,
    "percolator": percolator,
    "percolator_fragger": partial(
        percolator, name="run_1.{0.scan}.{0.scan}.{0.charge}_1", after="{0.charge}"
    ),
    "percolator_msgf": partial(percolator, name="run_1_SII_{0.Index}_1_{0.scan}_{0.charge}_1"),
    "percolator_crux": partial(percolator, name="target_0_{0.scan}_{0.charge}_-1"),
    "crux": crux,
    "mokapot": mokapot,
    "omssa": omssa,
    "omssa_untitled": partial(omssa, title=""),
    "omssa_renumbered": partial(omssa, title="run_1.FTMS.HCD35.00.9{0.scan}.9{0.scan}.2.dta"),
}


def openms_lists(matches, run="simulated_ms3"):
    search = oms.ProteinIdentification()
    search.setIdentifier("search")
    search.setDateTime(oms.DateTime.now())
    search.setPrimaryMSRunPath([f"/data/{run}.mzML"])
    for accession in matches["protein"].unique():
        protein = oms.ProteinHit()
        protein.setAccession(accession)
        search.insertHit(protein)
    peptides = oms.PeptideIdentificationList()
    for row in matches.itertuples():
        evidence = oms.PeptideEvidence()
        evidence.setProteinAccession(row.protein)
        hit = oms.PeptideHit()
        sequence = ".(TMT6plex)" + row.peptide.replace("K", "K(TMT6plex)")
        hit.setSequence(oms.AASequence.fromString(sequence))
        hit.setScore(row.score)
        hit.setCharge(row.charge)
        hit.setPeptideEvidences([evidence])
        found = oms.PeptideIdentification()
        found.setIdentifier("search")
        found.setScoreType("hyperscore")
        found.setMZ(row.precursor_mz)
        found.setRT(row.retention_time)
        reference = f"controllerType=0 controllerNumber=1 scan={row.scan}"
        found.setMetaValue("spectrum_reference", reference)
        found.setHits([hit])
        peptides.push_back(found)
    return [search], peptides
