// The default model: one protein's log ratio x, from peptides that are partly background.
//
//   x          ~ unchanged Peak + (1 - unchanged) Logistic
//   in_samples ~ StudentT(shared_df, x + zero, shared scale);   mu = inv_logit(in_samples)
//   f_j        ~ LogitNormal(location_j, spread), in K levels
//   angle_j    ~ StudentT(df, z((1 - f_j) mu + f_j background), sqrt(lambda / n_j + 1 / kappa + blur))
//
// z(p) = 2 asin(sqrt(p)). With the probability `wrong`, a peptide is another protein's. The levels
// of f, and which peptides are wrong, are summed out. All else was learned from all proteins.
data {
  int<lower=1> J;                 // peptides
  vector[J] angle;
  vector<lower=0>[J] ions;
  vector[J] bound;                // 1 or -1 if a side had no signal: the angle is then a limit
  vector[J] location;
  vector<lower=0>[J] any_peptide; // the likelihood of the angle if the peptide is wrong
  int<lower=2> K;
  vector[K] levels;
  vector[K - 1] edges;
  vector[K] level_variance;
  real<lower=0> spread;
  real<lower=0, upper=1> background;
  real<lower=0> background_sd;
  real<lower=0> lambda;
  real<lower=0> kappa;
  real<lower=0> df;
  real<lower=0, upper=1> wrong;
  real zero;
  real<lower=0, upper=1> unchanged;
  real<lower=0> peak_width;
  real<lower=0> shared_scale;
  real<lower=0> shared_df;
  real<lower=0> correction_error; // relative to the correction at the typical share of background
  real<lower=0, upper=1> typical_share;
  real common_correction;
  real<lower=0> least_error;
  int<lower=2> G;                 // nodes of x, on which the prior is normalised
  vector[G] nodes;
  vector[G] spacing;
  real contrast_size;             // the contrast is this many times x
  vector[2] guide;                // roughly the posterior's middle and width; only the sampler's units
}
transformed data {
  // One entry for each peptide and level: J rows of K.
  vector[J * K] chance;
  array[J * K] int peptide_of;
  array[J * K] int level_of;
  for (j in 1:J) {
    real below = 0;
    for (k in 1:K) {
      real next = k < K ? Phi_approx((logit(edges[k]) - location[j]) / spread) : 1.0;
      chance[(j - 1) * K + k] = next - below;
      peptide_of[(j - 1) * K + k] = j;
      level_of[(j - 1) * K + k] = k;
      below = next;
    }
  }
  vector[J * K] noise = lambda ./ ions[peptide_of] + 1 / kappa;
  vector[J * K] seen = angle[peptide_of];
  vector[J * K] side = bound[peptide_of];
  vector[J * K] is_limit = abs(side);
  vector[J] odds_of_right = (1 - wrong) ./ (wrong * any_peptide);
  row_vector[K] ones = rep_row_vector(1, K);
  real student_constant = exp(lgamma((df + 1) / 2) - lgamma(df / 2)) / sqrt(df * pi());

  vector[G] wide = spacing .* inv_logit(nodes) .* inv_logit(-nodes);
  vector[G] peak = wide ./ sqrt(1 + square(square(nodes / peak_width)));
  real peak_height = unchanged / sum(peak);
  real wide_height = (1 - unchanged) / sum(wide);
}
parameters {
  real v;
  real e;
}
transformed parameters {
  // Through sinh, the sampler reaches heavy tails in a few steps. x is measured from the value in
  // the samples, in units of about the shared error there.
  real in_samples = zero + guide[1] + guide[2] / 4 * sinh(v);
  real in_samples_mixed = (1 - typical_share) * inv_logit(in_samples) + typical_share * background;
  real unit = sqrt(square(shared_scale) + square(least_error) * (square(in_samples) + 0.25)
                   + square(correction_error * (in_samples - logit(in_samples_mixed) - common_correction)));
  real x = in_samples - zero + unit * sinh(e);
}
model {
  real mu = inv_logit(in_samples);
  vector[K] mixed = (1 - levels) * mu + levels * background;
  vector[K] blur = (square(levels * background_sd) + level_variance * square(mu - background))
                   ./ (mixed .* (1 - mixed));
  vector[K] capped = fmin(blur, 1);
  vector[K] expected = 2 * asin(sqrt(mixed));
  vector[J * K] scale = sqrt(noise + capped[level_of]);
  vector[J * K] distance = (expected[level_of] - seen) ./ scale;
  vector[J * K] density
    = student_constant * exp(-(df + 1) / 2 * log1p(square(distance) / df)) ./ scale;
  vector[J * K] either = is_limit .* inv_logit(1.702 * side .* distance) + (1 - is_limit) .* density;
  vector[J] right = (ones * to_matrix(chance .* either, K, J))';
  // Every way for peptides to be right or wrong, less the one in which all are wrong.
  real all_ways = sum(log1p(odds_of_right .* right));
  target += all_ways + log1m_exp(-all_ways);

  real truth = x + zero;
  real reads = logit((1 - typical_share) * inv_logit(truth) + typical_share * background);
  real shared = sqrt(square(shared_scale) + square(least_error) * (square(truth) + 0.25)
                     + square(correction_error * (truth - reads - common_correction)));
  target += student_t_lpdf(in_samples | shared_df, truth, shared);
  target += log_inv_logit(x) + log1m_inv_logit(x)
            + log(peak_height / sqrt(1 + square(square(x / peak_width))) + wide_height);
  target += log(cosh(v)) + log(unit * cosh(e));  // Jacobians
}
generated quantities {
  real log_ratio = contrast_size * x;
}
