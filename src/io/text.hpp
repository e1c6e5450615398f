// The user's text as lines, words and numbers. Nothing here depends on the locale.
#pragma once

#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace orthofit::inline io {

using Words = std::vector<std::string_view>;

std::ifstream open_input(const std::string& path);

/// The bytes of a file. Refuses one larger than the limit before reading it.
std::string read_bytes(const std::string& path, std::size_t limit);

/// Decoded text, by lines, with the name that its errors cite.
class TextFile {
 public:
  TextFile(std::string name, std::string_view bytes);
  TextFile(const TextFile&) = delete;
  TextFile& operator=(const TextFile&) = delete;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] int size() const { return static_cast<int>(lines_.size()); }
  /// Counted from zero; empty past the end.
  [[nodiscard]] std::string_view line(int index) const {
    return index < size() ? lines_[index] : std::string_view();
  }

  /// "name:line: cause".
  [[nodiscard]] std::string at(int index, std::string_view cause) const;
  /// Throws that as an InputError.
  [[noreturn]] void fail(int index, std::string_view cause) const;
  /// The same with: expected WHAT, found "the line".
  [[noreturn]] void expected(int index, std::string_view what) const;

 private:
  std::string name_;
  std::string text_;
  std::vector<std::string_view> lines_;
};

Words split(std::string_view text, std::string_view separators = " \t");
std::string_view trim(std::string_view text);

/// A finite number, with its exponent marked by E, D or *^.
std::optional<double> parse_number(std::string_view word);
std::optional<int> parse_integer(std::string_view word);

/// The user's text made fit for a one-line message: in quotes, shortened, without control characters.
std::string in_quotes(std::string_view text);

}  // namespace orthofit::inline io
