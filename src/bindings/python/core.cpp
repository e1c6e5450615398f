// The extension module. The package around it checks shapes and types, and gives it C-ordered arrays.
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/python/fits.hpp"
#include "fit/host.hpp"
#include "orbitals/conventions.hpp"
#include "orthofit/orthofit.hpp"

namespace orthofit {
namespace {

using AtomTuple = std::tuple<int, std::array<double, 3>, bool>;
using ShellTuple = std::tuple<int, int, bool, std::vector<double>, std::vector<double>, int>;
using CoreTuple = std::tuple<int, std::vector<std::tuple<int, int, double, double>>>;

Molecule to_molecule(const std::vector<AtomTuple>& atoms) {
  Molecule molecule;
  for (const auto& [element, position, ghost] : atoms) molecule.push_back({element, position, ghost});
  return molecule;
}

Basis to_basis(const std::vector<AtomTuple>& atoms, const std::vector<ShellTuple>& shells,
               const std::vector<CoreTuple>& cores) {
  std::vector<Shell> list;
  list.reserve(shells.size());
  for (const auto& [atom, l, spherical, exponents, coefficients, n] : shells)
    list.push_back({atom, l, spherical, exponents, coefficients, n});
  std::vector<Pseudopotential> potentials;
  for (const auto& [electrons, terms] : cores) {
    potentials.push_back({electrons});
    for (const auto& [l, power, exponent, coefficient] : terms)
      potentials.back().terms.push_back({l, power, exponent, coefficient});
  }
  return {to_molecule(atoms), list, potentials};
}

void build(const BoundFit& bound, const Input& densities, const Output& results, bool exchange) {
  const std::vector<BuildJob> jobs = jobs_of(bound.front.size(), densities, results);
  const nb::gil_scoped_release release;
  bound.front.build(std::span(jobs).first(exchange ? 0 : jobs.size()),
                    std::span(jobs).first(exchange ? jobs.size() : 0));
}

void build_long_range(const BoundFit& bound, const Input& densities, const Output& results, double omega,
                      bool exact) {
  const nb::gil_scoped_release release;
  bound.front.build_long_range(omega, jobs_of(bound.front.size(), densities, results), kind_of(exact));
}

DensityView view(const Input& density) { return {density.data(), static_cast<long>(density.shape(0))}; }

template <double (CoulombFit::*Member)(DensityView) const>
double number(const BoundFit& bound, const Input& density) {
  const nb::gil_scoped_release release;
  return (bound.front.*Member)(view(density));
}

/// Of J less these shares of K and of its long-range part.
auto gradient_of_mix(const BoundFit& bound, const Input& densities, double whole, double long_range,
                     double omega) {
  const Context& context = bound.core->context();
  return to_array([&] {
    return host_call(context, [&] {
      const Matrix rows =
          bound.core->gradient({whole, long_range, omega}, read_spins(context, views(densities))).transpose();
      return std::vector(rows.data(), rows.data() + rows.size());
    });
  });
}

std::tuple<BoundFit, double, bool> refined(const BoundFit& bound, const Input& densities,
                                           double exchange_share) {
  const nb::gil_scoped_release release;
  const auto [finer, error] = refined_fit(bound.core, views(densities), exchange_share);
  return {BoundFit(finer), error, finer != bound.core};
}

using Summand = nb::ndarray<nb::numpy, double, nb::ndim<1>>;

void make_team(Team* self, int rank, int count, const std::function<void(Summand)>& sum) {
  const auto call = [sum](double* values, int size) {
    const nb::gil_scoped_acquire acquire;
    // With an owner, NumPy gets the values themselves and not a copy.
    sum(Summand(values, {static_cast<std::size_t>(size)}, nb::capsule(values, [](void*) noexcept {})));
  };
  new (self) Team(Ranks{rank, count, call});
}

/// Fails the call that the other ranks are making, since the package has refused this rank's arguments.
void refuse(const Team& team, const std::string& message) {
  team.together([&] { throw InputError(message); });
}

unsigned long main_thread = 0;

/// Runs Python's handlers of signals, which only its main thread may do.
void check_signals() {
  if (PyThread_get_thread_ident() != main_thread) return;
  const nb::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

void define(nb::module_& module) {
  main_thread =
      nb::cast<unsigned long>(nb::module_::import_("threading").attr("main_thread")().attr("ident"));
  set_interruption(check_signals);
  module.attr("version") = ORTHOFIT_VERSION;
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  const nb::exception<ToleranceError> tolerance_error(module, "ToleranceError", PyExc_RuntimeError);
  define_sets(module);
  define_slater(module);
  define_functionals(module);
  define_response(module);
  define_iterations(module);
  module.def("make_basis", &to_basis);
  module.def("load_basis", [](const std::string& name, const std::vector<AtomTuple>& atoms, bool cartesian) {
    return load_basis(name, to_molecule(atoms), {.cartesian = cartesian});
  });
  module.def("one_electron", [](const Basis& basis, const std::string& convention) {
    return to_array([&] {
      OneElectronIntegrals all = one_electron_integrals(basis, parse_convention(convention));
      for (const auto* more : {&all.kinetic, &all.nuclear})
        all.overlap.insert(all.overlap.end(), more->begin(), more->end());
      return all.overlap;
    });
  });
  nb::class_<Basis>(module, "Basis").def_prop_ro("size", &Basis::size);
  nb::class_<Team>(module, "Team").def(nb::init<>()).def("__init__", &make_team).def("refuse", &refuse);
  nb::class_<BoundFit>(module, "Fit")
      .def(
          "__init__",
          [](BoundFit* self, const Basis& basis, double tolerance, const std::string& convention,
             const std::string& family, const Set* set, int threads, std::size_t memory, bool memory_is_hint,
             bool exchange, bool long_range, bool symmetric, bool domains, const Team& team) {
            const nb::gil_scoped_release release;
            new (self) BoundFit(team.together([&] {
              const auto own =
                  set != nullptr ? make_set(set->family(), set->parameters(), set->zeroth_order()) : nullptr;
              return make_fit(basis,
                              {tolerance,
                               family,
                               {threads, memory},
                               parse_convention(convention),
                               own,
                               memory_is_hint,
                               symmetric,
                               exchange,
                               long_range},
                              team, domains);
            }));
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
          nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg())
      .def_prop_ro("size", [](const BoundFit& bound) { return bound.front.size(); })
      .def_prop_ro("auxiliary_size", [](const BoundFit& bound) { return bound.front.auxiliary_size(); })
      .def_prop_ro("family", [](const BoundFit& bound) { return bound.front.family(); })
      .def_prop_ro("fits_exchange", [](const BoundFit& bound) { return bound.front.fits_exchange(); })
      .def_prop_ro("error_estimate", [](const BoundFit& bound) { return bound.front.error_estimate(); })
      .def("check_overlap",
           [](const BoundFit& bound, const Input& overlap) {
             const nb::gil_scoped_release release;
             bound.front.check_overlap(view(overlap));
           })
      .def("build", &build)
      .def("build_long_range", &build_long_range)
      .def("fits_long_range",
           [](const BoundFit& bound, double omega) { return bound.front.fits_long_range(omega); })
      .def("refined", &refined)
      .def("coulomb_energy", &number<&CoulombFit::coulomb_energy>)
      .def("coulomb_error", &number<&CoulombFit::coulomb_error>)
      .def("exchange_error", &number<&CoulombFit::exchange_error>)
      .def("coulomb_gradient",
           [](const BoundFit& bound, const Input& d) {
             return to_array([&] { return bound.front.coulomb_gradient(view(d)); });
           })
      .def("exchange_gradient",
           [](const BoundFit& bound, const Input& d, double omega) {
             return to_array([&] { return bound.front.exchange_gradient(view(d), omega); });
           })
      .def("gradient", &gradient_of_mix)
      .def("coefficients",
           [](const BoundFit& bound, const Input& d) {
             return to_array([&] { return bound.front.coefficients(view(d)); });
           })
      .def("potential",
           [](const BoundFit& bound, const Input& d, const Input& points) {
             return to_array([&] { return bound.front.potential(view(d), entries(points)); });
           })
      .def("tensor", [](const BoundFit& bound, long first, long count) {
        return to_array([&] { return bound.front.tensor(first, count); });
      });
}

}  // namespace
}  // namespace orthofit

NB_MODULE(_core, module) { orthofit::define(module); }  // NOLINT(performance-unnecessary-value-param)
