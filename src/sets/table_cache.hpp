// Tables that a set computes when they are first needed, and keeps.
#pragma once

#include <map>
#include <mutex>
#include <optional>

namespace orthofit::inline sets {

/// For any number of threads. Different tables are made side by side.
template <class Key, class Table>
class TableCache {
 public:
  /// The reference lasts as long as the cache.
  template <class Make>
  const Table& get(const Key& key, const Make& make) const {
    std::unique_lock all(mutex_);
    Entry& entry = entries_[key];
    all.unlock();
    const std::lock_guard one(entry.mutex);
    if (!entry.table) entry.table.emplace(make());
    return *entry.table;
  }

 private:
  struct Entry {
    std::mutex mutex;
    std::optional<Table> table;
  };

  mutable std::mutex mutex_;
  mutable std::map<Key, Entry> entries_;
};

}  // namespace orthofit::inline sets
