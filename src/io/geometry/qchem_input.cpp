// Q-Chem's input: the atoms in $molecule, their unit in $rem, and @@@ between jobs.
#include "io/geometry/formats.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

/// The lines between the heading and $end.
std::optional<LineRange> qchem_section(const TextFile& file, LineRange job, std::string_view name) {
  for (int i = job.first; i < job.end; ++i) {
    if (first_word(before_comment(file.line(i), "!")) != name) continue;
    int end = i + 1;
    while (end < job.end && !trim(file.line(end)).starts_with('$')) ++end;
    if (first_word(before_comment(file.line(end), "!")) != "$end")
      file.fail(i, "no $end closes this section");
    return LineRange{i + 1, end};
  }
  return {};
}

bool has_qchem_atoms(const TextFile& file, LineRange job) {
  const std::optional<LineRange> section = qchem_section(file, job, "$molecule");
  if (!section) return false;
  for (int i = section->first; i < section->end; ++i) {
    if (first_word(file.line(i)) == "read") return false;
  }
  return true;
}

}  // namespace

bool is_qchem_input(const TextFile& file) {
  return qchem_section(file, {0, file.size()}, "$molecule").has_value();
}

Geometry parse_qchem_input(const TextFile& file, const GeometryRequest& request) {
  std::vector<LineRange> jobs = parts_between(file, "@@@");
  std::erase_if(jobs, [&](LineRange job) { return !has_qchem_atoms(file, job); });
  if (jobs.empty())
    file.fail(qchem_section(file, {0, file.size()}, "$molecule").value_or(LineRange()).first,
              "the atoms are read from elsewhere; give the file that has them");
  const LineRange job = choose_frame(file, jobs, request);
  for (const auto& [name, feature] :
       {std::pair("$external_charges", "point charges"),
        std::pair("$efp_fragments", "effective fragment potentials"), std::pair("$qm_atoms", "an embedding"),
        std::pair("$unitcell", "a periodic cell")}) {
    if (const auto section = qchem_section(file, job, name))
      refuse_feature(file, section->first - 1, feature);
  }
  Geometry geometry = read_atom_block(file, qchem_section(file, job, "$molecule").value_or(LineRange()), "!");
  const LineRange options = qchem_section(file, job, "$rem").value_or(LineRange());
  for (int i = options.first; i < options.end; ++i) {
    const std::string text = lowercase(before_comment(file.line(i), "!"));
    const Words words = split(text, " \t=");
    if (words.empty() || words[0] != "input_bohr") continue;
    if (words.size() < 2 || !is_among(words[1], {"true", "1", "false", "0"}))
      file.expected(i, "true or false");
    name_unit(geometry, file, i, is_among(words[1], {"true", "1"}) ? bohr_unit : angstrom_unit);
  }
  if (!geometry.unit) geometry.unit = angstrom_unit;
  geometry.notes.insert(geometry.notes.begin(), input_note("Q-Chem"));
  return geometry;
}

}  // namespace orthofit::inline io
