// Well-known files that are not read, so that the message can name them.
#include <fmt/core.h>

#include <algorithm>

#include "io/geometry/formats.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

struct Signature {
  std::string_view mark;  ///< In lower case.
  std::string_view name;
};

[[noreturn]] void refuse_format(const TextFile& file, int line, std::string_view name) {
  file.fail(line, fmt::format("this looks like {}, which orthofit does not read; give the atoms as plain XYZ",
                              name));
}

/// `anywhere` lets a mark stand inside a line, and not only open it.
void refuse_marked(const TextFile& file, std::initializer_list<Signature> signatures, bool anywhere) {
  constexpr int deepest = 2000;
  for (int i = 0; i < std::min(file.size(), deepest); ++i) {
    const std::string line = lowercase(before_comment(file.line(i), "#!"));
    for (const auto& [mark, name] : signatures) {
      if (anywhere ? line.find(mark) != std::string::npos : line.starts_with(mark))
        refuse_format(file, i, name);
    }
  }
}

/// Whether the lines from this one on hold so many numbers each, and nothing else.
bool has_number_rows(const TextFile& file, int line, std::initializer_list<std::size_t> counts) {
  return std::ranges::all_of(counts, [&](std::size_t count) {
    const Words words = split(before_comment(file.line(line++), "!#"));
    return words.size() == count &&
           std::ranges::all_of(words, [](std::string_view w) { return parse_number(w).has_value(); });
  });
}

}  // namespace

void refuse_program_output(const TextFile& file) {
  refuse_marked(file,
                {{"entering gaussian system", "an output of Gaussian"},
                 {"entering link 1 =", "an output of Gaussian"},
                 {"gaussian, inc.", "an output of Gaussian"},
                 {"* o   r   c   a *", "an output of ORCA"},
                 {"psi4: an open-source ab initio", "an output of Psi4"},
                 {"welcome to q-chem", "an output of Q-Chem"},
                 {"northwest computational chemistry package", "an output of NWChem"},
                 {"gamess version =", "an output of GAMESS"},
                 {"program system molpro", "an output of Molpro"},
                 {"|  x t b  |", "an output of xtb"},
                 {"     x t b     ", "an output of xtb"},
                 {") : turbomole", "an output of Turbomole"},
                 {"cp2k| version", "an output of CP2K"}},
                true);
}

void refuse_foreign_format(const TextFile& file) {
  refuse_program_output(file);
  refuse_marked(file,
                {{"@<tripos>", "a MOL2 file"},
                 {"_cell_length", "a CIF file"},
                 {"_atom_site", "a CIF file"},
                 {"_chem_comp", "a CIF file"},
                 {"<cml", "a CML file"},
                 {"<molecule", "a CML file"},
                 {"<cdxml", "a ChemDraw file"},
                 {"number of atoms     ", "a formatted checkpoint (fchk) of Gaussian"},
                 {"gaussian    ", "a WFN file"},
                 {"<number of nuclei>", "a WFX file"},
                 {"item: timestep", "a dump of LAMMPS"},
                 {"primcoord", "an XSF file"},
                 {"atomic_positions", "an input of Quantum ESPRESSO"},
                 {"&force_eval", "an input of CP2K"},
                 {"lattice_vector ", "an input of FHI-aims"},
                 {"%block ", "an input of CASTEP or SIESTA"},
                 {"$contrl", "an input of GAMESS"},
                 {"$data", "an input of GAMESS"},
                 {"$grad", "a gradient file of Turbomole"},
                 {"*cfour(", "an input of CFOUR"},
                 {"*aces2(", "an input of CFOUR"},
                 {"geometry={", "an input of Molpro"},
                 {"geometry = {", "an input of Molpro"},
                 {"geometry units", "an input of NWChem"},
                 {"task scf", "an input of NWChem"},
                 {"task dft", "an input of NWChem"},
                 {"inchi=", "an InChI without coordinates"}},
                false);
  const std::string_view text = file.text();
  if (text.starts_with("\x1F\x8B") || text.starts_with("PK\x03\x04") || text.starts_with("BZh") ||
      text.starts_with("\xFD"
                       "7zXZ"))
    file.fail(0, "this file is compressed; unpack it first");
  if (trim(text).starts_with("<?xml")) refuse_format(file, 0, "XML");
  if (has_number_rows(file, 1, {1, 3, 3, 3})) refuse_format(file, 0, "a POSCAR file of VASP");
  if ((has_number_rows(file, 2, {4}) || has_number_rows(file, 2, {5})) &&
      has_number_rows(file, 3, {4, 4, 4, 5}))
    refuse_format(file, 2, "a cube file");
  const std::string_view third = file.line(2);
  if (has_number_rows(file, 1, {1}) && third.size() >= 44 && third[24] == '.' && third[32] == '.' &&
      parse_integer(in_columns(third, 0, 5)))
    refuse_format(file, 2, "a GRO file of GROMACS");
  for (const int line : {1, 2}) {
    const RowFields row = fields_of(file.line(line));
    if (is_counted_xyz(file) && row.size() > 5 && row[0] == "1" && is_letter(row[1][0]) &&
        parse_number(row[2]) && parse_integer(row[5]))
      refuse_format(file, line, "an XYZ file of Tinker");
  }
}

}  // namespace orthofit::inline io
