"""The range of kappa, and the lattices on which functions of log kappa are tabulated."""

import numpy as np

# The bounds are part of the model, in Stan too. Below, every peptide is all in one channel;
# above, peptides agree to 0.1%, and differences of log-gammas start to lose their digits.
LOG_KAPPA_MIN = -12.0
LOG_KAPPA_MAX = 15.5

#: Where each protein's likelihood is surveyed.
COARSE = np.linspace(LOG_KAPPA_MIN, LOG_KAPPA_MAX, 56)
#: Where priors are tabulated: the coarse points and the midpoints between them.
FINE = np.linspace(LOG_KAPPA_MIN, LOG_KAPPA_MAX, 111)
