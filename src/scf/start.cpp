#include "scf/start.hpp"

#include "orthofit/support/error.hpp"
#include "scf/guess.hpp"
#include "scf/multipoles.hpp"
#include "scf/projection.hpp"

namespace orthofit::inline scf {
namespace {

/// Orbitals of a constrained state keep its constraint, and any others the symmetry that they have.
Blocking blocking_for(const System& system, const Matrices& orbitals, const Occupations& occupy) {
  if (system.occupation.averaged()) {
    return {
        system,
        arrangements_of(system.symmetry, configuration_of(system, occupy), Reference::unrestricted).front(),
        true};
  }
  Blocking own = Blocking::of(system, orbitals);
  if (own.empty() && system.symmetry.pure()) throw Error("the starting orbitals have lost their pure m");
  return own;
}

Start from_orbitals(Matrices orbitals, Blocking given) {
  Start start;
  const Blocking& blocking = start.solution.blocking = std::move(given);
  for (int manifold = 0; !blocking.empty() && manifold < count_of(orbitals); ++manifold) {
    const Index n = orbitals[manifold].cols();
    orbitals[manifold] = blocking.canonical(orbitals[manifold], Matrix::Zero(n, n), manifold).orbitals;
  }
  start.solution.point.orbitals = std::move(orbitals);
  return start;
}

}  // namespace

Start make_start(FockBuilder& builder, const CalculationOptions& options) {
  const System& system = builder.system();
  if (const auto& seed = options.seed) {
    const Pattern& pattern = seed->pattern;
    return from_orbitals(
        carried_guess(system, seed->occupied, moment_matrices(system.basis, seed->basis, 0)[0]),
        pattern.arrangement.empty() ? Blocking()
                                    : Blocking(system, pattern.arrangement, pattern.spins_alike));
  }
  if (!options.start.empty()) {
    const Matrices orbitals = carried_guess(system, options.start, system.overlap);
    return from_orbitals(orbitals, blocking_for(system, orbitals, options.occupy));
  }
  const Configuration asked =
      options.occupy.empty() ? Configuration() : configuration_of(system, options.occupy);
  Start start;
  if (options.guess) {
    const Projection projection = project_orbitals(system, *options.guess);
    if (!projection.orbitals.empty()) {
      Start given = from_orbitals(projection.orbitals, Blocking::of(system, projection.orbitals));
      const Arrangement& own = given.solution.blocking.arrangement();
      if (asked.empty() || configuration_of(system.symmetry, own) == asked) return given;
    }
    start.guess =
        builder.build(Densities::of_spins({projection.densities.begin(), projection.densities.end()}))
            .matrices[0];
  } else {
    start.guess = atomic_fock(builder);
  }
  if (system.symmetry.empty()) {
    start.solution.point.orbitals = orbitals_of(system, start.guess);
    return start;
  }
  Configuration configuration = asked;
  if (asked.empty())
    configuration =
        system.symmetry.atom() ? madelung_configuration(system) : aufbau(system, start.guess).configuration;
  start.solution =
      guessed_solution(system, start.guess,
                       arrangements_of(system.symmetry, configuration, system.occupation.reference).front());
  return start;
}

}  // namespace orthofit::inline scf
