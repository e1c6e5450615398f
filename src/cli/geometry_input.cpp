#include "cli/geometry_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "io/geometry/distances.hpp"
#include "io/geometry/reading.hpp"
#include "orthofit/support/error.hpp"
#include "support/limits.hpp"
#include "support/strings.hpp"

namespace orthofit::cli {
namespace {

namespace fs = std::filesystem;

class Reader {
 public:
  Reader(const std::string& path, ProblemArguments& flags)
      : path_(path),
        geometry_(read_geometry(path, {flags.unit(), flags.units_given, flags.frame})),
        problem_(flags) {}

  Molecule read() {
    read_charge_and_multiplicity();
    for (const std::string& text : geometry_.notes) tell("note", text);
    for (const std::string& text : geometry_.warnings) tell("warning", text);
    for (const std::string& text : distance_warnings(geometry_)) tell("warning", text);
    return geometry_.molecule;
  }

 private:
  void tell(std::string_view kind, const std::string& text) const {
    report_error(fmt::format("{}: {}: {}", kind, path_, text));
  }

  /// The value that these keys agree on. A bad one is refused, unless a flag takes its place.
  [[nodiscard]] std::optional<int> stated(const Words& names, std::string_view flag, bool has_flag) const {
    std::optional<int> result;
    for (const auto& [key, text] : geometry_.keys) {
      if (std::find(names.begin(), names.end(), key) == names.end()) continue;
      const std::optional<int> whole = parse_whole(text);
      if (whole && (!result || result == whole)) {
        result = whole;
      } else if (!has_flag) {
        throw InputError(
            fmt::format("{}: {}={} in the comment {}; mend it or give {}", path_, key, in_quotes(text),
                        whole ? "contradicts another value there" : "is not a whole number", flag));
      }
    }
    return result;
  }

  [[nodiscard]] bool suits(int multiplicity, int charge) const {
    return suits_electrons(geometry_.molecule, charge, multiplicity);
  }

  [[nodiscard]] std::optional<int> stated_multiplicity(int charge) const {
    if (geometry_.multiplicity) return geometry_.multiplicity;
    const auto find = [&](const Words& names) {
      return stated(names, "--multiplicity", problem_.multiplicity.has_value());
    };
    if (const auto value =
            find({"multiplicity", "mult", "spin_multiplicity", "spinmultiplicity", "molecular_multiplicity"}))
      return value;
    if (const auto unpaired = find({"uhf", "unpaired", "unpaired_electrons"})) return *unpaired + 1;
    const std::optional<int> spin = find({"spin"});
    if (!spin) {
      const std::optional<int> moment = find({"initial_magmoms"});
      return moment && suits(*moment + 1, charge) ? std::optional(std::abs(*moment) + 1) : std::nullopt;
    }
    // Some programs mean 2S + 1 by it and others 2S. Only one of the two suits the number of electrons.
    const int multiplicity = suits(*spin, charge) ? *spin : *spin + 1;
    tell("note", fmt::format("spin={} is read as multiplicity {}", *spin, multiplicity));
    return multiplicity;
  }

  /// What the file says, or else a file such as .CHRG beside it, as xtb and the GMTKN55 sets have them. That
  /// holds the value less `offset`. Without a flag to settle it, the two must agree.
  [[nodiscard]] std::optional<int> with_sidecar(std::optional<int> in_file, const char* sidecar, int offset,
                                                std::string_view name, bool has_flag) const {
    const std::string path = (fs::path(path_).parent_path() / sidecar).string();
    if (std::error_code code; !fs::is_regular_file(path, code)) return in_file;
    const TextFile file(path, read_bytes(path, limits::text_bytes));
    const std::optional<int> number = parse_whole(before_comment(trim(file.text()), "\n#!"));
    if (!number || (offset > 0 && *number < 0)) {
      if (has_flag) return in_file;
      file.expected(0, offset > 0 ? "the number of unpaired electrons" : "the charge as a whole number");
    }
    const int value = *number + offset;
    if (in_file && *in_file != value && !has_flag)
      file.fail(
          0, fmt::format("this gives a {0} of {1}, which contradicts the {3} of {2}; mend one or give --{0}",
                         name, value, path_, *in_file));
    if (in_file == value) return in_file;
    tell("note", fmt::format("{} gives a {} of {}", path, name, value));
    return value;
  }

  void read_charge_and_multiplicity() {
    std::optional<int> charge = stated(
        {"charge", "total_charge", "totalcharge", "tot_charge", "net_charge", "molecular_charge", "chrg"},
        "--charge", problem_.charge.has_value());
    if (!charge) charge = stated({"initial_charges"}, "--charge", problem_.charge.has_value());
    charge =
        with_sidecar(charge ? charge : geometry_.charge, ".CHRG", 0, "charge", problem_.charge.has_value());
    if (!charge && !problem_.charge && !geometry_.charge_fault.empty())
      throw InputError(geometry_.charge_fault +
                       "; give --charge, and --multiplicity unless it is the lowest");
    std::optional<int> multiplicity =
        with_sidecar(stated_multiplicity(charge.value_or(problem_.charge.value_or(0))), ".UHF", 1,
                     "multiplicity", problem_.multiplicity.has_value());
    settle("charge", problem_.charge, charge);
    const int used = problem_.charge.value_or(0);
    if (multiplicity && !problem_.multiplicity && used != charge.value_or(0) && !suits(*multiplicity, used)) {
      tell("note",
           fmt::format("the file's multiplicity of {} does not suit that charge, so the lowest is taken",
                       *multiplicity));
      multiplicity.reset();
    }
    settle("multiplicity", problem_.multiplicity, multiplicity);
  }

  void settle(std::string_view name, std::optional<int>& flag, std::optional<int> in_file) const {
    if (flag && in_file && *flag != *in_file)
      tell("note", fmt::format("--{0} {1} overrides the file's {0} of {2}", name, *flag, *in_file));
    if (!flag) flag = in_file;
  }

  std::string path_;
  Geometry geometry_;
  ProblemArguments& problem_;
};

/// By name, without the hidden ones.
std::vector<fs::path> entries_of(const fs::path& folder) {
  std::error_code code;
  std::vector<fs::path> entries;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, code)) {
    if (!entry.path().filename().string().starts_with('.')) entries.push_back(entry.path());
  }
  if (code) throw InputError(fmt::format("{}: {}", folder.string(), code.message()));
  std::sort(entries.begin(), entries.end());
  return entries;
}

/// A folder often has each molecule in several formats, so XYZ files leave the others out. JSON and Molden
/// files are as a rule results.
std::vector<std::string> files_in(const fs::path& folder, bool remark) {
  std::vector<std::string> xyz;
  std::vector<std::string> others;
  for (const fs::path& entry : entries_of(folder)) {
    const std::string extension = lowercase(entry.extension().string());
    if (extension == ".xyz") xyz.push_back(entry.string());
    if (entry.filename() == "coord" || is_among(extension, {".zmat", ".gzmat", ".gjf", ".com", ".inp", ".in",
                                                            ".coord", ".tmol", ".sdf", ".mol", ".pdb"}))
      others.push_back(entry.string());
  }
  if (remark && !xyz.empty() && !others.empty())
    report_error(
        fmt::format("note: {}: only the .xyz files are run, and not such as {}", folder.string(), others[0]));
  return xyz.empty() ? others : xyz;
}

}  // namespace

std::vector<std::string> geometry_files(const std::string& path) {
  std::error_code code;
  if (!fs::is_directory(path, code)) return {path};
  std::vector<std::string> files = files_in(path, true);
  if (!files.empty()) return files;
  for (const fs::path& entry : entries_of(path)) {
    if (fs::is_directory(entry, code)) std::ranges::copy(files_in(entry, false), std::back_inserter(files));
  }
  if (files.empty())
    throw InputError(fmt::format("{}: this folder holds no .xyz files, nor other geometries", path));
  return files;
}

Molecule read_input(const std::string& path, ProblemArguments& problem) {
  return Reader(path, problem).read();
}

}  // namespace orthofit::cli
