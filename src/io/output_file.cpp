#include "io/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>

#include "orthofit/support/error.hpp"

namespace orthofit::inline io {
namespace {

namespace fs = std::filesystem;

InputError failure(const std::string& name, int code) {
  return InputError{fmt::format("{}: cannot write: {}", name, std::generic_category().message(code))};
}

std::atomic<const char*> unfinished = nullptr;

/// A name beside the target, since a rename is atomic only within one file system.
class Temporary {
 public:
  explicit Temporary(const fs::path& target) {
    static std::atomic<unsigned> serial = 0;
    path_ = target.parent_path() / fmt::format(".orthofit-{}-{}.tmp", getpid(), serial++);
    unfinished = path_.c_str();
  }
  ~Temporary() {
    unlink(path_.c_str());
    unfinished = nullptr;
  }
  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;

  [[nodiscard]] const char* path() const { return path_.c_str(); }

 private:
  fs::path path_;
};

/// Zero, or the error number.
int write_all(const fs::path& path, const std::function<void(const OutputFile::Sink&)>& produce,
              bool stream) {
  const int file = open(path.c_str(), O_WRONLY | O_CLOEXEC | (stream ? O_APPEND : O_CREAT | O_TRUNC), 0666);
  if (file < 0) return errno;
  int code = 0;
  try {
    produce([&](std::string_view content) {
      while (code == 0 && !content.empty()) {
        const ssize_t written = ::write(file, content.data(), content.size());
        if (written >= 0) {
          content.remove_prefix(written);
        } else if (errno != EINTR) {
          code = errno;
        }
      }
    });
  } catch (...) {
    close(file);
    throw;
  }
  if (code == 0 && !stream && fsync(file) != 0) code = errno;
  return close(file) != 0 && code == 0 ? errno : code;
}

}  // namespace

OutputFile::OutputFile(std::string path) : name_(std::move(path)), target_(name_) {
  std::error_code code;
  const fs::file_status status = fs::status(target_, code);
  if (fs::is_directory(status) || !target_.has_filename()) throw failure(name_, EISDIR);
  if (code && code != std::errc::no_such_file_or_directory) throw failure(name_, code.value());
  if (fs::exists(status) && access(target_.c_str(), W_OK) != 0) throw failure(name_, errno);
  stream_ = fs::exists(status) &&
            (!fs::is_regular_file(status) || name_.starts_with("/dev/std") || name_.starts_with("/dev/fd/"));
  if (stream_) return;
  // A link keeps pointing at the file.
  while (fs::is_symlink(target_, code)) target_ = target_.parent_path() / fs::read_symlink(target_);
  if (const int result = write_all(
          Temporary(target_).path(), [](const Sink& out) { out("\n"); }, false))
    throw failure(name_, result);
}

void OutputFile::write(std::string_view content) const {
  write_pieces([content](const Sink& out) { out(content); });
}

void OutputFile::write_pieces(const std::function<void(const Sink&)>& produce) const {
  if (stream_) {
    std::fflush(stdout);
    const int code = write_all(target_, produce, true);
    // Who closes standard output wants no more of it, but still wants the other files.
    const bool unwanted = code == EPIPE && (name_ == "/dev/stdout" || name_ == "/dev/fd/1");
    if (code != 0 && !unwanted) throw failure(name_, code);
    return;
  }
  const Temporary temporary(target_);
  if (const int code = write_all(temporary.path(), produce, false)) throw failure(name_, code);
  if (struct stat old{}; stat(target_.c_str(), &old) == 0) chmod(temporary.path(), old.st_mode);
  if (std::rename(temporary.path(), target_.c_str()) != 0) throw failure(name_, errno);
}

void discard_unfinished_output() noexcept {
  if (const char* path = unfinished) unlink(path);
}

}  // namespace orthofit::inline io
