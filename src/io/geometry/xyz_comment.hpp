// The comment line of extended XYZ: key=value pairs among any other text.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace orthofit::inline io {

/// In lower case and without their quotes.
using CommentKeys = std::multimap<std::string, std::string>;

/// Spaces may surround the sign, and a colon may stand for it before a whole number. Quotes, brackets or
/// braces hold a value together.
CommentKeys parse_comment(std::string_view line);

}  // namespace orthofit::inline io
