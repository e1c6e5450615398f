#include "io/particles/line_stream.hpp"

#include <fmt/core.h>

#include "orthofit/support/error.hpp"

namespace orthofit::inline particles {

std::optional<std::string_view> LineStream::next() {
  while (at_ >= text_.size()) {
    if (ended_) return {};
    refill();
  }
  const std::string_view line = std::string_view(text_).substr(at_, text_.find('\n', at_) - at_);
  at_ += line.size() + 1;
  ++line_;
  return line;
}

void LineStream::refill() {
  constexpr std::size_t chunk = 1 << 16;  // a whole number of code units
  constexpr std::size_t longest = 1'000'000;
  const std::size_t held = bytes_.size();
  bytes_.resize(chunk);
  bytes_.resize(held + stream_.read(&bytes_[held], static_cast<std::streamsize>(chunk - held)).gcount());
  ended_ = bytes_.size() < chunk;
  unfinished_ += to_utf8(bytes_, encoding_);
  bytes_.clear();
  // A carriage return at the very end may be the start of a longer line end.
  const std::size_t last = unfinished_.find_last_not_of('\r');
  const std::size_t cut = ended_ ? unfinished_.size() : unfinished_.find_last_of("\r\n", last) + 1;
  text_ = normalize_text(std::string_view(unfinished_).substr(0, cut));
  unfinished_.erase(0, cut);
  at_ = 0;
  if (unfinished_.size() > longest)
    throw InputError(fmt::format("{}:{}: the line is longer than the limit of 1 MB", name_, line_ + 1));
}

}  // namespace orthofit::inline particles
