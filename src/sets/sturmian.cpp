#include "sets/sturmian.hpp"

#include "sets/section_block.hpp"

namespace orthofit::inline sets {

Factor factor_along(Matrix values, const Matrix& derivatives, const Eigen::ArrayX2d& gradient) {
  Factor factor{std::move(values)};
  if (derivatives.size() == 0) return factor;
  for (const int axis : {0, 1}) factor.slopes.at(axis) = derivatives.array().colwise() * gradient.col(axis);
  return factor;
}

SetValues SturmianSet::evaluate(int count, int l, int m, std::span<const double> points) const {
  const Harmonic harmonic{l, m};
  check_indices(count, harmonic);
  const int j = wave_of(harmonic);
  const Array scales = (4 * pi / eigenvalues(count, harmonic)).sqrt();
  return tabulate(count, points, [&](const MatrixRef& xyz, const StoreFunction& store) {
    const SectionBlock block(*this, xyz, std::abs(j));
    const auto channel_at = [&](const Array& second, bool slopes) {
      return section({block.first(), second, count, slopes})->channel({&harmonic, 1});
    };
    const SturmianChannel field = channel_at(block.second(), true);
    // A disc has its densities in its plane.
    const SturmianChannel flat =
        domain() == Domain::plane ? channel_at(Array::Zero(block.second().size()), false) : SturmianChannel();
    const SturmianChannel& source = domain() == Domain::plane ? flat : field;
    const auto angular = field.angular.values.col(0).array();
    const Array source_rest = source.weight * source.angular.values.col(0).array() * block.wave(j);
    for (int n = 0; n < count; ++n) {
      const Array radial = scales[n] * field.radial.values.col(n);
      const auto along = [&](int axis) -> Array {
        return block.wave(j) * (scales[n] * field.radial.slopes.at(axis).col(n).array() * angular +
                                radial * field.angular.slopes.at(axis).col(0).array());
      };
      store(n, block.potential(radial * angular * block.wave(j)),
            block.density(source.radial.values.col(n).array() * source_rest / scales[n]),
            block.gradient(along(0), along(1), -j * radial * angular * block.wave(-j)));
    }
  });
}

}  // namespace orthofit::inline sets
