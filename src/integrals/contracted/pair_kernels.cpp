// Between the Taylor series at a batch of pairs and their Cartesian functions, by the Hermite expansion of
// McMurchie and Davidson (integrals/hermite.hpp). Its coefficients E(i, j, t) carry a factor t! here.
#include <algorithm>

#include "integrals/contracted/kernels.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "integrals/contracted/pair_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "integrals/pairs/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline contracted::HWY_NAMESPACE {

using namespace pairs::HWY_NAMESPACE;

template <class T>
class PairExpansion {
 public:
  using P = Pack<T>;

  /// The weight goes into the first axis.
  PairExpansion(const PairBatch<T>& batch, std::vector<Lanes<T>>& workspace)
      : first_l_(batch.first_l), second_l_(batch.second_l) {
    const std::size_t size = 3 * (first_l_ + 1) * (second_l_ + 1) * (batch.degree() + 1);
    if (workspace.size() < size) workspace.resize(size);
    rows_ = workspace.data();
    const P half = P::of(0.5) / P::of(batch.exponent);
    const auto raise = [&](const Lanes<T>* from, Lanes<T>* to, int degree, const Lanes<T>& offset) HWY_ATTR {
      for (int t = 0; t <= degree + 1; ++t) {
        P sum = t < degree ? P::of(from[t + 1]) : P::of(0);
        if (t <= degree) sum = sum.plus(P::of(offset), P::of(from[t]));
        if (t > 0) sum = sum.plus(half * P::of(t), P::of(from[t - 1]));
        sum.store(to[t]);
      }
    };
    for (int axis = 0; axis < 3; ++axis) {
      (axis == 0 ? P::of(batch.weight) : P::of(1)).store(*row(axis, 0, 0));
      for (int i = 0; i <= first_l_; ++i) {
        if (i > 0) raise(row(axis, i - 1, 0), row(axis, i, 0), i - 1, batch.from_first[axis]);
        for (int j = 1; j <= second_l_; ++j)
          raise(row(axis, i, j - 1), row(axis, i, j), i + j - 1, batch.from_second[axis]);
      }
    }
  }

  /// The coefficients of one pair of monomials along an axis, for t = 0 ... degree.
  struct Axis {
    const Lanes<T>* values;
    int degree;
  };

  /// Calls body(x, y, z) for each pair of monomials, in the order of a block.
  template <class Body>
  HWY_INLINE void for_each_pair(const Body& body) const {
    const auto axis = [&](int k, int i, int j) { return Axis{row(k, i, j), i + j}; };
    for (int bx = second_l_; bx >= 0; --bx) {
      for (int by = second_l_ - bx; by >= 0; --by) {
        for (int ax = first_l_; ax >= 0; --ax) {
          for (int ay = first_l_ - ax; ay >= 0; --ay)
            body(axis(0, ax, bx), axis(1, ay, by), axis(2, first_l_ - ax - ay, second_l_ - bx - by));
        }
      }
    }
  }

 private:
  [[nodiscard]] Lanes<T>* row(int axis, int i, int j) const {
    return rows_ + ((axis * (first_l_ + 1) + i) * (second_l_ + 1) + j) * (first_l_ + second_l_ + 1);
  }

  int first_l_;
  int second_l_;
  Lanes<T>* rows_;
};

template <class T>
HWY_INLINE void integrate_series(const PairBatch<T>& batch, const Lanes<T>* series, Lanes<T>* block,
                                 std::vector<Lanes<T>>& workspace) {
  using P = Pack<T>;
  using Axis = typename PairExpansion<T>::Axis;
  PairExpansion<T>(batch, workspace).for_each_pair([&](Axis x, Axis y, Axis z) HWY_ATTR {
    P sum = P::of(0);
    for (int t = 0; t <= x.degree; ++t) {
      for (int u = 0; u <= y.degree; ++u) {
        P line = P::of(0);
        for (int v = 0; v <= z.degree; ++v)
          line = line.plus(P::of(z.values[v]), P::of(series[monomial_index(t, u, v)]));
        sum = sum.plus(P::of(x.values[t]) * P::of(y.values[u]), line);
      }
    }
    sum.store(*block++);
  });
}

template <class T>
HWY_INLINE void expand_block(const PairBatch<T>& batch, const Lanes<T>* block, Lanes<T>* series,
                             std::vector<Lanes<T>>& workspace) {
  using P = Pack<T>;
  using Axis = typename PairExpansion<T>::Axis;
  std::fill_n(series, monomial_count(batch.degree()), Lanes<T>{});
  PairExpansion<T>(batch, workspace).for_each_pair([&](Axis x, Axis y, Axis z) HWY_ATTR {
    const P coefficient = P::of(*block++);
    for (int t = 0; t <= x.degree; ++t) {
      for (int u = 0; u <= y.degree; ++u) {
        const P factor = coefficient * P::of(x.values[t]) * P::of(y.values[u]);
        for (int v = 0; v <= z.degree; ++v) {
          Lanes<T>& term = series[monomial_index(t, u, v)];
          P::of(term).plus(factor, P::of(z.values[v])).store(term);
        }
      }
    }
  });
}

// Highway dispatches no templates.
void integrate_float(const PairBatch<float>& batch, const Lanes<float>* series, Lanes<float>* block,
                     std::vector<Lanes<float>>& workspace) {
  integrate_series(batch, series, block, workspace);
}
void integrate_double(const PairBatch<double>& batch, const Lanes<double>* series, Lanes<double>* block,
                      std::vector<Lanes<double>>& workspace) {
  integrate_series(batch, series, block, workspace);
}
void expand_float(const PairBatch<float>& batch, const Lanes<float>* block, Lanes<float>* series,
                  std::vector<Lanes<float>>& workspace) {
  expand_block(batch, block, series, workspace);
}
void expand_double(const PairBatch<double>& batch, const Lanes<double>* block, Lanes<double>* series,
                   std::vector<Lanes<double>>& workspace) {
  expand_block(batch, block, series, workspace);
}

}  // namespace orthofit::inline contracted::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline contracted {

HWY_EXPORT(integrate_float);
HWY_EXPORT(integrate_double);
HWY_EXPORT(expand_float);
HWY_EXPORT(expand_double);

template <class T>
void PairKernels<T>::integrate(const PairBatch<T>& batch, const Lanes<T>* series, Lanes<T>* block,
                               std::vector<Lanes<T>>& workspace) {
  if constexpr (std::is_same_v<T, float>) {
    HWY_DYNAMIC_DISPATCH(integrate_float)(batch, series, block, workspace);
  } else {
    HWY_DYNAMIC_DISPATCH(integrate_double)(batch, series, block, workspace);
  }
}

template <class T>
void PairKernels<T>::expand(const PairBatch<T>& batch, const Lanes<T>* block, Lanes<T>* series,
                            std::vector<Lanes<T>>& workspace) {
  if constexpr (std::is_same_v<T, float>) {
    HWY_DYNAMIC_DISPATCH(expand_float)(batch, block, series, workspace);
  } else {
    HWY_DYNAMIC_DISPATCH(expand_double)(batch, block, series, workspace);
  }
}

template struct PairKernels<float>;
template struct PairKernels<double>;

}  // namespace orthofit::inline contracted
#endif
