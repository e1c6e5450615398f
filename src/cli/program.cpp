#include "cli/program.hpp"

#include <fmt/core.h>
#include <malloc.h>

#include <csignal>
#include <cstdio>

#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "io/output_file.hpp"
#include "orthofit/support/error.hpp"
#include "support/team.hpp"

namespace orthofit::cli {
namespace {

bool silent = false;  // on all ranks but the first

}  // namespace

void report_error(std::string_view message) {
  if (silent) return;
  std::fflush(stdout);
  std::fprintf(stderr, "orthofit: %.*s\n", static_cast<int>(message.size()), message.data());
}

namespace {

extern "C" void end_by_signal(int number) {
  discard_unfinished_output();
  std::signal(number, SIG_DFL);
  std::raise(number);
}

/// Each iteration frees and takes again the same few MB. Left to itself, glibc hands them back to the system
/// every time, and the page faults take a tenth of a small calculation.
void keep_freed_memory() {
#ifdef __GLIBC__
  // NOLINTBEGIN(concurrency-mt-unsafe): no other thread has started
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  // NOLINTEND(concurrency-mt-unsafe)
#endif
}

int run(int argc, char** argv, const Team& team, int threads) {
  if (silent && std::freopen("/dev/null", "w", stdout) == nullptr) throw Error("cannot open /dev/null");
  keep_freed_memory();
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(number, end_by_signal) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  CLI::App app("Coulomb matrices from energy-orthonormal sets", "orthofit");
  app.set_version_flag("--version", ORTHOFIT_VERSION);
  app.require_subcommand(1);
  const std::vector commands{add_scf(app, team, threads),
                             add_compare(app),
                             add_auxiliary(app),
                             add_scan(app),
                             add_sets(app),
                             add_plot(app),
                             add_expand(app)};
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{} (see --help)", error.what()));
  }
  if (!team.alone() && !commands.front().parser->parsed())
    throw InputError("only scf runs on several ranks; use the plain command for the others");
  const ExitStatus status = std::find_if(commands.begin(), commands.end(), [](const Command& c) {
                              return c.parser->parsed();
                            })->run();
  finish_output();
  return status;
}

}  // namespace

int run_program(int argc, char** argv, const Ranks& ranks, int threads) {
  silent = ranks.rank > 0;
  try {
    const Team team(ranks);
    return team.together([&] { return run(argc, argv, team, threads); });
  } catch (const InputError& error) {
    report_error(error.what());
    return bad_input;
  } catch (const ToleranceError& error) {
    report_error(error.what());
    return not_reached;
  } catch (const std::bad_alloc&) {
    report_error("out of memory; a lower --memory makes the program keep less");
    return failure;
  } catch (const std::exception& error) {
    report_error(error.what());
    return failure;
  }
}

}  // namespace orthofit::cli
