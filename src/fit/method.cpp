#include "fit/method.hpp"

namespace orthofit::inline fit {

Response Terms::response(const Densities& ground) const {
  std::vector<std::pair<double, Response>> parts;
  for (int role = 0; role < roles; ++role) {
    if (each.at(role)) parts.emplace_back(weight(role), each.at(role)->response(ground));
  }
  return [parts](const Densities& changes, Level level) {
    Potential sum;
    for (const auto& [factor, part] : parts) sum.add(factor, {part(changes, level)});
    return std::move(sum.matrices);
  };
}

// Opposite spins have no J, which tells the two apart in a baseline.
std::pair<Matrix, Matrix> Terms::coulomb_exchange(const Density& density, bool with_coulomb) const {
  Potential sum = each[coulomb]->evaluate({{density}, Spin::opposite});
  Matrix j = with_coulomb ? each[coulomb]->evaluate({{density}}).matrices[0] - sum.matrices[0] : Matrix();
  for (const int role : {exchange, long_range}) {
    if (each.at(role)) sum.add(weight(role), each.at(role)->evaluate({{density}}));
  }
  return {std::move(j), -sum.matrices[0]};
}

}  // namespace orthofit::inline fit
