"""Search engines' scores, and the one cut at a false discovery rate.

With D(t) decoys and T(t) targets that score t or better, a match with the score s has

    q(s) = min over t <= s of D(t) / T(t)

and is accepted if q <= fdr. From error probabilities, q is their mean down to that match.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Bools, Floats

#: Names of q-values of spectrum matches, best first; without case or punctuation.
Q_VALUES = (
    *("psmlevelqvalue", "percolatorqvalue", "qvalue", "msgfqvalue", "psmlevelglobalfdr"),
    *("ms1002354", "ms1001491", "ms1002054", "spectrumq", "pqvalue", "psmlevelfdrscore"),
    *("openmstargetdecoypsmqvalue", "ms1003115"),
    *("distinctpeptidelevelqvalue", "peptidesequencelevelqvalue", "msgfpepqvalue", "fdr"),
)
#: Probabilities that a match is right (+1) or wrong (-1).
PROBABILITIES = {
    **dict.fromkeys(("interprophet", "peptideprophet", "peptideprophetprobability"), 1),
    **dict.fromkeys(("posteriorprobability", "psmlevelprobability"), 1),
    **dict.fromkeys(("scaffoldpeptideprobability", "peptideshakerpsmconfidence"), 1),
    **dict.fromkeys(("posteriorerrorprobability", "percolatorpep", "pep", "psmlevellocalfdr"), -1),
    **dict.fromkeys(("ms1001493", "openmsconsensusidpep", "maxquantpep", "andromedapep"), -1),
    **dict.fromkeys(("byonicpep", "posteriorerrorprob", "mokapotpep"), -1),
}
#: Scores by preference, and whether higher (+1) or lower (-1) is better.
SCORES = {
    **PROBABILITIES,
    **dict.fromkeys(
        ("mokapotscore", "percolatorscore", "sagediscriminantscore", "peptideshakerpsmscore"), 1
    ),
    **dict.fromkeys(("msgfspecevalue", "specevalue", "msgfevalue", "expect", "evalue"), -1),
    **dict.fromkeys(("cometexpectationvalue", "xtandemexpect", "mascotexpectationvalue"), -1),
    **dict.fromkeys(("omssaevalue", "psmlevelevalue"), -1),
    **dict.fromkeys(("hyperscore", "lnhyperscore", "xtandemhyperscore", "mascotscore"), 1),
    **dict.fromkeys(("ionscore", "andromedascore", "byonicscore", "amandaamandascore"), 1),
    **dict.fromkeys(("metamorpheusscore", "myrimatchmvh", "mvh"), 1),
    **dict.fromkeys(("xcorr", "xcorrscore", "cometxcorr", "sequestxcorr"), 1),
}


class ScoreColumns:
    """The scores of a file's hits, found by name."""

    def __init__(self, scores: Sequence[Mapping[str, float]]) -> None:
        self._scores = scores
        self._counts = Counter(name for hit in scores for name in hit)
        # OpenMS adds "_score" to the name of a main score that another has replaced.
        spellings = [(name.removesuffix("_score"), name) for name in self._counts]
        spellings += [(name, name) for name in self._counts]
        self._names = {re.sub(r"[\W_]", "", key.lower()): name for key, name in spellings}

    def values(self, name: str) -> Floats:
        """Return one score of every hit, NaN where a hit lacks it."""
        return np.array([hit.get(name, np.nan) for hit in self._scores], dtype=np.float64)

    def q_values(self) -> Floats | None:
        """Return the q-values that the file gives, if it does."""
        # Programs put their own names before the word. Those of proteins say nothing of a match.
        others = [key for key in self._names if key.endswith("qvalue") and "prot" not in key]
        for key in (*Q_VALUES, *others):
            if key in self._names:
                values = self.values(self._names[key])
                values[values < 0] = np.nan  # a placeholder
                if np.isfinite(values).any():
                    return values
        return None

    def error_probabilities(self) -> Floats | None:
        """Return each hit's probability of being wrong, if the file gives one."""
        for key, sign in PROBABILITIES.items():
            if key in self._names:
                values = self.values(self._names[key])
                if sign > 0 and (values > 1.5).any():  # percent
                    values /= 100
                return np.nan_to_num(1 - values if sign > 0 else values, nan=1.0)
        return None

    def main_score(self, decoy: Bools, stated: Mapping[str, bool]) -> tuple[str, Floats] | None:
        """Return the name of the score to rank by, and its values turned so that higher is better.

        ``stated`` holds the file's own main scores, and whether higher is better. Of scores that
        are not known here, the one that tells targets from decoys best is taken.
        """
        signs = {name: 1 if higher else -1 for name, higher in stated.items()}
        for key, sign in SCORES.items():
            if key in self._names:
                signs.setdefault(self._names[key], sign)
        for name, sign in signs.items():
            if 2 * self._counts[name] >= len(self._scores):
                return name, sign * self.values(name)
        if decoy.all() or not decoy.any():
            return None
        # A column that is the decoy flag in disguise would separate best of all.
        columns = {name: self.values(name) for name in self._counts}
        leads = {
            name: _lead(values, decoy)
            for name, values in columns.items()
            if np.isfinite(values).all() and len(np.unique(values)) > 2
        }
        best = max(leads, key=lambda name: abs(leads[name]), default=None)
        return None if best is None else (best, np.copysign(1, leads[best]) * columns[best])


def _lead(values: Floats, decoy: Bools) -> float:
    """Return how much more often a target lies above a decoy than below it."""
    decoys, targets = np.sort(values[decoy]), values[~decoy]
    ranks = np.searchsorted(decoys, targets, "left") + np.searchsorted(decoys, targets, "right")
    return float(ranks.mean() / len(decoys) - 1)


def fails_fdr(q: Floats, fdr: float) -> Bools:
    """Mark the matches that the false discovery rate rejects.

    Parameters
    ----------
    q
        Their q-values. A match without one (NaN, or a negative placeholder) fails.
    fdr
        The rate. At 1, nothing fails.

    Examples
    --------
    >>> fails_fdr(np.array([0.01, 0.02, np.nan, -1]), 0.01).tolist()
    [False, True, True, True]
    """
    return np.asarray(~((q >= 0) & (q <= fdr)) & (fdr < 1))


def q_from_decoys(score: Floats, decoy: Bools) -> Floats:
    """Return the lowest ratio of decoys to targets at which each hit is accepted.

    >>> q_from_decoys(np.array([9.0, 8, 7, 6, 5]), np.array([0, 0, 1, 0, 0], bool))
    array([0.  , 0.  , 0.25, 0.25, 0.25])
    """
    _, level = np.unique(np.nan_to_num(-score, nan=np.inf), return_inverse=True)
    decoys = np.cumsum(np.bincount(level, decoy))
    targets = np.cumsum(np.bincount(level, ~decoy))
    rate = np.minimum(decoys / np.maximum(targets, 1), 1)
    return np.asarray(np.minimum.accumulate(rate[::-1])[::-1][level])


def q_from_probabilities(wrong: Floats) -> Floats:
    """Return the mean error probability of the hits that are at least as good as each.

    >>> q_from_probabilities(np.array([0.5, 0.0, 0.1]))
    array([0.2 , 0.  , 0.05])
    """
    _, level = np.unique(wrong, return_inverse=True)
    return np.asarray((np.cumsum(np.bincount(level, wrong)) / np.cumsum(np.bincount(level)))[level])
