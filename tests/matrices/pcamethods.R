# Made pcamethods.tsv: Rscript pcamethods.R, with R 4.2.2 and pcaMethods 1.90.0 (r-bioc-pcamethods).
# The matrix is simulated: 60 proteins by 8 samples, two factors and noise.
suppressMessages(library(pcaMethods))
set.seed(1)
x <- rnorm(60, 24, 2) + matrix(rnorm(120), 60) %*% matrix(rnorm(16), 2) + rnorm(480, 0, 0.2)
x <- round(x, 2)
x[sample(480, 24)] <- NA

# pcaMethods wants proteins in columns.
filled <- list(
  input = x,
  svd_2 = t(completeObs(pca(t(x), "svdImpute", nPcs = 2, threshold = 1e-10, maxSteps = 1000))),
  lls_3 = t(completeObs(llsImpute(t(x), k = 3))),
  lls_25 = t(completeObs(llsImpute(t(x), k = 25)))
)
holed <- !complete.cases(x)
rows <- lapply(names(filled), function(name) {
  data.frame(name, round(filled[[name]], 7), row.names = NULL)[holed | name == "input", ]
})
write.table(do.call(rbind, rows), "pcamethods.tsv", sep = "\t", quote = FALSE, row.names = FALSE)
