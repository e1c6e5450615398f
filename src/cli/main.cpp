#include <fmt/core.h>
#include <malloc.h>

#include <csignal>
#include <cstdio>

#include "cli/commands.hpp"
#include "io/output_file.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::cli {

void report_error(std::string_view message) {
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

int run(int argc, char** argv) {
  keep_freed_memory();
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(number, end_by_signal) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  CLI::App app("Coulomb matrices from energy-orthonormal sets", "orthofit");
  app.set_version_flag("--version", ORTHOFIT_VERSION);
  app.require_subcommand(1);
  const std::vector commands{add_scf(app),  add_compare(app), add_scan(app),
                             add_sets(app), add_plot(app),    add_expand(app)};
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{} (see --help)", error.what()));
  }
  const ExitStatus status = std::find_if(commands.begin(), commands.end(), [](const Command& c) {
                              return c.parser->parsed();
                            })->run();
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) throw Error("cannot write to standard output");
  return status;
}

}  // namespace
}  // namespace orthofit::cli

int main(int argc, char** argv) {
  namespace cli = orthofit::cli;
  try {
    return cli::run(argc, argv);
  } catch (const orthofit::InputError& error) {
    cli::report_error(error.what());
    return cli::bad_input;
  } catch (const orthofit::ToleranceError& error) {
    cli::report_error(error.what());
    return cli::not_reached;
  } catch (const std::bad_alloc&) {
    cli::report_error("out of memory; a lower --memory makes the program keep less");
    return cli::failure;
  } catch (const std::exception& error) {
    cli::report_error(error.what());
    return cli::failure;
  }
}
