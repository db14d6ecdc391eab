"""The one module through which adapters reach the core. docs/adapters.md shows its use."""

from .arrays import Bools, Floats, Ints
from .channels import LABELS, REPORTER_MZ, channel_number, tag_name
from .errors import BaciqError, import_extra, listing
from .files import limits
from .files.headers import header_key
from .files.mqpar import Parameters, is_mqpar, read_mqpar
from .files.numerals import is_missing, marks_of
from .files.ownership import beside
from .files.sheet import Sheet, Texts
from .notes import LOGGER, Note, Removal
from .peptides.accessions import marked_accessions
from .peptides.hits import Identifications, identify
from .peptides.modifications import (
    HYDROGEN,
    HYDROXYL,
    PROTON,
    ROUNDING,
    UNPLACED,
    Modification,
    proforma,
    residue_mass,
    with_fixed,
)
from .peptides.parsimony import Group, assign_groups
from .peptides.ranking import Hit
from .peptides.scores import fails_fdr
from .peptides.unimod import shift_of
from .reading.building import amended, build_table, cut, is_true, warn_of_failing_q_values
from .reading.channel_columns import (
    choose_channels,
    first_values,
    requested_channels,
    unlike_signal,
)
from .reading.companions import dispensable, file_in, find_companion, origin_of
from .reading.concatenate import concatenate
from .reading.conversion import COVARIANCE, LEADING, METADATA, with_covariance
from .reading.fields import (
    GENE,
    PROTEIN,
    SUMMARIES,
    Fields,
    Spellings,
    each,
    read_fields,
    read_signal,
    referenced_file,
    row_codes,
    without_na,
)
from .reading.formats import TableFormat
from .reading.grouping import Ungrouped
from .reading.peptides import (
    bare_sequence,
    inline_proforma,
    peptide_fields,
    site_probabilities,
    with_modifications,
)
from .reading.pooling import MS2_WITH_MS3
from .reading.protein_groups import MAXQUANT_FLAGS
from .reading.reporters import (
    decide_unit,
    distinct_tags,
    name_channels,
    numbered_channels,
    tag_families,
    tags_in,
    unit_in,
)
from .reading.source import Source
from .runs import run_name, titled
from .settings import Settings
from .spectra.extraction import extract
from .spectra.scan import Scan
from .table import COLUMNS, SpectrumTable, Unit

# fmt: off
__all__ = [  # noqa: RUF022
    # What an adapter is given, returns and raises
    "Source", "Settings", "COLUMNS", "SpectrumTable", "Unit", "Note", "Removal", "BaciqError",
    "import_extra", "listing", "Bools", "Floats", "Ints", "limits", "LOGGER",
    # Runs and tags
    "run_name", "titled", "LABELS", "REPORTER_MZ", "channel_number", "tag_name",
    # Tables: a whole format as data
    "TableFormat", "Ungrouped",
    # Tables: cells and fields
    "Sheet", "Texts", "header_key", "is_missing", "marks_of", "GENE", "PROTEIN", "SUMMARIES",
    "MAXQUANT_FLAGS",
    "Fields", "Spellings", "each", "read_fields", "read_signal", "referenced_file", "row_codes",
    "without_na",
    # Tables: which columns are channels, their names, and their unit
    "choose_channels", "first_values", "requested_channels", "unlike_signal", "decide_unit",
    "distinct_tags", "name_channels", "numbered_channels", "tag_families", "tags_in", "unit_in",
    # Tables: making the SpectrumTable
    "amended", "build_table", "cut", "is_true", "concatenate", "MS2_WITH_MS3",
    "warn_of_failing_q_values",
    # Side files, and the layout that convert writes
    "dispensable", "file_in", "find_companion", "origin_of", "Parameters", "is_mqpar", "read_mqpar",
    "beside", "COVARIANCE", "LEADING", "METADATA", "with_covariance",
    # Peptides and proteins
    "peptide_fields", "with_modifications", "marked_accessions", "Hit", "Identifications",
    "identify", "PROTON", "Modification", "proforma", "assign_groups", "fails_fdr",
    "Group", "HYDROGEN", "HYDROXYL", "ROUNDING", "UNPLACED", "residue_mass", "shift_of",
    "with_fixed", "bare_sequence", "inline_proforma",
    "site_probabilities",
    # Spectra
    "Scan", "extract",
]
# fmt: on
