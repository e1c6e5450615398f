#include <fmt/core.h>

#include <fstream>

#include "io/particles/table.hpp"
#include "io/text.hpp"
#include "orthofit/support/error.hpp"

namespace orthofit::inline particles {

void ParticleBatch::add(std::span<const double> row) {
  points_.insert(points_.end(), row.begin(), row.begin() + 3);
  summary_.unit_weights = row.size() == 3;
  weights_.push_back(summary_.unit_weights ? 1 : row[3]);
  ++summary_.count;
  if (weights_.size() == 32768) finish();
}

ParticleSummary ParticleBatch::finish() {
  if (!weights_.empty()) sink_(points_, weights_);
  points_.clear();
  weights_.clear();
  return summary_;
}

ParticleSummary read_particles(std::istream& stream, const ParticleRequest& request,
                               const ParticleSink& sink) {
  std::string start(6, '\0');
  start.resize(stream.read(start.data(), 6).gcount());
  if (start.starts_with("PK\x03\x04") || start.starts_with("\x1F\x8B") || start.starts_with("\x89HDF"))
    throw InputError(fmt::format(
        "{}: this is an archive, a workbook or an HDF5 file; give a text or .npy file", request.name));
  ParticleBatch batch(sink);
  if (start == "\x93NUMPY") {
    read_numpy_table(stream, request, batch);
  } else {
    read_text_table(stream, start, request, batch);
  }
  if (stream.bad()) throw InputError(fmt::format("{}: reading failed", request.name));
  const ParticleSummary summary = batch.finish();
  if (summary.count == 0) throw InputError(fmt::format("{}: found no row with x, y and z", request.name));
  return summary;
}

ParticleSummary read_particles(const ParticleRequest& request, const ParticleSink& sink) {
  std::ifstream stream = open_input(request.name);
  return read_particles(stream, request, sink);
}

}  // namespace orthofit::inline particles
