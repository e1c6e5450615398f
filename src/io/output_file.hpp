#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace orthofit::inline io {

/// A file that is replaced whole or not at all.
class OutputFile {
 public:
  /// Refuses a path that cannot be written now, before any work is spent on it.
  explicit OutputFile(std::string path);

  /// May be called again, with newer content.
  void write(std::string_view content) const;

  using Sink = std::function<void(std::string_view)>;
  /// The same for content that `produce` hands to its argument piece by piece.
  void write_pieces(const std::function<void(const Sink&)>& produce) const;

  [[nodiscard]] bool is_stream() const { return stream_; }

 private:
  std::string name_;
  std::filesystem::path target_;
  bool stream_;  ///< A device or a pipe, which takes the bytes directly.
};

/// For a signal handler: removes the temporary file of a write that is under way.
void discard_unfinished_output() noexcept;

}  // namespace orthofit::inline io
