// Sets and expansions in the extension module.
#include <nanobind/stl/map.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "bindings/python/arrays.hpp"
#include "orthofit/io/expansion_file.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit {
namespace {

using Released = nb::call_guard<nb::gil_scoped_release>;

template <std::vector<double> (Expansion::*Member)(std::span<const double>) const>
auto field(const Expansion& expansion, const Input& points) {
  return to_array([&] { return (expansion.*Member)(entries(points)); });
}

void add_density(Expansion& expansion, const nb::callable& function, double tolerance) {
  expansion.add_density(
      [&](std::span<const double> points, std::span<double> density) {
        const auto values =
            nb::cast<Input>(function(to_array([&] { return std::vector(points.begin(), points.end()); })));
        if (values.size() != density.size()) throw InputError("density: expected one value for each point");
        std::copy_n(values.data(), values.size(), density.begin());
      },
      tolerance);
}

}  // namespace

void define_sets(nb::module_& module) {
  module.def("set_families", &set_families);
  module.def("make_set", [](const std::string& family, const SetParameters& parameters,
                            const std::string& density, const std::string& potential) {
    return make_set(family, parameters, {density, potential});
  });
  nb::class_<Set>(module, "Set")
      .def_prop_ro("family", &Set::family)
      .def_prop_ro("parameters", &Set::parameters)
      .def("harmonics",
           [](const Set& set, int l_max) {
             std::vector<std::pair<int, int>> pairs;
             for (const auto& [l, m] : set.harmonics(l_max)) pairs.emplace_back(l, m);
             return pairs;
           })
      .def("evaluate", [](const Set& set, int count, int l, int m, const Input& points) {
        return to_array([&] {
          SetValues all = set.evaluate(count, l, m, entries(points));
          for (const auto* more : {&all.density, &all.gradient})
            all.potential.insert(all.potential.end(), more->begin(), more->end());
          return all.potential;
        });
      });
  module.def("make_expansion",
             [](const std::shared_ptr<const Set>& set, int n_max, int l_max, bool gravity, int threads) {
               return Expansion(set, n_max, l_max, {gravity, threads});
             });
  module.def("load_expansion", &load_expansion);
  nb::class_<Expansion>(module, "Expansion")
      .def_prop_ro("set", [](const Expansion& expansion) { return expansion.set(); })
      .def_prop_ro("n_max", &Expansion::n_max)
      .def_prop_ro("l_max", &Expansion::l_max)
      .def_prop_ro("gravity", [](const Expansion& expansion) { return expansion.options().gravity; })
      .def("energy", &Expansion::energy)
      .def("coefficients",
           [](const Expansion& expansion) { return to_array([&] { return expansion.coefficients(); }); })
      .def("set_coefficients",
           [](Expansion& expansion, const Input& values) { expansion.set_coefficients(entries(values)); })
      .def(
          "add_charges",
          [](Expansion& expansion, const Input& points, const Input& charges) {
            expansion.add_charges(entries(points), entries(charges));
          },
          Released())
      .def("add_particles", &add_particles, Released())
      .def("add_density", &add_density)
      .def("potential", &field<&Expansion::potential>)
      .def("force", &field<&Expansion::force>)
      .def("density", &field<&Expansion::density>)
      .def("save", &save_expansion);
}

}  // namespace orthofit
