// Psi4's input, with its atoms in "molecule NAME { ... }" or in psi4.geometry(""" ... """).
#include <fmt/core.h>

#include "io/geometry/formats.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// What closes the molecule that this line opens; empty if it opens none.
std::string_view closer_of_molecule(std::string_view line) {
  const std::string text = lowercase(before_comment(line, "#"));
  if (text.ends_with("geometry(\"\"\"")) return "\"\"\"";
  if (text.ends_with("geometry('''")) return "'''";
  const Words words = split(text, " \t{");
  return text.ends_with('{') && !words.empty() && words.size() <= 2 && words[0] == "molecule" ? "}" : "";
}

/// The rest of the input is Python, which may change the molecule.
void check_python(const TextFile& file, int line, LineRange molecule) {
  const std::string text = lowercase(before_comment(file.line(line), "#"));
  const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
  if (has("external_potential") || has("externalpotential") || has("qmmm") || has("addcharge"))
    refuse_feature(file, line, "point charges");
  bool changes = has(".set_molecular_charge") || has(".set_multiplicity") || has(".set_geometry") ||
                 has(".set_units") || has(".set_variable") || has(".set_nuclear_charge") ||
                 has(".set_ghost_fragment");
  // As in "dimer.R = 3.0".
  const Words name = split(file.line(molecule.first - 1), " \t{=");
  const std::string prefix =
      lowercase(name.size() > 1 && lowercase(name[0]) == "molecule" ? name[1] : name[0]) + ".";
  changes = changes || (text.starts_with(prefix) && text.find('=') < text.find('('));
  if (changes)
    file.fail(line,
              "this line changes the molecule, but Python is not run; put that into the molecule's block");
}

}  // namespace

bool is_psi4_input(const TextFile& file) {
  for (int i = 0; i < file.size(); ++i) {
    if (!closer_of_molecule(file.line(i)).empty()) return true;
  }
  return false;
}

Geometry parse_psi4_input(const TextFile& file, const GeometryRequest& request) {
  std::vector<LineRange> molecules;
  for (int i = 0; i < file.size(); ++i) {
    const std::string_view closer = closer_of_molecule(file.line(i));
    if (closer.empty()) continue;
    const int heading = i++;
    while (i < file.size() && !trim(file.line(i)).starts_with(closer)) ++i;
    if (i >= file.size()) file.fail(heading, fmt::format("no line with {} closes this molecule", closer));
    molecules.push_back({heading + 1, i});
  }
  const LineRange molecule = choose_frame(file, molecules, request);
  for (int i = 0; i < file.size(); ++i) {
    if (i < molecule.first - 1 || i > molecule.end) check_python(file, i, molecule);
  }
  Geometry geometry = read_atom_block(file, molecule, "#");
  if (!geometry.unit) geometry.unit = angstrom_unit;
  geometry.notes.insert(geometry.notes.begin(), input_note("Psi4"));
  return geometry;
}

}  // namespace orthofit::inline io
