// What the programs share. Not a program itself: they #include it in their functions block.

// The sum of lgamma(shape + count) - lgamma(shape). The bounds on kappa keep this difference
// from losing its digits: at the upper one, the rounding error is 1e-8 for each count.
real log_rising(real shape, vector counts) {
  return sum(lgamma(shape + counts)) - rows(counts) * lgamma(shape);
}

// The paper's two levels, for the spectra i of one protein, with theta integrated out:
//
//   theta_i ~ Beta(mu kappa, (1 - mu) kappa)
//   alpha_i ~ Binomial(n_i, theta_i),  n_i = alpha_i + beta_i
//
// Stan's own beta_binomial takes only whole numbers, which ions made from a signal are not.
real log_beta_binomial(vector alpha, vector beta, real logit_mu, real kappa) {
  return log_rising(inv_logit(logit_mu) * kappa, alpha)
         + log_rising(inv_logit(-logit_mu) * kappa, beta)
         - log_rising(kappa, alpha + beta);
}

// mu ~ Uniform(0, 1), as a density of logit mu.
real log_uniform_mu(real logit_mu) {
  return log_inv_logit(logit_mu) + log1m_inv_logit(logit_mu);
}

// What one ion of each spectrum is worth, when peptides agree no better than kappa.
vector worth(vector n, real kappa) {
  return (kappa + 1) ./ (kappa + n);
}

// Roughly the mean and SD of logit mu given kappa. The programs sample z = (logit mu - mean) / SD
// and add the Jacobian. That leaves the posterior as it is, but takes out the funnel between mu
// and kappa, in whose neck the sampler would diverge.
vector mean_and_sd(vector alpha, vector beta, real kappa) {
  vector[rows(alpha)] weight = worth(alpha + beta, kappa);
  real heads = 1 + dot_product(weight, alpha);
  real tails = 1 + dot_product(weight, beta);
  return [log(heads / tails), sqrt(1 / heads + 1 / tails)]';
}

// A tabulated log density, up to a constant: straight between its knots, where its slope changes
// by twice the bend. Written without a look-up, so that it can be differentiated.
real log_tabulated(real x, vector knots, vector bends) {
  return dot_product(bends, abs(x - knots));
}
