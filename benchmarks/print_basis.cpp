// Reads the basis files named on standard input, and answers each with one line of JSON: what the parser
// found for every element, and whether the command would refuse its core.
#include <iostream>

#include "io/basis_file.hpp"
#include "io/json.hpp"
#include "orbitals/cores.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"

namespace orthofit {
namespace {

Json describe(int element, const ElementBasis& entry) {
  Json json = {{"fault", entry.fault},
               {"core", entry.pseudopotential.core_electrons},
               {"shells", Json::array()},
               {"terms", Json::array()},
               {"refusal", ""}};
  for (const Shell& shell : entry.shells)
    json["shells"].push_back({shell.l, shell.exponents, shell.coefficients});
  for (const auto& term : entry.pseudopotential.terms)
    json["terms"].push_back({term.l, term.power, term.exponent, term.coefficient});
  try {
    check_cores(Basis({{element}}, entry.shells, {entry.pseudopotential}));
  } catch (const InputError& error) {
    json["refusal"] = error.what();
  }
  return json;
}

Json describe(const std::string& path) {
  try {
    Json json = Json::object();
    for (const auto& [element, entry] : parse_basis(TextFile(path, read_bytes(path, limits::text_bytes))))
      json[std::to_string(element)] = describe(element, entry);
    return json;
  } catch (const InputError& error) {
    return error.what();
  }
}

}  // namespace
}  // namespace orthofit

// NOLINTNEXTLINE(bugprone-exception-escape): any other failure should end the sweep
int main() {
  // NOLINTNEXTLINE(performance-avoid-endl): the caller waits for each line
  for (std::string path; std::getline(std::cin, path);) std::cout << orthofit::describe(path) << std::endl;
}
