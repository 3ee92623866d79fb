// Numbers the distinct joint states of some robots, each a fixed count of integers.
#pragma once

#include "common.hpp"

class Configurations {
 public:
  explicit Configurations(int width) : width_(width) { clear(); }

  int size() const { return static_cast<int>(values_.size() / width_); }
  const int* operator[](int index) const { return &values_[static_cast<size_t>(index) * width_]; }
  size_t bytes() const { return sizeof(int) * (values_.capacity() + slots_.capacity()); }

  void clear() {
    values_.clear();
    slots_.assign(64, -1);
  }

  // Its number, and whether it is new.
  std::pair<int, bool> insert(const std::vector<int>& values) {
    if (2 * size() > count(slots_)) {
      slots_.assign(4 * slots_.size(), -1);
      for (int index = 0; index < size(); ++index) slot_of((*this)[index]) = index;
    }
    int& slot = slot_of(values.data());
    if (slot >= 0) return {slot, false};
    slot = size();
    values_.insert(values_.end(), values.begin(), values.end());
    return {slot, true};
  }

 private:
  int& slot_of(const int* values) {
    uint64_t hash = 0;
    for (int i = 0; i < width_; ++i) hash = (hash + values[i]) * 0x9e3779b97f4a7c15ULL;
    const size_t mask = slots_.size() - 1;
    size_t slot = scramble(hash) & mask;
    while (slots_[slot] >= 0 && !std::equal(values, values + width_, (*this)[slots_[slot]])) {
      slot = (slot + 1) & mask;
    }
    return slots_[slot];
  }

  int width_;
  std::vector<int> values_, slots_;
};
