#include "floor/precedence.hpp"

#include <unordered_map>
#include <utility>

namespace {

// Seconds or metres that count as none.
constexpr double kRounding = 1e-6;

struct Encounter {
  double distance = kInfinity;
  double lead = 0;  // seconds by which the one segment is there before the other

  void measure(Point end, double time, const TimedSegment& other, double sign) {
    const Point span = other.line.to - other.line.from, offset = end - other.line.from;
    const double square = std::max(squared(span), kRounding * kRounding);
    const double share = std::clamp(dot(offset, span) / square, 0.0, 1.0);
    const double gap = length(offset - share * span);
    if (gap < distance)
      *this = {gap, sign * (other.leaves + share * (other.arrives - other.leaves) - time)};
  }
};

Encounter encounter_of(const TimedSegment& one, const TimedSegment& other) {
  Encounter found;
  found.measure(one.line.from, one.leaves, other, 1);
  found.measure(one.line.to, one.arrives, other, 1);
  found.measure(other.line.from, other.leaves, one, -1);
  found.measure(other.line.to, other.arrives, one, -1);
  // Only robots that start too near each other are there at the same time.
  if (std::abs(found.lead) <= kRounding) found.lead = other.leaves - one.leaves;
  return found;
}

bool must_wait(const TimedSegment& own, const TimedSegment& other, double apart) {
  if (other.leaves > own.arrives + kRounding) return false;
  // Each pair is measured the same way round, so that exactly one of the two waits.
  const bool is_lower = own.robot < other.robot;
  const Encounter found = is_lower ? encounter_of(own, other) : encounter_of(other, own);
  return found.distance < apart && is_lower == (found.lead < 0);
}

}  // namespace

std::vector<std::pair<int, int>> order_segments(const std::vector<TimedSegment>& segments,
                                                double apart) {
  double longest = 0;
  for (const TimedSegment& each : segments)
    longest = std::max(longest, length(each.line.to - each.line.from));
  const double reach = std::max(apart + longest, kRounding);
  const auto middle = [&](int index) {
    return (segments[index].line.from + segments[index].line.to) / 2.0;
  };
  std::unordered_map<uint64_t, std::vector<int>> in_square;
  for (int index = count(segments) - 1; index >= 0; --index) {
    for_each_square({middle(index), middle(index)}, reach,
                    [&](int column, int row) { in_square[pack(column, row)].push_back(index); });
  }
  std::vector<std::pair<int, int>> pairs;
  std::vector<int> last(segments.empty() ? 0 : segments.back().robot + 1, -1), awaited;
  for (int later = 0; later < count(segments); ++later) {
    const TimedSegment& own = segments[later];
    const Point here = middle(later);
    for_each_square(Box{here, here}.grown(reach), reach, [&](int column, int row) {
      const auto square = in_square.find(pack(column, row));
      if (square == in_square.end()) return;
      for (const int earlier : square->second) {
        const TimedSegment& other = segments[earlier];
        if (other.robot == own.robot || earlier < last[other.robot] ||
            squared(middle(earlier) - here) > reach * reach || !must_wait(own, other, apart))
          continue;
        if (last[other.robot] < 0) awaited.push_back(other.robot);
        last[other.robot] = earlier;
      }
    });
    std::sort(awaited.begin(), awaited.end());
    for (const int robot : awaited) pairs.emplace_back(std::exchange(last[robot], -1), later);
    awaited.clear();
  }
  return pairs;
}
