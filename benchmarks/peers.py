"""The usual tools, on each protein's summed signal: limma-trend, DEqMS's method and the t-test.

limma needs Rscript and its package limma (on Debian, r-bioc-limma). The DEqMS package is in neither
Debian nor conda-forge, so its method is written out here from Zhu et al., Mol. Cell. Proteomics 19,
1047 (2020): limma's moderated t, with a prior variance that follows the number of spectra.
"""

import shutil
import subprocess
import tempfile

import numpy as np
import pandas as pd

COLUMNS = ["log2_ratio", "log2_ratio_low", "log2_ratio_high", "p_value", "q_value"]
#: Reads each protein's spectra, and its level in channels that are headed by their group.
_START = """
files <- commandArgs(TRUE)
table <- read.csv(files[1], check.names = FALSE)
y <- as.matrix(table[-1])
fit <- limma::lmFit(y, cbind(1, as.numeric(names(table)[-1] >= "B")))
"""
_VARIANCE = {
    "limma-trend": """
fit <- limma::eBayes(fit, trend = TRUE)
variance <- fit$s2.post
df <- fit$df.total
""",
    "DEqMS": """
known <- fit$df.residual > 0 & fit$sigma > 0
count <- log2(table[[1]])
half <- fit$df.residual / 2
e <- log(fit$sigma^2) - digamma(half) + log(half)
trend <- suppressWarnings(predict(loess(e ~ count, subset = known, span = 0.75), count))
trend[is.na(trend)] <- mean(trend, na.rm = TRUE)
excess <- mean(((e - trend)^2 - trigamma(half))[known])
prior_df <- if (excess > 0) 2 * limma::trigammaInverse(excess) else 1e6
prior <- exp(trend + digamma(prior_df / 2) - log(prior_df / 2))
df <- prior_df + fit$df.residual
variance <- (prior_df * prior + fit$df.residual * ifelse(known, fit$sigma^2, 0)) / df
""",
}
_END = """
ratio <- fit$coefficients[, 2]
se <- fit$stdev.unscaled[, 2] * sqrt(variance)
p <- 2 * pt(-abs(ratio / se), df)
margin <- qt(0.975, df) * se
found <- cbind(ratio, ratio - margin, ratio + margin, p, p.adjust(p, "BH"))
write.csv(found, files[2], row.names = FALSE)
"""
#: The methods that run here.
MODERATED = tuple(_VARIANCE) if shutil.which("Rscript") else ()


def summed(signal: np.ndarray, protein: np.ndarray, normalise: bool = True) -> pd.DataFrame:
    """Return proteins by channels of log2 summed signal, with the median protein unchanged."""
    sums = pd.DataFrame(signal).groupby(protein).sum()
    y = np.log2(sums.where(sums > 0))
    return y - y.sub(y.mean(axis=1), axis=0).median() if normalise else y


def moderated(
    method: str, signal: np.ndarray, protein: np.ndarray, group: np.ndarray, normalise: bool = True
) -> pd.DataFrame:
    """Compare the channels of group 1 with those of group 0 by one of ``MODERATED``."""
    y = summed(signal, protein, normalise)
    y.columns = [f"{'AB'[side]}{column}" for column, side in enumerate(group)]
    spectra = pd.Series(protein).value_counts()[y.index]
    with tempfile.TemporaryDirectory() as folder:
        files = [f"{folder}/in.csv", f"{folder}/out.csv"]
        pd.concat([spectra, y], axis=1).to_csv(files[0], index=False, na_rep="NA")
        with open(script := f"{folder}/peer.R", "w") as file:  # noqa: PTH123
            file.write(_START + _VARIANCE[method] + _END)
        subprocess.run(["Rscript", script, *files], check=True, capture_output=True)
        return pd.DataFrame(pd.read_csv(files[1]).to_numpy(), y.index, COLUMNS).assign(
            n_spectra=spectra
        )


def t_test(signal: np.ndarray, protein: np.ndarray, group: np.ndarray) -> pd.DataFrame:
    """Compare the channels of group 1 with those of group 0 by Student's t-test."""
    from scipy import stats

    from baciq_ms.inference.multiplicity import benjamini_hochberg

    y = summed(signal, protein)
    with np.errstate(all="ignore"):
        test = stats.ttest_ind(y.loc[:, group == 1], y.loc[:, group == 0], axis=1)
        low, high = test.confidence_interval()
    values = [(low + high) / 2, low, high, test.pvalue, benjamini_hochberg(test.pvalue)]
    return pd.DataFrame(np.column_stack(values), y.index, COLUMNS)
