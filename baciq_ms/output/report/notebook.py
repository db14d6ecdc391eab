"""How a Result shows in a notebook, and in a browser that runs no scripts."""

from html import escape

from ...results.contents import Contents
from .overview import extent, html_table, summary_html, warnings_html

_ROWS = 10


def notebook_html(contents: Contents) -> str:
    """Return the warnings, the summary and the strongest results, without scripts or styles."""
    warnings = warnings_html(contents).replace("h2>", "h4>")
    return (
        f"<div><p><b>baciq-ms result:</b> {escape(extent(contents))}</p>{warnings}"
        f"{summary_html(contents)}{strongest_html(contents)}"
        "<p>All rows are in <code>.summary</code>.</p></div>"
    )


def strongest_html(contents: Contents) -> str:
    """Return a table of the estimates with the smallest q-values."""
    rows = contents.summary.dropna(subset="p_value").nsmallest(_ROWS, ["q_value", "p_value"])
    shown = dict.fromkeys([*contents.feature.key, "gene", "comparison"])
    names = [name for name in shown if name in rows and name != "modified"]
    interval = f"{100 * contents.settings.level:g}% interval"
    return "<p>The smallest q-values:</p>" + html_table(
        [*(name.capitalize() for name in names), "Spectra", "log2 ratio", interval, "q"],
        (
            [
                *(row[name] for name in names),
                row["n_spectra"],
                f"{row['log2_ratio']:.2f}",
                f"{row['log2_ratio_low']:.2f} to {row['log2_ratio_high']:.2f}",
                f"{row['q_value']:.2g}",
            ]
            for row in rows.to_dict("records")
        ),
    )
