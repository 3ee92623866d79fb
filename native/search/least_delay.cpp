#include "search/least_delay.hpp"

#include "search/configurations.hpp"

namespace {

constexpr int kDone = -1, kNowhere = -1;

// A search of the joint moves that lose at most an allowance, the most advanced state first.
class BoundedSearch {
 public:
  BoundedSearch(const Graph& graph, const std::vector<Itinerary>& itineraries,
                const std::vector<bool>& parks, const std::vector<double>& spare, int64_t& work)
      : graph_(graph),
        itineraries_(itineraries),
        parks_(parks),
        spare_(spare),
        work_(work),
        robots_(count(itineraries)),
        accounts_(spare.empty() ? 1 : robots_),
        joints_(3 * robots_) {}

  // True only if every joint move was tried in vain.
  bool proves_impossible(double allowance) {
    allowance_ = spare_.empty() ? std::vector{allowance} : spare_;
    least_refused_ = kInfinity;
    rounding_ = 0;
    joints_.clear();
    newest_.clear();
    states_.clear();
    losses_.clear();
    to_.clear();
    loss_.assign(accounts_, 0);
    for (const Itinerary& way : itineraries_) {
      to_.push_back(Walker::at_start(way));
      rounding_ += 1e-12 * way.remaining(to_.back().stage, way.start());
    }
    open_ = {};
    push();
    while (!open_.empty()) {
      const int index = open_.top().second;
      open_.pop();
      const int* values = joints_[states_[index].joint];
      from_.clear();
      for (int i = 0; i < robots_; ++i)
        from_.push_back({values[3 * i], values[3 * i + 1], values[3 * i + 2]});
      const auto is_done = [](const Walker& walker) { return walker.stage == kDone; };
      if (std::all_of(from_.begin(), from_.end(), is_done)) return false;
      std::copy_n(&losses_[index * accounts_], accounts_, loss_.begin());
      to_.clear();
      move_next_robot();
      if (work_ < 0) return false;
    }
    return true;
  }

  // After a proof, no joint path loses less than this.
  double least_refused() const { return least_refused_; }

 private:
  struct State {
    int joint, rival;  // the state before it with the same joint position
  };

  double remaining(int robot, const Walker& walker) const {
    if (walker.stage == kDone) return 0;
    return itineraries_[robot].remaining(walker.stage, walker.vertex) -
           graph_.wait_cost * walker.waited;
  }

  void move_next_robot() {
    const int robot = count(to_);
    if (--work_ < 0) return;
    if (robot == robots_) return push();
    const Itinerary& way = itineraries_[robot];
    const Walker walker = from_[robot];
    if (walker.stage == kDone) return attempt(walker, 0);
    const bool may_end = way.may_end(walker.stage, walker.vertex);
    if (may_end && !parks_[robot]) return attempt({kDone, kNowhere, 0}, 0);
    const double before = remaining(robot, walker);
    graph_.for_each_step(walker.vertex, [&](int vertex, double cost) {
      if (vertex != walker.vertex && !way.may_move(walker.stage)) return;
      const Walker next = walker.after_step(way, vertex);
      attempt(next, std::max(0.0, cost - (before - remaining(robot, next))));
    });
    if (may_end) attempt({kDone, walker.vertex, 0}, 0);
  }

  void attempt(const Walker& next, double lost) {
    const int account = count(to_) % accounts_;
    const double before = loss_[account];
    if (collides(next.vertex)) return;
    if (before + lost > allowance_[account] + rounding_) {
      least_refused_ = std::min(least_refused_, before + lost);
      return;
    }
    loss_[account] += lost;
    to_.push_back(next);
    move_next_robot();
    to_.pop_back();
    loss_[account] = before;
  }

  bool collides(int next) const {
    if (next == kNowhere) return false;
    const int here = from_[to_.size()].vertex;
    for (int other = 0; other < count(to_); ++other) {
      const bool swaps = to_[other].vertex == here && from_[other].vertex == next;
      if (to_[other].vertex == next || swaps) return true;
    }
    return false;
  }

  void push() {
    key_.clear();
    for (const Walker& walker : to_)
      key_.insert(key_.end(), {walker.stage, walker.vertex, walker.waited});
    const auto [joint, is_new] = joints_.insert(key_);
    if (is_new) newest_.push_back(-1);
    const auto is_no_less = [&](double loss, double known) { return known <= loss + rounding_; };
    for (int rival = newest_[joint]; rival >= 0; rival = states_[rival].rival) {
      if (std::equal(loss_.begin(), loss_.end(), &losses_[rival * accounts_], is_no_less)) return;
    }
    double to_go = 0;
    for (int robot = 0; robot < robots_; ++robot)
      to_go += remaining(robot, to_[robot]) + (to_[robot].stage != kDone) * 1e-3;
    for (const double loss : loss_) to_go += 2 * loss;
    open_.emplace(-to_go, count(states_));
    states_.push_back({joint, newest_[joint]});
    newest_[joint] = count(states_) - 1;
    losses_.insert(losses_.end(), loss_.begin(), loss_.end());
  }

  const Graph& graph_;
  const std::vector<Itinerary>& itineraries_;
  const std::vector<bool>& parks_;
  const std::vector<double>& spare_;
  int64_t& work_;
  int robots_, accounts_;  // losses are added up in one account, or in one for each robot
  std::vector<double> allowance_, loss_, losses_;
  double rounding_ = 0, least_refused_ = kInfinity;
  std::vector<Walker> from_, to_;
  std::vector<int> key_, newest_;
  Configurations joints_;
  std::vector<State> states_;
  std::priority_queue<std::pair<double, int>> open_;
};

}  // namespace

double least_delay(const Graph& graph, const std::vector<Itinerary>& itineraries,
                   const std::vector<bool>& parks, const std::vector<double>& spare, double enough,
                   int64_t& work) {
  BoundedSearch search(graph, itineraries, parks, spare, work);
  if (!spare.empty()) return search.proves_impossible(0) ? kInfinity : 0;
  double delay = 0;
  while (delay < enough) {
    if (!search.proves_impossible(delay)) return delay;
    delay = search.least_refused();
  }
  return enough;
}
