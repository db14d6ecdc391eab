"""The rules that complete a design: its roles, its plexes, and which channels hold one sample."""

import pandas as pd

from ..channels import tag_name
from ..errors import BaciqError, listing
from ..runs import run_name
from .definition import ALIAS, ROLES, Draft
from .names import lookalikes, misspellings, safe_name

_ROLE_WORDS = {role: role for role in ROLES} | {
    **dict.fromkeys(("norm", "pool"), "bridge"),
    **dict.fromkeys(("boost", "booster"), "carrier"),
    **dict.fromkeys(("unused", "blank"), "empty"),
}
#: Conditions that are seldom samples, but too seldom anything else to set a role.
_LIKE_A_ROLE = r"(pool(ed)?|bridge|carrier|boost(er)?|empty|unused|blank|n/?a)([\W_]*(\d+|sample))?"


def complete(draft: Draft) -> None:
    """Fill in what the design leaves unsaid, and refuse it where it contradicts itself."""
    rows = draft.rows
    rows["run"] = rows["run"].map(run_name)
    _name_bridges(draft)
    if (rows["run"] != "").all() and (rows["plex"] == "").all():
        _group_runs(draft)
    _require_agreement(draft)
    for column in ("plex", "condition", "sample"):
        warn_of_twins(draft, column, rows[column][rows["role"] == "sample"])
    _warn_of_misspellings(draft)
    _rename_conditions(draft)
    _separate_subjects(draft)


def channel_keys(rows: pd.DataFrame) -> "pd.Series[str]":
    """Return a key that the rows of one channel share: its plex, and its tag in one spelling."""
    tags = rows["channel"].map(lambda channel: tag_name(channel) or channel)
    return rows["plex"] + "\t" + tags


def _place(row: "pd.Series[str]") -> str:
    within = f" of {row['run'] or row['plex']}" if row["run"] or row["plex"] else ""
    return f"channel {row['channel']}{within}"


def require_filled(draft: Draft, column: str) -> None:
    """Refuse a column that is filled in only some rows."""
    blank = draft.rows[column] == ""
    if blank.any() and (column == "channel" or not blank.all()):
        cells = listing(filter(None, draft.rows[blank].iloc[0]))
        raise BaciqError(
            f"{draft.name} has no {column} in {blank.sum()} of {len(blank)} rows, first in the row "
            f"with: {cells}. Fill that column in every row; merged cells count only once."
        )


def assign_roles(draft: Draft) -> None:
    """Give every row one of ``ROLES``, by its role or else by its condition."""
    rows = draft.rows
    given = rows["role"].str.lower()
    if unknown := list(dict.fromkeys(rows["role"][~given.isin([*_ROLE_WORDS, ""])])):
        raise BaciqError(
            f"{draft.name} has the role {listing(unknown)}. A role is one of {listing(ROLES)}."
        )
    # A channel whose condition is "bridge" or "empty" is one, unless its role says otherwise.
    implied = rows["condition"].str.lower().replace("unused", "empty")
    # FragPipe calls an unused channel NA.
    implied = implied.mask((rows["sample"] == "NA") & implied.isin(["", "na"]), "empty")
    implied = implied.where(implied.isin(ROLES), "sample")
    rows["role"] = given.map(_ROLE_WORDS).where(given != "", implied).astype(object)
    samples = rows["role"] == "sample"
    if (ambiguous := samples & rows["condition"].str.lower().str.fullmatch(_LIKE_A_ROLE)).any():
        row = rows[ambiguous].iloc[0]
        draft.say(
            f"In the design, {_place(row)} has the condition {row['condition']} but the role "
            "sample, so it is compared like any sample. Change its role if it is not one.",
            warning=True,
        )
    if not samples.any():
        raise BaciqError(f"{draft.name} has no channel with the role sample: nothing to compare.")
    blank = rows["condition"] == ""
    if (blank & samples).any():
        raise BaciqError(
            f"{draft.name} gives no condition for {_place(rows[blank & samples].iloc[0])}. "
            "Write one, or give the channel the role bridge, carrier or empty."
        )
    rows.loc[blank, "condition"] = rows["role"][blank]


def _name_bridges(draft: Draft) -> None:
    """Call all bridges "bridge", unless the design names different pools."""
    rows = draft.rows
    bridges = rows["role"] == "bridge"
    pools = set(rows["sample"][bridges]) - {""}
    rows.loc[bridges if len(pools) < 2 else bridges & (rows["sample"] == ""), "sample"] = "bridge"
    if both := set(rows["sample"][bridges]) & set(rows["sample"][rows["role"] == "sample"]):
        raise BaciqError(
            f"{draft.name} uses the sample name {listing(sorted(both))} for a bridge and for a "
            "sample. Give those channels one role, or different names."
        )


def _group_runs(draft: Draft) -> None:
    """Make one plex of all runs that have the same samples in the same channels.

    It is named after its first run: a made-up name could match another plex in the data.
    """
    rows = draft.rows
    used = rows["role"] != "empty"  # listing an empty channel and leaving it out say the same
    channels = (
        channel_keys(rows) + "\t" + rows["condition"] + "\t" + rows["sample"] + "\t" + rows["role"]
    )
    assignments = channels.where(used, "").groupby(rows["run"], sort=False).agg(frozenset)
    numbers, kinds = pd.factorize(assignments.map(lambda listed: listed - {""}))
    first_runs = assignments.index.to_series().groupby(numbers).transform("first")
    rows["plex"] = rows["run"].map(first_runs).astype(object)
    if len(assignments) > 1:
        unnamed = bool((rows["sample"][rows["role"] == "sample"] == "").any())
        text = (
            "The design names no plexes, so runs with the same assignment of channels are taken "
            f"as fractions or injections of one: {len(assignments)} runs make {len(kinds)} "
            f"{'plex' if len(kinds) == 1 else 'plexes'}."
        )
        if unnamed:
            text += " If they hold different samples, add a column plex or sample."
        draft.say(text, warning=unnamed and len(kinds) < len(assignments))


def _require_agreement(draft: Draft) -> None:
    rows = draft.rows
    for run, plexes in rows[rows["run"] != ""].groupby("run", sort=False)["plex"].unique().items():
        if len(plexes) > 1:
            raise BaciqError(
                f"{draft.name} puts the run {run} in several plexes: {listing(plexes)}. "
                "A run measures one plex."
            )
    keys = channel_keys(rows)
    for column in ("role", "condition", "sample"):
        # What an empty channel is called does not matter.
        values = rows[column].where(rows["role"] != "empty", "empty")
        differs = values != values.groupby(keys).transform("first")
        if differs.any():
            second = rows[differs].iloc[0]
            first = rows[keys == keys[differs].iloc[0]].iloc[0]
            fix = (
                f"The runs of a plex ({first['plex']}) hold the same samples: correct the rows, or "
                "give the runs different plexes."
                if first["run"] != second["run"]
                else "List each channel once, or add a column plex or run to tell them apart."
            )
            raise BaciqError(
                f"{draft.name} gives {_place(first)} the {column} '{first[column]}', but "
                f"{_place(second)} the {column} '{second[column]}'. {fix}"
            )


def _warn_of_misspellings(draft: Draft) -> None:
    rows = draft.rows[draft.rows["role"] == "sample"]
    sizes = channel_keys(rows).groupby(rows["condition"], sort=False).nunique()
    twins = lookalikes(list(sizes.index))  # these have had their warning
    if odd := misspellings({str(name): n for name, n in sizes.items() if name not in twins}):
        draft.say(
            f"The conditions {listing(odd, 6)} differ by one letter, and one has a "
            "single channel. If they are the same, spell them the same.",
            warning=True,
        )


def _rename_conditions(draft: Draft) -> None:
    """Give conditions short and safe names. Those that were given remain as ``ALIAS``."""
    rows = draft.rows
    if ALIAS in draft.others:  # the design has been through here before
        rows[ALIAS] = draft.others.pop(ALIAS)
    taken, renamed = set(rows["condition"]), {}
    for name in rows["condition"].unique():
        if (new := safe_name(draft.short.get(name, name))) != name:
            renamed[name] = unused_name(new, taken)
            taken.add(renamed[name])
    if renamed:
        rows[ALIAS] = rows["condition"].where(rows["condition"].isin(list(renamed)), "")
        rows["condition"] = rows["condition"].map(lambda name: renamed.get(name, name))
        pairs = listing((f"{new} for {name}" for name, new in renamed.items()), 12)
        draft.say(f"The results call the conditions {pairs}. --compare takes either name.")


def _separate_subjects(draft: Draft) -> None:
    """Read a sample name that recurs across conditions as a subject measured in each."""
    rows = draft.rows
    samples = rows["role"] == "sample"
    named = samples & (rows["sample"] != "")
    spread = rows[named].groupby("sample", sort=False)["condition"].nunique()
    recurring = [str(name) for name in spread.index[spread > 1]]
    if not recurring:
        return
    text = f"The sample names {listing(recurring, 4)} recur across conditions"
    if any(name.lower() == "subject" for name in draft.others.columns):
        draft.say(f"{text}. They are taken as different samples, paired by the column subject.")
    else:
        draft.others["subject"] = rows["sample"].where(named, channel_keys(rows).str.strip())
        draft.say(
            f"{text}, so they are taken as paired subjects. If they only number the replicates, "
            "give each sample a name of its own.",
            warning=all(name.isdecimal() for name in recurring),
        )
    pairs = list(zip(rows["condition"][named], rows["sample"][named], strict=True))
    names: dict[tuple[str, str], str] = {}
    for pair in dict.fromkeys(pairs):
        names[pair] = unused_name("_".join(pair), set(names.values()))
    rows.loc[named, "sample"] = [names[pair] for pair in pairs]


def unused_name(name: str, taken: set[str]) -> str:
    """Return the name, with primes behind it if it is taken."""
    while name in taken:
        name += "'"
    return name


def warn_of_twins(draft: Draft, column: str, values: "pd.Series[str]") -> None:
    """Point out values that are taken as different, but look like one typed in two ways."""
    if twins := lookalikes(values.unique().tolist()):
        draft.say(
            f"In the design's column {column}, {listing(twins, 6)} look alike but are "
            "taken as different. If they are the same, spell them the same.",
            warning=True,
        )
