#include "cli/set_options.hpp"

#include <fmt/core.h>

#include "io/text.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::cli {

void SetArguments::add_to(CLI::App& parser) {
  parser.add_option("--param", parameters, "NAME=VALUE, a parameter of the family; repeat for more")
      ->allow_extra_args(false);
  parser.add_option("--density", zeroth_order.density,
                    "Formula of the zeroth-order density of a custom family");
  parser.add_option("--potential", zeroth_order.potential, "Or that of its potential");
}

SetParameters SetArguments::parsed_parameters() const {
  SetParameters result;
  for (const std::string& entry : parameters) {
    const Words parts = split(entry, "= ");
    const std::optional<double> value = parts.size() == 2 ? parse_number(parts[1]) : std::nullopt;
    if (!value) throw InputError(fmt::format("--param: expected NAME=VALUE, found {}", in_quotes(entry)));
    if (!result.emplace(parts[0], *value).second)
      throw InputError(fmt::format("--param: {} is given twice", in_quotes(parts[0])));
  }
  return result;
}

std::shared_ptr<const Set> SetArguments::make() const {
  if (!family.empty()) return make_set(family, parsed_parameters(), zeroth_order);
  if (!parameters.empty() || !zeroth_order.density.empty() || !zeroth_order.potential.empty())
    throw InputError("--param, --density and --potential need a family");
  return nullptr;
}

std::string SetArguments::description() const { return family.empty() ? "" : describe(*make()); }

std::string describe(const Set& set) {
  std::string text = set.family();
  for (const auto& [name, value] : set.parameters()) text += fmt::format(", {} = {}", name, value);
  const auto [density, potential] = set.zeroth_order();
  if (!density.empty()) text += ", density " + density;
  if (!potential.empty()) text += ", potential " + potential;
  return text;
}

}  // namespace orthofit::cli
