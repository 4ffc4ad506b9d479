// Prints a compiled program's log density, its gradient, and its output, a line each.
//
//   evaluate PROGRAM data.json z1 z2 ...
//
// programs.hpp includes the programs' C++, and defines build(), which makes one by name.
#include <stan/io/json/json_data.hpp>
#include <stan/model/model_header.hpp>
#include <fstream>
#include <iostream>
#include "programs.hpp"

int main(int count, char** arguments) {
  std::ifstream file(arguments[2]);
  stan::json::json_data data(file);
  stan::model::model_base* model = build(arguments[1], data);

  Eigen::VectorXd point(count - 3), output;
  for (int i = 3; i < count; ++i) point[i - 3] = std::stod(arguments[i]);
  Eigen::Matrix<stan::math::var, -1, 1> z = point;
  stan::math::var density = model->log_prob_propto_jacobian(z, &std::cerr);
  density.grad();
  stan::rng_t rng(1);
  model->write_array(rng, point, output, true, true, &std::cerr);

  std::cout.precision(17);
  std::cout << density.val() << "\n" << z.adj().transpose() << "\n" << output.transpose() << "\n";
}
