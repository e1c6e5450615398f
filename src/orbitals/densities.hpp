// Density matrices as the library passes them on: in batches, each as a matrix or as factors.
#pragma once

#include <memory>

#include "support/linalg.hpp"

namespace orthofit::inline orbitals {

/// D = left base^T + base right^T, as a change of the orbitals in `base` gives it. What a batch does with one
/// base is done once.
struct Transition {
  std::shared_ptr<const Matrix> base;
  Matrix left;
  Matrix right = {};  ///< Empty for none, or with a parity.
  int parity = 0;     ///< If it is 1 or -1, `right` is that multiple of `left`.

  /// X, such that the symmetric part of D is X base^T + base X^T.
  [[nodiscard]] Matrix symmetric_factor() const;
};

/// Given in one form, it makes another when that is first asked for. Copies share them all, so the first call
/// for a form must not stand inside a parallel_for.
class Density {
 public:
  Density(Matrix matrix);
  /// The columns of a symmetric one come by sign, the positive ones first.
  explicit Density(LowRank factors);
  explicit Density(Transition transition);
  /// L L^T.
  static Density of_orbitals(const Matrix& orbitals);

  [[nodiscard]] const Matrix& matrix() const;
  [[nodiscard]] const LowRank& factors() const;
  [[nodiscard]] const Transition& transition() const;
  /// L with D = L L^T, or null. Unless it is known, one is sought with up to that many columns.
  [[nodiscard]] const Matrix* orbitals(Index most = 0) const;
  [[nodiscard]] Density symmetric_part() const;

 private:
  struct Forms {
    std::optional<Matrix> matrix;
    std::optional<LowRank> factors = {};
    std::optional<Transition> transition = {};
  };
  std::shared_ptr<Forms> forms_;
};

enum class Spin {
  single,   ///< Each density stands alone, so a term acts on it as a bare operator.
  closed,   ///< Each is that of both spins of a closed shell.
  open,     ///< Alpha and beta take turns.
  opposite  ///< Each is a change of alpha, and its negative is that of beta.
};

struct Densities {
  /// The spin channels of one state: one for a closed shell, else two.
  static Densities of_spins(std::vector<Density> channels);

  [[nodiscard]] int size() const { return count_of(each); }
  /// How many spins each density stands for.
  [[nodiscard]] double weight() const { return spin == Spin::closed || spin == Spin::opposite ? 2 : 1; }
  /// The sums over the spins. Opposite spins have none.
  [[nodiscard]] std::vector<Density> totals() const;
  /// The sum of those.
  [[nodiscard]] Density total() const;

  std::vector<Density> each;
  Spin spin = Spin::single;
};

}  // namespace orthofit::inline orbitals
