#include "cli/console.hpp"

#include <poll.h>
#include <unistd.h>

#include <csignal>

#include "orthofit/support/error.hpp"

namespace orthofit::cli {

void outlive_closed_pipe(bool wanted) { std::signal(SIGPIPE, wanted ? SIG_IGN : SIG_DFL); }

void finish_output() {
  if (std::fflush(stdout) == 0 && std::ferror(stdout) == 0) return;
  pollfd output{STDOUT_FILENO, 0, 0};
  const bool reader_left = poll(&output, 1, 0) > 0 && (output.revents & (POLLERR | POLLHUP)) != 0;
  if (!reader_left) throw Error("cannot write to standard output");
}

}  // namespace orthofit::cli
