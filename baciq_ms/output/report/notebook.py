"""How a Result shows in a notebook, and in a browser that runs no scripts."""

from html import escape

from ...result import Result
from .overview import extent, html_table, summary_html, warnings_html

_ROWS = 10


def notebook_html(result: Result) -> str:
    """Return the warnings, the summary and the strongest results, without scripts or styles."""
    warnings = warnings_html(result).replace("h2>", "h4>")
    return (
        f"<div><p><b>baciq-ms result:</b> {escape(extent(result))}</p>{warnings}"
        f"{summary_html(result)}{strongest_html(result)}"
        "<p>All rows are in <code>.summary</code>.</p></div>"
    )


def strongest_html(result: Result) -> str:
    """Return a table of the estimates with the smallest p-values."""
    rows = result.summary.dropna(subset="p_value").nsmallest(_ROWS, "p_value")
    names = [name for name in ("protein", "peptide", "gene", "comparison") if name in rows]
    interval = f"{100 * result.settings.level:g}% interval"
    return "<p>The smallest p-values:</p>" + html_table(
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
