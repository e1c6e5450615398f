#include "io/basis_writer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "io/encoding.hpp"
#include "io/json.hpp"
#include "io/text.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/shell.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

std::string exponent_text(double exponent) { return fmt::format("{:.6E}", exponent); }

char capital_of(int l) { return static_cast<char>(shell_letters.at(l) - 'a' + 'A'); }

const char* by_role(const ExportedBasis& basis, const std::array<const char*, 3>& words) {
  return words.at(static_cast<int>(basis.role));
}

std::string header_comments(const ExportedBasis& basis, char mark) {
  std::string text;
  for (const std::string& line : basis.header) {
    std::string plain = valid_utf8(line);
    std::ranges::replace_if(
        plain, [](unsigned char c) { return c < ' '; }, ' ');
    text += fmt::format("{}{}{}\n", mark, plain.empty() ? "" : " ", plain);
  }
  return text;
}

std::string nwchem_text(const ExportedBasis& basis) {
  std::string text =
      header_comments(basis, '#') +
      fmt::format("BASIS \"{}\" SPHERICAL\n", by_role(basis, {"cd basis", "cd basis", "ri-mp2 basis"}));
  for (const auto& [element, primitives] : basis.elements) {
    // PySCF finds an element by this comment.
    text += fmt::format("#BASIS SET: {}\n", element_symbol(element));
    for (const auto& [l, exponent] : primitives)
      text += fmt::format("{}    {}\n    {}    1.0\n", element_symbol(element), capital_of(l),
                          exponent_text(exponent));
  }
  return text + "END\n";
}

std::string gaussian94_text(const ExportedBasis& basis) {
  std::string text = header_comments(basis, '!');
  for (const auto& [element, primitives] : basis.elements) {
    text += fmt::format("{}     0\n", element_symbol(element));
    for (const auto& [l, exponent] : primitives)
      text += fmt::format("{}    1   1.00\n    {}    1.0\n", capital_of(l), exponent_text(exponent));
    text += "****\n";
  }
  return text;
}

std::string orca_text(const ExportedBasis& basis) {
  std::string text = header_comments(basis, '#') + "%basis\n";
  for (const auto& [element, primitives] : basis.elements) {
    text += fmt::format("  {} {}\n", by_role(basis, {"NewAuxJGTO", "NewAuxJKGTO", "NewAuxCGTO"}),
                        element_symbol(element));
    for (const auto& [l, exponent] : primitives)
      text += fmt::format("    {} 1\n      1    {}    1.0\n", capital_of(l), exponent_text(exponent));
    text += "  end\n";
  }
  return text + "end\n";
}

std::string turbomole_text(const ExportedBasis& basis) {
  std::string text = header_comments(basis, '#') + by_role(basis, {"$jbas", "$jkbas", "$cbas"}) + "\n";
  for (const auto& [element, primitives] : basis.elements) {
    text += fmt::format("*\n{} {}\n*\n", lowercase(element_symbol(element)), basis.name);
    for (const auto& [l, exponent] : primitives)
      text += fmt::format("    1   {}\n    {}    1.0\n", shell_letters.at(l), exponent_text(exponent));
  }
  return text + "*\n$end\n";
}

/// The minimal schema of the Basis Set Exchange.
std::string bse_json_text(const ExportedBasis& basis) {
  Json elements = Json::object();
  std::set<std::string> types;
  for (const auto& [element, primitives] : basis.elements) {
    for (const auto& [l, exponent] : primitives) {
      elements[std::to_string(element)]["electron_shells"].push_back(
          {{"function_type", *types.insert(l < 2 ? "gto" : "gto_spherical").first},
           {"region", ""},
           {"angular_momentum", Json::array({l})},
           {"exponents", Json::array({exponent_text(exponent)})},
           {"coefficients", Json::array({Json::array({"1.0"})})}});
    }
  }
  return to_text({{"molssi_bse_schema", {{"schema_type", "minimal"}, {"schema_version", "0.1"}}},
                  {"name", basis.name},
                  {"description", fmt::format("{}", fmt::join(basis.header, "\n"))},
                  {"function_types", types},
                  {"elements", elements}});
}

}  // namespace

double exported_exponent(double exponent) { return parse_number(exponent_text(exponent)).value_or(exponent); }

std::string basis_text(const ExportedBasis& basis, BasisFormat format) {
  constexpr std::array writers{nwchem_text, gaussian94_text, orca_text, turbomole_text, bse_json_text};
  return writers.at(static_cast<int>(format))(basis);
}

}  // namespace orthofit::inline io
