"""From a sheet's columns to the fields of a SpectrumTable: what all table adapters share."""

#: Headers of a protein column, the most telling first.
PROTEIN = (
    *("Protein ID", "Protein", "Protein IDs", "Protein group", "Protein groups", "Accession"),
    *("Protein accession", "Leading razor protein", "Master protein", "Proteins", "Accessions"),
    *("Protein accessions", "Reference", "UniProt", "UniProt ID", "UniProt accession"),
    *("Protein name", "Prot"),
)
