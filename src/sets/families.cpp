// The families by name, with their parameters and defaults.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "orthofit/support/error.hpp"
#include "sets/separable.hpp"
#include "support/strings.hpp"

namespace orthofit {
namespace {

struct Family {
  std::string name;
  SetParameters defaults;
  std::shared_ptr<const Set> (*make)(const SetParameters&);
};

const std::vector<Family>& families() {
  using P = const SetParameters&;
  using Result = std::shared_ptr<const Set>;
  static const std::vector<Family> table = {
      {"slater", {{"scale", 1}}, [](P p) -> Result { return slater_set(p.at("scale")); }},
      {"gaussian", {{"scale", 1}}, [](P p) -> Result { return gaussian_set(p.at("scale")); }},
      {"zhao",
       {{"scale", 1}, {"alpha", 1.5}},
       [](P p) -> Result { return zhao_set(p.at("scale"), p.at("alpha")); }},
      {"hernquist", {{"scale", 1}}, [](P p) -> Result { return zhao_set(p.at("scale"), 1); }},
      {"clutton-brock", {{"scale", 1}}, [](P p) -> Result { return zhao_set(p.at("scale"), 0.5); }},
      {"prolate-plummer", {{"b", 1}}, [](P p) -> Result { return prolate_plummer_set(p.at("b")); }},
      {"prolate-isochrone", {{"b", 1}}, [](P p) -> Result { return prolate_isochrone_set(p.at("b")); }},
  };
  return table;
}

}  // namespace

std::vector<std::string> set_families() {
  std::vector<std::string> names;
  for (const Family& family : families()) names.push_back(family.name);
  return names;
}

std::shared_ptr<const Set> make_set(const std::string& family, const SetParameters& parameters) {
  const auto found = std::find_if(families().begin(), families().end(),
                                  [&](const Family& entry) { return entry.name == lowercase(family); });
  if (found == families().end()) {
    throw InputError(
        fmt::format("unknown family \"{}\"; the families are {}", family, fmt::join(set_families(), ", ")));
  }
  SetParameters chosen = found->defaults;
  for (const auto& [name, value] : parameters) {
    if (!chosen.contains(name)) {
      std::vector<std::string> known;
      for (const auto& entry : chosen) known.push_back(entry.first);
      throw InputError(
          fmt::format("{} has no parameter \"{}\"; it has {}", found->name, name, fmt::join(known, ", ")));
    }
    if (!std::isfinite(value) || value <= 0) {
      throw InputError(fmt::format("parameter {} must be a positive number, not {}", name, value));
    }
    chosen[name] = value;
  }
  return found->make(chosen);
}

}  // namespace orthofit
