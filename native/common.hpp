// Small pieces that every compiled loop uses.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename Container>
int count(const Container& items) {
  return static_cast<int>(items.size());
}

template <typename T>
bool contains(const std::vector<T>& items, const T& item) {
  return std::find(items.begin(), items.end(), item) != items.end();
}

// SplitMix64's finaliser.
inline uint64_t scramble(uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL;
  return bits ^ (bits >> 31);
}

// The distributions of <random> differ between libraries, and plans must not.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}
  uint64_t bits() { return scramble(state_ += 0x9e3779b97f4a7c15ULL); }
  int below(int limit) { return static_cast<int>(bits() % limit); }

  // Above 0, and at most 1.
  double fraction() { return (1 + below(1 << 20)) / double{1 << 20}; }

  template <typename T>
  const T& pick(const std::vector<T>& items) {
    return items[below(count(items))];
  }

  template <typename T>
  void shuffle(std::vector<T>& items) {
    for (int i = count(items); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  uint64_t state_;
};

// An array that takes memory only for the stretches that are written.
template <typename T, int kPageBits>
class PagedArray {
 public:
  PagedArray(size_t size, T blank) : pages_((size >> kPageBits) + 1), blank_(std::move(blank)) {}

  void extend_to(size_t size) { pages_.resize((size >> kPageBits) + 1); }

  const T& get(size_t index) const {
    const auto& page = pages_[index >> kPageBits];
    return page ? page[index & (kPageSize - 1)] : blank_;
  }

  T& edit(size_t index) {
    auto& page = pages_[index >> kPageBits];
    if (!page) allocate(page);
    return page[index & (kPageSize - 1)];
  }

  size_t bytes() const { return pages_used_ * kPageSize * sizeof(T) + pages_.size() * sizeof(T*); }

 private:
  static constexpr size_t kPageSize = size_t{1} << kPageBits;

  // Kept out of line, so that edit() is small enough to be inlined.
  [[gnu::noinline]] void allocate(std::unique_ptr<T[]>& page) {
    page.reset(new T[kPageSize]);
    std::fill_n(page.get(), kPageSize, blank_);
    ++pages_used_;
  }

  std::vector<std::unique_ptr<T[]>> pages_;
  size_t pages_used_ = 0;
  T blank_;
};
