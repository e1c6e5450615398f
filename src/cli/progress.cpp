#include "cli/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <system_error>

namespace orthofit::cli {
namespace {

constexpr double first_report = 10;  // seconds
constexpr double longest_silence = 600;

}  // namespace

ProgressLine::ProgressLine(bool wanted) {
  if (!wanted) return;
  try {
    thread_ = std::thread([this] { show_periodically(); });
  } catch (const std::system_error&) {
    return;  // Under a limit on threads or memory, the calculation matters more.
  }
}

ProgressLine::~ProgressLine() {
  start("");
  {
    const std::lock_guard lock(mutex_);
    finished_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void ProgressLine::start(std::string step) {
  const std::lock_guard lock(mutex_);
  if (shown_) std::fputs("\r\033[K", stderr);
  shown_ = false;
  step_ = std::move(step);
  stopwatch_ = Stopwatch();
  next_report_ = first_report;
}

void ProgressLine::show_periodically() {
  const bool terminal = isatty(STDERR_FILENO) != 0;
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, std::chrono::milliseconds(250), [&] { return finished_; })) {
    const double seconds = stopwatch_.seconds();
    if (step_.empty() || seconds < (terminal ? 1 : next_report_)) continue;
    std::fflush(stdout);
    if (terminal) {
      std::fprintf(stderr, "\r%s ... %.0f s\033[K", step_.c_str(), seconds);
      shown_ = true;
    } else {
      std::fprintf(stderr, "orthofit: %s ... %.0f s\n", step_.c_str(), seconds);
      next_report_ = seconds + std::min(seconds + first_report, longest_silence);
    }
  }
}

}  // namespace orthofit::cli
