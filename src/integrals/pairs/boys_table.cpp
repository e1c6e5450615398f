#include "integrals/pairs/boys_table.hpp"

#include <array>

#include "special/boys.hpp"

namespace orthofit::inline pairs {

template <class T>
const T* BoysTable<T>::rows(int order) {
  constexpr int nodes = static_cast<int>(asymptote(max_three_centre_order) * nodes_per_unit) + 2;
  static const std::vector<T> table = [] {
    std::vector<T> all((max_three_centre_order + 1) * nodes * terms);
    std::array<double, max_three_centre_order + terms> values{};
    for (int node = 0; node < nodes; ++node) {
      boys_by_series(static_cast<double>(node) / nodes_per_unit, values);
      for (int n = 0; n <= max_three_centre_order; ++n) {
        double factor = 1;
        for (int k = 0; k < terms; factor /= -++k)
          all[(n * nodes + node) * terms + k] = static_cast<T>(factor * values.at(n + k));
      }
    }
    return all;
  }();
  return &table[order * nodes * terms];
}

template struct BoysTable<float>;
template struct BoysTable<double>;

}  // namespace orthofit::inline pairs
