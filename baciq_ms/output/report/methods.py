"""A methods paragraph that says what this run did, and nothing that it did not."""

from typing import assert_never

import numpy as np

from ...design.contrast import Contrast
from ...errors import listing
from ...inference.curves import CHAINS
from ...inference.priors import PAPER_RATE, POOLED_TAU
from ...results.contents import Contents
from ...results.record import BetaBinomialModel, FittedContrast, PeptidesModel, ReplicatesModel
from ...results.restore import stored_design
from ...settings import Settings
from .calls import CALLED_BELOW
from .opening import counted, self_checked
from .quality import UNITS, removals

CITATION = (
    "Peshkin, Gupta, Ryazanova and Wühr, Mol. Cell. Proteomics 18, 2108 (2019), "
    "doi:10.1074/mcp.TIR119.001317"
)

_SOURCES = {
    "given": "as specified",
    "table": "from Table 1 of Peshkin et al.",
    "estimate": "estimated from the scatter of spectra against their signal",
    "cautious": "a cautious value, since the data did not allow an estimate",
}
_SPARED = {
    "keep_decoys": "decoys",
    "keep_contaminants": "contaminants",
    "keep_shared": "peptides shared between protein groups",
    "keep_repeats": "repeats of a scan",
}
_SHARED = {
    "assigned": "Shared peptides were kept where the search assigned them to one protein group.",
    "razor": "Shared peptides were counted for the protein group with the most peptides.",
}
_PRIORS = {
    "learned": "a Weibull prior on the precision whose parameters were learned from all {noun}s",
    "pooled": "an exponential prior on the precision whose rate was shared by all {noun}s and had "
    f"a Gamma(shape {POOLED_TAU[0]:g}, rate {POOLED_TAU[1]:g}) prior",
    "paper": f"an exponential prior of rate {PAPER_RATE:g} on the precision, with counts rounded "
    "to whole numbers of at least 1",
}
_VARIANCES = {
    "between samples": "a variance between samples whose prior was learned from all {noun}s",
    "between channels of one sample": "a variance between channels whose prior was learned from "
    "all {noun}s; without biological replicates, it does not include variation between samples",
    "assumed": "a variance between samples that was assumed, since there were no replicates",
}


def methods_text(contents: Contents) -> str:
    """Return the paragraph as plain text."""
    settings = contents.settings
    groups: dict[tuple[str, str], list[FittedContrast]] = {}
    for fitted in contents.record.comparisons:
        groups.setdefault((fitted.model.kind, fitted.variation), []).append(fitted)
    sentences = [
        *_data(contents, settings),
        *_features(contents, settings),
        _ions(contents),
        _normalisation(settings),
        *(_model(contents, comparisons) for comparisons in groups.values()),
        *_computation(contents, settings),
        *_reporting(contents),
    ]
    return " ".join(sentences)


def _data(contents: Contents, settings: Settings) -> list[str]:
    reading, (removed, kept) = contents.record.reading, removals(contents)
    sentences = [
        f"{settings.by.capitalize()} ratios were estimated with baciq-ms "
        f"{contents.record.versions['baciq-ms']}, which builds on the BACIQ method ({CITATION})."
    ]
    if contents.array("reporters/covariance", slice(1)) is not None:
        which = "the default" if settings.impurities is None else "the lot's"
        sentences.append(
            "Channels were unmixed from complement reporter ion clusters (TMTc+), allowing for "
            f"{which} isotopic impurities of the tags."
        )
    elif contents.array("reporters/corrected_signal", slice(1)) is not None:
        sentences.append("The signal was corrected for the isotopic impurities of the tags.")
    elif reading.corrected:
        sentences.append("The input was already corrected for the isotopic impurities of the tags.")
    if spared := [words for option, words in _SPARED.items() if getattr(settings, option)]:
        sentences.append(f"The filters did not exclude {' or '.join(spared)}.")
    if removed:
        total = kept + sum(step.count for step in removed)
        steps = "; ".join(f"{step.reason}, {step.count:,}" for step in removed)
        return [*sentences, f"Of {total:,} spectra, {kept:,} were kept (removed: {steps})."]
    return [*sentences, f"No spectrum of the {kept:,} was removed by a filter."]


def _features(contents: Contents, settings: Settings) -> list[str]:
    """How spectra were given to proteins or sites, and what the ratios are net of."""
    sentences = []
    if settings.shared_rule in _SHARED and contents.array("spectra/shared").any():
        sentences.append(_SHARED[settings.shared_rule])
    if settings.by == "site" and (contents.array("spectra/site_probabilities") != "").any():
        sentences.append(
            f"Sites with a localisation probability below {settings.min_site_probability:g} were "
            "kept apart as ambiguous."
        )
    if "adjusted" in contents.summary:
        sentences.append(
            f"Where a {settings.by}'s protein was measured in the total proteome, the protein's "
            "log ratio was subtracted, taking the two posteriors as independent."
        )
    return sentences


def _ions(contents: Contents) -> str:
    multiplier = contents.record.multiplier
    unit = UNITS[contents.record.reading.unit]
    timed = np.ptp(contents.array("prepared/ions_per_unit")) > 0
    scaled = "scaled by injection time over its median, and " if timed else ""
    digits = "g" if multiplier.source == "given" else ".3g"
    return (
        f"Signal was {scaled}converted to ion "
        f"counts at {multiplier.value:{digits}} ions per unit of {unit} "
        f"({_SOURCES[multiplier.source]})."
    )


def _normalisation(settings: Settings) -> str:
    if settings.normalize == "none":
        return "Channels were not normalised."
    basis = "the unenriched" if settings.normalize == "background" else "all"
    if settings.normalize_to is not None:
        basis = "a list of reference"
    return f"Channel loading was normalised to a robust weighted median of {basis} {settings.by}s."


def _model(contents: Contents, comparisons: list[FittedContrast]) -> str:
    """Describe comparisons that share their model and what their intervals allow for."""
    contrasts, noun = [fitted.contrast for fitted in comparisons], contents.settings.by
    names = listing((each.definition for each in contrasts), 40)
    ratios = f"the ratios {names}" if len(contrasts) > 1 else f"the ratio {names}"
    if any(each.expression for each in contrasts):
        ratios = f"{names} (contrasts are on the log2 scale; a covariate stands for its slope)"
    if any(each.a_name == "rest" for each in contrasts):
        ratios += " (rest: the mean of the others)"
    match model := comparisons[0].model:
        case BetaBinomialModel():
            return f"For {ratios}, {_beta_binomial(model, contrasts, noun)}"
        case ReplicatesModel():
            return f"For {ratios}, {_replicates(contents, comparisons[0].variation, noun)}"
        case PeptidesModel():
            return f"For {ratios}, {_peptides(contents, comparisons, noun)}"
        case _:
            assert_never(model)


def _beta_binomial(model: BetaBinomialModel, contrasts: list[Contrast], noun: str) -> str:
    text = (
        f"the counts of each {noun}'s spectra were modelled as beta-binomial, with a uniform prior "
        f"on the fraction and {_PRIORS[model.prior].format(noun=noun)}."
    )
    if any(len(each.b) + len(each.a) > 2 for each in contrasts):
        text += " Where a side had several channels, their counts were stacked or summed."
    return f"{text} These intervals do not include variation between samples."


def _peptides(contents: Contents, comparisons: list[FittedContrast], noun: str) -> str:
    models = [fitted.model for fitted in comparisons if isinstance(fitted.model, PeptidesModel)]
    shares = sorted({round(100 * model.background_quantiles[1]) for model in models})
    typical = f"{shares[0]} to {shares[-1]}" if len(shares) > 1 else f"{shares[0]}"
    text = (
        f"the ions of each peptide were summed and modelled as a mixture of its {noun}'s signal "
        "and co-isolated background, with heavy-tailed noise and a probability of being "
        f"misassigned. The distribution of background (median {typical}% of a peptide's signal) "
        "was learned from the disagreement of peptides, and ratios were corrected for it. Absent "
        "reporters were taken as counts below a detection limit. The prior on the log ratio had a "
        f"peak at no change, whose weight was learned from all {noun}s."
    )
    if models[0].replicates is None:
        return f"{text} These intervals do not include variation between samples."
    between = _replicates(contents, comparisons[0].variation, noun)
    return f"{text} For the error that a {noun}'s peptides share, {between}"


def _replicates(contents: Contents, variation: str, noun: str) -> str:
    channels = contents.required("channels")
    used = channels[channels["role"].isin(["sample", "bridge"])]
    terms = ["condition", "plex"] if used["plex"].nunique() > 1 else ["condition"]
    if (design := stored_design(contents)) is not None:
        terms += design.covariates
    bridged = ", including the bridge channels," if (used["role"] == "bridge").any() else ""
    return (
        f"each {noun}'s log level in each channel{bridged} was estimated from its spectra, with a "
        "measurement variance from ion statistics and the disagreement of the spectra. The levels "
        f"entered a weighted Bayesian linear model (effects: {', '.join(terms)}) with "
        f"{_VARIANCES[variation].format(noun=noun)}."
    )


def _computation(contents: Contents, settings: Settings) -> list[str]:
    sentences = ["Posteriors were computed by numerical integration."]
    if (diagnostics := contents.frame("diagnostics")) is not None:
        samplers = {fitted.sampler for fitted in contents.record.comparisons if fitted.sampler}
        sentences.append(
            f"For {diagnostics['r_hat'].count():,} of them, the medians and intervals were taken "
            f"from {CHAINS} chains sampled in Stan ({listing(sorted(samplers))})."
        )
    if contents.frame("profiles") is not None:
        which = settings.by if settings.proteins is None else f"selected {settings.by}"
        sentences.append(
            f"Joint profiles of {which}s over all conditions were sampled in Stan under a "
            "Dirichlet-multinomial model, which does not include variation between samples."
        )
    return sentences


def _reporting(contents: Contents) -> list[str]:
    settings = contents.settings
    level = f"{100 * settings.level:g}%"
    null = (
        f"a change of at most {settings.min_fold:g}-fold" if settings.min_fold > 1 else "no change"
    )
    within = " within each comparison" if len(contents.comparisons) > 1 else ""
    adjusted = f"were adjusted by the Benjamini-Hochberg procedure{within}"
    # By the record and not the settings, for an older archive has no setting that says so.
    models = [fitted.model for fitted in contents.record.comparisons]
    if corrected := [model for model in models if isinstance(model, PeptidesModel)]:
        adjusted = (
            f"q-values{within} from local false sign rates, under a unimodal prior on changes "
            f"that was learned from all {settings.by}s (Stephens, Biostatistics 18, 275 (2017))"
        )
        if any(model.replicates for model in corrected):
            adjusted += ", but at least half the Benjamini-Hochberg q-value of the linear model"
    sentences = [
        f"Estimates are posterior medians with equal-tailed {level} credible intervals. Two-sided "
        f"p-values against {null} were taken from the posterior tails, and {adjusted}. "
        f"Changes were called at q < {CALLED_BELOW:g}."
    ]
    if (coverage := contents.frame("coverage")) is not None:
        overall = coverage.iloc[0]
        sentences.append(
            f"In a self-check between {self_checked(contents)}, {overall['coverage']:.1%} of "
            f"{counted(int(overall['intervals']), 'interval')} included a ratio of 1."
        )
    if (halves := contents.frame("agreement")) is not None:
        share = np.average(halves["agreement"], weights=halves["proteins"])
        sentences.append(
            f"Estimates from two disjoint halves of a {settings.by}'s peptides agreed within their "
            f"{level} interval in {share:.1%} of {counted(int(halves['proteins'].sum()), 'case')}."
        )
    return sentences
