#include "context/context.hpp"

#include "integrals/libint.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/shell.hpp"
#include "support/cholesky.hpp"
#include "support/limits.hpp"

namespace orthofit::inline context {
namespace {

/// Of the largest entry, or of one. A host's own eigensolver may round differently on each rank.
constexpr double density_rounding = 1e-7;

/// Atoms beyond helium, and atoms in all. Few in all mean a conjugated molecule, whose domains are large.
struct Size {
  int heavy;
  int all;
};

// From these sizes on, domains cost less than the whole fit.
constexpr Size least_for_local_anchors{16, 30};
constexpr Size least_for_local_steps{25, 40};

Locality locality_of(const Molecule& molecule) {
  const auto count = [&](int lightest) {
    return std::ranges::count_if(molecule,
                                 [&](const Atom& atom) { return atom.element >= lightest && !atom.ghost; });
  };
  const auto reaches = [&](Size size) { return count(3) >= size.heavy && count(1) >= size.all; };
  return reaches(least_for_local_steps)     ? Locality::steps
         : reaches(least_for_local_anchors) ? Locality::anchors
                                            : Locality::none;
}

void require_same_basis(const Team& team, const Basis& orbitals) {
  if (team.alone()) return;
  Fingerprint molecule;
  Fingerprint basis;
  for (int a = 0; a < count_of(orbitals.molecule()); ++a) {
    const Atom& atom = orbitals.molecule()[a];
    molecule.add(atom.element, atom.position, atom.ghost);
    basis.add(orbitals.pseudopotential(a).core_electrons);
    for (const auto& [l, power, exponent, coefficient] : orbitals.pseudopotential(a).terms)
      basis.add(l, power, exponent, coefficient);
  }
  for (const Shell& shell : orbitals.shells())
    basis.add(shell.atom, shell.l, shell.spherical, shell.exponents, shell.coefficients, shell.slater_n);
  team.require_same(molecule, "their molecules");
  team.require_same(basis, "their orbital bases");
}

void require_close(const Team& team, const MatrixRef& common, const MatrixRef& own) {
  const bool close = max_abs(common - own) <= density_rounding * std::max(max_abs(common), 1.0);
  team.require_same(Fingerprint(close), "their densities");
}

/// An estimate from above, by a few steps of inverse iteration; zero if the matrix is singular to rounding.
double least_eigenvalue(const Matrix& overlap) {
  constexpr int steps = 4;
  PackedCholesky factor(overlap.rows());
  for (Index j = 0; j < overlap.cols(); ++j) {
    for (Index i = j; i < overlap.rows(); ++i) factor(i, j) = overlap(i, j);
  }
  if (!factor.factorize()) return 0;
  Vector x =
      Vector::NullaryExpr(overlap.rows(), [](Index i) { return std::sin(static_cast<double>(i * i + 1)); });
  for (int step = 0; step < steps; ++step) x = factor.solve(x.normalized());
  return 1 / x.norm();
}

}  // namespace

struct Context::Shared {
  explicit Shared(Basis given) : basis(std::move(given)) {}

  Basis basis;
  std::optional<FunctionMap> map;  ///< Unless the host's convention is ours.
  std::mutex mutex;
  std::vector<ModelAtom> atoms;
  Matrix overlap;
  Matrix overlap_root;
  std::optional<double> least_overlap;
  std::optional<PointGroup> point_group;
};

Context::Context(Basis basis, Resources resources, Team team, Convention convention, bool memory_is_hint)
    : shared_(std::make_shared<Shared>(std::move(basis))), team_(std::move(team)) {
  limits::check_threads(resources.threads);
  require_same_basis(team_, shared_->basis);
  team_.require_same(Fingerprint(convention), "the convention");
  resources = team_.least(resources);
  threads_ = resources.threads;
  locality_ = locality_of(shared_->basis.molecule());
  budget_ = Budget(static_cast<double>(resources.memory), memory_is_hint);
  if (convention != Convention::libint2) shared_->map.emplace(shared_->basis, convention);
}

const Basis& Context::basis() const { return shared_->basis; }

const std::vector<ModelAtom>& Context::atoms() const {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->atoms.empty()) shared_->atoms = model_atoms(basis());
  return shared_->atoms;
}

const Matrix& Context::overlap() const {
  const std::lock_guard lock(shared_->mutex);
  if (shared_->overlap.size() == 0) shared_->overlap = overlap_matrix(basis());
  return shared_->overlap;
}

const Matrix& Context::overlap_root() const {
  const Matrix& matrix = overlap();
  const std::lock_guard lock(shared_->mutex);
  if (shared_->overlap_root.size() == 0) {
    const auto [values, vectors] = diagonalize(matrix);
    shared_->overlap_root = vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose();
  }
  return shared_->overlap_root;
}

double Context::least_overlap() const {
  if (is_slater(basis())) return 0;  // Even-tempered bases are nearly dependent.
  const Matrix& matrix = overlap();
  const std::lock_guard lock(shared_->mutex);
  if (!shared_->least_overlap) shared_->least_overlap = least_eigenvalue(matrix);
  return *shared_->least_overlap;
}

const PointGroup& Context::point_group() const {
  const std::lock_guard lock(shared_->mutex);
  if (!shared_->point_group) shared_->point_group.emplace(basis());
  return *shared_->point_group;
}

Context Context::with_fresh_budget() const {
  Context other = *this;
  other.budget_ = Budget(budget_.cap(), budget_.is_hint());
  return other;
}

Context Context::with_locality(Locality locality) const {
  Context other = *this;
  other.locality_ = locality;
  return other;
}

Density Context::from_host(const double* density) const {
  const ConstMatrixView given(density, basis().size(), basis().size());
  if (team_.alone()) return shared_->map ? shared_->map->import_density(given) : Matrix(given);
  Matrix common = given;
  team_.agree({common.data(), static_cast<std::size_t>(common.size())});
  require_close(team_, common, given);
  return shared_->map ? shared_->map->import_density(common) : std::move(common);
}

Matrix Context::orbitals_from_host(const MatrixRef& orbitals) const {
  Matrix ours = orbitals;
  if (shared_->map)
    ours(shared_->map->index, Eigen::indexing::all) = shared_->map->scale.asDiagonal() * orbitals;
  team_.agree(ours);
  return ours;
}

void Context::action_to_host(Matrix& action) const {
  if (shared_->map)
    action = shared_->map->scale.asDiagonal() * Matrix(action(shared_->map->index, Eigen::indexing::all));
}

Density Context::from_host(const double* orbitals, Index count) const {
  const ConstMatrixView given(orbitals, basis().size(), count);
  if (!team_.alone()) {
    team_.require_same(Fingerprint(count), "the number of their orbitals");
    Matrix common = given;
    team_.agree(common);
    // The orbitals themselves may differ by any rotation among them.
    require_close(team_, common * common.transpose(), given * given.transpose());
  }
  return Density::of_orbitals(orbitals_from_host(given));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a view to write through
void Context::to_host(MatrixView matrix) const {
  if (shared_->map) shared_->map->export_operator(matrix);
}

}  // namespace orthofit::inline context
