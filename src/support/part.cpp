#include "support/part.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

namespace orthofit::inline support {

std::vector<int> Part::deal(std::span<const Index> costs) const {
  std::vector<int> order(costs.size());
  std::iota(order.begin(), order.end(), 0);
  if (alone()) return order;
  note(Fingerprint(costs));
  std::ranges::stable_sort(order, std::greater(), [&](int item) { return costs[item]; });
  using Load = std::pair<Index, int>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads;
  for (int rank = 0; rank < size_; ++rank) loads.emplace(0, rank);
  std::vector<int> own;
  for (const int item : order) {
    const auto [load, rank] = loads.top();
    loads.pop();
    loads.emplace(load + costs[item], rank);
    if (rank == rank_) own.push_back(item);
  }
  std::ranges::sort(own);
  return own;
}

}  // namespace orthofit::inline support
