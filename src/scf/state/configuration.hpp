// How the electrons of an atom or a diatomic are shared among its symmetries.
#pragma once

#include "scf/state/occupations.hpp"
#include "scf/system.hpp"

namespace orthofit::inline state {

/// Electrons by species.
using Configuration = std::vector<SpinCounts>;
/// Electrons by component. It settles which orbitals of a partly filled shell are occupied.
using Arrangement = std::vector<SpinCounts>;

/// Refuses names and counts that do not suit the system. Of an average, it counts the orbitals in use.
Configuration configuration_of(const System& system, const Occupations& occupations);
Configuration configuration_of(const Symmetry& symmetry, const Arrangement& arrangement);
Occupations occupations_of(const Symmetry& symmetry, const Configuration& configuration);

/// Whether the basis has room for it, and a restricted wave function can have it.
bool is_possible(const System& system, const Configuration& configuration);
/// Whether each species has as many alpha as beta electrons.
bool is_paired(const Configuration& configuration);

/// The lowest levels of a Fock matrix, filled in turn.
struct Aufbau {
  Configuration configuration;
  double highest_filled;   ///< The last level that alpha electrons take.
  double lowest_unfilled;  ///< The first with room for more.
};
Aufbau aufbau(const System& system, const Matrix& fock);

/// For an atom, each spin filled in Madelung's order. The guess puts empty d and f levels far too high.
Configuration madelung_configuration(const System& system);

/// The ways to fill the partly filled shells, without the plain rotations of each other. The most symmetric
/// comes first.
std::vector<Arrangement> arrangements_of(const Symmetry& symmetry, const Configuration& configuration,
                                         Reference reference);

/// How far a population may be from a whole number and still be read as one.
inline constexpr double population_slack = 0.3;

/// Nothing if the orbitals mix the components, or the species, too much to say.
std::optional<Arrangement> read_arrangement(const System& system, const Matrices& orbitals);
std::optional<Configuration> read_configuration(const System& system, const Matrices& orbitals,
                                                double slack = population_slack);

}  // namespace orthofit::inline state
