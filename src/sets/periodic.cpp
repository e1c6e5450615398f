#include "sets/periodic.hpp"

#include <cmath>

#include "sets/section_block.hpp"
#include "special/polynomials.hpp"

namespace orthofit::inline sets {
namespace {

/// The functions with k = 0, and the family's own for the rest.
class PeriodicSection final : public Section {
 public:
  PeriodicSection(const SectionRequest& request, std::unique_ptr<Section> waves, double scale,
                  double per_radian)
      : request_(request),
        waves_(std::move(waves)),
        plane_(request),
        scale_(scale),
        per_radian_(per_radian) {}

  SturmianChannel channel(std::span<const Harmonic> group) override {
    SturmianChannel channel = group[0].l == 0 ? uniform_channel(group) : waves_->channel(group);
    channel.weight /= per_radian_;
    return channel;
  }

 private:
  SturmianChannel uniform_channel(std::span<const Harmonic> group) {
    const int m = std::abs(group[0].m);
    const int count = request_.count;
    // The constant is left out.
    const int degrees = m == 0 ? count + 1 : count;
    const Array& radius = plane_.radius();
    const Array inverse = 1 / (radius.square() + scale_ * scale_);
    const Array cosine = (radius - scale_) * (radius + scale_) * inverse;
    const Array sine = 2 * scale_ * radius * inverse;
    const Array log_envelope = log_power(sine, m);
    Matrix slopes;
    if (request_.slopes) {
      slopes =
          jacobi_slopes(degrees, m, m, cosine, log_envelope, -m * cosine / radius, sine.square() / radius)
              .rightCols(count);
    }
    return {factor_along(jacobi_functions(degrees, m, m, cosine, log_envelope).rightCols(count), slopes,
                         plane_.outward()),
            plane_.angular(group), (2 * scale_ * inverse).square()};
  }

  SectionRequest request_;
  std::unique_ptr<Section> waves_;
  PolarPlane plane_;
  double scale_;
  double per_radian_;
};

}  // namespace

PeriodicSet::PeriodicSet(SetIdentity identity) : SturmianSet(std::move(identity)) {
  check_ratio("period");
  check_ratio("scale");
}

PlaneRule PeriodicSet::plane_rule(int radial, int polar) const {
  return product_rule(half_line_rule(radial), circle_rule(2 * polar), [&](double radius, double angle) {
    return std::array{radius * std::cos(angle), radius * std::sin(angle), radius * per_radian()};
  });
}

std::unique_ptr<Section> PeriodicSet::section(const SectionRequest& request) const {
  return std::make_unique<PeriodicSection>(request, wave_section(request),
                                           parameters().at("scale") / length(), per_radian());
}

Array PeriodicSet::eigenvalues(int count, Harmonic harmonic) const {
  if (harmonic.l != 0) return per_radian() * wave_eigenvalues(count, harmonic);
  const Array degrees = whole_numbers(count) + std::max(std::abs(harmonic.m), 1);
  return per_radian() * degrees * (degrees + 1);
}

std::pair<int, int> PeriodicSet::channel_key(Harmonic harmonic) const {
  return {std::abs(harmonic.l), harmonic.l == 0 ? std::abs(harmonic.m) : order_key(harmonic.m)};
}

PolarPlane::PolarPlane(const SectionRequest& request)
    : slopes_(request.slopes),
      radius_((request.first.square() + request.second.square()).sqrt()),
      outward_(radius_.size(), 2),
      azimuth_gradient_(radius_.size(), 2) {
  outward_ << request.first / radius_, request.second / radius_;
  azimuth_gradient_ << -outward_.col(1) / radius_, outward_.col(0) / radius_;
}

Factor PolarPlane::angular(std::span<const Harmonic> group) {
  Matrix values(radius_.size(), count_of(group));
  Matrix derivatives(radius_.size(), slopes_ ? count_of(group) : 0);
  for (int k = 0; k < count_of(group); ++k) {
    const int m = group[k].m;
    // The orders come in rising size, so the table grows by doubling.
    if (waves_.cols() <= 2 * std::abs(m)) waves_ = wave_table(outward_, 2 * std::abs(m));
    values.col(k) = waves_.col(waves_.cols() / 2 + m);
    if (slopes_) derivatives.col(k) = -m * waves_.col(waves_.cols() / 2 - m);
  }
  return factor_along(std::move(values), derivatives, azimuth_gradient_);
}

}  // namespace orthofit::inline sets
