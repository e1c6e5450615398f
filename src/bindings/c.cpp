// The C interface: errors, inputs and fits.
#include "bindings/c_handles.hpp"
#include "fit/host.hpp"
#include "orbitals/conventions.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/shell.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

using orthofit::count_of;
using namespace orthofit_c;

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
    expect_flags(flags, ORTHOFIT_CARTESIAN | ORTHOFIT_BARE_PRIMITIVES);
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
    expect_flags(flags, ORTHOFIT_CARTESIAN);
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

orthofit_error* orthofit_input_set_options(orthofit_input* input, int flags) {
  return guarded([&] {
    expect_flags(flags, ORTHOFIT_MEMORY_IS_HINT | ORTHOFIT_SYMMETRIC | ORTHOFIT_EXPECTS_NO_EXCHANGE |
                            ORTHOFIT_EXPECTS_NO_LONG_RANGE);
    orthofit::FitOptions& options = required(input, "input")->options;
    options.memory_is_hint = (flags & ORTHOFIT_MEMORY_IS_HINT) != 0;
    options.symmetric = (flags & ORTHOFIT_SYMMETRIC) != 0;
    options.expects_exchange = (flags & ORTHOFIT_EXPECTS_NO_EXCHANGE) == 0;
    options.expects_long_range = (flags & ORTHOFIT_EXPECTS_NO_LONG_RANGE) == 0;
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
      const auto core = make_fit(basis, options, team);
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

orthofit_error* orthofit_fit_check_overlap(const orthofit_fit* fit, int n, const double* overlap) {
  return shared(fit, [&] { sized(fit, n).check_overlap({overlap, n}); });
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
