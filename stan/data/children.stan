// The children, reduced to what the likelihood needs.

// Covariates come in small sets, and a set has few distinct patterns. Element p of
// layered_product(pattern_value, pattern_column, coefficients) is pattern p's part of eta.
int<lower=1> n_patterns;
int<lower=1> n_layers;
array[n_layers] vector[n_patterns] pattern_value;
array[n_layers, n_patterns] int<lower=1> pattern_column;

// The distinct ages, and the distinct spans between them.
int<lower=1> n_ages;
vector<lower=0>[n_ages] age;
vector[n_ages] log_age;
int<lower=1> n_spans;
array[n_spans] int<lower=1, upper=n_ages> span_from;
array[n_spans] int<lower=1, upper=n_ages> span_to;

// A row is a span of age with one pattern from each set. Many rows share a combination of some of these
// factors, so a row is held as a few combinations. `factor` counts the patterns, then the spans, and last
// a blank that fills up the shorter combinations. `survivors` children lived through the row.
int<lower=1> n_parts;
int<lower=1> n_combinations;
array[n_parts, n_combinations] int<lower=1, upper=n_patterns + n_spans + 1> factor;
int<lower=1> n_blocks;
int<lower=1> n_rows;
array[n_blocks, n_rows] int<lower=1, upper=n_combinations> combination;
vector[n_rows] survivors;

// Deaths at a known age enter a proportional hazards model through these totals alone.
vector<lower=0>[n_patterns] deaths_by_pattern;
vector<lower=0>[n_ages] deaths_by_age;

// Deaths known only to an interval. Its hazard is a signed sum of rows' hazards: a single row, unless
// covariates change within the interval.
int<lower=0> n_intervals;
int<lower=1> n_interval_layers;
array[n_interval_layers] vector[n_intervals] interval_sign;
array[n_interval_layers, n_intervals] int<lower=1, upper=n_rows> interval_row;
vector<lower=0>[n_intervals] interval_weight;
