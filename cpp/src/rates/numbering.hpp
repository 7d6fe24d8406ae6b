// Numbers distinct keys in order of first sight. These look-ups are most of the cost of valuing a
// large book, hence open addressing rather than std::unordered_map.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace pdd::rates {

template <std::size_t Words>
class Numbering {
 public:
  using Key = std::array<std::uint64_t, Words>;

  /// The key's number, and whether it is new.
  std::pair<std::uint32_t, bool> insert(const Key& key) {
    std::uint32_t& slot = find(key);
    if (slot != kEmpty) return {slot, false};
    const auto number = static_cast<std::uint32_t>(keys_.size());
    slot = number;
    keys_.push_back(key);
    if (4 * keys_.size() > slots_.size()) grow();
    return {number, true};
  }

 private:
  static constexpr std::uint32_t kEmpty = ~std::uint32_t{0};

  std::uint32_t& find(const Key& key) {
    std::uint64_t hash = 0;
    for (const std::uint64_t word : key) hash = (hash ^ word ^ (word >> 32U)) * 0x9E3779B97F4A7C15U;
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = (hash >> 32U) & mask;; at = (at + 1) & mask) {
      if (slots_[at] == kEmpty || same(keys_[slots_[at]], key)) return slots_[at];
    }
  }

  // std::array's own comparison is a call to memcmp.
  static bool same(const Key& a, const Key& b) {
    std::uint64_t difference = 0;
    for (std::size_t word = 0; word < Words; ++word) difference |= a[word] ^ b[word];
    return difference == 0;
  }

  void grow() {
    slots_.assign(2 * slots_.size(), kEmpty);
    for (std::uint32_t number = 0; number < keys_.size(); ++number) find(keys_[number]) = number;
  }

  std::vector<std::uint32_t> slots_ = std::vector<std::uint32_t>(64, kEmpty);
  std::vector<Key> keys_;
};

}  // namespace pdd::rates
