// The terms of a method in the iterations of one SCF: when they anchor, whether a result is settled, what its
// error is, and the finer fit that takes over if that is too large.
#pragma once

#include "fit/fit.hpp"
#include "fit/refinement.hpp"
#include "terms/functional/grid_error.hpp"

namespace orthofit::inline fit {

struct Review {
  double error;                ///< Of the energy that was reviewed, in Eh.
  bool again = false;          ///< A finer fit has taken over, and the SCF must converge on it.
  std::string shortfall = {};  ///< Why the tolerance stays unmet, if it does.
};

class Anchored {
 public:
  template <class T>
  using ByRole = std::array<T, Terms::roles>;

  Anchored(std::shared_ptr<const Fit> fit, const Method& method);
  /// For baselines, which are never refined.
  explicit Anchored(Terms terms) : terms_(std::move(terms)) {}

  /// Null for baselines. A refinement that fails leaves neither a fit nor terms.
  [[nodiscard]] const std::shared_ptr<const Fit>& fit() const { return fit_; }
  [[nodiscard]] const Terms& terms() const { return terms_; }
  /// The share of the whole K, for a host that names it only when it asks for the error.
  void set_share(double whole);

  /// The norm of the orbital gradient at which the host stops. A result is settled only once the coarse
  /// levels have put less than that into it. Without one, the host's steps tell how far it goes.
  void set_convergence(double gradient) { convergence_ = gradient; }

  /// Sets up all terms ahead of the first build, but for K, which a host may never ask for.
  void prepare();
  /// One iteration, of the weighted sum of the terms.
  [[nodiscard]] Potential build(const Densities& densities);
  /// One iteration, of those terms that are given densities. J is always among them.
  [[nodiscard]] ByRole<Potential> build_each(const ByRole<Densities>& densities);
  /// Takes these for the result of an SCF that ran on the terms themselves, so that it can be reviewed.
  void adopt(const Densities& densities);

  /// Every build that leaves all its terms accurate is settled.
  [[nodiscard]] bool settled() const { return settled_; }
  /// Makes the next build a settled one.
  void settle() { must_settle_ = true; }
  /// The builds in which any term has anchored. The energy jumps a little at each.
  [[nodiscard]] int anchors() const { return anchors_; }
  [[nodiscard]] bool fitted(Terms::Role role) const;
  /// Spent on J and K in the builds so far.
  [[nodiscard]] double seconds() const { return seconds_; }

  /// Of the energy of the last build, in Eh. The errors of the terms have either sign, but their cancellation
  /// is not counted on.
  [[nodiscard]] double error();
  /// That of our own grid for the functional, in Eh. It is measured once, on the last build.
  [[nodiscard]] std::optional<double> grid_error();
  /// Goes over to a finer grid, if the grid is automatic and falls short. The SCF must then converge again,
  /// even if there was no room for that grid.
  [[nodiscard]] Review review_grid();
  /// Measures the error, and refines the fit if that exceeds the tolerance, unless there is an obstacle.
  [[nodiscard]] Review review(const std::string& obstacle = "");
  /// What to tell a host of a shortfall.
  [[nodiscard]] ToleranceError failure(const Review& review) const;

 private:
  /// Ends the fit with its terms and tracks. Returns the context for the next.
  [[nodiscard]] Context release_fit();
  void refine(const Context& context, const FitRequest& request, double planned, const Matrix& density);
  Track& track(int role);
  [[nodiscard]] bool has_drifted(int role, const Track& track) const;
  /// Whether one that has should anchor now, and not after further steps.
  [[nodiscard]] bool is_due(int role, const Track& track) const;

  std::shared_ptr<const Fit> fit_;
  Method built_for_;  ///< Before any set_share().
  Terms terms_;
  std::optional<Refiner> refiner_;
  ByRole<std::unique_ptr<Track>> tracks_;
  ByRole<Densities> last_;
  ByRole<std::optional<double>> errors_;
  std::optional<GridVerdict> grid_verdict_;
  std::optional<double> convergence_;
  bool adopted_ = false;
  bool settled_ = false;
  bool must_settle_ = false;
  int anchors_ = 0;
  double seconds_ = 0;
  std::optional<double> first_error_;  ///< That was reviewed.
};

}  // namespace orthofit::inline fit
