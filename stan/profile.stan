// One protein over K conditions: the paper's Dirichlet-multinomial, with theta integrated out.
//
//   mu ~ Dirichlet(1, ..., 1)
//   theta_i ~ Dirichlet(kappa p_i),  p_i = loading_i .* mu / (loading_i . mu)
//   alpha_i ~ Multinomial(n_i, theta_i)
//
// The ions stay as they were counted, and the loading is part of the model, so a condition that
// was loaded lower stays noisier. A loading of 0 marks a condition that a plex does not hold.
functions {
  #include functions.stan
}
data {
  int<lower=2> K;                        // conditions, and after them any bridges
  int<lower=2, upper=K> shown;           // the conditions alone
  int<lower=1> G;                        // sets of channels, each with one channel per condition
  int<lower=1> I;                        // spectra, once for each set that they were measured in
  matrix<lower=0>[G, K] loading;
  array[I] int<lower=1, upper=G> set_of;
  matrix<lower=0>[I, K] alpha;           // ions
  real log_kappa_min;
  real log_kappa_max;
  int<lower=2> M;                        // the prior of log kappa: see log_tabulated
  vector[M] knots;
  vector[M] bends;
  // These only guide the sampler: a rough mu, and the axes at right angles to a unit vector.
  vector<lower=0>[K] rough;
  vector[K] unit;
  matrix[K, K - 1] axes;
}
transformed data {
  vector[I] n = alpha * rep_vector(1, K);
  matrix[K, I] ions = alpha';
  matrix[K, I] exposure = diag_pre_multiply(n ./ (loading[set_of] * rough), loading[set_of])';
  // Any shape will do where there is no channel, since no ions there add nothing to the likelihood.
  matrix[G, K] absent;
  vector[G] spectra = rep_vector(0, G);
  for (g in 1:G) {
    for (k in 1:K) {
      absent[g, k] = loading[g, k] == 0;
    }
  }
  for (i in 1:I) {
    spectra[set_of[i]] += 1;
  }
}
parameters {
  vector[K - 1] z;
  real<lower=log_kappa_min, upper=log_kappa_max> log_kappa;
}
transformed parameters {
  real kappa = exp(log_kappa);
  vector[K] effective;  // each condition's ions, at what they are worth
  vector[K] log_mu;
  {
    // As in mean_and_sd: z counts SDs from roughly where kappa puts mu.
    vector[I] weight = worth(n, kappa);
    effective = 1 + ions * weight;
    log_mu = log_softmax(log(effective ./ (exposure * weight)) + (axes * z) ./ sqrt(effective));
  }
}
model {
  vector[K] mu = exp(log_mu);
  matrix[G, K] shape
    = diag_pre_multiply(kappa ./ (loading * mu), diag_post_multiply(loading, mu)) + absent;
  target += log_tabulated(log_kappa, knots, bends);
  target += sum(lgamma(shape[set_of] + alpha)) - sum(spectra' * lgamma(shape))
            - log_rising(kappa, n);
  // The prior of mu is flat. These are the Jacobians from z to the log ratios, and on to mu.
  target += log(dot_product(unit, sqrt(effective))) - sum(log(effective)) / 2 + sum(log_mu);
}
generated quantities {
  vector[shown] fraction = softmax(log_mu[1:shown]);
}
