// The molecule of QCSchema, alone or within an input or a result. Its coordinates are in bohr.
#include <fmt/core.h>

#include <algorithm>

#include "io/geometry/formats.hpp"
#include "io/json.hpp"

namespace orthofit::inline io {
namespace {

/// Where a key first stands; -1 if nowhere.
int line_of_key(const TextFile& file, std::string_view key) {
  const std::size_t at = file.text().find(fmt::format("\"{}\"", key));
  return at == std::string::npos
             ? -1
             : static_cast<int>(std::count(file.text().data(), file.text().data() + at, '\n'));
}

[[noreturn]] void refuse_key(const TextFile& file, std::string_view key, std::string_view cause) {
  file.fail(std::max(line_of_key(file, key), 0), fmt::format("\"{}\" {}", key, cause));
}

const Json& member(const Json& object, const char* key) {
  static const Json absent;
  return object.is_object() && object.contains(key) ? object.at(key) : absent;
}

/// The total, or else the sum over the fragments. `zero` is the value that adds nothing.
std::optional<int> schema_total(const TextFile& file, const Json& molecule, const char* key,
                                const char* parts, int zero) {
  const auto whole = [&](const Json& value, const char* name) {
    const std::optional<int> number = value.is_number() ? parse_whole(value.dump()) : std::nullopt;
    if (!number || std::abs(*number) > 1000) refuse_key(file, name, "must be a small whole number");
    return *number;
  };
  if (!member(molecule, key).is_null()) return whole(molecule.at(key), key);
  if (member(molecule, parts).empty()) return {};
  if (molecule.at(parts).size() > member(molecule, "symbols").size())
    refuse_key(file, parts, "has more entries than there are atoms");
  int sum = zero;
  for (const Json& value : molecule.at(parts)) sum += whole(value, parts) - zero;
  return sum;
}

/// From one list, or from a list for each atom.
std::vector<double> schema_coordinates(const TextFile& file, const Json& molecule) {
  std::vector<double> coordinates;
  for (const Json& entry : member(molecule, "geometry")) {
    if (entry.is_array() && entry.size() != 3)
      refuse_key(file, "geometry", "must have three numbers for each atom");
    for (const Json& value : entry) {
      if (!value.is_number()) refuse_key(file, "geometry", "must hold numbers");
      coordinates.push_back(value.get<double>());
    }
  }
  if (coordinates.size() != 3 * molecule.at("symbols").size())
    refuse_key(file, "geometry", "must have three numbers for each atom");
  return coordinates;
}

}  // namespace

bool is_json_object(const TextFile& file) {
  const std::string_view text = trim(file.text());
  return text.starts_with('{') && trim(text.substr(1)).starts_with('"');
}

Geometry parse_qcschema(const TextFile& file, const GeometryRequest& request) {
  choose_frame(file, {{0, file.size()}}, request);
  const Json root = parse_json_or_null(file.text());
  if (root.is_null()) file.fail(0, "this is not valid JSON");
  Geometry geometry;
  const Json* found = &root;
  for (const char* key : {"initial_molecule", "molecule", "final_molecule"}) {
    if (member(root, key).is_object()) found = &root.at(key);
  }
  const Json& molecule = *found;
  const Json& symbols = member(molecule, "symbols");
  if (!symbols.is_array())
    file.fail(0, R"(this JSON has no molecule of QCSchema, with "symbols" and "geometry")");
  if (found != &root) geometry.notes.push_back(input_note("QCSchema"));
  if (found == &member(root, "final_molecule")) geometry.notes.emplace_back("the final molecule is taken");
  for (const char* key : {"external_potentials", "point_charges", "external_charges"}) {
    if (const int line = line_of_key(file, key); line >= 0) refuse_feature(file, line, "point charges");
  }
  for (const char* key : {"lattice", "cell", "lattice_vectors"}) {
    if (!member(molecule, key).empty())
      refuse_feature(file, std::max(line_of_key(file, key), 0), "a periodic cell");
  }
  const Json& units = member(molecule, "units");
  name_unit(geometry, file, std::max(line_of_key(file, "units"), 0),
            units.is_null() ? bohr_unit : find_unit(units.is_string() ? units.get<std::string>() : ""));
  const std::vector<double> coordinates = schema_coordinates(file, molecule);
  const Json& real = member(molecule, "real");
  if (!real.is_null() &&
      (!real.is_array() || real.size() != symbols.size() ||
       !std::all_of(real.begin(), real.end(), [](const Json& flag) { return flag.is_boolean(); })))
    refuse_key(file, "real", "must have true or false for each atom");
  const int line = std::max(line_of_key(file, "symbols"), 0);
  for (std::size_t a = 0; a < symbols.size(); ++a) {
    const std::string symbol = symbols[a].is_string() ? symbols[a].get<std::string>() : symbols[a].dump();
    std::optional<Atom> atom = parse_centre_label(symbol);
    if (!atom) file.fail(line, fmt::format("unknown element {}", in_quotes(symbol)));
    atom->position = {coordinates[3 * a], coordinates[3 * a + 1], coordinates[3 * a + 2]};
    atom->ghost = atom->ghost || (real.is_array() && !real[a].get<bool>());
    add_centre(geometry, file, line, symbol, *atom);
  }
  geometry.charge = schema_total(file, molecule, "molecular_charge", "fragment_charges", 0);
  geometry.multiplicity =
      schema_total(file, molecule, "molecular_multiplicity", "fragment_multiplicities", 1);
  return geometry;
}

}  // namespace orthofit::inline io
