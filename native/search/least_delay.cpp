#include "search/least_delay.hpp"

#include "search/configurations.hpp"

namespace {

constexpr int kDone = -1, kNowhere = -1, kWorkBetweenChecks = 1 << 17;

// What a robot with several options has yet to pay, less their lengths: 0 at its start, and
// lowered by each step at most by that step's cost. What it is not lowered by is lost.
class Outlook {
 public:
  Outlook(const Graph& graph, const std::vector<Option>& options)
      : options_(options), wait_cost_(graph.wait_cost), last_leg_(graph.size(), kInfinity) {
    for (const Option& option : options) spare = std::max(spare, option.spare);
    for (const Option& option : options) {
      const double length = option.way.remaining(0, option.way.start());
      offsets_.push_back(spare - option.spare - length);
      rounding = std::max(rounding, 1e-12 * length);
      longest = std::max(longest, length);
    }
  }

  // The stops that all options share.
  const Itinerary& way() const { return options_[0].way; }

  double at(const Walker& walker) {
    if (walker.stage < way().last()) return least(walker) - wait_cost_ * walker.waited;
    double& known = last_leg_.edit(walker.vertex);
    if (known == kInfinity) known = least(walker);
    return known;
  }

  // Calls end(parks, loss) for each option that may end here.
  template <typename End>
  void for_each_end(const Walker& walker, End end) {
    for (int i = 0; i < count(options_) && walker.stage == way().last(); ++i) {
      if (options_[i].way.may_end(walker.stage, walker.vertex))
        end(options_[i].parks, offsets_[i] - at(walker));
    }
  }

  double spare = -kInfinity, rounding = 0, longest = 0;

 private:
  double least(const Walker& walker) const {
    double result = kInfinity;
    for (int i = 0; i < count(options_); ++i) {
      result =
          std::min(result, options_[i].way.remaining(walker.stage, walker.vertex) + offsets_[i]);
    }
    return result;
  }

  const std::vector<Option>& options_;
  double wait_cost_;
  std::vector<double> offsets_;
  PagedArray<double, 8> last_leg_;
};

// A search of the joint moves that lose at most an allowance, the most advanced state first.
class BoundedSearch {
 public:
  BoundedSearch(const Graph& graph, const std::vector<std::vector<Option>>& options,
                bool own_limits, int64_t& work, const std::function<void()>& check)
      : graph_(graph),
        work_(work),
        check_(check),
        own_limits_(own_limits),
        robots_(count(options)),
        accounts_(own_limits ? robots_ : 1),
        joints_(3 * robots_) {
    for (const auto& own : options) rounding_ += outlooks_.emplace_back(graph, own).rounding;
  }

  // True only if every joint move was tried in vain.
  bool proves_impossible(double allowance) {
    allowance_.clear();
    least_refused_ = kInfinity;
    joints_.clear();
    newest_.clear();
    states_.clear();
    losses_.clear();
    to_.clear();
    loss_.assign(accounts_, 0);
    for (const Outlook& outlook : outlooks_) {
      to_.push_back(Walker::at_start(outlook.way()));
      allowance_.push_back(own_limits_ ? outlook.spare : allowance);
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

  void move_next_robot() {
    const int robot = count(to_);
    if (--work_ < 0) return;
    if (work_ % kWorkBetweenChecks == 0) check_();
    if (robot == robots_) return push();
    Outlook& outlook = outlooks_[robot];
    const Walker walker = from_[robot];
    if (walker.stage == kDone) return attempt(walker, 0);
    bool has_vanished = false;
    outlook.for_each_end(walker, [&](bool parks, double loss) {
      attempt({kDone, parks ? walker.vertex : kNowhere, 0}, loss);
      has_vanished = has_vanished || (!parks && loss <= 0);
    });
    if (has_vanished) return;
    const double before = outlook.at(walker);
    graph_.for_each_step(walker.vertex, [&](int vertex, double cost) {
      if (vertex != walker.vertex && !Itinerary::may_move(walker.stage)) return;
      const Walker next = walker.after_step(outlook.way(), vertex);
      attempt(next, std::max(0.0, cost - (before - outlook.at(next))));
    });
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
    for (int robot = 0; robot < robots_; ++robot) {
      Outlook& outlook = outlooks_[robot];
      if (to_[robot].stage != kDone) to_go += outlook.at(to_[robot]) + outlook.longest + 1e-3;
    }
    for (const double loss : loss_) to_go += 2 * loss;
    open_.emplace(-to_go, count(states_));
    states_.push_back({joint, newest_[joint]});
    newest_[joint] = count(states_) - 1;
    losses_.insert(losses_.end(), loss_.begin(), loss_.end());
  }

  const Graph& graph_;
  int64_t& work_;
  const std::function<void()>& check_;
  bool own_limits_;
  std::vector<Outlook> outlooks_;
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

double least_delay(const Graph& graph, const std::vector<std::vector<Option>>& options,
                   bool own_limits, double enough, int64_t& work,
                   const std::function<void()>& check) {
  if (options.empty()) return 0;
  BoundedSearch search(graph, options, own_limits, work, check);
  if (own_limits) return search.proves_impossible(0) ? kInfinity : 0;
  double delay = 0;
  while (delay < enough) {
    if (!search.proves_impossible(delay)) return delay;
    delay = search.least_refused();
  }
  return enough;
}
