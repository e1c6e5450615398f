#include <deque>

#include "scf/iterate.hpp"

namespace orthofit::inline scf {
namespace {

constexpr int history_length = 10;
/// Iterations in which the gradient must halve at least once.
constexpr int patience = 12;

/// An anchor moves all energies alike, and by an amount that is not known. So a point from before it stays
/// the lowest only if it leads by more than this, in Eh.
constexpr double clear_lead = 1e-3;

/// Each rank keeps the history of some of the columns.
class Extrapolator {
 public:
  explicit Extrapolator(Team team) : team_(std::move(team)) {}

  /// Forgets the points with a smaller error. After an anchor they look better than they are.
  void forget_below(double error) {
    while (!history_.empty() && history_.back().products.front() < error * error) history_.pop_back();
  }

  /// Adds a point, and returns the mixture of Fock matrices whose mixed error is least.
  Matrices mix(Matrices focks, Matrices errors) {
    if (count_of(history_) == history_length) history_.pop_front();
    const Index n = focks[0].cols();
    const auto [first, count] = team_.part(n);
    for (Matrices* matrices : {&focks, &errors}) {
      for (Matrix& matrix : *matrices) matrix = Matrix(matrix.middleCols(first, count));
    }
    history_.push_back({std::move(focks), std::move(errors), {}});
    const int size = count_of(history_);
    Entry& newest = history_.back();
    for (int age = 0; age < size; ++age) {
      double& product = newest.products.emplace_back(0);
      for (int manifold = 0; manifold < count_of(newest.errors); ++manifold)
        product += dot(history_[size - 1 - age].errors[manifold], newest.errors[manifold]);
    }
    team_.sum(newest.products);
    Matrix products(size, size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) products(i, j) = products(j, i) = history_[i].products[i - j];
    }
    // Scaled to a unit diagonal, since the errors span many orders of magnitude, and slightly regularised.
    const Vector scale = products.diagonal().cwiseSqrt().cwiseInverse();
    const auto [values, vectors] = diagonalize(scale.asDiagonal() * products * scale.asDiagonal());
    const Vector solved = (vectors.transpose() * scale).array() / (values.array().abs() + 1e-10);
    const Vector weights = scale.cwiseProduct(vectors * solved);
    Matrices mixed(newest.focks.size(), Matrix::Zero(n, n));
    for (int manifold = 0; manifold < count_of(mixed); ++manifold) {
      for (int i = 0; i < size; ++i)
        mixed[manifold].middleCols(first, count) += weights[i] / weights.sum() * history_[i].focks[manifold];
      team_.sum(mixed[manifold]);
    }
    return mixed;
  }

 private:
  struct Entry {
    Matrices focks;
    Matrices errors;
    std::vector<double> products;  ///< With its own error, then with ever older ones.
  };
  Team team_;
  std::deque<Entry> history_;
};

}  // namespace

Iterate solve_by_diis(Evaluator& evaluate, Matrices orbitals) {
  Extrapolator extrapolator(evaluate.team());
  Iterate current = evaluate(std::move(orbitals), "DIIS");
  Iterate lowest = current;
  double milestone = current.gradient;
  for (int stalled = 0; !evaluate.converged(current); ++stalled) {
    if (stalled == patience || evaluate.exhausted()) return lowest;
    Matrices focks;
    for (int manifold = 0; manifold < count_of(current.orbitals); ++manifold)
      focks.push_back(effective_fock(evaluate.occupation(), evaluate.blocking(), current, manifold));
    Matrices next = extrapolator.mix(std::move(focks), std::move(current.commutators));
    for (int manifold = 0; manifold < count_of(next); ++manifold) {
      next[manifold] = evaluate.blocking().empty()
                           ? lowest_eigenvectors_first(std::move(next[manifold]),
                                                       evaluate.occupation().electrons.at(manifold))
                           : evaluate.blocking().occupy(next[manifold], manifold);
    }
    const double lead = current.energy() - lowest.energy();
    const int anchors = current.fock.anchors;
    current = evaluate(std::move(next), "DIIS");
    if (current.fock.anchors != anchors) {
      extrapolator.forget_below(current.gradient);
      milestone = std::max(milestone, 2 * current.gradient);
      if (lead < clear_lead) lowest = current;
    }
    if (current.energy() < lowest.energy()) lowest = current;
    if (current.gradient < milestone / 2) {
      milestone = current.gradient;
      stalled = -1;
    }
  }
  // An excited state whose blocks hold lower ones too is a saddle point, and may be approached from below.
  const double slack = evaluate.blocking().mixes() ? 1e-3 : 1e-7;
  return current.energy() > lowest.energy() + slack ? lowest : current;
}

Iterate converge(Evaluator& evaluate, Matrices orbitals) {
  Iterate point = solve_by_diis(evaluate, std::move(orbitals));
  if (evaluate.converged(point) || evaluate.exhausted()) return point;
  return minimize(evaluate, std::move(point));
}

}  // namespace orthofit::inline scf
