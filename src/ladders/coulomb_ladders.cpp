#include "ladders/generators.hpp"

#include <algorithm>
#include <cmath>

#include "ladders/scales.hpp"
#include "ladders/tables.hpp"

namespace orthofit::inline ladders {
namespace {

Ladder ladder_for(const Atom& atom, const Scales& scales, const ShapeTable& table, int degree) {
  Ladder ladder{atom.position};
  if (scales.tightest == 0) return ladder;
  const Shape& shape = table.at(atom.element <= 2 ? 0 : atom.element <= 10 ? 1 : 2);
  const double fixed = shape.fixed * scales.outer;
  const auto rung = [&](double exponent) {
    return static_cast<int>(std::lround(std::log(exponent / fixed) / std::log(shape.ratio)));
  };
  degree = std::min({degree, shape.most_degree, std::max(shape.least_degree, scales.basis_l + 1)});
  int lowest = 0;
  int rungs = 0;
  for (int l = 0; l <= degree; ++l) {
    const Span& span = shape.spans.at(l);
    double widest =
        std::clamp(span.diffuse * scales.widest, span.least * scales.outer, span.first * scales.outer);
    if (scales.remote() && l <= 2) widest = std::min(widest, scales.widest_product(l));
    const double tightest = std::min(span.last * (l == 0 ? scales.core : scales.inner), 2 * scales.tightest);
    if (l == 0) lowest = rung(widest);
    const int first = rung(widest) - lowest;
    ladder.ranges.push_back({first, std::max(rung(tightest) - lowest, first) + 1});
    rungs = std::max(rungs, ladder.ranges.back().last);
  }
  for (int e = 0; e < rungs; ++e) ladder.exponents.push_back(fixed * std::pow(shape.ratio, lowest + e));
  return ladder;
}

}  // namespace

Ladders generate_ladders(const Basis& basis, const std::vector<ModelAtom>& atoms, int degree) {
  return ladders_from(shape_table, basis, atoms, degree);
}

Ladders ladders_from(const ShapeTable& table, const Basis& basis, const std::vector<ModelAtom>& atoms,
                     int degree) {
  Ladders ladders;
  for (int a = 0; a < count_of(atoms); ++a)
    ladders.push_back(ladder_for(basis.molecule()[a], scales_of(basis, a, atoms[a]), table, degree));
  return ladders;
}

}  // namespace orthofit::inline ladders
