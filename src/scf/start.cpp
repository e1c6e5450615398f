#include "scf/start.hpp"

#include "scf/guess.hpp"
#include "scf/projection.hpp"

namespace orthofit::inline scf {
namespace {

/// Given orbitals keep the symmetry that they have.
Start from_orbitals(const System& system, Matrices orbitals) {
  Start start;
  const Blocking& blocking = start.solution.blocking = Blocking::of(system, orbitals);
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
  if (!options.start.empty()) return from_orbitals(system, carried_guess(system, options.start));
  const Configuration asked =
      options.occupy.empty() ? Configuration() : configuration_of(system, options.occupy);
  Start start;
  if (options.guess) {
    const Projection projection = project_orbitals(system, *options.guess);
    if (!projection.orbitals.empty()) {
      Start given = from_orbitals(system, projection.orbitals);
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
