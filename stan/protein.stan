// One protein of pooled.stan or learned.stan, with the rest of the model integrated out.
//
// The other proteins bear on this one only through the prior that they predict for its kappa.
// Given that prior as a table, mu has the same posterior here as in the joint program.
functions {
  #include functions.stan
}
data {
  int<lower=1> I;             // spectra
  vector<lower=0>[I] alpha;   // ions in B
  vector<lower=0>[I] beta;    // ions in A
  real log_kappa_min;
  real log_kappa_max;
  int<lower=2> M;             // the prior of log kappa: see log_tabulated
  vector[M] knots;
  vector[M] bends;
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
  target += log_tabulated(log_kappa, knots, bends);
  target += log_beta_binomial(alpha, beta, logit_mu, kappa);
  target += log(guide[2]);  // Jacobian
}
