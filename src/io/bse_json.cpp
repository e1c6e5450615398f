// The JSON format of the Basis Set Exchange.
#include <fmt/core.h>

#include <algorithm>

#include "io/basis_file.hpp"
#include "io/json.hpp"
#include "orbitals/elements.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline io {
namespace {

/// The exchange writes its numbers as strings.
double number(const Json& value) {
  if (!value.is_string()) return value.get<double>();
  const auto parsed = parse_number(trim(value.get_ref<const std::string&>()));
  if (!parsed) throw InputError(fmt::format("{} is not a number", in_quotes(value.get<std::string>())));
  return *parsed;
}

int small_integer(const Json& value) {
  const double x = number(value);
  if (!(x >= 0 && x <= last_element) || x != static_cast<int>(x))
    throw InputError(fmt::format("{} is not a small whole number", x));
  return static_cast<int>(x);
}

void read_shell(const Json& shell, ElementBasis& element) {
  const auto type = shell.value("function_type", "gto");
  if (!type.starts_with("gto"))
    throw InputError(fmt::format("functions of type {} are not supported", in_quotes(type)));
  std::vector<int> momenta;
  for (const Json& l : shell.at("angular_momentum")) momenta.push_back(small_integer(l));
  if (momenta.empty()) throw InputError("a shell has no angular momentum");
  std::vector<std::vector<double>> rows;
  for (const Json& exponent : shell.at("exponents")) rows.push_back({number(exponent)});
  for (const Json& column : shell.at("coefficients")) {
    if (column.size() != rows.size())
      throw InputError("a shell's exponents and coefficients differ in number");
    for (std::size_t p = 0; p < rows.size(); ++p) rows[p].push_back(number(column.at(p)));
  }
  if (const std::string fault = add_shells(element, momenta, rows, type != "gto_cartesian"); !fault.empty())
    throw InputError(fault);
}

/// The potential of the highest l is the local one.
void read_pseudopotential(const Json& entry, Pseudopotential& result) {
  result.core_electrons = small_integer(entry.at("ecp_electrons"));
  const auto momentum = [](const Json& potential) {
    return small_integer(potential.at("angular_momentum").at(0));
  };
  int highest = 0;
  for (const Json& potential : entry.at("ecp_potentials")) highest = std::max(highest, momentum(potential));
  for (const Json& potential : entry.at("ecp_potentials")) {
    if (potential.value("ecp_type", "scalar_ecp") != "scalar_ecp")
      throw InputError("only scalar pseudopotentials are supported");
    for (std::size_t t = 0; t < potential.at("r_exponents").size(); ++t) {
      result.terms.push_back({momentum(potential) == highest ? -1 : momentum(potential),
                              small_integer(potential.at("r_exponents").at(t)),
                              number(potential.at("gaussian_exponents").at(t)),
                              number(potential.at("coefficients").at(0).at(t))});
    }
  }
}

/// The library's message without its code in brackets.
std::string_view cause_of(const std::exception& error) {
  const std::string_view text = error.what();
  const std::string_view cause = text.starts_with("[json") ? text.substr(text.find("] ") + 2) : text;
  return cause.substr(0, cause.find("; last read"));
}

}  // namespace

BasisFile parse_bse_json(const TextFile& file) {
  BasisFile result;
  try {
    const auto shallow = [](int depth, Json::parse_event_t, const Json&) {
      if (depth > 32) throw InputError("the JSON is nested too deeply");
      return true;
    };
    const Json root = Json::parse(file.text(), shallow);
    for (const auto& [key, entry] : root.at("elements").items()) {
      const int element = parse_integer(key).value_or(find_element(key));
      if (element < 1 || element > last_element)
        throw InputError(fmt::format("unknown element {}", in_quotes(key)));
      try {
        for (const Json& shell : entry.value("electron_shells", Json::array()))
          read_shell(shell, result[element]);
        if (entry.contains("ecp_potentials")) read_pseudopotential(entry, result[element].pseudopotential);
      } catch (const std::exception& error) {
        result[element].fault =
            fmt::format("{}: element {}: {}", file.name(), element_symbol(element), cause_of(error));
      }
    }
  } catch (const std::exception& error) {
    throw InputError(fmt::format("{}: {}", file.name(), cause_of(error)));
  }
  return result;
}

}  // namespace orthofit::inline io
