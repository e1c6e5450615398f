#include "integrals/pseudopotential/semilocal.hpp"

#include <map>
#include <optional>
#include <tuple>

#include "integrals/pseudopotential/panels.hpp"
#include "integrals/pseudopotential/projection.hpp"
#include "orbitals/shell.hpp"
#include "special/harmonics.hpp"
#include "special/quadrature.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline pseudopotential {
namespace {

using CoreTerms = std::vector<Pseudopotential::Term>;

/// The shells of one l and kind on one atom, which share their primitives.
struct Group {
  const Shell* first = nullptr;
  Point offset = Point::Zero();                     ///< From the pseudopotential.
  std::optional<SphereProjection> projection = {};  ///< Made when a panel first needs it.
};

struct Primitive {
  int group;
  std::vector<std::pair<int, double>> users = {};  ///< Shell and weight.
};

/// The basis as seen from one atom. The primitives of a group follow each other.
struct Surroundings {
  Surroundings(const Basis& basis, int atom) {
    std::map<std::tuple<int, int, bool>, std::vector<int>> members;
    for (int s = 0; s < count_of(basis.shells()); ++s) {
      const Shell& shell = basis.shells()[s];
      members[{shell.atom, shell.l, shell.spherical}].push_back(s);
    }
    for (const auto& [key, shells] : members) {
      const Shell& first = basis.shells()[shells[0]];
      groups.push_back(
          {&first, position_of(basis.molecule()[first.atom]) - position_of(basis.molecule()[atom])});
      std::map<double, int> known;
      for (const int s : shells) add_to_last_group(basis.shells()[s], s, known);
    }
  }

  void add_to_last_group(const Shell& shell, int index, std::map<double, int>& known) {
    const std::vector<double> weights = primitive_weights(shell);
    for (int k = 0; k < count_of(weights); ++k) {
      const int p = known.try_emplace(shell.exponents[k], count_of(peaks)).first->second;
      if (p == count_of(peaks)) {
        peaks.push_back({groups.back().offset.norm(), shell.exponents[k], shell.l, 0});
        primitives.push_back({count_of(groups) - 1});
      }
      peaks[p].coefficient = std::max(peaks[p].coefficient, std::abs(shell.coefficients[k]));
      primitives[p].users.emplace_back(index, weights[k]);
    }
  }

  std::vector<Group> groups;
  std::vector<Primitive> primitives;
  std::vector<RadialPeak> peaks;  ///< One for each primitive.
};

/// The projections of the functions that matter on a panel.
struct Projections {
  std::vector<int> functions;
  Matrix values;  ///< A column for each: the radii, harmonic by harmonic.
};

Projections project(const Basis& basis, Surroundings& around, const Panel& panel, const Array& r,
                    int max_projector) {
  Projections result;
  std::vector<std::vector<int>> tasks;  // The primitives of one group each
  std::map<int, int> columns;           // By shell
  for (const int p : panel.peaks) {
    const Primitive& primitive = around.primitives[p];
    if (tasks.empty() || around.primitives[tasks.back()[0]].group != primitive.group) tasks.emplace_back();
    tasks.back().push_back(p);
    for (const auto& [s, weight] : primitive.users) {
      if (!columns.try_emplace(s, count_of(result.functions)).second) continue;
      for (int f = 0; f < basis.shells()[s].size(); ++f) result.functions.push_back(basis.offset(s) + f);
    }
  }
  result.values.resize(r.size() * harmonic_count(max_projector), count_of(result.functions));
  parallel_for(tasks.size(), [&](int task, int) {
    Group& group = around.groups[around.primitives[tasks[task][0]].group];
    if (!group.projection)
      group.projection.emplace(group.first->l, group.first->spherical, group.offset, max_projector);
    std::map<int, Matrix> contracted;
    for (const int p : tasks[task]) {
      const Matrix polar = group.projection->polar_integrals(around.peaks[p].exponent, r);
      for (const auto& [s, weight] : around.primitives[p].users)
        contracted.try_emplace(s, Matrix::Zero(polar.rows(), polar.cols())).first->second += weight * polar;
    }
    for (const auto& [s, polar] : contracted) {
      const Matrix values = group.projection->projections(polar);
      std::copy_n(values.data(), values.size(), result.values.col(columns.at(s)).data());
    }
  });
  return result;
}

/// The weights times r^2 U_L, in the order of the rows of the projections.
Vector potential_weights(const CoreTerms& terms, const Array& r, const Array& weights, int max_projector) {
  Matrix result = Matrix::Zero(r.size(), harmonic_count(max_projector));
  for (const auto& term : terms) {
    const Vector values =
        term.coefficient * weights * r.pow(term.power) * (-term.exponent * r.square()).exp();
    result.middleCols(term.l * term.l, 2 * term.l + 1).colwise() += values;
  }
  return result.reshaped();
}

}  // namespace

void add_semilocal_potential(const Basis& basis, int atom, Matrix& sum) {
  CoreTerms terms = basis.pseudopotential(atom).terms;
  std::erase_if(terms, [](const auto& term) { return term.l < 0 || term.coefficient == 0; });
  if (terms.empty()) return;
  const int max_projector = std::ranges::max(terms, {}, &Pseudopotential::Term::l).l;
  Surroundings around(basis, atom);
  const Rule unit = gauss_legendre(panel_points, 0, 1);
  for (const Panel& panel : radial_panels(terms, around.peaks)) {
    const double width = panel.to - panel.from;
    const Array r = panel.from + width * unit.nodes;
    const auto [functions, values] = project(basis, around, panel, r, max_projector);
    const Matrix weighted =
        potential_weights(terms, r, width * unit.weights, max_projector).asDiagonal() * values;
    Matrix half = Matrix::Zero(values.cols(), values.cols());
    add_half_of_symmetric_product(values, weighted, half);
    sum(functions, functions) += half + half.transpose();
  }
}

}  // namespace orthofit::inline pseudopotential
