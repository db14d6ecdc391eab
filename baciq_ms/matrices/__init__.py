"""Protein matrices with missing values, and what follows from them. The main job needs none."""

# These tables stand here so that the command line can list them without importing NumPy.
METHODS = ("knn", "svd", "lls", "mle", "mindet", "minprob", "mixed")

#: Each cleavage agent, as a pattern that ends where the chain is cut.
ENZYMES = {
    "trypsin": "[KR](?!P)",
    "lys-c": "K",
    "asp-n": ".(?=D)",
    "cnbr": "M",
    "hydroxylamine": "N(?=G)",
    "dilute-acid": "D(?=P)",
}
