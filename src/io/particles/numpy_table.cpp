// NumPy's .npy files, as numpy.lib.format specifies them: a Python dictionary, then the raw array.
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

#include "io/particles/table.hpp"
#include "io/text.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline particles {
namespace {

std::uint64_t unsigned_from(std::string_view bytes, bool big_endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i)
    value = value << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  return value;
}

class Reader {
 public:
  Reader(std::istream& stream, const std::string& name) : stream_(stream), name_(name) {
    const int version = take(2)[0];
    if (version < 1 || version > 3) refuse("this version of the .npy format is unknown");
    const std::size_t size = unsigned_from(take(version == 1 ? 2 : 4), false);
    if (size > 100'000) refuse("the .npy header is damaged");
    header_ = take(size);
    data_start_ = static_cast<long>(size) + (version == 1 ? 10 : 12);
    type_ = entry("descr", ",}");
    std::erase_if(type_, [](char c) { return c == '\'' || c == '"'; });
    if (type_.size() != 3 || (type_[0] != '<' && type_[0] != '>') || (type_[1] != 'f' && type_[1] != 'i') ||
        (type_[2] != '4' && type_[2] != '8'))
      refuse(
          fmt::format("the array has the type {}; save plain float64 or float32 numbers", in_quotes(type_)));
    by_columns_ = entry("fortran_order", ",}") == "True";
    read_shape();
  }

  void read(const ParticleRequest& request, ParticleBatch& batch) {
    const std::vector<std::size_t> columns = choose_columns(request, {}, width_, name_);
    const long size = type_[2] - '0';
    const long chunk = by_columns_ ? 16384 : std::max(65536 / width_, 1L);
    std::vector<std::string> blocks(by_columns_ ? columns.size() : 1);
    std::vector<double> row(columns.size());
    for (long first = 0; first < rows_; first += chunk) {
      const long count = std::min(chunk, rows_ - first);
      for (std::size_t k = 0; k < blocks.size(); ++k) {
        if (by_columns_ &&
            !stream_.seekg(data_start_ + size * (static_cast<long>(columns[k]) * rows_ + first)))
          refuse("an array in Fortran order must be a whole file, not a pipe");
        blocks[k] = take(size * count * (by_columns_ ? 1 : width_));
      }
      for (long i = 0; i < count; ++i) {
        for (std::size_t k = 0; k < columns.size(); ++k) {
          row[k] = number(std::string_view(blocks[by_columns_ ? k : 0])
                              .substr(size * (by_columns_ ? i : i * width_ + columns[k]), size));
          if (!std::isfinite(row[k])) refuse(fmt::format("row {} holds NaN or infinity", first + i + 1));
        }
        batch.add(row);
      }
    }
    if (by_columns_) stream_.seekg(data_start_ + size * rows_ * width_);
    if (stream_.peek() != std::istream::traits_type::eof())
      refuse("more data follow the array; give one array per file");
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", name_, cause));
  }

  std::string take(std::size_t size) {
    std::string bytes(size, '\0');
    if (!stream_.read(bytes.data(), static_cast<std::streamsize>(size)))
      refuse("the file ends before its array does");
    return bytes;
  }

  /// The value of a key of the header, up to one of the characters that end it.
  [[nodiscard]] std::string_view entry(std::string_view key, const char* ends) const {
    const std::size_t colon = header_.find(':', header_.find(key));
    if (colon == std::string::npos) refuse("the .npy header is damaged");
    return trim(std::string_view(header_).substr(colon + 1, header_.find_first_of(ends, colon) - colon - 1));
  }

  void read_shape() {
    const std::string_view shape = entry("shape", ")");
    const Words sizes = split(shape, "(, L");
    for (std::size_t k = 0; k < 2 && sizes.size() == 2; ++k)
      std::from_chars(sizes[k].data(), sizes[k].data() + sizes[k].size(), k == 0 ? rows_ : width_);
    if (rows_ < 0 || rows_ > 1'000'000'000'000 || width_ < 3 || width_ > 10000)
      refuse(fmt::format("the array has the shape {}; expected a row for each point, such as (1000, 4)",
                         in_quotes(std::string(shape) + ")")));
  }

  [[nodiscard]] double number(std::string_view bytes) const {
    const std::uint64_t bits = unsigned_from(bytes, type_[0] == '>');
    if (type_[1] == 'i')
      return bytes.size() == 8 ? static_cast<double>(static_cast<std::int64_t>(bits))
                               : static_cast<std::int32_t>(bits);
    return bytes.size() == 8 ? std::bit_cast<double>(bits)
                             : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  }

  std::istream& stream_;
  const std::string& name_;
  std::string header_;
  std::string type_;
  bool by_columns_ = false;
  long data_start_ = 0;
  long rows_ = -1;
  long width_ = 0;
};

}  // namespace

void read_numpy_table(std::istream& stream, const ParticleRequest& request, ParticleBatch& batch) {
  Reader(stream, request.name).read(request, batch);
}

}  // namespace orthofit::inline particles
