#include "terms/exchange/polyatomic.hpp"

#include "terms/exchange/track.hpp"

namespace orthofit::inline exchange {

std::unique_ptr<Track> PolyExchange::track() const try {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<const CoarseExchange> coarse = coarse_.lock();
  if (!coarse) coarse_ = coarse = std::make_shared<CoarseExchange>(context());
  return make_exchange_track(*this, std::move(coarse),
                             [this](double tolerance) { return corrected_anchors(context(), tolerance); });
} catch (const MemoryError&) {  // Its fitted() tells the host.
  return exact_->track();
}

}  // namespace orthofit::inline exchange
