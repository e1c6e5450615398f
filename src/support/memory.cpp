#include "support/memory.hpp"

#include <algorithm>
#include <list>
#include <thread>

#include "support/parallel.hpp"

namespace orthofit::inline support {

class Budget::Ledger : public std::enable_shared_from_this<Ledger> {
 public:
  enum Kind { held, reserved, borrowed, cached };

  Ledger(double limit, bool hint) : cap(limit), is_hint(hint) {}

  /// Calls of other threads do not count, or one call could be refused for the sake of another. The works
  /// that have reserved room take turns in it.
  double total(Kind kind) const {
    const std::lock_guard lock(mutex_);
    double sum = 0;
    for (const Entry& entry : entries_) {
      if (entry.kind == kind && (kind != borrowed || entry.thread == std::this_thread::get_id()))
        sum = kind == reserved ? std::max(sum, entry.bytes) : sum + entry.bytes;
    }
    return sum;
  }

  void check(double bytes, std::string_view work) const {
    if (bytes > cap && !is_hint) throw MemoryError(work, bytes, cap);
  }

  Claim add(Kind kind, double bytes, std::shared_ptr<const void> object = {}) {
    const std::lock_guard lock(mutex_);
    const auto added = entries_.insert(entries_.begin(), {kind, bytes, std::move(object)});
    const double needed = total(held) + std::max(total(reserved), total(borrowed));
    for (Entry& entry : entries_) {
      if (kind != cached && entry.kind == cached && needed + total(cached) > cap) entry = {cached, 0};
    }
    return {&*added, [ledger = shared_from_this(), added](const void*) {
              const std::lock_guard guard(ledger->mutex_);
              ledger->entries_.erase(added);
            }};
  }

  const double cap;
  const bool is_hint;

 private:
  struct Entry {
    Kind kind;
    double bytes;
    std::shared_ptr<const void> object = {};
    std::thread::id thread = std::this_thread::get_id();
  };

  mutable std::recursive_mutex mutex_;
  std::list<Entry> entries_;
};

Budget::Budget(double cap, bool is_hint) : ledger_(std::make_shared<Ledger>(cap, is_hint)) {}

double Budget::cap() const { return ledger_->cap; }
bool Budget::is_hint() const { return ledger_->is_hint; }

double Budget::room() const {
  return std::max(cap() - ledger_->total(Ledger::held) - ledger_->total(Ledger::borrowed), 0.0);
}

double Budget::spare() const { return std::max(room() - ledger_->total(Ledger::reserved), 0.0); }
double Budget::unused() const { return std::max(spare() - ledger_->total(Ledger::cached), 0.0); }

int Budget::threads_for(double each) const {
  return each * thread_count() <= room() ? thread_count() : std::max(static_cast<int>(room() / each), 1);
}

void Budget::require(double bytes, std::string_view work) const {
  ledger_->check(ledger_->total(Ledger::held) + ledger_->total(Ledger::reserved) + bytes, work);
}

Budget::Claim Budget::hold(double bytes) const { return ledger_->add(Ledger::held, bytes); }
Budget::Claim Budget::reserve(double bytes) const { return ledger_->add(Ledger::reserved, bytes); }

Budget::Claim Budget::borrow(double bytes, std::string_view work) const {
  if (bytes > room())
    ledger_->check(ledger_->total(Ledger::held) + ledger_->total(Ledger::borrowed) + bytes, work);
  return ledger_->add(Ledger::borrowed, bytes);
}

Budget::Claim Budget::cache(std::shared_ptr<const void> object, double bytes) const {
  return ledger_->add(Ledger::cached, bytes, std::move(object));
}

}  // namespace orthofit::inline support
