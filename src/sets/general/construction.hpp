// The general construction of one channel (Lilley, "Basis sets and Coulomb resolutions in rotational
// coordinates").
//
// Stieltjes's procedure finds the recurrence of the index-raising polynomials from inner products under the
// weight. By Parseval's relation those are energy products of the sources p_n(T) s_0, so they are summed in
// real space, and the integral transform to the weight is never taken. The mesh grows and splits as n rises.
#pragma once

#include "sets/general/jets.hpp"
#include "sets/general/mesh.hpp"

namespace orthofit::inline general {

/// Orthonormal functions (rows) on the nodes of a mesh (columns).
struct ChannelTable {
  Mesh mesh;
  Matrix sources;
  Matrix potentials;
  Matrix slopes;  ///< By x.
};

/// An unsuitable zeroth order is an InputError that names the n at which it fails.
ChannelTable construct_channel(const Seed& seed, int count);

}  // namespace orthofit::inline general
