// The one interface of everything that builds Coulomb and exchange matrices:
//
//   J_kl = sum_ij (ij|kl) D_ji,     K_il = sum_jk (ij|kl) D_jk.
//
// D is any real matrix, symmetric or not, and both results are linear in it.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <span>

#include "orthofit/support/export.hpp"
#include "orthofit/support/resources.hpp"

namespace orthofit {

/// A density matrix and the place for its result: both n x n for n basis functions, column-major, not
/// overlapping.
struct BuildJob {
  const double* density = nullptr;  ///< D.
  double* result = nullptr;         ///< J or K, in Eh.
};

/// Builds J and K. Calls on one builder may run side by side, from several threads.
class ORTHOFIT_API CoulombBuilder {
 public:
  virtual ~CoulombBuilder() = default;

  /// The number of orbital basis functions.
  [[nodiscard]] int size() const { return size_; }

  /// The number of auxiliary functions; zero for exact integrals.
  [[nodiscard]] virtual long auxiliary_size() const = 0;

  /// Whether builds get cheaper as the density gets smaller, so that an SCF should pass differences.
  [[nodiscard]] virtual bool prefers_differences() const { return false; }

  /// Any number of J and K matrices in one pass.
  void build(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const;

  // Inline, so that the caller's own Eigen allocates the result, whatever its compiler flags.

  /// The J of one density, in Eh.
  [[nodiscard]] Eigen::MatrixXd coulomb(const Eigen::MatrixXd& density) const { return one(density, true); }
  /// The K of one density, in Eh.
  [[nodiscard]] Eigen::MatrixXd exchange(const Eigen::MatrixXd& density) const { return one(density, false); }

 protected:
  /// For `size` orbital basis functions.
  CoulombBuilder(int size, const Resources& resources);

  /// As given to the constructor.
  [[nodiscard]] const Resources& resources() const { return resources_; }
  /// Throws an InputError unless both are size().
  void check_shape(long rows, long columns) const;
  /// Throws an InputError for a null pointer, or an entry that is not finite.
  void check_density(const double* density) const;
  /// Checks the arguments of build().
  void check_jobs(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const;

 private:
  /// As build, with checked arguments and the thread count set.
  virtual void run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const = 0;
  /// Runs a call from its checks on. A builder of several ranks passes an error to the others here.
  virtual void together(const std::function<void()>& call) const { call(); }

  [[nodiscard]] Eigen::MatrixXd one(const Eigen::MatrixXd& density, bool coulomb) const {
    check_shape(density.rows(), density.cols());
    Eigen::MatrixXd result(size_, size_);
    const BuildJob job{density.data(), result.data()};
    build({&job, coulomb ? 1U : 0U}, {&job, coulomb ? 0U : 1U});
    return result;
  }

  int size_;
  Resources resources_;
};

}  // namespace orthofit
