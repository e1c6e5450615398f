#include "io/encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace orthofit::inline io {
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

}  // namespace

Encoding detect_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  // Without a mark, UTF-16 shows in the zero half of its first character.
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) return {2, false};
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return {2, true};
  return {};
}

std::string to_utf8(std::string_view bytes, Encoding encoding) {
  return encoding.width == 1 ? std::string(bytes) : from_wide(bytes, encoding.width, encoding.big_endian);
}

std::string normalize_text(std::string_view raw) {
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

std::string valid_utf8(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const auto lead = static_cast<unsigned char>(bytes[0]);
    const std::size_t size = std::min<std::size_t>(std::clamp(std::countl_one(lead), 1, 4), bytes.size());
    char32_t code = lead & (size == 1 ? 0x7F : 0x7F >> size);
    for (std::size_t i = 1; i < size; ++i) code = code << 6 | (bytes[i] & 0x3F);
    // Only a well-formed character encodes back to its own bytes.
    std::string again;
    if (code < 0xD800 || (code >= 0xE000 && code < 0xFFFE) || (code > 0xFFFF && code <= 0x10FFFF))
      append_utf8(again, code);
    const bool valid = again == bytes.substr(0, size);
    text += valid ? again : "\uFFFD";
    bytes.remove_prefix(valid ? size : 1);
  }
  return text;
}

}  // namespace orthofit::inline io
