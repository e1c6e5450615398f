// G_n, the nth derivative by R^2/2 of the interaction erf(sqrt(alpha) R)/R of two Gaussians, in each lane of
// a Pack. Highway includes this once for each instruction set.
#if defined(ORTHOFIT_BOYS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ORTHOFIT_BOYS_INL
#undef ORTHOFIT_BOYS_INL
#else
#define ORTHOFIT_BOYS_INL
#endif

#include <cstring>
#include <numbers>

#include "integrals/pairs/boys_table.hpp"
#include "integrals/pairs/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline pairs::HWY_NAMESPACE {

/// Those of 1/R, from 1/R^2.
template <class T, int N>
HWY_INLINE void point_derivatives(const Pack<T, N>& inverse, int order, Lanes<T, N>* out) {
  Pack<T, N> value = inverse.root();
  for (int n = 0; n <= order; ++n) {
    value.store(out[n]);
    value = value * (inverse * Pack<T, N>::of(-2 * n - 1));
  }
}

template <class T>
inline constexpr auto odd_inverses = [] {
  std::array<T, max_three_centre_order + 1> table{};
  for (int n = 0; n <= max_three_centre_order; ++n) table[n] = static_cast<T>(1.0 / (2 * n - 1));
  return table;
}();

/// `limit` is the alpha at which a lane reaches the table's asymptote. Any larger one gives the same.
template <class T, int N>
HWY_INLINE void gaussian_derivatives(Pack<T, N> alpha, const Pack<T, N>& square, const Pack<T, N>& limit,
                                     int order, Lanes<T, N>* out) {
  using P = Pack<T, N>;
  using Tag = typename P::Tag;
  using Table = BoysTable<T>;
  const Tag tag;
  const hn::RebindToSigned<Tag> whole;
  const auto constant = [&](double value) HWY_ATTR { return hn::Set(tag, static_cast<T>(value)); };
  alpha = alpha.at_most(limit);
  P x = alpha * square;
  P step;
  alignas(64) std::array<hn::TFromD<decltype(whole)>, N> nodes;
  for (int k = 0; k < P::count; ++k) {
    // Adding a number whose last bit is worth one leaves the nearest node in the low bits.
    const auto magic = constant(Table::single ? 0x1p23 : 0x1p52);
    const auto shifted = hn::MulAdd(x.part[k], constant(Table::nodes_per_unit), magic);
    hn::Store(hn::Sub(hn::BitCast(whole, shifted), hn::BitCast(whole, magic)), whole, &nodes[k * P::width]);
    step.part[k] = hn::NegMulAdd(hn::Sub(shifted, magic), constant(1.0 / Table::nodes_per_unit), x.part[k]);
  }
  // Copying rows and transposing them is quicker than gathering columns.
  constexpr int quarters = Table::terms / 4;
  alignas(64) std::array<std::array<T, 4 * N>, quarters> rows;
  const T* table = Table::rows(order);
  for (int i = 0; i < N; ++i) {
    for (int q = 0; q < quarters; ++q)
      std::memcpy(&rows[q][4 * i], table + nodes[i] * Table::terms + 4 * q, 4 * sizeof(T));
  }
  P value;
  P slope;
  for (int k = 0; k < P::count; ++k) {
    hn::Vec<Tag> c[Table::terms];
    for (int q = 0; q < quarters; ++q)
      hn::LoadInterleaved4(tag, &rows[q][4 * k * P::width], c[4 * q], c[4 * q + 1], c[4 * q + 2],
                           c[4 * q + 3]);
    slope.part[k] = c[Table::terms - 1];
    value.part[k] = hn::MulAdd(slope.part[k], step.part[k], c[Table::terms - 2]);
    for (int term = Table::terms - 3; term >= 0; --term) {
      slope.part[k] = hn::MulAdd(slope.part[k], step.part[k], value.part[k]);
      value.part[k] = hn::MulAdd(value.part[k], step.part[k], c[term]);
    }
  }
  x = x + x;
  const P exponential = (value * P::of(2 * order + 1)).plus(x, slope);
  for (int n = order; n > 0; --n) {
    value.store(out[n]);
    value = exponential.plus(x, value) * P::of(odd_inverses<T>[n]);
  }
  P factor = alpha.root() * P::of(2 * std::numbers::inv_sqrtpi);
  (value * factor).store(out[0]);
  alpha = alpha * P::of(-2);
  for (int n = 1; n <= order; ++n) {
    factor = factor * alpha;
    (P::of(out[n]) * factor).store(out[n]);
  }
}

}  // namespace orthofit::inline pairs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
