#include "special/boys.hpp"

#include <array>
#include <cmath>

#include "support/linalg.hpp"

namespace orthofit::inline special {
namespace {

constexpr int terms = 7;
constexpr int nodes_per_unit = 16;
constexpr int last_x = 60;
using Row = std::array<double, max_boys_order + terms>;

std::vector<Row> make_table() {
  std::vector<Row> table(last_x * nodes_per_unit + 1);
  for (int node = 0; node < count_of(table); ++node)
    boys_by_series(static_cast<double>(node) / nodes_per_unit, table[node]);
  return table;
}

}  // namespace

// The highest order by its series of positive terms, and the others by the stable downward recurrence.
void boys_by_series(double x, std::span<double> values) {
  const int top = count_of(values) - 1;
  const double exponential = std::exp(-x);
  double term = exponential / (2 * top + 1);
  double sum = 0;
  for (int k = 1; term > 1e-17 * sum; ++k) {
    sum += term;
    term *= 2 * x / (2 * (top + k) + 1);
  }
  values[top] = sum;
  for (int n = top; n > 0; --n) values[n - 1] = (2 * x * values[n] + exponential) / (2 * n - 1);
}

void boys(int order, double x, double* values) {
  if (x >= last_x) {
    values[0] = std::sqrt(pi / (4 * x));
    for (int n = 0; n < order; ++n) values[n + 1] = values[n] * (n + 0.5) / x;
    return;
  }
  // Taylor's series about the nearest node, with F_n' = -F_(n+1).
  static const std::vector<Row> table = make_table();
  const auto node =
      static_cast<int>(x * nodes_per_unit + 0.5);  // NOLINT(bugprone-incorrect-roundings): x >= 0
  const double step = static_cast<double>(node) / nodes_per_unit - x;
  std::array<double, terms> powers{1};
  for (int k = 1; k < terms; ++k) powers[k] = powers[k - 1] * (step * (1.0 / k));
  for (int n = 0; n <= order; ++n) {
    double sum = 0;
    for (int k = 0; k < terms; ++k) sum += powers[k] * table[node][n + k];
    values[n] = sum;
  }
}

}  // namespace orthofit::inline special
