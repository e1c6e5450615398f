// The vectors that hold one Lanes, with arithmetic. Highway includes this once for each instruction set.
#if defined(ORTHOFIT_PACK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ORTHOFIT_PACK_INL
#undef ORTHOFIT_PACK_INL
#else
#define ORTHOFIT_PACK_INL
#endif

#include <hwy/highway.h>

#include "integrals/contracted/pair_batch.hpp"

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline pairs::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Defines `result`, with the expression in each of its vectors k.
#define ORTHOFIT_EACH(...) \
  Pack result;             \
  _Pragma("GCC unroll 8") for (int k = 0; k < count; ++k) result.part[k] = __VA_ARGS__

template <class T, int N = batch_lanes<T>>
struct Pack {
  using Tag = hn::CappedTag<T, 64 / sizeof(T)>;
  static constexpr int width = hn::MaxLanes(Tag());
  static constexpr int count = N / width;

  hn::Vec<Tag> part[count];  // std::array would drop the alignment

  /// GCC compiles an implicit one without the instruction set, which NEON's vectors need for theirs.
  HWY_INLINE Pack() {}

  static HWY_INLINE Pack of(double value) {
    ORTHOFIT_EACH(hn::Set(Tag(), static_cast<T>(value)));
    return result;
  }
  static HWY_INLINE Pack of(const Lanes<T, N>& lanes) {
    ORTHOFIT_EACH(hn::Load(Tag(), &lanes.at[k * width]));
    return result;
  }
  HWY_INLINE void store(Lanes<T, N>& lanes) const {
#pragma GCC unroll 8
    for (int k = 0; k < count; ++k) hn::Store(part[k], Tag(), &lanes.at[k * width]);
  }

  HWY_INLINE Pack operator+(const Pack& b) const {
    ORTHOFIT_EACH(hn::Add(part[k], b.part[k]));
    return result;
  }
  HWY_INLINE Pack operator*(const Pack& b) const {
    ORTHOFIT_EACH(hn::Mul(part[k], b.part[k]));
    return result;
  }
  HWY_INLINE Pack operator/(const Pack& b) const {
    ORTHOFIT_EACH(hn::Div(part[k], b.part[k]));
    return result;
  }
  /// This plus a times b.
  [[nodiscard]] HWY_INLINE Pack plus(const Pack& a, const Pack& b) const {
    ORTHOFIT_EACH(hn::MulAdd(a.part[k], b.part[k], part[k]));
    return result;
  }
  [[nodiscard]] HWY_INLINE Pack root() const {
    ORTHOFIT_EACH(hn::Sqrt(part[k]));
    return result;
  }
  [[nodiscard]] HWY_INLINE Pack at_most(const Pack& b) const {
    ORTHOFIT_EACH(hn::Min(part[k], b.part[k]));
    return result;
  }
  [[nodiscard]] HWY_INLINE T least() const {
    auto all = part[0];
    for (int k = 1; k < count; ++k) all = hn::Min(all, part[k]);
    return hn::GetLane(hn::MinOfLanes(Tag(), all));
  }
  /// The sum of the vectors.
  [[nodiscard]] HWY_INLINE hn::Vec<Tag> folded() const {
    auto all = part[0];
#pragma GCC unroll 8
    for (int k = 1; k < count; ++k) all = hn::Add(all, part[k]);
    return all;
  }
};

#undef ORTHOFIT_EACH

}  // namespace orthofit::inline pairs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
