"""Reading format 1: the names that it stored, in today's words."""

from typing import Any

#: A table's name in the file, and today's.
TABLES = {"tubes": "channels"}


def upgraded_record(stored: dict[str, Any]) -> dict[str, Any]:
    """Return the JSON of the group ``run`` as the current format has it."""
    return stored | {
        "comparisons": [_comparison(each) for each in stored["comparisons"]],
        "settings": {"model": "uncorrected"} | stored["settings"],  # the only one there was
    }


def _comparison(flat: dict[str, Any]) -> dict[str, Any]:
    """Format 1 has the fields of the contrast and the model side by side, and no weights."""
    contrast = {
        "name": flat["name"],
        "b_name": flat["b"],
        "a_name": flat["a"],
        "b": flat["b_tubes"],
        "a": flat["a_tubes"],
    }
    hyperparameters = dict(flat["hyperparameters"])
    if "tube_share" in hyperparameters:
        hyperparameters["channel_share"] = hyperparameters.pop("tube_share")
    model = flat | {"kind": flat["model"], "hyperparameters": hyperparameters}
    return flat | {"contrast": contrast, "model": model}
