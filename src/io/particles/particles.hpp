// Tables of points, with or without weights, in text or NumPy files of any length.
#pragma once

#include <functional>
#include <istream>
#include <span>
#include <string>

namespace orthofit::inline particles {

/// Gets x, y, z of each point, and the weights, in batches.
using ParticleSink = std::function<void(std::span<const double> points, std::span<const double> weights)>;

struct ParticleRequest {
  std::string name;  ///< Of the file.
  bool weighted = true;
  std::string columns = {};  ///< As in add_particles.
};

struct ParticleSummary {
  long count = 0;
  bool unit_weights = false;  ///< The file has none, so each counts as one.
};

/// Tells the format from the content.
ParticleSummary read_particles(std::istream& stream, const ParticleRequest& request,
                               const ParticleSink& sink);
ParticleSummary read_particles(const ParticleRequest& request, const ParticleSink& sink);

}  // namespace orthofit::inline particles
