// Shares the steps of a loop out among threads.
#pragma once

#include <atomic>
#include <future>
#include <vector>

// Calls work(index, thread) for each index below `size`. Thread 0 is the caller's own.
// If a call throws, the rest are left out, and the exception is passed on.
template <typename Work>
void for_each_in_parallel(int size, int threads, Work work) {
  std::atomic<int> next{0};
  const auto run = [&](int thread) {
    try {
      for (int index; (index = next++) < size;) work(index, thread);
    } catch (...) {
      next = size;
      throw;
    }
  };
  std::vector<std::future<void>> helpers;
  for (int thread = 1; thread < threads; ++thread) {
    helpers.push_back(std::async(std::launch::async, run, thread));
  }
  run(0);
  for (auto& helper : helpers) helper.get();
}
