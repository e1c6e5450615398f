#include "io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "io/encoding.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline io {

std::ifstream open_input(const std::string& path) {
  if (std::error_code code; std::filesystem::is_directory(path, code))
    throw InputError(fmt::format("{}: this is a folder, not a file", path));
  std::ifstream stream(path, std::ios::binary);
  if (!stream)
    throw InputError(fmt::format("{}: cannot open: {}", path, std::generic_category().message(errno)));
  return stream;
}

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto too_large = [&] {
    return InputError(fmt::format("{}: the file is larger than the limit of {} MB", path, limit / 1'000'000));
  };
  std::error_code code;
  if (const auto size = std::filesystem::file_size(path, code); !code && size > limit) throw too_large();
  std::ifstream stream = open_input(path);
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (stream.read(buffer.data(), buffer.size()) || stream.gcount() > 0) {
    bytes.append(buffer.data(), stream.gcount());
    if (bytes.size() > limit) throw too_large();
  }
  if (stream.bad()) throw InputError(fmt::format("{}: reading failed", path));
  return bytes;
}

TextFile::TextFile(std::string name, std::string_view bytes)
    : name_(std::move(name)), text_(normalize_text(to_utf8(bytes, detect_encoding(bytes)))) {
  for (std::string_view rest = text_; !rest.empty();) {
    lines_.push_back(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(lines_.back().size() + 1, rest.size()));
  }
}

std::string TextFile::at(int index, std::string_view cause) const {
  return fmt::format("{}:{}: {}", name_, index + 1, cause);
}

void TextFile::fail(int index, std::string_view cause) const { throw InputError(at(index, cause)); }

void TextFile::expected(int index, std::string_view what) const {
  fail(index, fmt::format("expected {}, found {}", what,
                          index < size() ? in_quotes(trim(line(index))) : "the end of the file"));
}

Words split(std::string_view text, std::string_view separators) {
  Words words;
  for (auto from = text.find_first_not_of(separators); from != std::string_view::npos;) {
    const auto to = text.find_first_of(separators, from);
    words.push_back(text.substr(from, to - from));
    from = text.find_first_not_of(separators, to);
  }
  return words;
}

std::string_view trim(std::string_view text) {
  const auto from = text.find_first_not_of(" \t\n");
  return from == std::string_view::npos ? std::string_view()
                                        : text.substr(from, text.find_last_not_of(" \t\n") - from + 1);
}

std::optional<double> parse_number(std::string_view word) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || !std::isfinite(value)) return {};
  const std::string_view rest = word.substr(end - word.data());
  if (rest.empty()) return value;
  const std::size_t mark =
      rest.starts_with("*^") ? 2 : static_cast<std::size_t>(rest[0] == 'D' || rest[0] == 'd');
  if (mark == 0 || !parse_integer(rest.substr(mark))) return {};
  return parse_number(fmt::format("{}e{}", word.substr(0, end - word.data()), rest.substr(mark)));
}

std::optional<int> parse_integer(std::string_view word) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-') word.remove_prefix(1);
  int value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size()) return {};
  return value;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 70;
  std::string shown(text.substr(0, longest));
  for (char& c : shown) {
    if (c == '\t') c = ' ';
    if (c < ' ' || c > '~') c = '?';
  }
  return fmt::format("\"{}{}\"", shown, text.size() > longest ? "..." : "");
}

}  // namespace orthofit::inline io
