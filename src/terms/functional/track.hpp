// The functional in the iterations of one SCF.
#pragma once

#include "terms/functional/functional_term.hpp"

namespace orthofit::inline functional {

/// How many sets of fields a track holds on its coarse grid.
inline constexpr int track_copies = 6;

/// It keeps a reference to the term.
std::unique_ptr<Track> make_functional_track(const FunctionalTerm& term, const Integrator& coarse);

}  // namespace orthofit::inline functional
