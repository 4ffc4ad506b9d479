// The pieces of a piecewise-constant baseline, each of the form (a, b], and where each age falls.
int<lower=1> n_pieces;
vector<lower=0>[n_pieces] piece_width;
array[n_ages] int<lower=1, upper=n_pieces> piece;
vector<lower=0>[n_ages] time_in_piece;
