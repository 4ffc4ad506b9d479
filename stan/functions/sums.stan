/**
 * A sparse matrix times x, where the matrix is held as a few full-length layers.
 *
 * Element i of the result is the sum over layers of value[layer][i] * x[column[layer, i]].
 * On both engines this costs a fraction of csr_matrix_times_vector.
 */
vector layered_product(data array[] vector value, data array[,] int column, vector x) {
  vector[rows(value[1])] total = value[1] .* x[column[1]];
  for (layer in 2 : size(value)) {
    total += value[layer] .* x[column[layer]];
  }
  return total;
}

/** Sums of consecutive stretches of x. Stretch i runs from edge[i] to edge[i + 1] - 1. */
vector stretch_sums(vector x, data array[] int edge) {
  int n = size(edge) - 1;
  vector[n + 1] running = append_row(0, cumulative_sum(x))[edge];
  return running[2 : (n + 1)] - running[1 : n];
}

/** stretch_sums(weight .* x, edge). For long stretches, one product for each takes half the time. */
vector weighted_stretch_sums(data vector weight, vector x, data array[] int edge) {
  int n = size(edge) - 1;
  vector[n] total = rep_vector(0, n);
  if (rows(weight) < 50 * n) {
    total = stretch_sums(weight .* x, edge);
  } else {
    for (i in 1 : n) {
      if (edge[i + 1] > edge[i]) {
        total[i] = dot_product(weight[edge[i] : (edge[i + 1] - 1)], x[edge[i] : (edge[i + 1] - 1)]);
      }
    }
  }
  return total;
}

/** Element i is the sum of x at the positions index[:, i]. */
vector sums_at(vector x, data array[,] int index) {
  vector[size(index[1])] total = x[index[1]];
  for (k in 2 : size(index)) {
    total += x[index[k]];
  }
  return total;
}

/** Element i is the product of x at the positions index[:, i]. */
vector products_at(vector x, data array[,] int index) {
  vector[size(index[1])] total = x[index[1]];
  for (k in 2 : size(index)) {
    total = total .* x[index[k]];
  }
  return total;
}

/** For each combination, the sum of the values of its patterns and its span. */
vector combined_sums(vector by_pattern, vector by_span, data array[,] int factor) {
  return sums_at(append_row(append_row(by_pattern, by_span), 0), factor);
}

/** For each combination, their product. */
vector combined_products(vector by_pattern, vector by_span, data array[,] int factor) {
  return products_at(append_row(append_row(by_pattern, by_span), 1), factor);
}
