// The kernels of each instruction set against closed forms, and against Highway's portable ones, which the
// unit tests cover. It needs no library but Highway, so that it can be cross-compiled and run in an emulator.
#include <cmath>
#include <cstdio>
#include <numbers>
#include <random>

#include "integrals/contracted/kernels.hpp"
#include "integrals/tensor/kernels.hpp"
#include "orbitals/point_kernels.hpp"
#include "support/dispatch.hpp"
#include "support/kernels.hpp"
#include "terms/coulomb/field_kernels.hpp"
#include "terms/functional/vv10_kernels.hpp"
// The instruction sets are chosen above.
#include <hwy/targets.h>

namespace orthofit {
namespace {

/// No multiple of any vector's length, so that the tails run too.
constexpr int points = 37;

struct Results {
  template <class Range>
  void add(const Range& range) {
    values.insert(values.end(), range.begin(), range.end());
  }
  void expect(double found, double closed_form) {
    misses.push_back(found / closed_form - 1);
    values.push_back(found);
  }

  std::vector<double> values;
  std::vector<double> misses;
};

/// From 0.1 to 1.1.
template <class T>
std::vector<T> drawn(long count, unsigned seed) {
  std::mt19937 engine(seed);
  std::vector<T> values(count);
  for (T& value : values) value = static_cast<T>(0.1 + std::ldexp(engine(), -32));
  return values;
}

template <class T, int N>
void draw(Lanes<T, N>& lanes, unsigned seed) {
  std::ranges::copy(drawn<T>(N, seed), lanes.at.begin());
}

template <class T>
void support_kernels(Results& results) {
  const auto a = drawn<T>(points * 9L, 1);
  std::vector<T> out(a.size());
  small_gemm<T>(points, 7, 9, a.data(), points, {a.data(), 1, 9}, out.data(), points);
  results.add(out);
  small_dots<T>(7, 5, points, a.data(), a.data(), out.data());
  results.add(out);
  scaled_exp<T>(-3, a.data(), points, out.data());
  for (int i = 0; i < points; ++i) results.expect(out[i], std::exp(-3.0 * a[i]));

  const auto x = drawn<double>(points * 4L, 2);
  std::vector<double> more(x.size(), 1);
  results.values.push_back(apply_cell_wall(points, x.data(), &x[points], 0.7, 0.1, more.data()));
  distances_from(points, x.data(), points, x.data(), &more[points]);
  results.add(more);
  run_recurrence(points, x.data(), &x[points], std::vector<RecurrenceStep>(4, {2, 0.1, 1}), more.data());
  results.add(more);
}

template <class T>
void orbital_kernels(Results& results) {
  constexpr int degree = 3;
  auto monomials = drawn<T>(points * long{monomial_count(degree)}, 3);
  fill_monomials<T>(degree, points, monomials.data());
  results.expect(monomials[points * monomial_index(3, 0, 0)], std::pow(monomials[points], 3));
  results.add(monomials);
  const std::vector<RadialTerm<T>> terms{{monomials.data(), 0.3, 1.5}, {&monomials[points], 0.8, 0.4}};
  std::vector<T> radial(points * 2L);
  contract_gaussians<T>(terms, points, 1, radial.data());
  const std::vector<AngularFactor> factors{{{{{4, 1.0}, {7, -1.0}}, {{1, 2.0}}, {{2, -2.0}}}}};
  const std::vector<int> columns{0};
  std::vector<T> values(points * 4L);
  combine_shells<T>({factors, columns, radial.data(), 1, monomials.data(), points}, values.data(), points);
  add_row_dots<T>(points, 3, 0.5, monomials.data(), values.data(), radial.data());
  results.add(values);
  results.add(radial);
}

template <class T>
void contracted_kernels(Results& results) {
  PairBatch<T> batch{};
  unsigned seed = 4;
  draw(batch.exponent, ++seed);
  draw(batch.weight, ++seed);
  for (auto* axes : {&batch.place, &batch.from_first, &batch.from_second}) {
    for (Lanes<T>& lanes : *axes) draw(lanes, ++seed);
  }
  batch.widest = 0.1;
  batch.first_l = 2;
  batch.second_l = 1;
  const Ladders ladders{{{1, 2, -1}, {0.2, 1.5, 40}, {{0, 3}, {0, 2}, {1, 2}}}};
  std::vector<Lanes<T>> series(monomial_count(batch.degree()));
  std::vector<Lanes<T>> block(18);
  std::vector<Lanes<T>> workspace;
  std::vector<double> terms(term_count(ladders[0]));
  LadderKernels<T>::potential(batch, ladders, drawn<T>(std::ssize(terms), ++seed).data(), series.data(),
                              workspace);
  PairKernels<T>::integrate(batch, series.data(), block.data(), workspace);
  for (const Lanes<T>& lanes : block) results.add(lanes.at);
  PairKernels<T>::expand(batch, block.data(), series.data(), workspace);
  LadderKernels<T>::project({&batch, 1}, series.data(), ladders[0], terms.data(), workspace);
  results.add(terms);
}

template <class T>
void tensor_kernels(Results& results) {
  ShellLanes group{};
  draw(group.inverse_exponent, 20);
  draw(group.position[0], 21);
  group.weight.at.fill(1);
  group.count = group_lanes;
  UnitGaussian gaussian{};
  gaussian.inverse_exponent = 0.6;
  std::vector<GroupLanes> workspace;
  for (group.l = 0; group.l < 4; ++group.l) {
    const int stride = group.rows() + group_lanes;
    std::vector<double> out(stride * long{monomial_count(2)});
    hermite_integrals(group, {&gaussian, 1}, 2, out.data(), stride, workspace);
    for (int k = 0; group.l == 0 && k < group_lanes; ++k) {
      const double r = group.position[0].at[k];
      results.expect(out[k], std::erf(r / std::sqrt(group.inverse_exponent.at[k] + 0.6)) / r);
    }
    for (int t = 0; t < monomial_count(2); ++t)
      results.add(std::span(out).subspan(long{t} * stride, group.rows()));
  }
  constexpr long rows = 5 * linked_width;
  const auto a = drawn<T>(rows * 3, 22);
  const std::vector<Link> links{{0, 2}, {2, 1}};
  std::vector<T> c(rows * linked_panel);
  std::vector<T> room(3 * linked_workspace);
  multiply_linked(
      LinkedProduct<T>{rows, linked_panel, links, a.data(), rows, a.data(), 3, c.data(), rows, room.data()});
  results.expect(c[0], a[0] * a[2 * linked_panel] + a[2 * rows] * a[linked_panel]);
  results.add(c);
}

void field_kernels(Results& results) {
  constexpr int degree = 6;
  constexpr long harmonics = (degree + 1L) * (degree + 1);
  const auto places = drawn<double>(3 * field_block, 23);
  std::vector<double> out(field_block * harmonics);
  direction_harmonics(degree, field_block, places.data(), out.data());
  double sum = 0;  // The addition theorem.
  for (int m = -degree; m <= degree; ++m)
    sum += std::pow(harmonic_factor(degree, m) * out[field_block * (degree * (degree + 1) + m)], 2);
  results.expect(sum, (2 * degree + 1) / (4 * std::numbers::pi));
  results.add(out);
  Offsets offsets;
  locate(points, places.data(), field_block, std::array{0.0, 0.1, -0.2}.data(), 1, offsets);
  for (const double inner : {0.0, 0.8}) {
    alignas(64) Offsets::Numbers values{};
    sum_harmonics({degree, inner}, offsets, places.data(), values);
    results.add(std::span(values).first(points));
  }
}

template <class T>
void vv10_kernels(Results& results) {
  const auto one = drawn<T>(vv10_block * vv10_inputs, 24);
  const auto other = drawn<T>(vv10_block * vv10_inputs, 25);
  for (const bool slopes : {false, true}) {
    std::vector<T> sums(6 * vv10_block);
    add_vv10_sums<T>(one.data(), other.data(), slopes, sums.data(), &sums[3 * vv10_block]);
    results.add(sums);
  }
}

Results on(int64_t target, void (*kernels)(Results&)) {
  hwy::SetSupportedTargetsForTest(target);
  Results results;
  kernels(results);
  hwy::SetSupportedTargetsForTest(0);
  return results;
}

/// Each difference counts against the largest of its neighbours, which are of its own kind.
bool agrees(const Results& found, const Results& portable, double precision) {
  const auto count = std::ssize(portable.values);
  bool close = std::ranges::all_of(found.misses, [&](double miss) { return std::abs(miss) <= precision; });
  for (long i = 0; i < count; ++i) {
    double scale = 0;
    for (long k = std::max(i - 8, 0L); k < std::min(i + 8, count); ++k)
      scale = std::max(scale, std::abs(portable.values[k]));
    close = close && std::abs(found.values[i] - portable.values[i]) <= precision * scale;
  }
  return close;
}

}  // namespace
}  // namespace orthofit

int main() {
  using namespace orthofit;
  struct Check {
    const char* name;
    void (*kernels)(Results&);
    double precision;
  };
  constexpr double in_double = 1e-12;
  constexpr double in_single = 3e-5;
  const std::array<Check, 11> checks{{{"support, double", support_kernels<double>, in_double},
                                      {"support, single", support_kernels<float>, in_single},
                                      {"orbitals, double", orbital_kernels<double>, in_double},
                                      {"orbitals, single", orbital_kernels<float>, in_single},
                                      {"ladders and pairs, double", contracted_kernels<double>, in_double},
                                      {"ladders and pairs, single", contracted_kernels<float>, in_single},
                                      {"tensor, double", tensor_kernels<double>, in_double},
                                      {"tensor, single", tensor_kernels<float>, in_single},
                                      {"fields", field_kernels, in_double},
                                      {"VV10, double", vv10_kernels<double>, in_double},
                                      {"VV10, single", vv10_kernels<float>, in_single}}};
  const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
  if (targets.size() < 2) {
    std::puts("there is no instruction set beside the portable one");
    return 1;
  }
  int faults = 0;
  for (const auto& [name, kernels, precision] : checks) {
    const Results portable = on(targets.back(), kernels);
    for (const int64_t target : std::span(targets).first(targets.size() - 1)) {
      const bool right = agrees(on(target, kernels), portable, precision);
      std::printf("%s against %s: %s: %s\n", hwy::TargetName(target), hwy::TargetName(targets.back()), name,
                  right ? "right" : "WRONG");
      faults += right ? 0 : 1;
    }
  }
  return faults;
}
