#include "cli/geometry_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "io/xyz_distances.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::cli {
namespace {

class Reader {
 public:
  Reader(const std::string& path, ProblemArguments& flags)
      : path_(path), geometry_(read_geometry(path, flags.unit())), problem_(flags) {}

  Molecule read() {
    read_charge_and_multiplicity();
    for (const std::string& text : geometry_.notes) tell("note", text);
    warn_of_comment();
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
      const double value = parse_number(text).value_or(0.5);
      const bool whole = std::abs(value) < 1e6 && std::abs(value - std::round(value)) < 1e-4;
      if (whole && (!result || result == std::lround(value))) {
        result = std::lround(value);
      } else if (!has_flag) {
        throw InputError(
            fmt::format("{}: {}={} in the comment {}; mend it or give {}", path_, key, in_quotes(text),
                        whole ? "contradicts another value there" : "is not a whole number", flag));
      }
    }
    return result;
  }

  [[nodiscard]] bool suits(int multiplicity, int charge) const {
    long electrons = -static_cast<long>(charge);
    for (const Atom& atom : geometry_.molecule) electrons += atom.ghost ? 0 : atom.element;
    return (electrons + multiplicity) % 2 != 0;
  }

  [[nodiscard]] std::optional<int> stated_multiplicity(int charge) const {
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

  void read_charge_and_multiplicity() {
    std::optional<int> charge = stated(
        {"charge", "total_charge", "totalcharge", "tot_charge", "net_charge", "molecular_charge", "chrg"},
        "--charge", problem_.charge.has_value());
    if (!charge) charge = stated({"initial_charges"}, "--charge", problem_.charge.has_value());
    std::optional<int> multiplicity = stated_multiplicity(charge.value_or(problem_.charge.value_or(0)));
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

  /// Habits that are not read, since they cannot be told from other text.
  void warn_of_comment() const {
    const Words words = split(geometry_.comment, " \t,");
    const int charge = words.size() == 2 ? parse_integer(words[0]).value_or(100) : 100;
    const int multiplicity = words.size() == 2 ? parse_integer(words[1]).value_or(0) : 0;
    if (charge > -10 && charge < 10 && multiplicity > 0 && multiplicity < 10 && suits(multiplicity, charge) &&
        ((charge != 0 && !problem_.charge) || (multiplicity > 2 && !problem_.multiplicity))) {
      tell(
          "warning",
          fmt::format(
              "the comment \"{0} {1}\" is not read; if it gives the state, write charge={0} multiplicity={1}",
              charge, multiplicity));
    }
    for (const auto& [key, value] : geometry_.keys) {
      if ((key == "unit" || key == "units") && value.starts_with("bohr") &&
          problem_.unit() != LengthUnit::bohr)
        tell("warning", "the comment names bohr, but lengths are read as angstrom; give --units bohr");
    }
  }

  std::string path_;
  Geometry geometry_;
  ProblemArguments& problem_;
};

}  // namespace

Molecule read_input(const std::string& path, ProblemArguments& problem) {
  return Reader(path, problem).read();
}

}  // namespace orthofit::cli
