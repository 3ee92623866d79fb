#include "search/least_delay.hpp"

#include <map>

namespace {

constexpr int kDone = -1, kNowhere = -1;

struct Walker {
  int stage, vertex;
  bool operator<(const Walker& other) const {
    return std::pair(stage, vertex) < std::pair(other.stage, other.vertex);
  }
};
using Joint = std::vector<Walker>;

// A depth-first search of the joint moves that lose at most `allowance`.
class BoundedSearch {
 public:
  BoundedSearch(const Graph& graph, const std::vector<Itinerary>& itineraries,
                const std::vector<bool>& parks, double allowance, int64_t& work)
      : graph_(graph),
        itineraries_(itineraries),
        parks_(parks),
        allowance_(allowance),
        work_(work) {}

  // True only if every joint move was tried in vain.
  bool proves_impossible() {
    Joint start;
    for (const Itinerary& way : itineraries_) {
      start.push_back({way.stage_after(1, way.start()), way.start()});
      rounding_ += 1e-12 * way.remaining(start.back().stage, way.start());
    }
    stack_.emplace_back(start, 0);
    while (!stack_.empty()) {
      const auto [joint, delay] = std::move(stack_.back());
      stack_.pop_back();
      const auto is_done = [](const Walker& walker) { return walker.stage == kDone; };
      if (work_ < 0 || std::all_of(joint.begin(), joint.end(), is_done)) return false;
      Joint next;
      move_next_robot(joint, next, delay);
    }
    return true;
  }

  // After a proof, no joint path loses less than this.
  double least_refused() const { return least_refused_; }

 private:
  void move_next_robot(const Joint& from, Joint& to, double delay) {
    const int robot = count(to);
    if (--work_ < 0 || robot == count(from)) return push(to, delay);
    const auto attempt = [&](Walker next, double loss) {
      if (collides(from, to, next.vertex)) return;
      if (delay + loss > allowance_ + rounding_) {
        least_refused_ = std::min(least_refused_, delay + loss);
        return;
      }
      to.push_back(next);
      move_next_robot(from, to, delay + loss);
      to.pop_back();
    };

    const Itinerary& way = itineraries_[robot];
    const auto [stage, vertex] = from[robot];
    if (stage == kDone) return attempt(from[robot], 0);
    if (way.may_end(stage, vertex) && !parks_[robot]) return attempt({kDone, kNowhere}, 0);
    graph_.for_each_step(vertex, [&, stage = stage, vertex = vertex](int next, double cost) {
      const int next_stage = way.stage_after(stage, next);
      const double gain = way.remaining(stage, vertex) - way.remaining(next_stage, next);
      attempt({next_stage, next}, std::max(0.0, cost - gain));
    });
    if (way.may_end(stage, vertex)) attempt({kDone, vertex}, 0);
  }

  static bool collides(const Joint& from, const Joint& to, int next) {
    if (next == kNowhere) return false;
    const int here = from[to.size()].vertex;
    for (int other = 0; other < count(to); ++other) {
      const bool swaps = to[other].vertex == here && from[other].vertex == next;
      if (to[other].vertex == next || swaps) return true;
    }
    return false;
  }

  // Once the work has run out this also takes unfinished moves, so that the search gives up.
  void push(const Joint& joint, double delay) {
    const auto [known, is_new] = least_delay_.emplace(joint, delay);
    if (!is_new && known->second <= delay + rounding_ && work_ >= 0) return;
    known->second = delay;
    stack_.emplace_back(joint, delay);
  }

  const Graph& graph_;
  const std::vector<Itinerary>& itineraries_;
  const std::vector<bool>& parks_;
  double allowance_, rounding_ = 0, least_refused_ = kInfinity;
  int64_t& work_;
  std::vector<std::pair<Joint, double>> stack_;
  std::map<Joint, double> least_delay_;
};

}  // namespace

double least_delay(const Graph& graph, const std::vector<Itinerary>& itineraries,
                   const std::vector<bool>& parks, double enough, int64_t work) {
  double delay = 0;
  while (delay < enough) {
    BoundedSearch search(graph, itineraries, parks, delay, work);
    if (!search.proves_impossible()) return delay;
    delay = search.least_refused();
  }
  return enough;
}
