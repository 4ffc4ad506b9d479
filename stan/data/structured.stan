// `effects` holds one stretch per structured effect: Cox's walk, then the smooths, then the areas.
int<lower=0, upper=n_variances> n_structured;
int<lower=0> n_effects;
int<lower=0> n_smooths;
array[n_structured + 1] int<lower=1> effect_edge;
int<lower=0> n_borders;
array[n_borders] int<lower=1> node1;
array[n_borders] int<lower=1> node2;
int<lower=0> area_rank;

// The columns of `effect_basis` span just the effects that meet the sum-to-zero constraints. Along each,
// the likelihood is roughly normal, with this information and score.
int<lower=0> n_directions;
matrix[n_effects, n_directions] effect_basis;
array[n_directions] int<lower=1, upper=n_variances> direction_variance;
vector<lower=0>[n_directions] information;
vector[n_directions] score;
matrix[n_baseline + n_coefficients, n_directions] coupling;
