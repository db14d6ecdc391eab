"""Writing report.html: the template, with its words, data, style and scripts put in."""

import base64
import hashlib
import json
import os
import re
from html import escape
from importlib import resources
from string import Template
from typing import Any

from ...errors import listing
from ...files.writing import staged_file
from ...results.contents import Contents
from ...results.record import FittedContrast
from ...results.restore import used_signal
from ...results.serial import to_json
from ...settings import Settings, flag
from ..characters import printable
from ..course import course_of
from .calls import CALLED_BELOW
from .methods import methods_text
from .notebook import strongest_html
from .overview import extent, html_list, html_table, summary_html, warnings_html
from .proteins import protein_data, protein_rows
from .quality import quality_data
from .samples import level_matrix, similarity_data
from .stan import add_stan_data

#: In the order in which they need each other.
_SCRIPTS = (
    "unpack", "text", "chart", "volcano", "table", "posterior", "levels", "quality", "corrections",
    "samples", "signal", "course", "main",
)  # fmt: skip


def write_report(contents: Contents, path: str | os.PathLike[str]) -> None:
    """Write the report: one file, which loads nothing else."""
    page = report_html(contents).encode()
    with staged_file(path) as scratch:
        scratch.write_bytes(page)


def report_html(contents: Contents) -> str:
    """Return the whole page."""
    record, signal = contents.record, used_signal(contents)
    abundances, levels = contents.frame("abundances"), None
    if abundances is not None:
        levels = level_matrix(contents, abundances, protein_rows(abundances, contents))
    data, thinned = protein_data(contents, signal, levels)
    data["similarity"] = None if levels is None else similarity_data(levels)
    if data["similarity"] is not None:
        data["common"]["correlation"] = data["similarity"].pop("correlation")
    data["course"] = to_json(course_of(contents))
    settings = contents.settings
    data |= to_json(quality_data(contents, signal))
    data |= {
        "comparisons": [_comparison(fitted) for fitted in record.comparisons],
        "settings": {
            "by": settings.by,
            "level": float(settings.level),
            "normalize": settings.normalize,
        },
        "called_below": CALLED_BELOW,
    }
    add_stan_data(data, contents)
    if thinned:
        thinned.insert(0, "To keep this file small, some detail was left out.")
        thinned.append("Every estimate is here, and baciq-ms plot draws any one in full.")
    style = _asset("page.css")
    script = '"use strict";\n' + "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    files = (re.split(r"[\\/]", origin.name.rstrip("\\/"))[-1] for origin in record.inputs)
    page = Template(_asset("page.html"))
    texts = dict(
        # Nothing may load, and only this very style and script may apply.
        policy=f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'; "
        "img-src data:; base-uri 'none'; form-action 'none'",
        style=style,
        script=script,
        title=escape(listing(dict.fromkeys(files), 2) if record.inputs else "Results"),
        nouns=f"{contents.settings.by.capitalize()}s",
        extent=escape(extent(contents)),
        warnings=warnings_html(contents),
        summary=summary_html(contents),
        strongest=strongest_html(contents),
        thinned=escape(" ".join(thinned)),
        notes=html_list(note.text for note in contents.notes if not note.warning),
        methods=escape(methods_text(contents)),
        settings=html_table(["Option", "Value"], _settings(record.settings)),
        inputs=html_table(
            ["Input", "Format", "SHA-256"],
            ([each.name, each.format, each.sha256] for each in record.inputs),
        ),
        versions=html_table(["Library", "Version"], record.versions.items()),
    )
    # No name can end the element that holds the data, since no "<" is left in it.
    packed = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return page.substitute({name: printable(text) for name, text in texts.items()}, data=packed)


def _comparison(fitted: FittedContrast) -> Any:
    """The fields of the contrast and of its model, side by side."""
    own = {"loading": fitted.loading, "variation": fitted.variation}
    own["is_ratio"] = fitted.contrast.is_ratio
    return to_json(vars(fitted.contrast) | own | vars(fitted.model))


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _settings(stored: dict[str, Any]) -> list[tuple[str, str]]:
    """The options that have a value, those that differ from the default first."""
    defaults, rows = Settings(), []
    for name, value in stored.items():
        if value is not None and value != []:
            default = value == getattr(defaults, name, None)
            text = listing(value) if isinstance(value, list) else str(value)
            text = {"True": "yes", "False": "no"}[text] if isinstance(value, bool) else text
            rows.append((default, flag(name), f"{text} (default)" if default else text))
    return [(name, text) for _, name, text in sorted(rows, key=lambda row: row[0])]
