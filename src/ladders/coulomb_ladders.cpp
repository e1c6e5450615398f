// The spans are empirical. Over the list POLYATOMIC of benchmarks/cases.py they leave about the error
// of def2-J. They change how many iterations and anchors an SCF takes, and not its result.
#include "ladders/generators.hpp"

#include <algorithm>
#include <cmath>

#include "ladders/scales.hpp"

namespace orthofit::inline ladders {
namespace {

/// The exponents of one l. They start at `first` times the outer scale; a diffuse basis extends that down to
/// `diffuse` times its widest primitive, but no lower than `least` times the outer scale. They end at `last`
/// times the inner scale or, for s functions, the core's.
struct Span {
  double first;
  double diffuse;
  double least;
  double last;
};

struct Shape {
  double ratio;      ///< From one rung to the next.
  double fixed;      ///< One rung lies at this multiple of the outer scale, where the bonds need it most.
  int least_degree;  ///< Beyond this, one l more than the basis has.
  std::vector<Span> spans;
};

const Shape& shape_of(int element) {
  static const Shape hydrogen{3.0, 3.0, 1, {{1, 2, 0.15, 30}, {2, 10, 0.7, 12}, {4, 4, 4, 3}}};
  static const std::vector<Span> spans{
      {1, 2, 0.15, 40}, {1, 4, 0.4, 6}, {1, 6, 0.8, 5}, {3, 3, 3, 1}, {3, 3, 3, 0.4}};
  static const Shape light{2.4, 2.2, 3, spans};
  // Filled shells under the valence give the density sharper features.
  static const Shape heavy{2.0, 2.2, 4, spans};
  return element <= 2 ? hydrogen : element <= 10 ? light : heavy;
}

Ladder ladder_for(const Atom& atom, const Scales& scales, int degree) {
  Ladder ladder{atom.position};
  if (scales.tightest == 0) return ladder;
  const Shape& shape = shape_of(atom.element);
  const double fixed = shape.fixed * scales.outer;
  const auto rung = [&](double exponent) {
    return static_cast<int>(std::lround(std::log(exponent / fixed) / std::log(shape.ratio)));
  };
  degree = std::min({degree, count_of(shape.spans) - 1, std::max(shape.least_degree, scales.basis_l + 1)});
  int lowest = 0;
  int rungs = 0;
  for (int l = 0; l <= degree; ++l) {
    const Span& span = shape.spans[l];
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
  Ladders ladders;
  for (int a = 0; a < count_of(atoms); ++a)
    ladders.push_back(ladder_for(basis.molecule()[a], scales_of(basis, a, atoms[a]), degree));
  return ladders;
}

}  // namespace orthofit::inline ladders
