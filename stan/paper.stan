// One protein under the paper's priors (Peshkin et al. 2019, Figure 5):
//
//   mu ~ Uniform(0, 1)
//   kappa ~ Exponential(rate)
//   alpha_i ~ BetaBinomial(alpha_i + beta_i, mu kappa, (1 - mu) kappa)
functions {
  #include functions.stan
}
data {
  int<lower=1> I;             // spectra
  vector<lower=0>[I] alpha;   // ions in B
  vector<lower=0>[I] beta;    // ions in A
  real log_kappa_min;
  real log_kappa_max;
  real<lower=0> rate;
}
parameters {
  real z;
  real<lower=log_kappa_min, upper=log_kappa_max> log_kappa;
}
transformed parameters {
  real kappa = exp(log_kappa);
  vector[2] guide = mean_and_sd(alpha, beta, kappa);
  real logit_mu = guide[1] + guide[2] * z;
}
model {
  target += log_uniform_mu(logit_mu);
  target += exponential_lpdf(kappa | rate);
  target += log_beta_binomial(alpha, beta, logit_mu, kappa);
  target += log_kappa + log(guide[2]);  // Jacobians
}
