#include "cli/progress.hpp"

#include <unistd.h>

#include <cstdio>

namespace orthofit::cli {

ProgressLine::ProgressLine(bool wanted) {
  if (wanted && isatty(STDERR_FILENO) != 0) thread_ = std::thread([this] { show_periodically(); });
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
}

void ProgressLine::show_periodically() {
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, std::chrono::milliseconds(250), [&] { return finished_; })) {
    if (step_.empty() || stopwatch_.seconds() < 1) continue;
    std::fprintf(stderr, "\r%s ... %.0f s\033[K", step_.c_str(), stopwatch_.seconds());
    shown_ = true;
  }
}

}  // namespace orthofit::cli
