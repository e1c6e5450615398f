// Standard output, which may be a pipe that its reader closes early.
#pragma once

#include <fmt/core.h>

#include <cstdio>

namespace orthofit::cli {

/// As fmt::print, but a failure waits for `finish_output`, so that it costs no result file.
template <typename... Values>
void say(fmt::format_string<Values...> format, Values&&... values) {
  const std::string text = fmt::format(format, std::forward<Values>(values)...);
  std::fwrite(text.data(), 1, text.size(), stdout);
}

/// While this holds, a closed pipe does not end the program, as it otherwise does. It is for the time in
/// which result files are still to be written.
void outlive_closed_pipe(bool wanted);

/// Throws if anything was lost, other than to a reader that had left.
void finish_output();

}  // namespace orthofit::cli
