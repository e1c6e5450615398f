// One part of the electrons' interaction: its energy and matrices, their response, its gradient and its
// error.
#pragma once

#include <functional>

#include "context/context.hpp"

namespace orthofit::inline terms {

/// In Eh.
struct Energies {
  double coulomb = 0;
  double exchange = 0;
  double functional = 0;
};

struct Potential {
  /// From J of each of the totals(), and from K of each density.
  static Potential of_coulomb(const Densities& densities, Matrices coulomb);
  static Potential of_exchange(const Densities& densities, Matrices exchange);

  void add(double weight, Potential other);

  Matrices matrices = {};  ///< One for each density: what an electron of its spin feels.
  Energies energy = {};
};

/// A coarse response is cheaper, and good enough to steer a solver.
enum class Level { coarse, fine };
/// The changes of the matrices with small changes of the densities.
using Response = std::function<Matrices(const Densities&, Level)>;

/// Estimates of the error that a coarse level puts into the norm of the orbital gradient, in Eh.
struct Drift {
  double gathered = 0;  ///< Since the anchor.
  double last = 0;      ///< What the last step alone would have put there.
  /// Whether `gathered` is what it will be after a first anchor, which waits in the hope of being the last.
  bool foreseen = false;
  /// `last` over the size of that step, if the track has measured it.
  double roughness = 0;
};

/// A term in the iterations of one SCF, which Anchored drives. By default every step is accurate.
class Track {
 public:
  virtual ~Track() = default;

  /// The weight that its term will have, and its error with it. One unless this is called before the first
  /// step.
  virtual void expect_weight(double /*weight*/) {}
  /// Follows on the coarse level. It may leave off if it is then near() and not accurate().
  virtual void step(const Densities& /*densities*/, bool /*must_settle*/) {}
  /// In its energy.
  [[nodiscard]] virtual bool accurate() const { return true; }
  [[nodiscard]] virtual Drift drift() const { return {}; }
  /// Whether the SCF is so near its end that an anchor would last.
  [[nodiscard]] virtual bool near() const { return accurate(); }
  /// Whether it would take that cue from J. On one or two atoms J gives it from the start.
  [[nodiscard]] virtual bool ready() const { return true; }
  /// Makes it accurate for the densities of the last step.
  virtual void anchor(const Densities& /*densities*/, bool /*must_settle*/) {}

  // These two take the densities of the last step.
  [[nodiscard]] virtual Potential potential(const Densities& densities) = 0;
  [[nodiscard]] virtual double error(const Densities& densities) const = 0;

  /// False if exact integrals make it accurate.
  [[nodiscard]] virtual bool fitted() const = 0;
};

/// A term never changes, and serves any number of threads. Its results are the sums over all ranks.
class Term {
 public:
  explicit Term(Context context) : context_(std::move(context)) {}
  virtual ~Term() = default;

  [[nodiscard]] const Context& context() const { return context_; }

  [[nodiscard]] virtual Potential evaluate(const Densities& densities) const = 0;
  /// About these densities. The default suits a term that is linear in them.
  [[nodiscard]] virtual Response response(const Densities& ground) const;
  /// Of the energy at fixed densities: atoms x 3.
  [[nodiscard]] virtual Matrix gradient(const Densities& densities) const;
  /// Of the energy, in Eh.
  [[nodiscard]] virtual double error(const Densities& densities) const = 0;

  /// Sets up for iterations. The result keeps a reference to the term. The default evaluates each step.
  [[nodiscard]] virtual std::unique_ptr<Track> track() const;
  /// What a new track would say of itself.
  [[nodiscard]] virtual bool fitted() const { return true; }
  /// The number of auxiliary functions, where it has a fixed set of them.
  [[nodiscard]] virtual long size() const { return 0; }

 private:
  Context context_;
};

}  // namespace orthofit::inline terms
