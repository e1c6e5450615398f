// Finds bases by name or path, and puts them on a molecule.
#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "io/basis_file.hpp"
#include "orbitals/elements.hpp"
#include "orbitals/geometry.hpp"
#include "orbitals/slater_bases.hpp"
#include "orthofit/io/basis_library.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

namespace fs = std::filesystem;

/// The file that this code was loaded from: the shared library, or the program that it is linked into.
fs::path own_file() {
  static const char marker = 0;
  Dl_info info{};
  std::error_code code;
  const bool shared = dladdr(&marker, &info) != 0 &&
                      fs::path(info.dli_fname).filename().string().find(".so") != std::string::npos;
  return fs::canonical(shared ? info.dli_fname : "/proc/self/exe", code);
}

fs::path library_folder() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): safe unless the host changes its environment meanwhile
  if (const char* folder = std::getenv("ORTHOFIT_BASIS_LIBRARY")) return folder;
  fs::path base = own_file();
  for (int up = 0; up < 3; ++up) {
    base = base.parent_path();
    if (fs::path folder = base / "share/orthofit/basis_library"; fs::is_directory(folder)) return folder;
  }
  throw InputError("the bundled bases were not found; set ORTHOFIT_BASIS_LIBRARY to their folder");
}

/// As basis_library/generate.py spells it, after the usual other names.
std::string file_name(const std::string& name) {
  std::string spelled = lowercase(name);
  for (const auto& [other, ours] :
       std::initializer_list<std::pair<std::string_view, std::string_view>>{{"(d)", "*"},
                                                                            {"(d,p)", "**"},
                                                                            {"-universal-jfit", "-j"},
                                                                            {"-universal-jkfit", "-jkfit"},
                                                                            {"/j", "-j"},
                                                                            {"/jk", "-jkfit"}}) {
    if (spelled.ends_with(other)) spelled.replace(spelled.size() - other.size(), other.size(), ours);
  }
  constexpr std::string_view from = "*+(),/";
  constexpr std::string_view to = "sp____";
  for (char& c : spelled) {
    if (const auto at = from.find(c); at != std::string_view::npos) c = to[at];
  }
  return spelled + ".nw";
}

struct Source {
  std::string name;
  fs::path path;
  bool bundled;
};

Source locate(const std::string& name, int element) {
  std::error_code code;
  if (fs::exists(name, code) && !fs::is_directory(name, code)) return {name, name, false};
  for (const char* kind : {"orbital", "auxiliary"}) {
    if (fs::path path = library_folder() / kind / file_name(name); fs::exists(path, code))
      return {name, path, true};
  }
  if (lowercase(name) == limit_basis_name) {
    throw InputError(
        "slater-limit is no fixed basis: it grows in the SCF of `orthofit scf` or `orthofit scan`, as the "
        "only "
        "--basis");
  }
  if (fs::is_directory(name, code))
    throw InputError(
        fmt::format("{}: this folder has no basis file named {}", name, element_symbol(element)));
  throw InputError(fmt::format(
      "unknown basis {}: it is neither a file nor a bundled basis (such as cc-pVTZ, def2-SVP or 6-31G*)",
      in_quotes(name)));
}

BasisFile read(const Source& source) {
  return parse_basis(TextFile(source.path.string(), read_bytes(source.path.string(), limits::text_bytes)));
}

[[noreturn]] void refuse_element(const Source& source, int element) {
  std::string message = fmt::format("{} has no functions for {}", source.name, element_symbol(element));
  if (source.bundled) {
    std::vector<std::string> others;
    for (const char* name : {"def2-SVP", "def2-TZVP", "def2-QZVP", "def2-J", "def2-JKFIT"}) {
      const Source other = locate(name, element);
      if (other.path.parent_path() == source.path.parent_path() && read(other).contains(element))
        others.emplace_back(name);
    }
    if (!others.empty()) message += fmt::format("; these bundled bases do: {}", fmt::join(others, ", "));
  }
  throw InputError(message);
}

/// In a folder, as ADF ships them, the file of an element bears its symbol.
std::optional<Source> locate_in_folder(const std::string& folder, int element) {
  std::error_code code;
  for (const std::string& stem : {std::string(element_symbol(element)), lowercase(element_symbol(element))}) {
    for (const char* extension : {"", ".adf"}) {
      const fs::path path = fs::path(folder) / (stem + extension);
      if (fs::is_regular_file(path, code)) return Source{path.string(), path, false};
    }
  }
  return {};
}

/// Reads each file once.
class Loader {
 public:
  /// `alone` says that no other element takes this basis.
  ElementBasis load(const std::string& name, int element, bool alone) {
    std::error_code code;
    const std::optional<Source> in_folder = locate_in_folder(name, element);
    if (!in_folder && !fs::is_regular_file(name, code) && is_slater_basis(lowercase(name))) {
      if (element > last_slater_element) refuse_element({name, {}, false}, element);
      return {slater_shells(lowercase(name), element), {}, {}};
    }
    const Source source = in_folder ? *in_folder : locate(name, element);
    BasisFile& file = contents(source);
    if (file.contains(unnamed_element) && !alone) {
      throw InputError(fmt::format(
          "{}: the file does not say which element it is for; give it as ELEMENT=FILE", source.name));
    }
    ElementBasis entry = file[file.contains(unnamed_element) ? unnamed_element : element];
    if (!entry.fault.empty()) throw InputError(entry.fault);
    if (entry.shells.empty()) refuse_element(source, element);
    const fs::path beside = source.path.parent_path() / fs::path(entry.pseudopotential_file).filename();
    if (entry.pseudopotential.terms.empty() && fs::is_regular_file(beside, code)) {
      const ElementBasis& other = contents({beside.string(), beside, false})[element];
      if (!other.fault.empty()) throw InputError(other.fault);
      entry.pseudopotential = other.pseudopotential;
      entry.spin_orbit = other.spin_orbit;
    }
    return entry;
  }

 private:
  BasisFile& contents(const Source& source) {
    if (!files_.contains(source.name)) files_[source.name] = read(source);
    return files_[source.name];
  }

  std::map<std::string, BasisFile> files_;
};

}  // namespace

bool bundled_basis_covers(const std::string& name, const Molecule& molecule) {
  const BasisFile file = read(locate(name, molecule.at(0).element));
  return std::all_of(molecule.begin(), molecule.end(),
                     [&](const Atom& atom) { return file.contains(atom.element); });
}

Basis load_noted_basis(const std::string& name_or_path, const Molecule& molecule, const BasisOptions& options,
                       std::set<std::string>& notes) {
  check_molecule(molecule);
  std::set<int> sharing;
  for (const Atom& atom : molecule) {
    if (!options.by_element.contains(atom.element)) sharing.insert(atom.element);
  }
  Loader loader;
  std::vector<Shell> shells;
  std::vector<Pseudopotential> pseudopotentials;
  for (int a = 0; a < count_of(molecule); ++a) {
    const int element = molecule[a].element;
    const std::string& name = sharing.contains(element) ? name_or_path : options.by_element.at(element);
    if (name.empty()) throw InputError(fmt::format("no basis is given for {}", element_symbol(element)));
    ElementBasis entry = loader.load(name, element, !sharing.contains(element) || sharing.size() == 1);
    if (entry.spin_orbit && !molecule[a].ghost)
      notes.insert(fmt::format("{}: the spin-orbit terms of the pseudopotential of {} are skipped", name,
                               element_symbol(element)));
    std::stable_sort(entry.shells.begin(), entry.shells.end(),
                     [](const Shell& x, const Shell& y) { return x.l < y.l; });
    for (Shell shell : entry.shells) {
      shell.atom = a;
      shell.spherical = shell.spherical && !options.cartesian;
      shells.push_back(std::move(shell));
    }
    if (count_of(shells) > limits::functions) break;  // Basis refuses it.
    pseudopotentials.push_back(molecule[a].ghost ? Pseudopotential() : entry.pseudopotential);
  }
  return {molecule, std::move(shells), std::move(pseudopotentials)};
}

}  // namespace orthofit::inline io

namespace orthofit {

Basis load_basis(const std::string& name_or_path, const Molecule& molecule, const BasisOptions& options) {
  std::set<std::string> notes;
  return load_noted_basis(name_or_path, molecule, options, notes);
}

}  // namespace orthofit
