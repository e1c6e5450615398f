// What the readers of text and NumPy tables share.
#pragma once

#include "io/particles/particles.hpp"

namespace orthofit::inline particles {

/// Collects rows, and hands them on in batches.
class ParticleBatch {
 public:
  explicit ParticleBatch(const ParticleSink& sink) : sink_(sink) {}

  /// x, y, z, and a weight if there is one.
  void add(std::span<const double> row);
  ParticleSummary finish();

 private:
  const ParticleSink& sink_;
  std::vector<double> points_;
  std::vector<double> weights_;
  ParticleSummary summary_;
};

/// The same name in lower case, without quotes, spaces, underscores or a unit in brackets.
std::string column_name(std::string_view text);

/// Whether these names of columns hold x, y and z.
bool names_coordinates(const std::vector<std::string>& header);

/// The columns of x, y, z and, if there is one and it is wanted, the weight. `header` is empty or has `width`
/// names. Refuses what is ambiguous; `where` starts the message.
std::vector<std::size_t> choose_columns(const ParticleRequest& request,
                                        const std::vector<std::string>& header, std::size_t width,
                                        const std::string& where);

/// `start` holds the first bytes, which have been taken from the stream.
void read_text_table(std::istream& stream, std::string start, const ParticleRequest& request,
                     ParticleBatch& batch);
/// From after the magic string.
void read_numpy_table(std::istream& stream, const ParticleRequest& request, ParticleBatch& batch);

}  // namespace orthofit::inline particles
