// The subcommands. Each adds itself to the parser, and returns what to run if it is chosen.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "support/team.hpp"

namespace orthofit::cli {

enum ExitStatus { success = 0, failure = 1, bad_input = 2, not_reached = 3 };

struct Command {
  CLI::App* parser;
  std::function<ExitStatus()> run;
};

/// `threads` is the default of --threads.
Command add_scf(CLI::App& app, const Team& team, int threads);
Command add_compare(CLI::App& app);
Command add_auxiliary(CLI::App& app);
Command add_scan(CLI::App& app);
Command add_sets(CLI::App& app);
Command add_plot(CLI::App& app);
Command add_expand(CLI::App& app);

/// Prints one line on standard error: an error, a warning or a note. Only the first rank does.
void report_error(std::string_view message);

}  // namespace orthofit::cli
