// What serves the iterations of an SCF in the extension module.
#include <nanobind/stl/function.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bindings/python/fits.hpp"
#include "orthofit/fit/mean_field.hpp"

namespace orthofit {
namespace {

/// From a stack of densities, or a list of orbitals.
template <class Spins>
void build_total(Anchored& builder, Settling& settling, const Spins& spins, const Output& coulomb,
                 const Output& exchange) {
  const nb::gil_scoped_release release;
  const Context& context = builder.fit()->context();
  host_call(context, [&] {
    iterate_total(builder, settling, read_spins(context, views(spins)), coulomb.data(),
                  exchange.size() > 0 ? exchange.data() : nullptr);
  });
}

void prepare_iteration(Settling& settling, Anchored& builder, const Input& spins) {
  const nb::gil_scoped_release release;
  const Context& context = builder.fit()->context();
  host_call(context, [&] { settling.prepare(builder, [&] { return read_spins(context, views(spins)); }); });
}

template <class Owner>
void set_options(Owner& owner, double convergence, bool always_settled, bool restart) {
  owner.set_options({convergence, always_settled, restart});
}

double build_iteration(Anchored& builder, const Input& for_coulomb, const Output& coulomb,
                       const Input& for_exchange, const Output& exchange, const Output& long_range,
                       const Output& functional) {
  const nb::gil_scoped_release release;
  const int n = builder.fit()->context().basis().size();
  return iterate(builder, jobs_of(n, for_coulomb, coulomb), jobs_of(n, for_exchange, exchange),
                 jobs_of(n, for_exchange, long_range), jobs_of(n, for_exchange, functional));
}

/// Of the last iteration, unless the stack holds densities. Returns the fit that takes over, if one does, the
/// error, and why the tolerance stays unmet, if it does.
std::tuple<std::optional<BoundFit>, double, std::string> review(Anchored& builder, const Input& densities) {
  const nb::gil_scoped_release release;
  const Context context = builder.fit()->context();
  return host_call(context, [&] {
    if (densities.size() > 0) builder.adopt(read_spins(context, views(densities)));
    const Review result = builder.review();
    return std::tuple(result.again ? std::optional(BoundFit(builder.fit())) : std::nullopt, result.error,
                      std::string(result.shortfall.empty() ? "" : builder.failure(result).what()));
  });
}

void make_mean_field(MeanField* self, const BoundFit& bound, const std::vector<double>& numbers, int kind,
                     const PointCallback& callback, const std::vector<Input>& grids) {
  const Functional functional = functional_of(numbers, kind, callback, grids);
  const nb::gil_scoped_release release;
  new (self) MeanField(bound.front, functional);
}

}  // namespace

void define_iterations(nb::module_& module) {
  nb::class_<Settling>(module, "Settling")
      .def(nb::init<>())
      .def("set_options", &set_options<Settling>)
      .def("prepare", &prepare_iteration)
      .def("accepts", &Settling::accepts);

  nb::class_<Anchored>(module, "IterativeFit")
      .def("__init__",
           [](Anchored* self, const BoundFit& bound, bool exact, double long_range, double omega,
              const std::vector<BoundFunctional>& parts) {
             const nb::gil_scoped_release release;
             Method method{1, long_range, omega, kind_of(exact)};
             if (!parts.empty()) method.functional = parts[0].term;
             if (parts.size() > 1) method.nonlocal = parts[1].term;
             new (self) Anchored(start_iterations(bound.core, method));
           })
      .def("build", &build_iteration)
      .def("build_total", &build_total<Input>)
      .def("build_orbitals", &build_total<std::vector<Input>>)
      .def("review", &review)
      .def_prop_ro("settled", &Anchored::settled)
      .def_prop_ro("fits_exchange", [](const Anchored& builder) { return builder.fitted(Terms::exchange); })
      .def("set_share", &Anchored::set_share)
      .def("set_convergence", &Anchored::set_convergence)
      .def("settle", &Anchored::settle)
      .def("error", &last_error, nb::call_guard<nb::gil_scoped_release>())
      .def_prop_ro("anchors", &Anchored::anchors);

  const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<MeanField>(module, "MeanField")
      .def("__init__", &make_mean_field)
      .def("build",
           [](MeanField& field, const Input& densities, const Output& results) {
             const nb::gil_scoped_release release;
             return field.build(jobs_of(field.size(), densities, results));
           })
      .def("build_orbitals",
           [](MeanField& field, const std::vector<Input>& spins, const Output& results) {
             const nb::gil_scoped_release release;
             return field.build_orbitals(views(spins), results.data());
           })
      .def("energy_parts",
           [](const MeanField& field) {
             const auto [coulomb, exchange, semilocal, vv10] = field.energy_parts();
             return std::tuple(coulomb, exchange, semilocal, vv10);
           })
      .def("functional_potential",
           [](const MeanField& field) { return to_array([&] { return field.functional_potential(); }); })
      .def("set_options", &set_options<MeanField>)
      .def("accepts", &MeanField::accepts)
      .def("gradient",
           [](const MeanField& field, const Input& densities) {
             return to_array([&] { return field.gradient(views(densities)); });
           })
      .def_prop_ro("settled", &MeanField::settled)
      .def_prop_ro("anchors", &MeanField::anchors)
      .def_prop_ro("fits_exchange", &MeanField::fits_exchange)
      .def("settle", &MeanField::settle)
      .def("error", &MeanField::error, unlocked)
      .def("grid_error", &MeanField::grid_error, unlocked)
      .def("refine", &MeanField::refine, unlocked);
}

}  // namespace orthofit
