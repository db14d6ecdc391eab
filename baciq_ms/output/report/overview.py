"""The top of the report and of a notebook's view: warnings, then the result in plain words."""

from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd

from ...results.contents import Contents
from .calls import CALLED_BELOW, directions
from .opening import compared, counted, limits
from .quality import removals

_FALSE = f"{CALLED_BELOW:.0%}"


def html_table(headers: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Return a table whose cells are all plain text."""
    head = "".join(f'<th scope="col">{escape(header)}</th>' for header in headers)
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def html_list(items: Iterable[str]) -> str:
    """Return a list whose items are all plain text."""
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def warnings_html(contents: Contents) -> str:
    """Return the warnings under a heading, or nothing."""
    texts = [note.text for note in contents.notes if note.warning]
    if not texts:
        return ""
    return f"<h2>{counted(len(texts), 'warning')}: read this first</h2>{html_list(texts)}"


def extent(contents: Contents) -> str:
    """Say how much was measured."""
    channels = contents.required("channels")
    used = channels[channels["role"].isin(["sample", "bridge"])]
    plexes = used["plex"].nunique()
    of = f" of {plexes} plexes" if plexes > 1 else ""
    return (
        f"{counted(len(contents.proteins), contents.settings.by)} from "
        f"{counted(removals(contents)[1], 'spectrum', 'spectra')} in {len(used):,} channels{of}"
    )


def tallies(contents: Contents) -> pd.DataFrame:
    """Return one row per comparison: how many were estimated, up and down, and how precisely."""
    summary = contents.summary
    call = directions(summary)
    width = (summary["log2_ratio_high"] - summary["log2_ratio_low"]) / 2
    rows = pd.DataFrame({"up": call > 0, "down": call < 0, "width": width})
    return rows.groupby(summary["comparison"], sort=False).agg(
        estimates=("width", "count"), up=("up", "sum"), down=("down", "sum"),
        width=("width", "median"),
    )  # fmt: skip


def summary_html(contents: Contents) -> str:
    """Return what was compared, what changed, and what to doubt."""
    settings, comparisons = contents.settings, contents.record.comparisons
    noun, level, counts = settings.by, f"{100 * settings.level:g}%", tallies(contents)
    beyond = f" by more than {settings.min_fold:g}-fold" if settings.min_fold > 1 else ""
    rate = f"at a false discovery rate of {_FALSE}"
    table, details = "", []
    if len(counts) == 1:
        estimates, up, down = (int(counts[name].iloc[0]) for name in ("estimates", "up", "down"))
        contrast, of = comparisons[0].contrast, counted(estimates, noun)
        b, a = contrast.b_name, contrast.a_name
        lead = (
            f"Of {of}, {up:,} {'is' if up == 1 else 'are'} higher and {down:,} lower{beyond} "
            f"in {b} than in {a}, {rate}."
            if up + down
            else f"No {noun} of the {estimates:,} differs{beyond} between {b} and {a} {rate}."
        )
        if not contrast.is_ratio:
            lead = (
                f"Of {of}, {up:,} {'is' if up == 1 else 'are'} above zero and {down:,} below"
                f"{beyond} in the contrast {contrast.definition}, {rate}."
            )
        if estimates:
            details.append(f"The typical {level} interval is {_reach(counts['width'].iloc[0])}.")
        if lacking := len(contents.proteins) - estimates:
            details.append(f"There is no estimate for {counted(lacking, f'further {noun}')}.")
    else:
        changed = int(
            (directions(contents.summary) != 0).reshape(len(counts), -1).any(axis=0).sum()
        )
        differ = {0: "none differs", 1: "1 differs"}.get(changed, f"{changed:,} differ")
        lead = (
            f"Of {counted(len(contents.proteins), noun)}, {differ}{beyond} in "
            f"{'at least one' if changed else 'any'} of {len(counts)} comparisons, {rate} in each."
        )
        table = html_table(
            [
                "Comparison B:A",
                "Estimates",
                "Higher in B",
                "Lower in B",
                f"Typical {level} interval",
            ],
            (
                [name, f"{estimates:,}", f"{up:,}", f"{down:,}", _reach(width)]
                for name, estimates, up, down, width in counts.itertuples()
            ),
        )
    found = f'<span class="lead">{escape(lead)}</span> {escape(" ".join(details))}'
    parts = [
        f"<p><b>Compared</b> <span>{escape(compared(contents))}</span></p>",
        f"<p><b>Found</b> <span>{found}</span></p>",
        f"<p><b>Keep in mind</b> <span>{escape(' '.join(limits(contents)))}</span></p>",
    ]
    if table:
        parts.append(f'<div class="tallies">{table}</div>')
    return "".join(parts)


def _reach(log2_margin: float) -> str:
    if pd.isna(log2_margin):
        return "none"
    factor = 2 ** min(log2_margin, 100)
    return f"{factor - 1:.1%} either way" if factor < 1.5 else f"{factor:.2g}-fold either way"
