// From the bytes that users save to plain UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace orthofit::inline io {

struct Encoding {
  std::size_t width = 1;  ///< Bytes in a code unit.
  bool big_endian = false;
};

/// From the first bytes of a file.
Encoding detect_encoding(std::string_view bytes);

/// Bytes that are not UTF-8 stay as they are.
std::string to_utf8(std::string_view bytes, Encoding encoding);

/// With \n for every line end, and Unicode spaces and minus signs in their ASCII forms.
std::string normalize_text(std::string_view raw);

/// With U+FFFD for each byte that is no part of a character.
std::string valid_utf8(std::string_view bytes);

}  // namespace orthofit::inline io
