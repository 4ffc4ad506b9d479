/**
 * The effects of clusters, then those of states, and last the log Jacobian. `score` is that of each cluster's
 * likelihood where its own effect and its state's are zero.
 */
vector nested_effects(vector z_cluster, vector z_state, vector log_sd, vector score, data vector information,
                      data array[] int state, data array[] int state_edge) {
  int n_clusters = rows(z_cluster);
  int n_states = rows(z_state);
  real cluster_variance = exp(2 * log_sd[1]);
  vector[n_clusters] pull = score;
  vector[n_states] v;
  real log_jacobian = 0;
  if (n_states > 0) {
    vector[n_clusters] passed_up = inv(1 + cluster_variance * information);
    vector[n_states] state_spread = conditional_sd(stretch_sums(passed_up .* information, state_edge),
                                                   rep_vector(exp(2 * log_sd[2]), n_states));
    v = effects_given_sd(z_state, state_spread, stretch_sums(passed_up .* pull, state_edge));
    pull -= information .* v[state];
    log_jacobian += sum(log(state_spread));
  }
  vector[n_clusters] spread = conditional_sd(information, rep_vector(cluster_variance, n_clusters));
  return append_row(append_row(effects_given_sd(z_cluster, spread, pull), v), log_jacobian + sum(log(spread)));
}
