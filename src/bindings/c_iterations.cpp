// The C interface: what serves the iterations of an SCF.
#include "bindings/c_handles.hpp"

using namespace orthofit_c;

namespace {

orthofit::Quadrature copy_grid(orthofit_functional& owner, int which, int64_t count, const double* points,
                               const double* weights) {
  const auto own_weights = array(weights, count, "weights");
  const auto own_points = array(points, 3 * count, "points");
  owner.points.at(which).assign(own_points.begin(), own_points.end());
  owner.weights.at(which).assign(own_weights.begin(), own_weights.end());
  return {owner.points.at(which), owner.weights.at(which)};
}

/// One for each spin, or none if there is no place for the results.
std::vector<orthofit::BuildJob> spin_jobs(int n, int spins, const double* density, double* results) {
  expect_spins(spins);
  required(density, "density");
  std::vector<orthofit::BuildJob> list;
  const int64_t entries = static_cast<int64_t>(n) * n;
  for (int spin = 0; results != nullptr && spin < spins; ++spin)
    list.push_back({density + spin * entries, results + spin * entries});
  return list;
}

orthofit::IterationOptions options_of(double convergence, int flags) {
  expect_flags(flags, ORTHOFIT_ALWAYS_SETTLED | ORTHOFIT_RESTART);
  return {convergence, (flags & ORTHOFIT_ALWAYS_SETTLED) != 0, (flags & ORTHOFIT_RESTART) != 0};
}

}  // namespace

orthofit_error* orthofit_iterative_new(const orthofit_fit* fit, int exchange, orthofit_iterative** builder) {
  return shared(fit, [&] {
    *required(builder, "builder") = nullptr;
    const orthofit::Exchange kind = kind_of(exchange, "exchange");
    *builder = new orthofit_iterative{orthofit::IterativeFit(required(fit, "fit")->fit, kind), fit->team};
  });
}

void orthofit_iterative_free(orthofit_iterative* builder) { delete builder; }

orthofit_error* orthofit_iterative_build(orthofit_iterative* builder, int n, int spins, const double* density,
                                         double* coulomb, double* exchange) {
  return shared(builder, [&] {
    expect("n", n, required(builder, "builder")->fit.size());
    builder->fit.build(spin_jobs(n, spins, density, required(coulomb, "coulomb")),
                       spin_jobs(n, spins, density, exchange));
  });
}

orthofit_error* orthofit_iterative_build_total(orthofit_iterative* builder, int n, int spins,
                                               const double* density, double* coulomb, double* exchange) {
  return shared(builder, [&] {
    expect("n", n, required(builder, "builder")->fit.size());
    builder->fit.build_total(spin_views(n, spins, density), coulomb, exchange);
  });
}

orthofit_error* orthofit_iterative_build_orbitals(orthofit_iterative* builder, int n, int spins,
                                                  const int* counts, const double* orbitals, double* coulomb,
                                                  double* exchange) {
  return shared(builder, [&] {
    expect("n", n, required(builder, "builder")->fit.size());
    builder->fit.build_orbitals(orbital_views(n, spins, counts, orbitals), coulomb, exchange);
  });
}

orthofit_error* orthofit_iterative_set_options(orthofit_iterative* builder, double convergence, int flags) {
  return guarded([&] { required(builder, "builder")->fit.set_options(options_of(convergence, flags)); });
}

orthofit_error* orthofit_iterative_accepts(orthofit_iterative* builder, int converged, int* accepted) {
  return guarded([&] {
    required(accepted, "accepted");
    *accepted = static_cast<int>(required(builder, "builder")->fit.accepts(converged != 0));
  });
}

orthofit_error* orthofit_iterative_describe(const orthofit_iterative* builder, int* settled, int* anchors) {
  return guarded([&] {
    const orthofit::IterativeFit& own = required(builder, "builder")->fit;
    if (settled != nullptr) *settled = static_cast<int>(own.settled());
    if (anchors != nullptr) *anchors = own.anchors();
  });
}

orthofit_error* orthofit_iterative_fits_exchange(const orthofit_iterative* builder, int* fitted) {
  return guarded([&] {
    *required(fitted, "fitted") = static_cast<int>(required(builder, "builder")->fit.fits_exchange());
  });
}

orthofit_error* orthofit_iterative_settle(orthofit_iterative* builder) {
  return guarded([&] { required(builder, "builder")->fit.settle(); });
}

orthofit_error* orthofit_iterative_error(orthofit_iterative* builder, double exchange_share,
                                         double* estimate) {
  return shared(builder, [&] {
    required(estimate, "estimate");
    *estimate = required(builder, "builder")->fit.error(exchange_share);
  });
}

orthofit_error* orthofit_functional_new(double exchange_share, double long_range_share, double omega,
                                        orthofit_functional** functional) {
  return guarded([&] {
    *required(functional, "functional") = nullptr;
    *functional = new orthofit_functional{{exchange_share, long_range_share, omega}};
  });
}

void orthofit_functional_free(orthofit_functional* functional) { delete functional; }

orthofit_error* orthofit_functional_set_semilocal(orthofit_functional* functional, int kind,
                                                  orthofit_semilocal evaluate, void* context, int64_t count,
                                                  const double* points, const double* weights) {
  return guarded([&] {
    orthofit::Functional& own = required(functional, "functional")->functional;
    const int family = kind & ~ORTHOFIT_CONCURRENT;
    if (family < ORTHOFIT_LDA || family > ORTHOFIT_META_GGA)
      throw InputError(fmt::format("kind: {} is unknown", kind));
    required(evaluate, "evaluate");
    own.grid = copy_grid(*functional, 0, count, points, weights);
    own.kind = static_cast<orthofit::FunctionalKind>(family);
    own.concurrent = family != kind;
    own.evaluate = [evaluate, context](const orthofit::FunctionalPoints& at) {
      if (const int code = evaluate(static_cast<int>(at.count), at.spins, at.rho, at.sigma, at.tau, at.exc,
                                    at.vrho, at.vsigma, at.vtau, context))
        throw orthofit::Error(fmt::format("the host's functional has failed with the code {}", code));
    };
  });
}

orthofit_error* orthofit_functional_set_vv10(orthofit_functional* functional, double b, double c,
                                             int64_t count, const double* points, const double* weights) {
  return guarded([&] {
    orthofit::Functional& own = required(functional, "functional")->functional;
    own.vv10_grid = copy_grid(*functional, 1, count, points, weights);
    own.vv10_b = b;
    own.vv10_c = c;
  });
}

orthofit_error* orthofit_mean_field_new(const orthofit_fit* fit, const orthofit_functional* functional,
                                        orthofit_mean_field** field) {
  return shared(fit, [&] {
    *required(field, "field") = nullptr;
    *field = new orthofit_mean_field{
        orthofit::MeanField(required(fit, "fit")->fit, required(functional, "functional")->functional),
        fit->atoms, fit->team};
  });
}

void orthofit_mean_field_free(orthofit_mean_field* field) { delete field; }

orthofit_error* orthofit_mean_field_build(orthofit_mean_field* field, int n, int spins, const double* density,
                                          double* potential, double* energy) {
  return shared(field, [&] {
    expect("n", n, required(field, "field")->field.size());
    required(energy, "energy");
    *energy = field->field.build(spin_jobs(n, spins, density, required(potential, "potential")));
  });
}

orthofit_error* orthofit_mean_field_build_orbitals(orthofit_mean_field* field, int n, int spins,
                                                   const int* counts, const double* orbitals,
                                                   double* potential, double* energy) {
  return shared(field, [&] {
    expect("n", n, required(field, "field")->field.size());
    required(energy, "energy");
    *energy = field->field.build_orbitals(orbital_views(n, spins, counts, orbitals), potential);
  });
}

orthofit_error* orthofit_mean_field_parts(const orthofit_mean_field* field, int n, int spins,
                                          double* energies, double* functional) {
  return shared(field, [&] {
    expect("n", n, required(field, "field")->field.size());
    const std::vector<double> stack = field->field.functional_potential();
    expect("spins", spins, std::ssize(stack) / n / n);
    const auto [coulomb, exchange, semilocal, vv10] = field->field.energy_parts();
    if (energies != nullptr) store({coulomb, exchange, semilocal, vv10}, energies);
    if (functional != nullptr) store(stack, functional);
  });
}

orthofit_error* orthofit_mean_field_set_options(orthofit_mean_field* field, double convergence, int flags) {
  return guarded([&] { required(field, "field")->field.set_options(options_of(convergence, flags)); });
}

orthofit_error* orthofit_mean_field_accepts(orthofit_mean_field* field, int converged, int* accepted) {
  return guarded([&] {
    required(accepted, "accepted");
    *accepted = static_cast<int>(required(field, "field")->field.accepts(converged != 0));
  });
}

orthofit_error* orthofit_mean_field_describe(const orthofit_mean_field* field, int* settled, int* anchors,
                                             int* fits_exchange) {
  return guarded([&] {
    const orthofit::MeanField& own = required(field, "field")->field;
    if (settled != nullptr) *settled = static_cast<int>(own.settled());
    if (anchors != nullptr) *anchors = own.anchors();
    if (fits_exchange != nullptr) *fits_exchange = static_cast<int>(own.fits_exchange());
  });
}

orthofit_error* orthofit_mean_field_settle(orthofit_mean_field* field) {
  return guarded([&] { required(field, "field")->field.settle(); });
}

orthofit_error* orthofit_mean_field_error(orthofit_mean_field* field, double* estimate,
                                          double* grid_estimate) {
  return shared(field, [&] {
    orthofit::MeanField& own = required(field, "field")->field;
    if (estimate != nullptr) *estimate = own.error();
    if (grid_estimate != nullptr) *grid_estimate = own.grid_error();
  });
}

orthofit_error* orthofit_mean_field_refine(orthofit_mean_field* field, int* changed) {
  return shared(field, [&] {
    required(changed, "changed");
    *changed = static_cast<int>(required(field, "field")->field.refine());
  });
}

orthofit_error* orthofit_mean_field_gradient(const orthofit_mean_field* field, int n, int spins,
                                             const double* density, int atoms, double* gradient) {
  return shared(field, [&] {
    expect("n", n, required(field, "field")->field.size());
    expect("atoms", atoms, field->atoms);
    required(gradient, "gradient");
    store(field->field.gradient(spin_views(n, spins, density)), gradient);
  });
}
