#include "sequencing/pricing.hpp"

#include <queue>

namespace {

constexpr int kToursPerRobot = 3, kWorkBetweenChecks = 400'000;

// A way from a node to an end. Its value includes the node's price, but not the arc into it.
struct Label {
  double length, value;
  uint32_t memory;
  int node, next, goals;
};

struct Question {
  const CostTable &costs, &direct;
  const std::vector<double>& prices;
  const std::vector<std::vector<int>>& memories;
  const std::map<Tour, double>& charges;
  const std::vector<double>& longest;
  bool exact;
  int64_t most_work;
  const std::function<void()>& check;
  std::vector<int8_t> bits;  // for each pair of goals, where the first remembers the second, or -1

  int bit(int goal, int other) const {
    return bits[static_cast<size_t>(goal - costs.robots) * costs.goals() + other - costs.robots];
  }
  bool remembers(const Label& label, int goal) const {
    return label.memory && bit(label.node, goal) >= 0 && label.memory >> bit(label.node, goal) & 1;
  }
};

// The labels of some robots that have the same rights and speed.
class Labelling {
 public:
  Labelling(const Question& question, const std::vector<int>& robots, int64_t& work)
      : q_(question),
        costs_(question.costs.of(robots[0])),
        work_(work),
        settled_(costs_.nodes()),
        frontier_(costs_.nodes()) {
    for (int goal = costs_.robots; goal < costs_.rows; ++goal) {
      double room = -kInfinity;
      for (const int robot : robots)
        room = std::max(room, q_.longest[robot] - q_.direct.arc(robot, goal));
      if (room >= 0 && costs_.allows(robots[0], goal)) goals_.emplace_back(goal, room);
    }
    for (int end = costs_.rows; end < costs_.nodes(); ++end) {
      if (costs_.allows(robots[0], end)) open_.push({0, -q_.prices[end], 0, end, -1, 0});
    }
    for (int64_t checked = work_; !open_.empty() && work_ < q_.most_work;) {
      if (work_ / kWorkBetweenChecks > checked / kWorkBetweenChecks) q_.check();
      checked = work_;
      const Label label = open_.top();
      open_.pop();
      // Edges that cost nothing allow cycles without end.
      if (label.goals > 4 * costs_.goals()) {
        is_cut_short_ = true;
      } else if (!is_dominated(label)) {
        settle(label);
      }
    }
  }

  bool is_complete() const { return open_.empty() && !is_cut_short_; }

  // Adds the robot's best tours, and returns the least value.
  double finish(int robot, std::vector<Tour>& tours) {
    best_.clear();
    Tour beginning{robot};
    leave(beginning, 0, 0);
    std::sort(best_.begin(), best_.end());
    for (int i = 0; i < std::min(count(best_), kToursPerRobot); ++i) {
      if (best_[i].first < q_.prices[robot]) tours.push_back(best_[i].second);
    }
    return best_.empty() ? kInfinity : best_[0].first;
  }

 private:
  struct Later {
    bool operator()(const Label& one, const Label& other) const {
      return std::pair(one.length, one.value) > std::pair(other.length, other.value);
    }
  };

  // Labels are settled shortest first, so only value and memory are left to compare.
  bool is_dominated(const Label& label) {
    const uint32_t forgotten = q_.exact ? ~label.memory : 0;
    const auto& frontier = frontier_[label.node];
    work_ += 1 + frontier.size() / 8;
    for (const auto& [value, memory] : frontier) {
      if (value > label.value) return false;
      if (!(memory & forgotten)) return true;
    }
    return false;
  }

  void settle(const Label& label) {
    const int index = count(labels_);
    labels_.push_back(label);
    settled_[label.node].push_back(index);
    auto& frontier = frontier_[label.node];
    const std::pair entry(label.value, label.memory);
    const auto place =
        frontier.insert(std::lower_bound(frontier.begin(), frontier.end(), entry), entry);
    const auto is_beaten = [&](const auto& other) { return !(label.memory & ~other.second); };
    frontier.erase(std::remove_if(place + 1, frontier.end(), is_beaten), frontier.end());

    work_ += 20 + goals_.size() / 4;
    for (const auto& [goal, room] : goals_) {
      const double arc = costs_.arc(goal, label.node);
      if (label.length + arc > room || q_.remembers(label, goal)) continue;
      uint32_t memory = 1;
      for (uint32_t rest = label.memory; rest; rest &= rest - 1) {
        const int bit = q_.bit(goal, q_.memories[label.node - costs_.robots][__builtin_ctz(rest)]);
        if (bit >= 0) memory |= 1u << bit;
      }
      const Label longer{
          label.length + arc, label.value + arc - q_.prices[goal], memory, goal, index,
          label.goals + 1};
      if (!is_dominated(longer)) open_.push(longer), work_ += 5;
    }
  }

  // Follows the beginnings that lead to a charge node by node, and joins all others to labels.
  void leave(Tour& beginning, double length, double value) {
    const int robot = beginning[0], tail = beginning.back();
    if (const auto charge = q_.charges.find(beginning); charge != q_.charges.end())
      value += charge->second;
    if (tail >= costs_.rows) {
      best_.emplace_back(value, beginning);
      return;
    }
    for (int head = costs_.robots; head < costs_.nodes(); ++head) {
      const double arc = costs_.arc(tail, head), room = q_.longest[robot] - length - arc;
      if (room < 0 || settled_[head].empty() || contains(beginning, head)) continue;
      beginning.push_back(head);
      const auto charge = q_.charges.lower_bound(beginning);
      if (charge != q_.charges.end() && charge->first.size() >= beginning.size() &&
          std::equal(beginning.begin(), beginning.end(), charge->first.begin())) {
        leave(beginning, length + arc, value + arc - q_.prices[head]);
      } else {
        join(beginning, room, value + arc);
      }
      beginning.pop_back();
    }
  }

  void join(const Tour& beginning, double room, double value) {
    const Label* best = nullptr;
    for (const int index : settled_[beginning.back()]) {
      const Label& label = labels_[index];
      if (label.length > room) break;
      const auto repeats = [&](int goal) { return q_.remembers(label, goal); };
      if ((!best || label.value < best->value) &&
          std::none_of(beginning.begin() + 1, beginning.end() - 1, repeats))
        best = &label;
    }
    work_ += 2 + settled_[beginning.back()].size() / 4;
    if (!best) return;
    value += best->value;
    const auto is_better = [&](const auto& known) { return known.first <= value; };
    if (std::count_if(best_.begin(), best_.end(), is_better) >= kToursPerRobot) return;
    Tour tour = beginning;
    for (int next = best->next; next >= 0; next = labels_[next].next)
      tour.push_back(labels_[next].node);
    best_.emplace_back(value, std::move(tour));
  }

  const Question& q_;
  const CostTable costs_;
  int64_t& work_;
  bool is_cut_short_ = false;
  std::vector<std::pair<int, double>> goals_;  // with the longest way on that a robot has room for
  std::vector<Label> labels_;
  std::vector<std::vector<int>> settled_;
  std::vector<std::vector<std::pair<double, uint32_t>>> frontier_;  // by value, undominated
  std::priority_queue<Label, std::vector<Label>, Later> open_;
  std::vector<std::pair<double, Tour>> best_;
};

}  // namespace

Priced price_tours(const CostTable& costs, const CostTable& direct,
                   const std::vector<double>& prices, const std::vector<std::vector<int>>& memories,
                   const std::map<Tour, double>& charges, const std::vector<double>& longest,
                   bool exact, int64_t most_work, const std::function<void()>& check) {
  Question question{costs, direct, prices, memories, charges, longest, exact, most_work, check, {}};
  question.bits.assign(static_cast<size_t>(costs.goals()) * costs.goals(), -1);
  for (size_t goal = 0; goal < memories.size(); ++goal) {
    for (int bit = 0; bit < count(memories[goal]); ++bit) {
      question.bits[goal * costs.goals() + memories[goal][bit] - costs.robots] =
          static_cast<int8_t>(bit);
    }
  }
  std::map<std::pair<const double*, std::vector<bool>>, std::vector<int>> classes;
  for (int robot = 0; robot < costs.robots; ++robot) {
    std::vector<bool> rights;
    for (int node = costs.robots; node < costs.nodes() && costs.rights; ++node)
      rights.push_back(costs.allows(robot, node));
    classes[{costs.of(robot).entries, rights}].push_back(robot);
  }

  Priced priced{{}, std::vector<double>(costs.robots), exact, 0};
  for (const auto& [kind, robots] : classes) {
    Labelling labelling(question, robots, priced.work);
    priced.is_exhaustive = priced.is_exhaustive && labelling.is_complete();
    for (const int robot : robots) priced.least[robot] = labelling.finish(robot, priced.tours);
  }
  return priced;
}
