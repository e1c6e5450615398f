#include "terms/axial/residual.hpp"

#include <algorithm>

#include "support/kernels.hpp"

namespace orthofit::inline axial {

ResidualAnalysis::ResidualAnalysis(const Basis& orbitals, const Matrix& density, double resolution) {
  const AxialFunctions functions(orbitals);
  plan_ = plan_axial_fit(functions, resolution, {.tolerance = resolution});
  channels_ = make_channels(*plan_.reference.grid, *plan_.set, plan_.reference.cutoffs);
  exact_ = project_density(functions.layout(), functions.tabulate(*plan_.reference.grid), channels_,
                           functions.density_to_frame(density), 0);
}

std::vector<ChannelError> ResidualAnalysis::channels(const Basis& auxiliary,
                                                     const Vector& coefficients) const {
  const AxialFunctions functions(auxiliary);
  const BlockLayout& layout = functions.layout();
  const Vector in_frame = functions.vector_to_frame(coefficients);
  std::vector<Matrix> combinations;
  for (int m = 0; m <= layout.max_m(); ++m) {
    Matrix& rows = combinations.emplace_back(Matrix::Zero(kernel_width, layout.size(m)));
    rows.row(0) = in_frame.segment(layout.offset(m), layout.size(m));
    if (m > 0) rows.row(1) = in_frame.segment(layout.offset(-m), layout.size(m));
  }
  const PlaneTable fitted = functions.tabulate(*plan_.reference.grid, combinations);
  std::vector<ChannelError> errors;
  for (int m = 0; m < count_of(channels_); ++m) {
    const Channel& channel = channels_[m];
    Matrix residual = exact_[m].size() > 0 ? exact_[m] : Matrix::Zero(kernel_width, channel.size());
    if (m <= layout.max_m()) residual -= channel.project(fitted[m]);
    for (int l = m; l < channel.degrees().last; ++l)
      errors.push_back(
          {l, m, residual.middleCols(channel.size({m, l}), channel.size({l, l + 1})).squaredNorm() / 2});
  }
  std::sort(errors.begin(), errors.end(),
            [](const ChannelError& a, const ChannelError& b) { return a.error > b.error; });
  return errors;
}

}  // namespace orthofit::inline axial
