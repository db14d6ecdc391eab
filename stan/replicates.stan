// The replicate level: one protein's log level in each channel in which it was seen.
//
//   level ~ MultiNormal(design beta, lambda (diag(v) + rho K))
//   beta ~ flat
//   lambda ~ ScaledInverseChiSquare(df, scale)
//   log rho ~ Normal(location, spread)
//
// K is 1 on its diagonal, 1 - channel_share between channels of one sample, and 0 elsewhere.
data {
  int<lower=1> T;             // channels
  int<lower=1, upper=T> P;    // coefficients
  int<lower=1> C;             // comparisons
  vector[T] level;
  vector<lower=0>[T] v;       // measurement variance
  matrix[T, P] design;        // of full rank
  array[T] int sample_of;
  matrix[C, P] contrasts;
  real<lower=0> df;
  real<lower=0> scale;        // a variance
  real location;
  real<lower=0> spread;
  real<lower=0, upper=1> channel_share;
  real log_rho_min;
  real log_rho_max;
}
transformed data {
  matrix[T, T] K;
  for (t in 1:T) {
    for (u in 1:T) {
      K[t, u] = t == u ? 1.0 : (sample_of[t] == sample_of[u]) * (1 - channel_share);
    }
  }
  // One rotation turns diag(v) into the identity and K into diag(k). The rotated levels are then
  // independent at every rho, and no step of the sampler has to factor a matrix.
  matrix[T, T] whitened = quad_form_diag(K, inv_sqrt(v));
  vector[T] k = eigenvalues_sym(whitened);
  matrix[T, T] rotation = diag_post_multiply(eigenvectors_sym(whitened)', inv_sqrt(v));
  vector[T] y = rotation * level;
  matrix[T, P] X = rotation * design;

  // The rest only guides the sampler: a fit at the prior's typical rho, and axes for beta along
  // which its uncertainty is uncorrelated there, and also where rho is large.
  vector[T] typical = inv_sqrt(1 + exp(location) * k);
  matrix[P, P] root = inverse(cholesky_decompose(crossprod(diag_pre_multiply(typical, X))));
  vector[P] fitted = root' * (root * (X' * (square(typical) .* y)));
  vector[T] residual = y - X * fitted;
  matrix[P, P] axes
    = root' * eigenvectors_sym(crossprod(diag_pre_multiply(inv_sqrt(k), X * root')));
  matrix[P, T] along = (X * axes)';
  matrix[P, T] along_squared = square(along);
}
parameters {
  vector[P] z;
  real z_lambda;
  real<lower=log_rho_min, upper=log_rho_max> log_rho;
}
transformed parameters {
  // beta and lambda are measured from roughly where rho puts them, which takes out the funnels.
  real lambda;
  vector[P] width;
  vector[P] beta;
  {
    vector[T] weight = inv(1 + exp(log_rho) * k);
    vector[P] precision = along_squared * weight;
    vector[P] shift = (along * (weight .* residual)) ./ precision;
    real misfit = dot_product(weight, square(residual - along' * shift));
    lambda = exp(z_lambda) * (df * scale + misfit) / (df + T - P);
    width = sqrt(lambda ./ precision);
    beta = fitted + axes * (shift + width .* z);
  }
}
model {
  target += scaled_inv_chi_square_lpdf(lambda | df, sqrt(scale));
  log_rho ~ normal(location, spread);
  y ~ normal(X * beta, sqrt(lambda * (1 + exp(log_rho) * k)));
  target += log(lambda) + sum(log(width));  // Jacobians
}
generated quantities {
  vector[C] log_ratio = contrasts * beta;
}
