#pragma once

#include <istream>
#include <optional>

#include "io/encoding.hpp"

namespace orthofit::inline particles {

/// The decoded lines of a stream, one at a time and in bounded memory.
class LineStream {
 public:
  /// `start` holds the first bytes, which have been taken from the stream.
  LineStream(std::istream& stream, std::string start, std::string name)
      : stream_(stream),
        name_(std::move(name)),
        encoding_(detect_encoding(start)),
        bytes_(std::move(start)) {}

  /// Valid until the next call.
  std::optional<std::string_view> next();

  /// "name:line", of the last line given out.
  [[nodiscard]] std::string where() const { return name_ + ":" + std::to_string(line_); }

 private:
  void refill();

  std::istream& stream_;
  std::string name_;
  Encoding encoding_;
  std::string bytes_;
  std::string unfinished_;  ///< UTF-8 from the last line end on.
  std::string text_;
  std::size_t at_ = 0;
  long line_ = 0;
  bool ended_ = false;
};

}  // namespace orthofit::inline particles
