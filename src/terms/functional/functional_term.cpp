#include "terms/functional/functional_term.hpp"

#include "orbitals/shell.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "terms/functional/grid_curvature.hpp"
#include "terms/functional/grid_kernel.hpp"
#include "terms/functional/track.hpp"

namespace orthofit::inline functional {
namespace {

/// The size of the change over which a potential is differenced.
constexpr double probe = 1e-4;

// What counts as zero on a fine grid, in tolerances, which count from the third figure to the fourth.
constexpr double least_orbital = 0.3;
constexpr double least_pair_charge = 3e-4;
constexpr double least_tolerance = 1e-9;
constexpr double most_tolerance = 1e-5;
/// What that leaves out of the energy stays below this share of the permitted error.
constexpr double screening_share = 0.02;

/// The same on a coarse grid.
constexpr double coarse_least_orbital = 1e-4;
constexpr double coarse_least_pair_charge = 2e-7;
/// Under this least eigenvalue of the overlap, the thresholds fall in step with it.
constexpr double ample_overlap = 3e-4;
/// The least for which single precision will do.
constexpr double least_overlap_for_single = 1e-5;
/// A fine grid needs this many times the points of the coarse one to be worth anchoring.
constexpr double least_saving = 1.8;
/// From this tolerance on, sums over pairs of points on a fine grid may be in single precision.
constexpr double least_single_tolerance = 1e-7;

/// The part of a grid that belongs to the atoms from `first` to before `last`.
GridSettings of_atoms(GridSettings settings, int first, int last) {
  for (int a = 0; a < count_of(settings.sizes); ++a)
    settings.sizes[a].spheres *= a >= first && a < last ? 1 : 0;
  return settings;
}

Sample sample_of_batch(const MolecularGrid& grid, const MolecularGrid::Batch& batch) {
  return {grid.points().middleRows(batch.first, batch.size), grid.weights().segment(batch.first, batch.size)};
}

Array evaluate_checked(const Integrand& integrand, const Sample& sample, Fields& fields) {
  Array energies = integrand.evaluate(sample, fields);
  double sum = energies.sum();
  for (const Matrix& field : fields) sum += field.sum();
  if (!std::isfinite(sum)) throw Error("the functional returned NaN or infinity for this density");
  return energies;
}

}  // namespace

FunctionalTerm::FunctionalTerm(const Context& context, std::shared_ptr<const Integrand> integrand,
                               GridChoice grid, double tolerance, int channels)
    : Term(context),
      integrand_(std::move(integrand)),
      grid_(std::move(grid)),
      tolerance_(tolerance),
      channels_(integrand_->reach() == Integrand::nonlocal ? 1 : channels),
      fine_settings_(settings_of(grid_.level, grid_.given)) {
  const Basis& basis = context.basis();
  const int ranks = context.team().size();
  double bytes = Integrator::bytes_kept(basis, fine_settings_, 0, ranks);
  const bool measured = !grid_.given && integrand_->reach() != Integrand::nonlocal;
  const double working =
      measured ? std::max(measuring_bytes(fine_settings_), least_measuring_bytes(grid_.level + 1) + bytes)
               : Integrator::bytes_needed(basis, fine_settings_, channels_, columns(), ranks);
  reserved_ = context.budget().reserve(working - bytes);
  GridSettings coarse = settings_of(integrand_->reach() == Integrand::nonlocal ? sparse_grid : steering_grid);
  const auto points = [&](const GridSettings& settings) {
    return static_cast<double>(settings.count_points(basis.molecule()));
  };
  if (tolerance > 0 && points(fine_settings_) > least_saving * points(coarse)) {
    bytes +=
        Integrator::bytes_kept(basis, coarse, track_copies * channels_ * integrand_->ingredients(), ranks);
    coarse_settings_ = std::move(coarse);
  }
  memory_ = context.budget().hold(bytes);
}

double FunctionalTerm::least_measuring_bytes(int level) const {
  const GridSettings whole = settings_of(level);
  double most = 0;
  for (int a = 0; a < context().atom_count(); ++a)
    most = std::max(most, measuring_bytes(of_atoms(whole, a, a + 1)));
  return most;
}

double FunctionalTerm::measuring_bytes(const GridSettings& settings) const {
  return Integrator::bytes_needed(context().basis(), settings, channels_,
                                  1 + channels_ * integrand_->ingredients(), context().team().size());
}

int FunctionalTerm::columns() const {
  if (integrand_->reach() == Integrand::nonlocal) return (24 + 3 * thread_count()) * context().team().size();
  return integrand_->reach() == Integrand::local ? 1 + channels_ * integrand_->ingredients() : 0;
}

GridSettings FunctionalTerm::settings_of(int level, std::shared_ptr<const GivenPoints> given) const {
  const double overlap = context().team().most(context().least_overlap());
  const double care = std::clamp(overlap / ample_overlap, 1e-3, 1.0);
  GridSettings settings{.given = std::move(given)};
  if (!settings.given) settings.sizes = grid_of_level(context().basis(), context().atoms(), level);
  const double unit = std::clamp(tolerance_, least_tolerance, most_tolerance);
  const bool coarse = level < coarse_grid;
  settings.orbital_threshold = care * (coarse ? coarse_least_orbital : least_orbital * unit);
  settings.pair_threshold = care * (coarse ? coarse_least_pair_charge : least_pair_charge * unit);
  settings.single = coarse && overlap > least_overlap_for_single;
  return settings;
}

const Integrator& FunctionalTerm::fine() const {
  std::call_once(made_, [&] { fine_.emplace(context().basis(), fine_settings_, context().team()); });
  return *fine_;
}

const Integrator& FunctionalTerm::coarse() const {
  if (!coarse_settings_) return fine();
  std::call_once(coarse_made_,
                 [&] { coarse_.emplace(context().basis(), *coarse_settings_, context().team()); });
  return *coarse_;
}

std::unique_ptr<Track> FunctionalTerm::track() const {
  static_cast<void>(fine());
  return coarse_settings_ ? make_functional_track(*this, coarse()) : Term::track();
}

std::function<std::shared_ptr<const FunctionalTerm>()> FunctionalTerm::on_level(int level) const {
  return [context = context(), integrand = integrand_, grid = GridChoice{level, grid_.automatic},
          tolerance = tolerance_, channels = channels_] {
    return std::make_shared<FunctionalTerm>(context, integrand, grid, tolerance, channels);
  };
}

double FunctionalTerm::error(const Densities& /*densities*/) const {
  return screening_share * tolerance_ * context().atom_count();
}

std::vector<Density> FunctionalTerm::channels(const Densities& densities) const {
  if (integrand_->reach() != Integrand::nonlocal || densities.size() == 1) return densities.each;
  return {Density(densities.total().matrix() / 2)};
}

Matrices FunctionalTerm::spread(const Densities& densities, Matrices matrices) const {
  for (Matrix& matrix : matrices) context().team().sum(matrix);
  if (count_of(matrices) < densities.size()) matrices.push_back(Matrix(matrices[0]));
  return matrices;
}

Sample FunctionalTerm::sample_of(const Integrator& integrator) const {
  const bool is_fine = fine_ && &integrator == &*fine_;
  return {integrator.grid().points(), integrator.grid().weights(),
          is_fine && coarse_settings_ && tolerance_ >= least_single_tolerance};
}

Array FunctionalTerm::weigh(const Integrator& integrator, Fields& fields) const {
  return evaluate_checked(*integrand_, sample_of(integrator), fields);
}

Potential FunctionalTerm::evaluate(const Densities& densities) const {
  const Integrand& integrand = *integrand_;
  Integrator::Result result;
  if (integrand.reach() == Integrand::concurrent) {
    result = fine().run(densities.each, integrand.ingredients(), [&](const auto& batch, Fields& fields) {
      return evaluate_checked(integrand, sample_of_batch(fine().grid(), batch), fields).sum();
    });
  } else {
    Fields fields = fine().fields(channels(densities), integrand.ingredients());
    result.energy = weigh(fine(), fields).sum();
    result.matrices = fine().matrices(fields);
  }
  return {spread(densities, std::move(result.matrices)),
          {.functional = context().team().total(result.energy)}};
}

Response FunctionalTerm::response(const Densities& ground) const {
  if (!integrand_->has_kernel()) return differenced_response(ground);
  // By level, and then for opposite spins.
  using Kernels = std::array<std::shared_ptr<const GridKernel>, 4>;
  return [this, ground, kernels = Kernels()](const Densities& changes, Level level) mutable {
    const bool opposite = changes.spin == Spin::opposite;
    const Integrator& integrator = level == Level::fine ? fine() : coarse();
    auto& kernel = kernels.at((&integrator == &fine() ? 1 : 0) + (opposite ? 2 : 0));
    if (!kernel) {
      const auto integrand = opposite ? integrand_->polarized() : integrand_;
      if (!integrand) throw InputError("this functional has no form for open shells, which a triplet needs");
      kernel = std::make_shared<const GridKernel>(context(), integrator, *integrand, ground, opposite);
    }
    return kernel->respond(changes);
  };
}

// The coarse one is one-sided, and good to about four digits.
Response FunctionalTerm::differenced_response(const Densities& ground) const {
  return [this, ground, at_rest = Matrices()](const Densities& changes, Level level) mutable {
    const Index n = context().basis().size();
    Matrices results(changes.size(), Matrix::Zero(n, n));
    const bool central = level == Level::fine;
    for (int first = 0; changes.spin != Spin::opposite && first < changes.size(); first += ground.size()) {
      double size = 0;
      for (int s = 0; s < ground.size(); ++s) {
        const Matrix half = context().overlap() * changes.each[first + s].matrix();
        size = std::hypot(
            size, std::sqrt(std::abs(dot(half, changes.each[first + s].matrix() * context().overlap()))));
      }
      if ((size = context().team().most(size)) == 0) continue;
      const auto displaced = [&](double step) {
        Densities moved = ground;
        for (int s = 0; s < ground.size(); ++s)
          moved.each[s] = Density(ground.each[s].matrix() + step / size * changes.each[first + s].matrix());
        return evaluate(moved).matrices;
      };
      if (!central && at_rest.empty()) at_rest = evaluate(ground).matrices;
      const Matrices ahead = displaced(probe);
      const Matrices behind = central ? displaced(-probe) : at_rest;
      for (int s = 0; s < ground.size(); ++s)
        results[first + s] = size / (central ? 2 * probe : probe) * (ahead[s] - behind[s]);
    }
    return results;
  };
}

Matrix FunctionalTerm::gradient(const Densities& densities, Matrix* by_point) const {
  check_gaussian(context().basis(), "the gradient of a functional");
  const std::vector<Density> own = channels(densities);
  const double spins = 2.0 / count_of(own);
  Integrator::Slopes slopes;
  if (integrand_->reach() == Integrand::concurrent && by_point == nullptr) {
    const auto weigh_batch = [&](const auto& batch, Fields& fields) {
      return evaluate_checked(*integrand_, sample_of_batch(fine().grid(), batch), fields).sum();
    };
    slopes = fine().slopes(own, integrand_->ingredients(), weigh_batch, true);
  } else {
    Fields fields = fine().fields(own, integrand_->ingredients());
    if (by_point != nullptr) *by_point = integrand_->point_slopes(sample_of(fine()), fields);
    weigh(fine(), fields);
    slopes = fine().slopes(own, fields);
  }
  if (by_point != nullptr) by_point->rightCols(3) += spins * slopes.by_point;
  context().team().sum(slopes.by_atom);
  return spins * slopes.by_atom;
}

std::pair<Matrix, Matrix> FunctionalTerm::gradient_and_grid(const Densities& densities) const {
  Matrix own;
  Matrix by_atom = gradient(densities, &own);
  Matrix by_point = Matrix::Zero(grid_.given->weights.size(), 4);
  by_point(fine().grid().origins(), Eigen::indexing::all) = own;
  context().team().sum(by_point);
  return {std::move(by_atom), std::move(by_point)};
}

Curvature FunctionalTerm::curvature(const Matrices& orbitals) const {
  if (!integrand_->has_kernel()) throw InputError("the non-local correlation VV10 has no Hessian");
  std::vector<Density> spins;
  for (const Matrix& own : orbitals) spins.push_back(Density::of_orbitals(own));
  const Densities ground = Densities::of_spins(std::move(spins));
  const GridKernel kernel(context(), fine(), *integrand_, ground);
  const Budget::Claim memory = context().budget().borrow(
      8 * static_cast<double>(fine().grid().size() * (1 + ground.size() * integrand_->ingredients())),
      "the Hessian");
  Fields potentials = fine().transition_fields(ground.each, integrand_->ingredients());
  weigh(fine(), potentials);
  return grid_curvature(context(), fine().grid(), potentials, kernel, orbitals,
                        fine_settings_.orbital_threshold);
}

// It goes through the atoms in as many groups as the memory calls for.
Vector FunctionalTerm::energies_by_atom(const Densities& densities, int level) const {
  const Basis& basis = context().basis();
  const GridSettings whole = settings_of(level);
  Vector energies = Vector::Zero(context().atom_count());
  const auto add = [&](const Integrator& integrator) {
    Fields fields = integrator.fields(channels(densities), integrand_->ingredients());
    const Array each = weigh(integrator, fields);
    for (int a = 0; a < energies.size(); ++a) {
      for (const MolecularGrid::Zone& zone : integrator.grid().zones(a)) {
        for (const int point : zone.points) energies[a] += point < 0 ? 0 : each[point];
      }
    }
  };
  if (level == grid_.level) add(fine());
  const double least = least_measuring_bytes(level);  // A refusal names what will do for every atom.
  for (int first = 0, last = 0; level != grid_.level && first < energies.size(); first = last) {
    for (last = count_of(whole.sizes);
         integrand_->reach() != Integrand::nonlocal && last > first + 1 &&
         measuring_bytes(of_atoms(whole, first, last)) > context().budget().room();)
      last = (first + last) / 2;
    const Budget::Claim memory = context().budget().borrow(
        std::max(least, measuring_bytes(of_atoms(whole, first, last))), "measuring the error of the grid");
    add(Integrator(basis, of_atoms(whole, first, last), context().team()));
  }
  context().team().sum(energies);
  return energies;
}

}  // namespace orthofit::inline functional
