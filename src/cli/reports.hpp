// The result files of the commands that give a table and a plot.
#pragma once

#include <array>
#include <optional>

#include "cli/commands.hpp"
#include "io/json.hpp"
#include "io/output_file.hpp"

namespace orthofit::cli {

struct Reports {
  std::array<std::optional<OutputFile>, 3> files;

  /// Files are replaced as results come; a pipe gets the complete result only.
  void write(const Json& json, const std::string& csv, const std::string& svg, bool complete) const;
};

struct ReportArguments {
  std::string json;
  std::string csv;
  std::string plot;

  void add_to(CLI::App& parser);
  [[nodiscard]] Reports open(const std::vector<std::string>& inputs) const;
};

/// Nothing for an empty path. Refuses to overwrite one of the inputs. From here on, a closed pipe on
/// standard output does not end the program.
std::optional<OutputFile> open_output(const std::string& path, const std::vector<std::string>& inputs);

/// Refuses to write two results to one file. Empty paths do not count.
void check_distinct(const std::vector<std::string>& paths);

}  // namespace orthofit::cli
