#include "io/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "orthofit/support/error.hpp"
#include "support/strings.hpp"

namespace orthofit {
namespace {

using namespace std::string_view_literals;

void append_utf8(std::string& text, char32_t code) {
  const int extra =
      static_cast<int>(code >= 0x80) + static_cast<int>(code >= 0x800) + static_cast<int>(code >= 0x10000);
  constexpr std::array<char32_t, 4> leads = {0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(leads.at(extra) | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

/// Our formats use no character beyond the basic plane outside comments, so those all become U+FFFD.
std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  std::string text;
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i)
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    append_utf8(text, code >= 0xD800 && (code < 0xE000 || code > 0xFFFF) ? 0xFFFD : code);
  }
  if (bytes.size() % width != 0) append_utf8(text, 0xFFFD);
  return text;
}

std::string to_utf8(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return from_wide(bytes, 4, false);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return from_wide(bytes, 4, true);
  // Without a mark, UTF-16 shows in the zero half of its first character.
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) return from_wide(bytes, 2, false);
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return from_wide(bytes, 2, true);
  return std::string(bytes);
}

}  // namespace

std::string read_bytes(const std::string& path, std::size_t limit) {
  const auto too_large = [&] {
    return InputError(fmt::format("{}: the file is larger than the limit of {} MB", path, limit / 1'000'000));
  };
  std::error_code code;
  if (std::filesystem::is_directory(path, code))
    throw InputError(fmt::format("{}: this is a folder, not a file", path));
  if (const auto size = std::filesystem::file_size(path, code); !code && size > limit) throw too_large();
  std::ifstream stream(path, std::ios::binary);
  if (!stream)
    throw InputError(fmt::format("{}: cannot open: {}", path, std::generic_category().message(errno)));
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (stream.read(buffer.data(), buffer.size()) || stream.gcount() > 0) {
    bytes.append(buffer.data(), stream.gcount());
    if (bytes.size() > limit) throw too_large();
  }
  if (stream.bad()) throw InputError(fmt::format("{}: reading failed", path));
  return bytes;
}

std::string decode_text(std::string_view bytes) {
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 13> replacements = {{
      {"\r\r\n", "\n"},
      {"\r\n", "\n"},
      {"\r", "\n"},
      {"\f", " "},
      {"\x1A", ""},
      {"\uFEFF", ""},
      {"\u200B", ""},
      {"\u00A0", " "},
      {"\u2009", " "},
      {"\u202F", " "},
      {"\u3000", " "},
      {"\u2212", "-"},
      {"\u2013", "-"},
  }};
  const std::string raw = to_utf8(bytes);
  std::string text;
  text.reserve(raw.size());
  for (std::string_view rest = raw; !rest.empty();) {
    const auto code = static_cast<unsigned char>(rest.front());
    const auto* found = (code >= ' ' && code < 0x80) || code == '\n'
                            ? replacements.end()
                            : std::find_if(replacements.begin(), replacements.end(),
                                           [&](const auto& entry) { return rest.starts_with(entry.first); });
    if (found == replacements.end()) {
      text += rest.front();
      rest.remove_prefix(1);
    } else {
      text += found->second;
      rest.remove_prefix(found->first.size());
    }
  }
  return text;
}

TextFile::TextFile(std::string name, std::string_view bytes)
    : name_(std::move(name)), text_(decode_text(bytes)) {
  for (std::string_view rest = text_; !rest.empty();) {
    lines_.push_back(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(std::min(lines_.back().size() + 1, rest.size()));
  }
}

void TextFile::fail(int index, std::string_view cause) const {
  throw InputError(fmt::format("{}:{}: {}", name_, index + 1, cause));
}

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

}  // namespace orthofit
