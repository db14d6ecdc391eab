"""How a Result shows in a notebook."""

from html import escape

from ..result import Result


def notebook_html(result: Result) -> str:
    """Return HTML without scripts."""
    return f"<p>{escape(repr(result))}</p>" + result.summary.head().to_html(index=False)
