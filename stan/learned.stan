// All proteins j together, with a prior on kappa whose scale and shape are learned from them.
//
//   location, spread ~ Normal
//   kappa_j ~ Weibull(shape 1 / (1 + exp(spread)), scale exp(location))
//   mu_j ~ Uniform(0, 1)
//   alpha_ij ~ BetaBinomial(alpha_ij + beta_ij, mu_j kappa_j, (1 - mu_j) kappa_j)
//
// The bounds cut the joint density; the prior of kappa is not renormalised for them.
functions {
  #include functions.stan
}
data {
  int<lower=1> J;                   // proteins
  int<lower=1> I;                   // spectra
  array[J] int<lower=1> first;      // each protein's first spectrum
  array[J] int<lower=1> spectra;    // and how many it has
  vector<lower=0>[I] alpha;         // ions in B
  vector<lower=0>[I] beta;          // ions in A
  real log_kappa_min;
  real log_kappa_max;
  vector[2] location_prior;         // mean and SD
  vector[2] spread_prior;
}
parameters {
  vector[J] z;
  vector<lower=log_kappa_min, upper=log_kappa_max>[J] log_kappa;
  real location;
  real spread;
}
transformed parameters {
  vector[J] kappa = exp(log_kappa);
  vector[J] logit_mu;
  vector[J] width;
  for (j in 1:J) {
    vector[2] guide = mean_and_sd(
      segment(alpha, first[j], spectra[j]), segment(beta, first[j], spectra[j]), kappa[j]);
    width[j] = guide[2];
    logit_mu[j] = guide[1] + guide[2] * z[j];
  }
}
model {
  location ~ normal(location_prior[1], location_prior[2]);
  spread ~ normal(spread_prior[1], spread_prior[2]);
  target += weibull_lpdf(kappa | inv_logit(-spread), exp(location));
  for (j in 1:J) {
    target += log_uniform_mu(logit_mu[j]);
    target += log_beta_binomial(
      segment(alpha, first[j], spectra[j]), segment(beta, first[j], spectra[j]),
      logit_mu[j], kappa[j]);
  }
  target += sum(log_kappa) + sum(log(width));  // Jacobians
}
