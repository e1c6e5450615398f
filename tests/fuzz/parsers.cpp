// The target for libFuzzer. PARSER in the environment names the parser; anything but an InputError is a
// fault.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <sstream>

#include "io/basis_file.hpp"
#include "io/expansion_json.hpp"
#include "io/geometry/distances.hpp"
#include "io/molden_reader.hpp"
#include "io/particles/particles.hpp"
#include "orthofit/support/error.hpp"
#include "study/reactions.hpp"

namespace orthofit {
namespace {

void use(const BasisFile& file) {
  for (const auto& [element, entry] : file) {
    if (entry.fault.empty() &&
        Basis({{std::max(element, 1)}}, entry.shells, {entry.pseudopotential}).size() < 1)
      std::abort();
  }
}

void read_table(const std::string& bytes) {
  std::istringstream stream(bytes);
  read_particles(stream, {"in", bytes.size() % 3 > 0, bytes.size() % 7 > 0 ? "" : "2,y,1"},
                 [](auto points, auto weights) {
                   if (points.size() != 3 * weights.size() ||
                       !std::all_of(points.begin(), points.end(), [](double x) { return std::isfinite(x); }))
                     std::abort();
                 });
}

/// One reader serves all formats. The three parsers differ in their seeds.
void use_geometry(const TextFile& file, std::size_t size) {
  constexpr std::array frames{0, 0, 1, -1, 2};
  const Geometry geometry =
      parse_geometry(file, {.forces_unit = size % 7 == 0, .frame = frames.at(size % 5)});
  if (geometry.molecule.empty() == geometry.linked_file.empty() ||
      geometry.labels.size() != geometry.molecule.size())
    std::abort();
  distance_warnings(geometry);
}

void use_reactions(const TextFile& file) {
  const std::map<std::string, Reactant> reactants{{"water", {{{8}, {1}, {1}}, 0}},
                                                  {"oh-", {{{8}, {1}}, -1}},
                                                  {"h2", {{{1}, {1}}, 0}},
                                                  {"O2", {{{8}, {8}}, 0}}};
  for (const Reaction& reaction : parse_reactions(file, reactants)) {
    for (const auto& [name, amount] : reaction.amounts)
      if (!std::isfinite(amount)) std::abort();
  }
}

void parse(std::string_view parser, const std::string& bytes) {
  if (parser == "table" || parser == "numpy")
    return read_table((parser == "numpy" ? "\x93NUMPY" : "") + bytes);
  if (parser == "coefficients") return static_cast<void>(parse_expansion("in", bytes, 1));
  const TextFile file("in", bytes);
  if (parser == "xyz" || parser == "inputs" || parser == "structures")
    return use_geometry(file, bytes.size());
  if (parser == "molden") return static_cast<void>(parse_molden(file));
  if (parser == "reactions") return use_reactions(file);
  if (parser == "json") return use(parse_bse_json(file));
  if (parser == "adf") return use(parse_basis(file));
  if (parser == "turbomole") return use(parse_turbomole(file));
  if (parser == "gamess") return use(parse_gamess(file));
  if (parser != "nwchem" && parser != "gaussian94") std::abort();
  use(parser == "nwchem" ? parse_nwchem(file) : parse_gaussian94(file));
}

}  // namespace
}  // namespace orthofit

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is one thread
  static const char* const parser = std::getenv("PARSER");
  try {
    orthofit::parse(parser != nullptr ? parser : "", {data, data + size});
  } catch (const orthofit::InputError&) {
    return 0;
  }
  return 0;
}
