#pragma once

#include "terms/exchange/coarse.hpp"
#include "terms/exchange/exchange_term.hpp"

namespace orthofit::inline exchange {

/// Keeps a reference to the term. The whole K anchors on long ladders and the sets; a long-range one, on the
/// term itself.
std::unique_ptr<Track> make_exchange_track(const ExchangeTerm& term,
                                           std::shared_ptr<const CoarseExchange> coarse);

}  // namespace orthofit::inline exchange
