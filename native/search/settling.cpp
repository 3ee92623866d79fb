#include "search/settling.hpp"

#include <unordered_map>

#include "common.hpp"

namespace {

using Path = std::vector<int>;

constexpr int kStepsBetweenChecks = 100'000;

class Settler {
 public:
  explicit Settler(const std::vector<Path>& paths) {
    for (const Path& path : paths) {
      occupant_[path.at(0)] = count(driven_);
      driven_.push_back({path[0]});
      ahead_.emplace_back(path.rbegin(), path.rend() - 1);
    }
  }

  // Returns how many robots had a step to take.
  int advance() {
    std::vector<int> moving;
    for (int robot = 0; robot < count(ahead_); ++robot) {
      if (!ahead_[robot].empty()) moving.push_back(robot);
    }
    // Robots with little left go last, so that they do not park in front of the others.
    std::stable_sort(moving.begin(), moving.end(),
                     [&](int one, int other) { return ahead_[one].size() > ahead_[other].size(); });
    ++time_;
    for (const int robot : moving) step(robot);
    return count(moving);
  }

  std::vector<Path> finish() {
    for (Path& path : driven_) {
      while (path.size() > 1 && path.back() == path[path.size() - 2]) path.pop_back();
    }
    return std::move(driven_);
  }

 private:
  // Takes this step for the robot, after the queue of robots in front of it.
  void step(int first) {
    for (queue_.assign(1, first); !queue_.empty();) {
      const int robot = queue_.back();
      if (has_stepped(robot) || ahead_[robot].empty()) {
        queue_.pop_back();
        continue;
      }
      const auto occupied = occupant_.find(ahead_[robot].back());
      const int blocker = occupied == occupant_.end() ? robot : occupied->second;
      if (blocker == robot) {
        stand_at(robot, take_next(robot));
      } else if (has_stepped(blocker)) {
        stand_at(robot, driven_[robot].back());
      } else if (contains(queue_, blocker)) {
        trade_round(blocker);
      } else {
        if (ahead_[blocker].empty()) hand_over(robot, blocker);
        queue_.push_back(blocker);
      }
    }
  }

  bool has_stepped(int robot) const { return count(driven_[robot]) > time_; }

  int take_next(int robot) {
    const int vertex = ahead_[robot].back();
    ahead_[robot].pop_back();
    return vertex;
  }

  void stand_at(int robot, int vertex) {
    Path& path = driven_[robot];
    const int here = path.back();
    path.resize(time_, here);
    path.push_back(vertex);
    occupant_.erase(here);
    occupant_[vertex] = robot;
  }

  // The parked robot drives on in the other's stead, and the other takes its place.
  void hand_over(int robot, int parked) {
    const int place = take_next(robot);
    ahead_[parked].swap(ahead_[robot]);
    if (!ahead_[parked].empty()) ahead_[robot].push_back(place);
  }

  // From `first` on, each robot of the queue stays, and takes over from the one behind it.
  void trade_round(int first) {
    Path rest = ahead_[queue_.back()];
    for (auto heir = std::find(queue_.begin(), queue_.end(), first); heir != queue_.end(); ++heir) {
      ahead_[*heir].swap(rest);
      stand_at(*heir, take_next(*heir));
    }
  }

  int time_ = 0;
  std::vector<Path> driven_;
  std::vector<Path> ahead_;  // the next vertex last
  std::unordered_map<int, int> occupant_;
  std::vector<int> queue_;
};

}  // namespace

std::vector<Path> settle(const std::vector<Path>& paths, const std::function<void()>& check) {
  Settler settler(paths);
  for (int unchecked = 0; const int steps = settler.advance();) {
    if ((unchecked += steps) < kStepsBetweenChecks) continue;
    unchecked = 0;
    check();
  }
  return settler.finish();
}
