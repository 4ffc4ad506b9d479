// Nested groups with normal effects. "Cluster" is the inner level and "state" the outer, which is optional.
int<lower=0> n_clusters;
int<lower=0> n_states;
array[n_states > 0 ? n_clusters : 0] int<lower=1, upper=n_states> state; // ascending
array[n_states + 1] int<lower=1> state_edge;

// The normal approximation to each cluster's likelihood, as a function of u + v.
vector<lower=0>[n_clusters] cluster_information;
vector[n_clusters] cluster_score;
matrix[n_clusters, n_baseline + n_coefficients] score_slope;
