#include <fmt/core.h>

#include <algorithm>

#include "fit/host.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/orthofit.h"
#include "orthofit/orthofit.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

using orthofit::count_of;
using orthofit::InputError;

struct orthofit_error {
  int code;
  std::string message;
};

struct orthofit_input {
  orthofit::Molecule molecule;
  std::vector<orthofit::Shell> shells;
  std::vector<orthofit::Pseudopotential> pseudopotentials;
  orthofit::FitOptions options;
  orthofit::Ranks ranks;
  orthofit_log log = nullptr;
  void* context = nullptr;
};

struct orthofit_fit {
  orthofit::CoulombFit fit;
  int atoms;
  orthofit::Team team;
};

struct orthofit_iterative {
  orthofit::IterativeFit fit;
  orthofit::Team team;
};

struct orthofit_functional {
  orthofit::Functional functional;  ///< Its grids are views of the arrays below.
  std::array<std::vector<double>, 2> points = {};
  std::array<std::vector<double>, 2> weights = {};
};

struct orthofit_mean_field {
  orthofit::MeanField field;
  int atoms;
  orthofit::Team team;
};

namespace {

/// Stands in when there is no memory for an error. It is never written or freed.
orthofit_error out_of_memory{ORTHOFIT_FAILURE, "out of memory"};

template <class Body>
orthofit_error* guarded(const Body& body) noexcept {
  try {
    try {
      body();
      return nullptr;
    } catch (const InputError& error) {
      return new orthofit_error{ORTHOFIT_BAD_INPUT, error.what()};
    } catch (const orthofit::ToleranceError& error) {
      return new orthofit_error{ORTHOFIT_TOLERANCE_NOT_REACHED, error.what()};
    } catch (const std::bad_alloc&) {
      return &out_of_memory;
    } catch (const std::exception& error) {
      return new orthofit_error{ORTHOFIT_FAILURE, error.what()};
    }
  } catch (...) {
    return &out_of_memory;
  }
}

template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(fmt::format("{}: null pointer", name));
  return pointer;
}

/// For a call that all ranks of a fit or builder make, so that a bad argument on one reaches the others.
template <class Handle, class Body>
orthofit_error* shared(const Handle* handle, const Body& body) noexcept {
  return guarded([&] { (handle != nullptr ? handle->team : orthofit::Team()).together(body); });
}

template <class T>
std::span<T> array(T* pointer, int64_t size, const char* name) {
  if (size < 0) throw InputError(fmt::format("{}: a negative number of entries", name));
  return {size > 0 ? required(pointer, name) : pointer, static_cast<std::size_t>(size)};
}

void expect(const char* name, int64_t found, int64_t expected) {
  if (found != expected) throw InputError(fmt::format("{}: expected {}, found {}", name, expected, found));
}

const orthofit::CoulombFit& sized(const orthofit_fit* fit, int n) {
  expect("n", n, required(fit, "fit")->fit.size());
  return fit->fit;
}

orthofit::Exchange kind_of(int kind, const char* name) {
  if (kind == ORTHOFIT_EXCHANGE_FITTED) return orthofit::Exchange::fitted;
  if (kind == ORTHOFIT_EXCHANGE_EXACT) return orthofit::Exchange::exact;
  throw InputError(
      fmt::format("{}: expected ORTHOFIT_EXCHANGE_FITTED or ORTHOFIT_EXCHANGE_EXACT, found {}", name, kind));
}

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
  if (spins != 1 && spins != 2) throw InputError(fmt::format("spins: expected 1 or 2, found {}", spins));
  required(density, "density");
  std::vector<orthofit::BuildJob> list;
  const int64_t entries = static_cast<int64_t>(n) * n;
  for (int spin = 0; results != nullptr && spin < spins; ++spin)
    list.push_back({density + spin * entries, results + spin * entries});
  return list;
}

void store(const std::vector<double>& values, double* out) { std::copy(values.begin(), values.end(), out); }

}  // namespace

const char* orthofit_version() { return ORTHOFIT_VERSION; }

int orthofit_error_code(const orthofit_error* error) { return error != nullptr ? error->code : 0; }
const char* orthofit_error_message(const orthofit_error* error) {
  return error != nullptr ? error->message.c_str() : "";
}

void orthofit_error_free(orthofit_error* error) {
  if (error != &out_of_memory) delete error;
}

orthofit_error* orthofit_input_new(int atoms, const int* elements, const double* positions,
                                   orthofit_input** input) {
  return guarded([&] {
    *required(input, "input") = nullptr;
    auto made = std::make_unique<orthofit_input>();
    const double* xyz = required(positions, "positions");
    for (const int element : array(elements, atoms, "elements")) {
      made->molecule.push_back({std::abs(std::max(element, -1000)), {xyz[0], xyz[1], xyz[2]}, element < 0});
      xyz += 3;
    }
    orthofit::check_molecule(made->molecule);
    made->pseudopotentials.resize(atoms);
    *input = made.release();
  });
}

void orthofit_input_free(orthofit_input* input) { delete input; }

orthofit_error* orthofit_input_add_shells(orthofit_input* input, int shells, const int* atoms,
                                          const int* momenta, const int* primitives, const int* contractions,
                                          const double* exponents, const double* coefficients, int flags) {
  return guarded([&] {
    if ((flags & ~(ORTHOFIT_CARTESIAN | ORTHOFIT_BARE_PRIMITIVES)) != 0)
      throw InputError(fmt::format("flags: {} is unknown", flags));
    orthofit::ShellArrays arrays{
        .atoms = array(atoms, shells, "atoms"),
        .momenta = array(momenta, shells, "momenta"),
        .primitives = array(primitives, shells, "primitives"),
        .contractions = array(contractions, contractions != nullptr ? shells : 0, "contractions"),
        .spherical = (flags & ORTHOFIT_CARTESIAN) == 0,
        .bare_primitives = (flags & ORTHOFIT_BARE_PRIMITIVES) != 0};
    int64_t exponent_count = 0;
    int64_t coefficient_count = 0;
    for (int s = 0; s < shells; ++s) {  // make_shells refuses the counts that are clamped here.
      const auto bounded = [](int count) { return std::clamp(count, 0, orthofit::limits::primitives); };
      exponent_count += bounded(primitives[s]);
      coefficient_count += bounded(primitives[s]) * (contractions != nullptr ? bounded(contractions[s]) : 1);
    }
    arrays.exponents = array(exponents, exponent_count, "exponents");
    arrays.coefficients = array(coefficients, coefficient_count, "coefficients");
    const orthofit::Basis checked(required(input, "input")->molecule, make_shells(arrays));
    check_orbital_l(checked);
    input->shells.insert(input->shells.end(), checked.shells().begin(), checked.shells().end());
  });
}

orthofit_error* orthofit_input_add_slater_shells(orthofit_input* input, int shells, const int* atoms,
                                                 const int* momenta, const int* principal,
                                                 const double* exponents, int flags) {
  return guarded([&] {
    if ((flags & ~ORTHOFIT_CARTESIAN) != 0) throw InputError(fmt::format("flags: {} is unknown", flags));
    std::vector<orthofit::Shell> list = required(input, "input")->shells;
    for (int s = 0; s < count_of(array(atoms, shells, "atoms")); ++s) {
      if (required(principal, "principal")[s] < 1) throw InputError("principal: n must be positive");
      list.push_back({atoms[s],
                      required(momenta, "momenta")[s],
                      flags == 0,
                      {required(exponents, "exponents")[s]},
                      {1},
                      principal[s]});
    }
    check_orbital_l(orthofit::Basis(input->molecule, list));
    input->shells = list;
  });
}

orthofit_error* orthofit_input_set_pseudopotential(orthofit_input* input, int atom, int core_electrons,
                                                   int terms, const int* momenta, const int* powers,
                                                   const double* exponents, const double* coefficients) {
  return guarded([&] {
    if (atom < 0 || atom >= count_of(required(input, "input")->molecule))
      throw InputError(fmt::format("atom: there is no atom {}", atom));
    orthofit::Pseudopotential potential{core_electrons};
    for (int t = 0; t < count_of(array(momenta, terms, "momenta")); ++t) {
      potential.terms.push_back({momenta[t], required(powers, "powers")[t],
                                 required(exponents, "exponents")[t],
                                 required(coefficients, "coefficients")[t]});
    }
    input->pseudopotentials[atom] = potential;
  });
}

orthofit_error* orthofit_input_set_convention(orthofit_input* input, const char* convention) {
  return guarded([&] {
    required(input, "input")->options.convention =
        orthofit::parse_convention(required(convention, "convention"));
  });
}

orthofit_error* orthofit_input_set_family(orthofit_input* input, const char* family) {
  return guarded([&] {
    required(input, "input")->options.family =
        *required(family, "family") == 0 ? "" : orthofit::make_set(family)->family();
  });
}

orthofit_error* orthofit_input_set_resources(orthofit_input* input, int threads, int64_t bytes) {
  return guarded([&] {
    if (threads < 0 || bytes < 0) throw InputError("threads, bytes: must not be negative");
    required(input, "input")->options.resources = {
        threads, bytes > 0 ? static_cast<std::size_t>(bytes) : orthofit::Resources().memory};
  });
}

orthofit_error* orthofit_input_set_log(orthofit_input* input, orthofit_log log, void* context) {
  return guarded([&] {
    required(input, "input")->log = log;
    input->context = context;
  });
}

orthofit_error* orthofit_input_set_ranks(orthofit_input* input, int rank, int count, orthofit_sum sum,
                                         void* context) {
  return guarded([&] {
    orthofit::Ranks& ranks = required(input, "input")->ranks = {rank, count};
    if (sum == nullptr) return;
    ranks.sum = [sum, context](double* values, int size) {
      if (const int code = sum(values, size, context); code != 0)
        throw orthofit::Error(fmt::format("the host's sum over the ranks has failed with code {}", code));
    };
  });
}

orthofit_error* orthofit_one_electron(const orthofit_input* input, int n, double* overlap, double* kinetic,
                                      double* nuclear) {
  return guarded([&] {
    required(input, "input");
    const orthofit::Basis basis(input->molecule, input->shells, input->pseudopotentials);
    expect("n", n, basis.size());
    const std::array results{required(overlap, "overlap"), required(kinetic, "kinetic"),
                             required(nuclear, "nuclear")};
    const orthofit::ThreadScope scope(input->options.resources.threads);
    const auto integrals = orthofit::one_electron_integrals(basis, input->options.convention);
    store(integrals.overlap, results[0]);
    store(integrals.kinetic, results[1]);
    store(integrals.nuclear, results[2]);
  });
}

orthofit_error* orthofit_fit_new(const orthofit_input* input, double tolerance, orthofit_fit** fit) {
  return guarded([&] {
    *required(fit, "fit") = nullptr;
    orthofit::FitOptions options = required(input, "input")->options;
    options.tolerance = tolerance;
    const orthofit::Team team(input->ranks);
    auto made = team.together([&] {
      const orthofit::Basis basis(input->molecule, input->shells, input->pseudopotentials);
      const orthofit::Context context(basis, options.resources, team, options.convention);
      const auto core = std::make_shared<orthofit::Fit>(context, orthofit::FitRequest::of(options));
      return std::make_unique<orthofit_fit>(orthofit_fit{front_of(core), count_of(input->molecule), team});
    });
    if (input->log != nullptr) {
      input->log(fmt::format("{}: {} functions, expected error {:.1e} Eh", made->fit.family(),
                             made->fit.auxiliary_size(), made->fit.error_estimate())
                     .c_str(),
                 input->context);
      if (!made->fit.fits_exchange())
        input->log("K is fitted in orthofit_iterative_build; orthofit_exchange takes exact integrals",
                   input->context);
    }
    *fit = made.release();
  });
}

void orthofit_fit_free(orthofit_fit* fit) { delete fit; }

orthofit_error* orthofit_fit_describe(const orthofit_fit* fit, int* n, int64_t* auxiliary_size,
                                      int* fits_exchange, double* error_estimate) {
  return guarded([&] {
    const orthofit::CoulombFit& own = required(fit, "fit")->fit;
    if (n != nullptr) *n = own.size();
    if (auxiliary_size != nullptr) *auxiliary_size = own.auxiliary_size();
    if (fits_exchange != nullptr) *fits_exchange = static_cast<int>(own.fits_exchange());
    if (error_estimate != nullptr) *error_estimate = own.error_estimate();
  });
}

orthofit_error* orthofit_coulomb(const orthofit_fit* fit, int n, const double* density, double* coulomb) {
  return shared(fit, [&] { sized(fit, n).build({{{density, required(coulomb, "coulomb")}}}, {}); });
}

orthofit_error* orthofit_exchange(const orthofit_fit* fit, int n, const double* density, double* exchange) {
  return shared(fit, [&] { sized(fit, n).build({}, {{{density, required(exchange, "exchange")}}}); });
}

orthofit_error* orthofit_long_range_exchange(const orthofit_fit* fit, int n, const double* density,
                                             double omega, int kind, double* exchange) {
  return shared(fit, [&] {
    sized(fit, n).build_long_range(omega, {{{density, required(exchange, "exchange")}}},
                                   kind_of(kind, "kind"));
  });
}

orthofit_error* orthofit_fits_long_range(const orthofit_fit* fit, double omega, int* fitted) {
  return guarded([&] {
    *required(fitted, "fitted") = static_cast<int>(required(fit, "fit")->fit.fits_long_range(omega));
  });
}

orthofit_error* orthofit_coulomb_energy(const orthofit_fit* fit, int n, const double* density,
                                        double* energy) {
  return shared(fit, [&] { *required(energy, "energy") = sized(fit, n).coulomb_energy({density, n}); });
}

orthofit_error* orthofit_coulomb_error(const orthofit_fit* fit, int n, const double* density,
                                       double* estimate) {
  return shared(fit, [&] { *required(estimate, "estimate") = sized(fit, n).coulomb_error({density, n}); });
}

orthofit_error* orthofit_exchange_error(const orthofit_fit* fit, int n, const double* density,
                                        double* estimate) {
  return shared(fit, [&] { *required(estimate, "estimate") = sized(fit, n).exchange_error({density, n}); });
}

orthofit_error* orthofit_fit_refined(const orthofit_fit* fit, int n, const double* density,
                                     const double* beta, double exchange_share, orthofit_fit** refined,
                                     double* estimate) {
  return shared(fit, [&] {
    *required(refined, "refined") = nullptr;
    const orthofit::CoulombFit& own = sized(fit, n);
    const orthofit::Refinement result = beta == nullptr
                                            ? own.refined({density, n}, exchange_share)
                                            : own.refined({density, n}, {beta, n}, exchange_share);
    if (result.changed) *refined = new orthofit_fit{result.fit, fit->atoms, fit->team};
    if (estimate != nullptr) *estimate = result.error;
  });
}

orthofit_error* orthofit_coulomb_gradient(const orthofit_fit* fit, int n, const double* density, int atoms,
                                          double* gradient) {
  return shared(fit, [&] {
    expect("atoms", atoms, required(fit, "fit")->atoms);
    store(sized(fit, n).coulomb_gradient({density, n}), required(gradient, "gradient"));
  });
}

orthofit_error* orthofit_exchange_gradient(const orthofit_fit* fit, int n, const double* density,
                                           double omega, int atoms, double* gradient) {
  return shared(fit, [&] {
    expect("atoms", atoms, required(fit, "fit")->atoms);
    store(sized(fit, n).exchange_gradient({density, n}, omega), required(gradient, "gradient"));
  });
}

orthofit_error* orthofit_coefficients(const orthofit_fit* fit, int n, const double* density,
                                      int64_t auxiliary_size, double* coefficients) {
  return shared(fit, [&] {
    expect("auxiliary_size", auxiliary_size, sized(fit, n).auxiliary_size());
    store(fit->fit.coefficients({density, n}), required(coefficients, "coefficients"));
  });
}

orthofit_error* orthofit_potential(const orthofit_fit* fit, int n, const double* density, int64_t count,
                                   const double* points, double* potential) {
  return shared(fit, [&] {
    store(sized(fit, n).potential({density, n}, array(points, 3 * count, "points")),
          array(potential, count, "potential").data());
  });
}

orthofit_error* orthofit_tensor(const orthofit_fit* fit, int n, int64_t first, int64_t count,
                                double* tensor) {
  return guarded([&] { store(sized(fit, n).tensor(first, count), array(tensor, count, "tensor").data()); });
}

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
    if (spins != 1 && spins != 2) throw InputError(fmt::format("spins: expected 1 or 2, found {}", spins));
    required(gradient, "gradient");
    std::vector<orthofit::DensityView> views{{required(density, "density"), n}};
    if (spins == 2) views.emplace_back(density + static_cast<int64_t>(n) * n, n);
    store(field->field.gradient(views), gradient);
  });
}
