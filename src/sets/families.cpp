// The families by name, with their parameters and defaults.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "orthofit/support/error.hpp"
#include "sets/general/tabulated.hpp"
#include "sets/separable.hpp"
#include "sets/sturmian.hpp"
#include "support/parallel.hpp"
#include "support/strings.hpp"

namespace orthofit::inline sets {
namespace {

struct Parameter {
  std::string name;
  double usual;
  double low;
  double high;
};

/// Radial functions, which the plain sets and the conformal maps are made of.
struct Radial {
  std::string_view name;
  std::vector<Parameter> shape;
  RadialPtr (*make)(const SetParameters& shape);  ///< Null if the user gives the zeroth order.

  [[nodiscard]] Coordinates coordinates() const {
    return name.starts_with("prolate") ? Coordinates::prolate : Coordinates::spherical;
  }
};

RadialPtr power_family(const SetParameters& shape) {
  const double a = shape.at("a");
  if (a != 0 && a != 1)
    throw InputError(fmt::format("parameter a of the power laws must be 0 or 1, not {}", a));
  return general_family(Coordinates::prolate, {.density = a == 0 ? "xi^-(l+m+3+2*q)" : "(1+xi)^-(l+m+2+q)"},
                        {{"q", shape.at("q")}});
}

const Radial* find_radial(const std::string& name) {
  using P = const SetParameters&;
  static const std::vector<Radial> table = {
      {"slater", {}, [](P) { return slater_family(); }},
      {"gaussian", {}, [](P) { return gaussian_family(); }},
      {"zhao", {{"alpha", 1.5, 0.1, 10}}, [](P p) { return zhao_family(p.at("alpha")); }},
      {"hernquist", {}, [](P) { return zhao_family(1); }},
      {"clutton-brock", {}, [](P) { return zhao_family(0.5); }},
      {"spherical-custom", {}, nullptr},
      {"prolate-plummer", {}, [](P) { return plummer_family(); }},
      {"prolate-isochrone", {}, [](P) { return isochrone_family(); }},
      {"prolate-general",
       {{"a", 0.5, -0.999, 1e6}},
       [](P p) { return general_family(Coordinates::prolate, {.potential = "(a+xi)^-(l+m+1)"}, p); }},
      {"prolate-power", {{"a", 0, 0, 1}, {"q", 1, 0, 100}}, power_family},
      {"prolate-exponential",
       {{"p", 8, 1e-4, 1e4}},
       [](P p) { return general_family(Coordinates::prolate, {.density = "exp(-p*xi)"}, p); }},
      {"prolate-custom", {}, nullptr},
  };
  const auto found =
      std::find_if(table.begin(), table.end(), [&](const Radial& entry) { return entry.name == name; });
  return found == table.end() ? nullptr : &*found;
}

/// The radial functions of a family; null if it is not made of any.
const Radial* radial_of(const std::string& family) {
  const std::string rest = family.substr(family.find('-') + 1);
  if (family.starts_with("toroidal-")) return find_radial("prolate-" + rest);
  if (!family.starts_with("bispherical-")) return find_radial(family);
  if (rest == "plummer" || rest == "custom")
    return find_radial(rest == "custom" ? "spherical-custom" : "clutton-brock");
  return rest.starts_with("prolate") ? nullptr : find_radial(rest);
}

/// A family that is not made of radial functions. Its parameters are lengths.
struct Direct {
  std::string_view name;
  std::vector<std::string> lengths;
  std::shared_ptr<const Set> (*make)(SetIdentity identity);
};

const Direct* find_direct(const std::string& name) {
  static const std::vector<Direct> table = {
      {"cylindrical-hernquist", {"b"}, cylindrical_set},
      {"oblate", {"b"}, oblate_set},
      {"thin-disc", {"scale"}, thin_disc_set},
      {"periodic-polar", {"period", "scale"}, periodic_polar_set},
      {"periodic-parabolic", {"period", "scale"}, periodic_parabolic_set},
      {"periodic-elliptic", {"b", "period", "scale"}, periodic_elliptic_set},
      {"parabolic-cavity", {"a", "b"}, parabolic_cavity_set},
  };
  const auto found =
      std::find_if(table.begin(), table.end(), [&](const Direct& entry) { return entry.name == name; });
  return found == table.end() ? nullptr : &*found;
}

Parameter length_parameter(const std::string& name) { return {name, 1, 1e-30, 1e30}; }

/// The defaults, overridden by those that are given. `open` admits others too.
SetParameters choose(const std::string& family, const std::vector<Parameter>& known, SetParameters given,
                     bool open) {
  std::vector<std::string> names;
  for (const auto& [name, usual, low, high] : known) {
    const double value = given.emplace(name, usual).first->second;
    if (!(value >= low && value <= high))
      throw InputError(fmt::format("parameter {} must be from {:g} to {:g}, not {}", name, low, high, value));
    names.push_back(name);
  }
  for (const auto& entry : given) {
    if (!open && std::count(names.begin(), names.end(), entry.first) == 0)
      throw InputError(
          fmt::format("{} has no parameter \"{}\"; it has {}", family, entry.first, fmt::join(names, ", ")));
  }
  return given;
}

}  // namespace

}  // namespace orthofit::inline sets

namespace orthofit {

std::vector<std::string> set_families() {
  return {"slater",
          "gaussian",
          "zhao",
          "hernquist",
          "clutton-brock",
          "prolate-plummer",
          "prolate-isochrone",
          "prolate-general",
          "prolate-power",
          "prolate-exponential",
          "cylindrical-hernquist",
          "bispherical-hernquist",
          "bispherical-plummer",
          "toroidal-plummer",
          "toroidal-isochrone",
          "oblate",
          "thin-disc",
          "periodic-polar",
          "periodic-parabolic",
          "periodic-elliptic",
          "parabolic-cavity"};
}

std::shared_ptr<const Set> make_set(const std::string& family, const SetParameters& parameters,
                                    const ZerothOrder& zeroth_order) {
  const BlasScope scope(thread_count());
  const std::string name = lowercase(family);
  const Radial* radial = radial_of(name);
  const Direct* direct = find_direct(name);
  if (radial == nullptr && direct == nullptr) {
    throw InputError(
        fmt::format("unknown family \"{}\"; the families are {}, and spherical-custom or prolate-custom with "
                    "a zeroth order",
                    family, fmt::join(set_families(), ", ")));
  }
  const bool custom = radial != nullptr && radial->make == nullptr;
  if (!custom && !(zeroth_order.density + zeroth_order.potential).empty())
    throw InputError(
        fmt::format("{} has its own zeroth order; spherical-custom and prolate-custom take a formula", name));
  if (radial == nullptr) {
    std::vector<Parameter> known(direct->lengths.size());
    std::transform(direct->lengths.begin(), direct->lengths.end(), known.begin(), length_parameter);
    return direct->make({name, choose(name, known, parameters, false)});
  }

  const bool bispherical = name.starts_with("bispherical");
  const bool spherical = radial->coordinates() == Coordinates::spherical && !bispherical;
  std::vector<Parameter> geometry{length_parameter(spherical ? "scale" : "b")};
  if (bispherical) geometry.push_back({"a", 1, 1e-6, 1e6});
  std::vector<Parameter> known = geometry;
  known.insert(known.end(), radial->shape.begin(), radial->shape.end());
  const SetIdentity identity{name, choose(name, known, parameters, custom), zeroth_order};
  SetParameters shape = identity.parameters;
  for (const Parameter& parameter : geometry) shape.erase(parameter.name);
  const RadialPtr functions =
      custom ? general_family(radial->coordinates(), zeroth_order, shape) : radial->make(shape);
  if (bispherical) return bispherical_set(identity, functions);
  if (name.starts_with("toroidal")) return toroidal_set(identity, functions);
  return std::make_shared<SeparableSet>(identity, radial->coordinates(), functions);
}

}  // namespace orthofit
