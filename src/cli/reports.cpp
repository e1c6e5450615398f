#include "cli/reports.hpp"

#include <fmt/core.h>

#include <set>

#include "cli/console.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::cli {

void Reports::write(const Json& json, const std::string& csv, const std::string& svg, bool complete) const {
  const std::array contents{to_text(json), csv, svg};
  for (std::size_t k = 0; k < files.size(); ++k) {
    if (files[k] && (complete || !files[k]->is_stream())) files[k]->write(contents[k]);
  }
}

void ReportArguments::add_to(CLI::App& parser) {
  parser.add_option("--json", json, "Write all results to this file");
  parser.add_option("--csv", csv, "Write the main table to this file");
  parser.add_option("--plot", plot, "Draw the results in this SVG file");
}

Reports ReportArguments::open(const std::vector<std::string>& inputs) const {
  check_distinct({json, csv, plot});
  return {{open_output(json, inputs), open_output(csv, inputs), open_output(plot, inputs)}};
}

std::optional<OutputFile> open_output(const std::string& path, const std::vector<std::string>& inputs) {
  if (path.empty()) return {};
  for (const std::string& input : inputs) {
    std::error_code code;
    if (std::filesystem::is_regular_file(path, code) && std::filesystem::equivalent(path, input, code)) {
      throw InputError(fmt::format("{}: this is an input file, and will not be overwritten", path));
    }
  }
  outlive_closed_pipe(true);
  return OutputFile(path);
}

void check_distinct(const std::vector<std::string>& paths) {
  std::set<std::filesystem::path> seen;
  for (const std::string& path : paths) {
    std::error_code code;
    if (path.empty() || path.starts_with("/dev/")) continue;
    if (!seen.insert(std::filesystem::weakly_canonical(std::filesystem::absolute(path), code)).second &&
        !code)
      throw InputError(fmt::format("{}: two results cannot go to one file", path));
  }
}

}  // namespace orthofit::cli
