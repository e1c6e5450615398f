#pragma once

#include "terms/exchange/anchor.hpp"
#include "terms/exchange/coarse.hpp"

namespace orthofit::inline exchange {

/// Makes the anchors of a new SCF, for a tolerance.
using AnchorMaker = std::function<std::unique_ptr<AnchorFit>(double)>;

/// Keeps a reference to the term. Exact integrals give the anchors that no fit can.
std::unique_ptr<Track> make_exchange_track(const ExchangeTerm& term,
                                           std::shared_ptr<const CoarseExchange> coarse, AnchorMaker anchors);

}  // namespace orthofit::inline exchange
