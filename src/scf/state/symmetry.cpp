#include "scf/state/symmetry.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/text.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/placement.hpp"
#include "orbitals/shell.hpp"
#include "orbitals/slater_bases.hpp"
#include "orthofit/support/error.hpp"
#include "special/harmonics.hpp"

namespace orthofit::inline state {
namespace {

constexpr std::array<const char*, max_slater_l + 1> axial_names{"sigma", "pi",  "delta", "phi",
                                                                "gamma", "eta", "iota",  "kappa"};

/// A part of the field across the bond that is below this share of it comes from rounding.
constexpr double parallel = 1e-9;

bool like_atoms(const Basis& basis) {
  const Molecule& atoms = basis.molecule();
  const std::vector<int> first = shells_on(basis, 0);
  const std::vector<int> second = shells_on(basis, 1);
  const auto same_shell = [&](int s, int t) {
    const Shell& a = basis.shells()[s];
    const Shell& b = basis.shells()[t];
    return std::tie(a.l, a.spherical, a.slater_n, a.exponents, a.coefficients) ==
           std::tie(b.l, b.spherical, b.slater_n, b.exponents, b.coefficients);
  };
  const auto same_term = [](const Pseudopotential::Term& a, const Pseudopotential::Term& b) {
    return std::tie(a.l, a.power, a.exponent, a.coefficient) ==
           std::tie(b.l, b.power, b.exponent, b.coefficient);
  };
  const auto& terms = basis.pseudopotential(0).terms;
  const auto& others = basis.pseudopotential(1).terms;
  return atoms[0].element == atoms[1].element && basis.nuclear_charge(0) == basis.nuclear_charge(1) &&
         std::equal(first.begin(), first.end(), second.begin(), second.end(), same_shell) &&
         std::equal(terms.begin(), terms.end(), others.begin(), others.end(), same_term);
}

/// How many subshells of that l a pseudopotential stands for.
int core_subshells(const Basis& basis, int l) {
  if (l > 3) return 0;
  const int element = basis.molecule()[0].element;
  const int core = basis.pseudopotential(0).core_electrons;
  return (electrons_by_l(element).at(l) - electrons_by_l(element, core).at(l)) / (4 * l + 2);
}

}  // namespace

bool is_axial_name(const std::string& name) {
  return std::ranges::find(axial_names, name) != axial_names.end();
}

Symmetry::Symmetry(const Basis& basis, const Point& field, Orbitals orbitals)
    : pure_(orbitals != Orbitals::real), in_field_(!field.isZero(0)) {
  const Molecule& atoms = basis.molecule();
  if (atoms.size() > 2) return;
  atom_ = atoms.size() == 1 && orbitals != Orbitals::pure_by_axis;
  centred_ = atom_ || (atoms.size() == 2 && like_atoms(basis));
  if (atoms.size() == 1 && in_field_)
    frame_ = frame_along((field / field.cwiseAbs().maxCoeff()).normalized());
  if (atom_) {
    for (int l = 0; l <= basis.max_l(); ++l)
      add_species({shell_letters[l]}, l, l % 2 != 0, l + 1 + core_subshells(basis, l));
    return;
  }
  if (atoms.size() == 2) frame_ = frame_along((position_of(atoms[1]) - position_of(atoms[0])).normalized());
  const double x = field.dot(frame_.col(0));
  const double y = field.dot(frame_.col(1));
  const double across = std::hypot(x, y);
  in_cross_field_ = across > parallel * field.norm();
  if (in_cross_field_) {
    const Eigen::Matrix3d old = frame_;
    frame_.col(0) = (x * old.col(0) + y * old.col(1)) / across;
    frame_.col(1) = (x * old.col(1) - y * old.col(0)) / across;
  }
  for (int m = 0; m <= basis.max_l(); ++m) {
    const std::string name = axial_names.at(m);
    if (!centred_) add_species(name, m, false, 1);
    // The bonding one first.
    for (int k = 0; centred_ && k < 2; ++k)
      add_species(name + ((m + k) % 2 == 0 ? "_g" : "_u"), m, (m + k) % 2 != 0, 1);
  }
}

void Symmetry::add_species(std::string name, int momentum, bool odd, int lowest_number) {
  const int first = count_of(components_);
  for (int m = atom_ ? 0 : momentum; m <= momentum; ++m) {
    components_.push_back({count_of(species_), m});
    if (m > 0) components_.push_back({count_of(species_), -m});
  }
  species_.push_back({std::move(name), momentum, odd, first, count_of(components_) - first, lowest_number});
}

Matrix Symmetry::adapted_functions(const Basis& basis, const Component& component,
                                   const std::vector<Matrix>& harmonics) const {
  const Species& species = species_[component.species];
  const std::vector<int> twins = centred_ && !atom_ ? shells_on(basis, 1) : std::vector<int>();
  Matrix functions = Matrix::Zero(basis.size(), (basis.max_l() / 2 + 1) * count_of(basis.shells()));
  Index count = 0;
  for (int s = 0, seen = 0; s < count_of(basis.shells()); ++s) {
    const Shell& shell = basis.shells()[s];
    if (centred_ && shell.atom != 0) continue;
    for (int l = shell.l; l >= (shell.spherical ? shell.l : 0); l -= 2) {
      if (atom_ ? l != species.momentum : l < species.momentum) continue;
      const auto angular =
          harmonics[2 * shell.l + static_cast<int>(shell.spherical)].col(harmonic_index(l, component.m));
      auto function = functions.col(count++);
      function.segment(basis.offset(s), shell.size()) = angular;
      if (twins.empty()) continue;
      function.segment(basis.offset(twins[seen]), shell.size()) =
          ((l % 2 != 0) == species.odd ? 1 : -1) * angular;
      function *= std::sqrt(0.5);
    }
    ++seen;
  }
  return functions.leftCols(count);
}

Matrix Symmetry::orthogonalize(const Basis& basis, const Matrix& overlap, double threshold) {
  std::vector<Matrix> harmonics(2 * basis.max_l() + 2);
  for (const Shell& shell : basis.shells()) {
    Matrix& known = harmonics[2 * shell.l + static_cast<int>(shell.spherical)];
    if (known.size() == 0) known = harmonic_combinations(shell.l, shell.spherical, frame_);
  }
  Matrix result(basis.size(), basis.size());
  Matrix radial;
  Index next = 0;
  for (int c = 0; c < count_of(components_); ++c) {
    Component& component = components_[c];
    const Matrix functions = adapted_functions(basis, component, harmonics);
    if (c == species_[component.species].first)
      radial = canonical_orthogonalizer(functions.transpose() * (overlap * functions), threshold);
    component.first = next;
    component.size = radial.cols();
    result.middleCols(next, component.size) = functions * radial;
    next += component.size;
  }
  return result.leftCols(next);
}

int Symmetry::species_named(const std::string& name) const {
  std::vector<std::string> names;
  for (const Species& one : species_) {
    if (one.name == name) return count_of(names);
    names.push_back(one.name);
  }
  const char* what = centred_ ? "two like atoms" : "two unlike atoms";
  throw InputError(fmt::format("--occupy: {} is not a symmetry of {} in this basis, which has {}",
                               in_quotes(name), atom_ ? "an atom" : what, fmt::join(names, " ")));
}

std::vector<Index> Symmetry::opposites() const {
  std::vector<Index> result;
  for (const auto& [species, m, first, size] : components_) {
    for (Index f = first; f < first + size; ++f) result.push_back(m > 0 ? f + size : m < 0 ? f - size : f);
  }
  return result;
}

Matrix Symmetry::weights(const MatrixRef& orbitals) const {
  Matrix result = Matrix::Zero(count_of(species_), orbitals.cols());
  for (const Component& component : components_)
    result.row(component.species) +=
        orbitals.middleRows(component.first, component.size).colwise().squaredNorm();
  return result;
}

std::vector<int> Symmetry::dominant_species(const MatrixRef& orbitals) const {
  const Matrix all = weights(orbitals);
  std::vector<int> result(orbitals.cols());
  for (Index i = 0; i < all.cols(); ++i) all.col(i).maxCoeff(&result[i]);
  return result;
}

}  // namespace orthofit::inline state
