#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "support/stopwatch.hpp"

namespace orthofit::cli {

/// On a terminal, shows on standard error which step has been running for how long, once it passes a second.
class ProgressLine {
 public:
  explicit ProgressLine(bool wanted = true);
  ~ProgressLine();

  /// Erases the line and starts the clock of a new step, so call it before printing. Empty shows nothing.
  void start(std::string step);

 private:
  void show_periodically();

  std::mutex mutex_;
  std::condition_variable wake_;
  std::string step_;
  Stopwatch stopwatch_;
  bool shown_ = false;
  bool finished_ = false;
  std::thread thread_;
};

}  // namespace orthofit::cli
