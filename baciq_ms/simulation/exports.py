"""A table of spectra, written as Proteome Discoverer and MaxQuant export theirs."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ..files.writing import staged_file, staged_folder
from ..peptides.sites import modifications_of
from ..table import SpectrumTable

# Noise is inversely proportional to the injection time: intensity units times milliseconds.
_NOISE_MS = 20_000.0


def write_discoverer(table: SpectrumTable, path: Path) -> None:
    """Write a PSMs export with S/N as abundances. A shared peptide's proteins are joined by ";"."""
    spectra = table.spectra
    proteins = _prefixed(spectra, "DECOY_", "").str.replace(";", "; ")
    files = pd.factorize(spectra["run"], sort=True)[0] + 1
    sequences = "[K]." + spectra["peptide"].map(_mark_tagged) + ".[A]"
    frame = pd.DataFrame(
        {
            "Confidence": "High",
            "Annotated Sequence": sequences,
            "Modifications": spectra["peptide"].map(_tag_sites),
            "# Protein Groups": 1 + spectra["protein"].str.count(";"),
            "Master Protein Accessions": proteins,
            "Master Protein Descriptions": spectra["description"],
            "Charge": spectra["charge"],
            "Isolation Interference [%]": (100 * (1 - spectra["purity"])).round(1),
            "Average Reporter S/N": table.signal.mean(axis=1).round(1),
            "Ion Inject Time [ms]": spectra["injection_time"].round(1),
            "RT [min]": (spectra["retention_time"] / 60).round(2),
            "First Scan": spectra["scan"],
            "Spectrum File": spectra["run"] + ".raw",
            "File ID": [f"F1.{number}" for number in files],
            "Contaminant": spectra["contaminant"],
        }
    )
    if (spectra["site_probabilities"] != "").any():
        frame["Modifications"] += spectra["modified"].map(_phospho_sites)
        frame["ptmRS: Best Site Probabilities"] = spectra["site_probabilities"].map(_as_ptmrs)
    for tag, values in zip(table.channels, table.signal.T, strict=True):
        # Kits without 131C call 131N plain 131.
        header = "131" if tag == "131N" and "131C" not in table.channels else tag
        frame[f"Abundance: {header}"] = np.where(values > 0, values.round(1), np.nan)
    with staged_file(path) as scratch:
        frame.to_csv(scratch, sep="\t", index=False, lineterminator="\n", quoting=csv.QUOTE_ALL)


def _phospho_sites(modified: str) -> str:
    peptide = modified.replace("[Phospho]", "")
    return "".join(f"; {peptide[at - 1]}{at}({name})" for at, name in modifications_of(modified))


def _as_ptmrs(probabilities: str) -> str:
    pairs = (item.split(":") for item in probabilities.split(";") if item)
    return "; ".join(f"{site}(Phospho): {100 * float(share):g}" for site, share in pairs)


def write_maxquant(table: SpectrumTable, folder: Path) -> None:
    """Write ``evidence.txt`` with intensities, ``msmsScans.txt`` and ``mqpar.xml``."""
    spectra = table.spectra
    proteins = _prefixed(spectra, "REV__", "CON__")
    times = spectra["injection_time"].round(1)
    noise = _NOISE_MS / times.fillna(50.0).to_numpy()
    intensity = (table.signal * noise[:, None]).round().astype(np.int64)
    evidence = pd.DataFrame(
        {
            "Sequence": spectra["peptide"],
            "Modified sequence": "_" + spectra["peptide"] + "_",
            "Proteins": proteins.where(~spectra["decoy"], ""),
            "Leading proteins": proteins,
            "Leading razor protein": proteins.str.partition(";")[0],
            "Gene names": spectra["gene"],
            "Type": "MULTI-MSMS",
            "Raw file": spectra["run"],
            "Experiment": spectra["plex"],
            "Charge": spectra["charge"],
            "Retention time": (spectra["retention_time"] / 60).round(2),
            "PIF": spectra["purity"].round(3),
            "MS/MS count": 1,
            "MS/MS scan number": spectra["scan"],
        }
    )
    for kind, values in (("corrected ", intensity), ("", intensity), ("count ", intensity > 0)):
        for number, column in enumerate(values.T, start=1):
            evidence[f"Reporter intensity {kind}{number}"] = column.astype(np.int64)
    evidence["Reverse"] = np.where(spectra["decoy"], "+", "")
    evidence["Potential contaminant"] = np.where(spectra["contaminant"], "+", "")
    evidence["id"] = evidence.index
    groups = {name: str(n) for n, name in enumerate(proteins.str.split(";").explode().unique())}
    evidence["Protein group IDs"] = [
        ";".join(map(groups.__getitem__, cell.split(";"))) for cell in proteins
    ]
    scans = pd.DataFrame(
        {"Raw file": spectra["run"], "Scan number": spectra["scan"], "Ion injection time": times}
    )
    with staged_folder(folder) as scratch:
        for name, frame in (("evidence.txt", evidence), ("msmsScans.txt", scans)):
            frame.to_csv(scratch / name, sep="\t", index=False, lineterminator="\n")
        (scratch / "mqpar.xml").write_bytes(_mqpar(table.channels))


def _prefixed(spectra: pd.DataFrame, decoy: str, contaminant: str) -> "pd.Series[str]":
    prefixes = np.select([spectra["decoy"], spectra["contaminant"]], [decoy, contaminant], "")
    return pd.Series(prefixes.astype(object) + spectra["protein"].to_numpy(), dtype=object)


def _mark_tagged(peptide: str) -> str:
    """Lower the case of tagged residues: the first, and lysines."""
    return peptide[0].lower() + peptide[1:].replace("K", "k")


def _tag_sites(peptide: str) -> str:
    lysines = [f"K{place}" for place, residue in enumerate(peptide, start=1) if residue == "K"]
    return "; ".join(f"{site}(TMT6plex)" for site in ("N-Term", *lysines))


def _mqpar(channels: tuple[str, ...]) -> bytes:
    root = ElementTree.Element("MaxQuantParams")
    group = ElementTree.SubElement(
        ElementTree.SubElement(root, "parameterGroups"), "parameterGroup"
    )
    ElementTree.SubElement(group, "lcmsRunType").text = "Reporter ion MS2"
    labels = ElementTree.SubElement(group, "isobaricLabels")
    kit = "TMT10plex" if len(channels) <= 11 else "TMTpro16plex"
    for channel in channels:
        tag = "126C" if channel == "126" else channel
        fields = {"internalLabel": f"{kit}-Lys{tag}", "terminalLabel": f"{kit}-Nter{tag}"}
        fields |= {f"correctionFactor{shift}": "0" for shift in ("M2", "M1", "P1", "P2")}
        label = ElementTree.SubElement(labels, "IsobaricLabelInfo")
        for name, text in {**fields, "tmtLike": "True"}.items():
            ElementTree.SubElement(label, name).text = text
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
