#include "integrals/pairs/hermite.hpp"

namespace orthofit::inline pairs {
namespace {

/// R^n_(t+1,u,v) = x R^(n+1)_(t,u,v) + t R^(n+1)_(t-1,u,v), and likewise along y and z.
struct Step {
  int axis;
  int one_below;
  int two_below;
  double factor;
};

constexpr auto steps = [] {
  std::array<Step, monomial_count(max_hermite)> table{};
  for (int t = 0; t <= max_hermite; ++t) {
    for (int u = 0; t + u <= max_hermite; ++u) {
      for (int v = t + u == 0 ? 1 : 0; t + u + v <= max_hermite; ++v) {
        std::array powers{t, u, v};
        Step& step = table[monomial_index(t, u, v)];
        step.axis = t > 0 ? 0 : 1 + static_cast<int>(u == 0);
        step.factor = --powers[step.axis];
        step.one_below = std::apply(monomial_index, powers);
        step.two_below = powers[step.axis]-- > 0 ? std::apply(monomial_index, powers) : 0;
      }
    }
  }
  return table;
}();

}  // namespace

void hermite_derivatives(int degree, const double* radial, const Point& offset, HermiteTensor& result) {
  // In place: going down the entries, those of lower degree still belong to order n + 1.
  for (int n = degree; n >= 0; --n) {
    for (int k = monomial_count(degree - n) - 1; k > 0; --k) {
      result[k] =
          offset[steps[k].axis] * result[steps[k].one_below] + steps[k].factor * result[steps[k].two_below];
    }
    result[0] = radial[n];
  }
}

}  // namespace orthofit::inline pairs
