#include "io/geometry/xyz_comment.hpp"

#include <algorithm>

#include "io/text.hpp"
#include "support/strings.hpp"

namespace orthofit::inline io {
namespace {

void skip(std::string_view& rest, std::string_view characters) {
  rest.remove_prefix(std::min(rest.find_first_not_of(characters), rest.size()));
}

/// What stands between a pair of marks, if one of `openers` comes first and is closed; otherwise the text up
/// to one of `ends`.
std::string_view take(std::string_view& rest, std::string_view openers, std::string_view ends) {
  if (!rest.empty() && openers.find(rest[0]) != std::string_view::npos) {
    const char closer = std::string_view("\"']}")[std::string_view("\"'[{").find(rest[0])];
    for (std::size_t at = 1; at < rest.size(); at += rest[at] == '\\' ? 2 : 1) {
      if (rest[at] != closer) continue;
      const std::string_view inside = rest.substr(1, at - 1);
      rest.remove_prefix(at + 1);
      return trim(inside);
    }
    rest.remove_prefix(1);
  }
  const std::string_view word = rest.substr(0, rest.find_first_of(ends));
  rest.remove_prefix(word.size());
  return word;
}

}  // namespace

CommentKeys parse_comment(std::string_view line) {
  // Each mark that is never closed costs a pass over the line.
  constexpr std::size_t longest = 100'000;
  const std::string lower = lowercase(line.substr(0, longest));
  CommentKeys keys;
  for (std::string_view rest = lower; !rest.empty();) {
    skip(rest, " \t,;|#()[]{}=:");
    const std::string_view key = take(rest, "\"'", " \t,;|()[]{}=:");
    skip(rest, " \t");
    if (!rest.starts_with('=') && !rest.starts_with(':')) continue;
    const bool colon = rest[0] == ':';
    std::string_view after = rest.substr(1);
    skip(after, " \t");
    const std::string_view value = take(after, "\"'[{", " \t,;|)]}");
    if (colon && !parse_integer(value) && key != "properties") continue;
    // A key without a value, before the next pair.
    if (value.find('=') != std::string_view::npos && after.data() == value.data() + value.size()) continue;
    keys.emplace(key, value);
    rest = after;
  }
  return keys;
}

}  // namespace orthofit::inline io
