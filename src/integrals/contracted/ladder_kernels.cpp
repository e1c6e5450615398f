// Between ladders and the Taylor series at a batch of pairs; taylor_program.hpp has the method.
#include <algorithm>

#include "integrals/contracted/kernels.hpp"
#include "integrals/contracted/taylor_program.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/dispatch.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "integrals/contracted/ladder_kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include "integrals/pairs/boys-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace orthofit::inline contracted::HWY_NAMESPACE {

using namespace pairs::HWY_NAMESPACE;

constexpr int orders = max_pair_degree + max_ladder_l + 1;

/// One batch and one ladder. Holds R and the G_n of each rung that the batch overlaps, then those of a point.
template <class T>
class Encounter {
 public:
  using P = Pack<T>;
  using Table = BoysTable<T>;

  /// `spare` cells at the start of the workspace are left alone.
  Encounter(const PairBatch<T>& batch, const Ladder& ladder, std::vector<Lanes<T>>& workspace, int spare)
      : program(taylor_program(batch.degree(), ladder.degree())) {
    const int rungs = static_cast<int>(ladder.exponents.size());
    const std::size_t size = spare + program.offsets.back() + (rungs + 1) * orders;
    if (workspace.size() < size) workspace.resize(size);
    cells = &workspace[spare];
    radial_ = cells + program.offsets.back();
    P square = P::of(1e-30);
    for (int axis = 0; axis < 3; ++axis) {
      const P x = P::of(batch.place[axis]) + P::of(batch.centre[axis] - ladder.position[axis]);
      x.store(factors_[axis]);
      square = square.plus(x, x);
    }
    P::of(0.5).store(factors_[3]);
    (P::of(1) / square).store(inverse_);
    const int order = batch.degree() + ladder.degree();
    const double far = Table::asymptote(order);
    const double nearest = square.least();
    for (; overlapped < rungs; ++overlapped) {
      const double gamma = ladder.exponents[overlapped];
      if (batch.widest * gamma * nearest > far * (batch.widest + gamma)) break;
      const P p = P::of(batch.exponent);
      gaussian_derivatives(p * P::of(gamma) / (p + P::of(gamma)), square, P::of(far) * P::of(inverse_),
                           batch.degree() + ladder.degree(overlapped), radial_ + overlapped * orders);
    }
    if (overlapped < rungs) point_derivatives(P::of(inverse_), order, radial_ + overlapped * orders);
  }

  [[nodiscard]] HWY_INLINE P radial(int rung, int n) const { return P::of(radial_[rung * orders + n]); }

  void run_forwards() const {
    for (const auto& [axis, steps] : program.runs) {
      const P x = P::of(factors_[axis]);
      Lanes<T>* at = cells;
      for (const auto [target, source] : steps)
        P::of(at[target]).plus(x, P::of(at[source])).store(at[target]);
    }
  }

  void run_backwards() const {
    for (auto run_index = std::ssize(program.runs) - 1; run_index >= 0; --run_index) {
      const auto* run = &program.runs[run_index];
      const P x = P::of(factors_[run->axis]);
      Lanes<T>* at = cells;
      for (auto first = run->steps.begin(), step = run->steps.end(); step != first;) {
        const auto [target, source] = *--step;
        P::of(at[source]).plus(x, P::of(at[target])).store(at[source]);
      }
    }
  }

  const TaylorProgram& program;
  Lanes<T>* cells;
  int overlapped = 0;

 private:
  std::array<Lanes<T>, 4> factors_;
  Lanes<T> inverse_;
  Lanes<T>* radial_;
};

constexpr auto inverse_factorials = [] {
  std::array<double, max_pair_degree + 1> table{1};
  for (int n = 1; n <= max_pair_degree; ++n) table[n] = table[n - 1] / n;
  return table;
}();

/// Calls body(l, monomial, term, first rung, end of the overlapped rungs, point's term or -1) for each
/// monomial. Rung e has the term `term + e`.
template <class Body>
HWY_INLINE int for_each_monomial(const Ladder& ladder, int overlapped, const Body& body) {
  int term = 0;
  for (int l = 0, monomial = 0; l <= ladder.degree(); ++l) {
    const auto [first, last] = ladder.ranges[l];
    const int point = overlapped < last ? last - first + std::max(overlapped - first, 0) : -1;
    for (int k = 0; k < cartesian_count(l); ++k, term += 2 * (last - first))
      body(l, monomial++, term - first, first, std::min(last, overlapped), point < 0 ? -1 : term + point);
  }
  return term;
}

template <class T>
HWY_INLINE void potential_of(const PairBatch<T>& batch, const Ladders& ladders, const T* terms,
                             Lanes<T>* series, std::vector<Lanes<T>>& workspace) {
  using P = Pack<T>;
  const int degree = batch.degree();
  std::fill_n(series, monomial_count(degree), Lanes<T>{});
  for (const Ladder& ladder : ladders) {
    if (ladder.ranges.empty()) continue;
    const Encounter<T> meeting(batch, ladder, workspace, 0);
    const int* offsets = meeting.program.offsets.data();
    Lanes<T>* cells = meeting.cells;
    const auto fill = [&](int l, int monomial, int term, int first, int last, int point) HWY_ATTR {
      for (int n = 0; n <= degree; ++n) {
        P sum = point < 0 ? P::of(0) : P::of(terms[point]) * meeting.radial(meeting.overlapped, l + n);
        for (int e = first; e < last; ++e) sum = sum.plus(P::of(terms[term + e]), meeting.radial(e, l + n));
        (n > 1 ? sum * P::of(inverse_factorials[n]) : sum).store(cells[offsets[n] + monomial]);
      }
    };
    terms += for_each_monomial(ladder, meeting.overlapped, fill);
    for (int n = 0; n < degree - ladder.degree(); ++n)
      std::fill(cells + offsets[n] + monomial_count(ladder.degree()), cells + offsets[n + 1], Lanes<T>{});
    meeting.run_forwards();
    for (int k = 0; k < monomial_count(degree); ++k) (P::of(series[k]) + P::of(cells[k])).store(series[k]);
  }
}

template <class T>
HWY_INLINE void project_on(std::span<const PairBatch<T>> batches, const Lanes<T>* series,
                           const Ladder& ladder, double* terms, std::vector<Lanes<T>>& workspace) {
  using P = Pack<T>;
  const typename P::Tag tag;
  // One vector for each term, at the start of the workspace.
  const int count = term_count(ladder);
  const int spare = count / P::count + 1;
  if (workspace.size() < static_cast<std::size_t>(spare)) workspace.resize(spare);
  std::fill_n(workspace.begin(), spare, Lanes<T>{});
  const auto sum_of_term = [&](Lanes<T>* start, unsigned term) {
    return &start[term / P::count].at[term % P::count * P::width];
  };
  for (const PairBatch<T>& batch : batches) {
    const int degree = batch.degree();
    const Encounter<T> meeting(batch, ladder, workspace, spare);
    const int* offsets = meeting.program.offsets.data();
    Lanes<T>* cells = meeting.cells;
    Lanes<T>* sums = workspace.data();
    std::fill(std::copy_n(series + batch.series, monomial_count(degree), cells), cells + offsets[degree + 1],
              Lanes<T>{});
    meeting.run_backwards();
    const auto gather = [&](int l, int monomial, int term, int first, int last, int point) HWY_ATTR {
      for (int n = 2; n <= degree; ++n) {
        Lanes<T>& cell = cells[offsets[n] + monomial];
        (P::of(cell) * P::of(inverse_factorials[n])).store(cell);
      }
      const auto add = [&](int rung, int to) HWY_ATTR {
        P sum = P::of(cells[monomial]) * meeting.radial(rung, l);
        for (int n = 1; n <= degree; ++n)
          sum = sum.plus(P::of(cells[offsets[n] + monomial]), meeting.radial(rung, l + n));
        T* place = sum_of_term(sums, to);
        hn::Store(hn::Add(hn::Load(tag, place), sum.folded()), tag, place);
      };
      for (int e = first; e < last; ++e) add(e, term + e);
      if (point >= 0) add(meeting.overlapped, point);
    };
    for_each_monomial(ladder, meeting.overlapped, gather);
  }
  for (int term = 0; term < count; ++term)
    terms[term] += hn::GetLane(hn::SumOfLanes(tag, hn::Load(tag, sum_of_term(workspace.data(), term))));
}

// Highway dispatches no templates.
void potential_float(const PairBatch<float>& batch, const Ladders& ladders, const float* terms,
                     Lanes<float>* series, std::vector<Lanes<float>>& workspace) {
  potential_of(batch, ladders, terms, series, workspace);
}
void potential_double(const PairBatch<double>& batch, const Ladders& ladders, const double* terms,
                      Lanes<double>* series, std::vector<Lanes<double>>& workspace) {
  potential_of(batch, ladders, terms, series, workspace);
}
void project_float(std::span<const PairBatch<float>> batches, const Lanes<float>* series,
                   const Ladder& ladder, double* terms, std::vector<Lanes<float>>& workspace) {
  project_on(batches, series, ladder, terms, workspace);
}
void project_double(std::span<const PairBatch<double>> batches, const Lanes<double>* series,
                    const Ladder& ladder, double* terms, std::vector<Lanes<double>>& workspace) {
  project_on(batches, series, ladder, terms, workspace);
}

}  // namespace orthofit::inline contracted::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace orthofit::inline contracted {

HWY_EXPORT(potential_float);
HWY_EXPORT(potential_double);
HWY_EXPORT(project_float);
HWY_EXPORT(project_double);

template <class T>
void LadderKernels<T>::potential(const PairBatch<T>& batch, const Ladders& ladders, const T* terms,
                                 Lanes<T>* series, std::vector<Lanes<T>>& workspace) {
  if constexpr (BoysTable<T>::single) {
    HWY_DYNAMIC_DISPATCH(potential_float)(batch, ladders, terms, series, workspace);
  } else {
    HWY_DYNAMIC_DISPATCH(potential_double)(batch, ladders, terms, series, workspace);
  }
}

template <class T>
void LadderKernels<T>::project(std::span<const PairBatch<T>> batches, const Lanes<T>* series,
                               const Ladder& ladder, double* terms, std::vector<Lanes<T>>& workspace) {
  if constexpr (BoysTable<T>::single) {
    HWY_DYNAMIC_DISPATCH(project_float)(batches, series, ladder, terms, workspace);
  } else {
    HWY_DYNAMIC_DISPATCH(project_double)(batches, series, ladder, terms, workspace);
  }
}

template struct LadderKernels<float>;
template struct LadderKernels<double>;

}  // namespace orthofit::inline contracted
#endif
