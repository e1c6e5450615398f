// The files of expansions; docs/files.md describes them.
#pragma once

#include "orthofit/sets/expansion.hpp"

namespace orthofit {

/// Streams a text or NumPy file of particles into the expansion, and returns how many it held. `columns`
/// names those of x, y, z and the weight, or numbers them from one, with commas between; empty leaves that to
/// the header.
ORTHOFIT_API long add_particles(Expansion& expansion, const std::string& path,
                                const std::string& columns = {});

/// Writes a coefficient file. The file is replaced whole or not at all.
ORTHOFIT_API void save_expansion(const Expansion& expansion, const std::string& path);

/// Reads a coefficient file. Zero threads take the caller's OpenMP setting.
ORTHOFIT_API Expansion load_expansion(const std::string& path, int threads = 0);

}  // namespace orthofit
