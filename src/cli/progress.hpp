#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "support/stopwatch.hpp"

namespace orthofit::cli {

/// Shows on standard error which step has been running for how long. A terminal gets one line that is redrawn
/// once the step passes a second. A log gets a plain line after 10, 30, 70, ... seconds, at most ten minutes
/// apart.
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
  double next_report_ = 0;  ///< Seconds into the step, for a log.
  bool shown_ = false;
  bool finished_ = false;
  std::thread thread_;
};

}  // namespace orthofit::cli
