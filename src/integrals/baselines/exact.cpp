#include "integrals/baselines/exact.hpp"

#include <algorithm>
#include <optional>

#include "integrals/baselines/digest.hpp"
#include "orbitals/shell.hpp"
#include "orthofit/integrals/baselines.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace orthofit::inline baselines {
namespace {

/// Up to one Coulomb and two exchange matrices, as a digest holds them.
double digest_bytes(const Basis& basis) { return 2.5 * 8 * basis.size() * basis.size(); }

double thread_bytes(const Basis& basis) { return ShellPairs::bytes_per_thread(basis) + digest_bytes(basis); }

/// The threads that fit under the cap, and the memory that they leave for integrals.
Resources allot(const Basis& basis, const Resources& resources) {
  check_orbital_l(basis);
  check_gaussian(basis, "the exact builder");
  const double least = ExactBuilder::bytes_needed(basis);
  Budget(static_cast<double>(resources.memory)).require(least, "the exact builder");
  const ThreadScope scope(resources.threads);
  const double spare = static_cast<double>(resources.memory) - least;
  const double more = std::min(std::floor(spare / thread_bytes(basis)), thread_count() - 1.0);
  return {more + 1 < thread_count() ? 1 + static_cast<int>(more) : resources.threads,
          static_cast<std::size_t>(spare - more * thread_bytes(basis))};
}

ShellPairs make_pairs(const Basis& basis, int threads) {
  const ThreadScope scope(threads);
  return ShellPairs(basis);
}

/// An engine for each thread, made when the thread first needs it.
class Engines {
 public:
  Engines(const ShellPairs& pairs, double omega) : pairs_(pairs), omega_(omega), engines_(thread_count()) {}

  QuartetEngine& operator[](int thread) {
    auto& engine = engines_[thread];
    return engine ? *engine : engine.emplace(pairs_, omega_);
  }

 private:
  const ShellPairs& pairs_;
  double omega_;
  std::vector<std::optional<QuartetEngine>> engines_;
};

}  // namespace

double ExactBuilder::bytes_needed(const Basis& basis) {
  return ShellPairs::bytes_needed(basis) + digest_bytes(basis) + thread_bytes(basis);
}

ExactBuilder::ExactBuilder(const Basis& basis, const Resources& granted, double threshold, double omega,
                           Part part)
    : CoulombBuilder(basis.size(), allot(basis, granted)),
      part_(std::move(part)),
      basis_(basis),
      threshold_(threshold),
      omega_(omega),
      pairs_(make_pairs(basis, resources().threads)),
      pair_offsets_{0},
      bytes_(static_cast<double>(granted.memory - resources().memory)) {
  const ThreadScope scope(resources().threads);
  Fingerprint order;
  for (const ShellPair& pair : pairs_.list()) {
    order.add(pair.first, pair.second);
    pair_offsets_.push_back(pair_offsets_.back() +
                            Index{basis.shells()[pair.first].size()} * basis.shells()[pair.second].size());
  }
  part_.note(order);
  std::vector<std::size_t> used(part_.size());
  for (int bra = 0; bra < count_of(pairs_.list()); ++bra) {
    const Index size = pair_size(bra) * pair_offsets_[ket_count(bra)];
    used[part_.owner(bra)] += size * sizeof(double);
    if (used[part_.owner(bra)] > resources().memory) break;
    stored_.emplace_back(part_.owns(bra) ? size : 0);
  }
  bytes_ += static_cast<double>(std::min(std::ranges::max(used), resources().memory));
  Engines engines(pairs_, omega_);
  parallel_for(stored_.size(), [&](int index, int thread) {
    const int bra = count_of(stored_) - 1 - index;
    if (!part_.owns(bra)) return;
    for (int ket = 0, kets = ket_count(bra); ket < kets; ++ket) {
      auto block = stored_[bra].segment(pair_size(bra) * pair_offsets_[ket], pair_size(bra) * pair_size(ket));
      if (const double* values = engines[thread].compute(bra, ket, threshold_)) {
        std::copy_n(values, block.size(), block.data());
      } else {
        block.setZero();
      }
    }
  });
}

int ExactBuilder::ket_count(int bra) const {
  const auto& list = pairs_.list();
  const auto matters = [&](const ShellPair& ket) { return ket.bound * list[bra].bound >= threshold_; };
  return static_cast<int>(std::partition_point(list.begin(), list.begin() + bra + 1, matters) - list.begin());
}

void ExactBuilder::run(std::span<const BuildJob> coulomb, std::span<const BuildJob> exchange) const {
  const auto& list = pairs_.list();
  Digest digest(basis_, list, pair_offsets_, coulomb, exchange);
  Engines engines(pairs_, omega_);
  const double precision = threshold_ / std::clamp(digest.largest_weight(), 1e-6, 1.0);
  parallel_for(list.size(), [&](int index, int thread) {
    const int bra = count_of(list) - 1 - index;
    if (!part_.owns(bra)) return;
    for (int ket = 0, kets = ket_count(bra); ket < kets; ++ket) {
      const double bound = list[bra].bound * list[ket].bound;
      if (bound * digest.largest_weight() < threshold_) break;
      if (bound * digest.weight(bra, ket) < threshold_) continue;
      const double* values = bra < count_of(stored_) ? &stored_[bra][pair_size(bra) * pair_offsets_[ket]]
                                                     : engines[thread].compute(bra, ket, precision);
      if (values != nullptr) digest.add(bra, ket, values, thread);
    }
  });
  digest.finish();
}

}  // namespace orthofit::inline baselines

namespace orthofit {

std::unique_ptr<CoulombBuilder> make_exact_builder(const Basis& orbitals, const Resources& resources) {
  return std::make_unique<ExactBuilder>(orbitals, resources);
}

}  // namespace orthofit
