#include "orthofit/fit/mean_field.hpp"

#include "fit/host.hpp"
#include "integrals/checks.hpp"
#include "terms/functional/semilocal.hpp"
#include "terms/functional/vv10.hpp"

namespace orthofit {

Method fit::method_of(const Fit& fit, const Functional& functional) {
  const Context& context = fit.context();
  Method method{functional.exchange_share, functional.long_range_share, functional.omega};
  if (!std::isfinite(method.whole + method.long_range))
    throw InputError("functional: a share is NaN or infinite");
  context.team().require_same(
      Fingerprint(method.whole, method.long_range, functional.kind, functional.vv10_b, functional.vv10_c),
      "their functionals");
  const auto term = [&](std::shared_ptr<const Integrand> integrand, GridChoice grid) {
    return std::make_shared<FunctionalTerm>(context, std::move(integrand), std::move(grid),
                                            fit.request().tolerance, 2);
  };
  if ((functional.kind != FunctionalKind::none) != static_cast<bool>(functional.evaluate))
    throw InputError("functional: a semilocal part needs both its kind and the function that evaluates it");
  if (functional.evaluate) {
    const Ingredients ingredients = functional.kind == FunctionalKind::lda   ? density_only
                                    : functional.kind == FunctionalKind::gga ? with_gradient
                                                                             : with_tau;
    method.functional =
        term(std::make_shared<Semilocal>(ingredients,
                                         functional.concurrent ? Integrand::concurrent : Integrand::local,
                                         functional.evaluate),
             {medium_grid, true, read_grid(context, functional.grid, "grid")});
  }
  if (functional.vv10_b != 0) {
    method.nonlocal = term(std::make_shared<Vv10>(functional.vv10_b, functional.vv10_c, 1, context.team()),
                           {coarse_grid, false, read_grid(context, functional.vv10_grid, "vv10_grid")});
  }
  context.budget().require(0, "the functional");
  return method;
}

struct MeanField::State {
  /// A call on the iterations.
  template <class Work>
  auto call(const Work& work) {
    return host_call(context, [&] {
      if (!anchored.fit()) throw InputError("the refinement of this mean field has failed, so it has no fit");
      return work(anchored);
    });
  }

  /// Inside such a call.
  Matrices iterate(const Densities& spins) {
    settling.prepare(anchored, [&] { return spins; });
    const Terms& terms = anchored.terms();
    Anchored::ByRole<Densities> given;
    for (int role = 0; role < Terms::roles; ++role)
      given.at(role) = terms.each.at(role) ? spins : Densities();
    Anchored::ByRole<Potential> each = anchored.build_each(given);
    const double vv10 = each[Terms::nonlocal].energy.functional;
    Potential sum;
    Potential on_grids;
    for (int role = 0; role < Terms::roles; ++role) {
      if (terms.each.at(role))
        (role < Terms::functional ? sum : on_grids).add(terms.weight(role), std::move(each.at(role)));
    }
    std::array energies{sum.energy.coulomb, sum.energy.exchange, on_grids.energy.functional - vv10, vv10};
    context.team().agree(energies);
    parts = {energies[0], energies[1], energies[2], energies[3]};
    functional = std::move(on_grids.matrices);
    for (int s = 0; s < count_of(functional); ++s) sum.matrices[s] += functional[s];
    channels = spins.size();
    return std::move(sum.matrices);
  }

  [[nodiscard]] double energy() const {
    return parts.coulomb + parts.exchange + parts.semilocal + parts.vv10;
  }
  void require_result() const {
    if (channels == 0) throw InputError("this mean field has no result yet");
  }

  Context context;
  Anchored anchored;
  Settling settling = {};
  // Of the last result.
  int channels = 0;
  EnergyParts parts = {};
  Matrices functional = {};
};

MeanField::MeanField(const CoulombFit& fit, const Functional& functional) {
  const std::shared_ptr<const Fit>& core = fit.state_->fit;
  const Method method = host_call(core->context(), [&] { return method_of(*core, functional); });
  state_ = std::make_unique<State>(State{core->context(), start_iterations(core, method)});
}

MeanField::MeanField(MeanField&& other) noexcept = default;
MeanField& MeanField::operator=(MeanField&& other) noexcept = default;
MeanField::~MeanField() = default;

int MeanField::size() const { return state_->context.basis().size(); }

const double* MeanField::checked(DensityView density) const {
  if (density.rows != size() || density.columns != size())
    host_call(state_->context, [&] { check_shape(size(), density.rows, density.columns); });
  return density.data;
}

double MeanField::build(std::span<const BuildJob> spins) {
  return state_->call([&](const Anchored&) {
    check_jobs(size(), spins, {});
    std::vector<DensityView> views;
    for (const BuildJob& job : spins) views.emplace_back(job.density, size());
    write_results(state_->context, state_->iterate(read_spins(state_->context, views)), spins);
    return state_->energy();
  });
}

double MeanField::build_orbitals(std::span<const OrbitalView> spins, double* potential) {
  return state_->call([&](const Anchored&) {
    if (potential == nullptr) throw InputError("potential: null pointer");
    write_stack(state_->context, state_->iterate(read_spins(state_->context, spins)), potential);
    return state_->energy();
  });
}

EnergyParts MeanField::energy_parts() const {
  state_->require_result();
  return state_->parts;
}

std::vector<double> MeanField::functional_potential() const {
  return host_call(state_->context, [&] {
    state_->require_result();
    std::vector<double> stack(static_cast<std::size_t>(state_->channels) * size() * size());
    write_stack(state_->context, state_->functional, stack.data());
    return stack;
  });
}

void MeanField::set_options(const IterationOptions& options) { state_->settling.set_options(options); }

bool MeanField::accepts(bool converged) { return state_->settling.accepts(converged, settled()); }

bool MeanField::settled() const { return state_->anchored.settled(); }

void MeanField::settle() { state_->anchored.settle(); }

int MeanField::anchors() const { return state_->anchored.anchors(); }

bool MeanField::fits_exchange() const {
  const Anchored& anchored = state_->anchored;
  return (anchored.terms().method.whole == 0 || anchored.fitted(Terms::exchange)) &&
         (anchored.terms().method.long_range == 0 || anchored.fitted(Terms::long_range));
}

double MeanField::error() {
  return state_->call([](Anchored& anchored) { return anchored.error(); });
}

double MeanField::grid_error() {
  return state_->call([](Anchored& anchored) { return anchored.grid_error().value_or(0); });
}

bool MeanField::refine() {
  return state_->call([&](Anchored& anchored) {
    if (!anchored.settled()) throw InputError("refine: the last result is not a settled one");
    const Review grid = anchored.review_grid();
    if (grid.again) return true;
    const double per_atom = grid.error / state_->context.atom_count();
    if (!grid.shortfall.empty())
      throw ToleranceError(
          fmt::format("the error of the grid is {:.1e} Eh per atom: {}", per_atom, grid.shortfall), per_atom);
    const Review review = anchored.review();
    if (!review.shortfall.empty()) throw anchored.failure(review);
    return review.again;
  });
}

std::vector<double> MeanField::gradient(std::span<const DensityView> spins) const {
  return state_->call([&](const Anchored& anchored) {
    Matrix rows =
        anchored.fit()->gradient(anchored.terms().method, read_spins(state_->context, spins)).transpose();
    state_->context.team().agree(rows);
    return std::vector(rows.data(), rows.data() + rows.size());
  });
}

}  // namespace orthofit
