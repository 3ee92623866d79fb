#include "search/traffic.hpp"

void Traffic::add(int robot, const std::vector<int>& path) {
  for (int first = 0, time = 1; time <= count(path); ++time) {
    if (time == count(path)) {
      visits_.edit(path[first]).push_back({first, kForEver, robot, kNowhere});
    } else if (path[time] != path[first]) {
      visits_.edit(path[first]).push_back({first, time - 1, robot, path[time]});
      first = time;
    }
  }
  horizon_ = std::max(horizon_, count(path));
  robots_ = std::max(robots_, robot + 1);
}

void Traffic::remove(int robot, const std::vector<int>& path) {
  const auto is_own = [&](const Visit& visit) { return visit.robot == robot; };
  for (const int vertex : path) {
    auto& visits = visits_.edit(vertex);
    visits.erase(std::remove_if(visits.begin(), visits.end(), is_own), visits.end());
  }
}

std::vector<int> Traffic::conflicts(int robot, const std::vector<int>& path) const {
  std::vector<int> others;
  const auto meet = [&](int other) {
    if (other != robot) others.push_back(other);
  };
  for (int time = 1; time < count(path); ++time) {
    if (path[time] == path[time - 1]) {
      on_wait(path[time], time - 1, time, meet);
    } else {
      on_move(path[time - 1], path[time], time, meet);
    }
  }
  on_wait(path.back(), count(path) - 1, kForEver, meet);
  return others;
}

std::vector<int> Traffic::crossers(int robot, const std::vector<int>& path) const {
  std::vector<int> others;
  for (const int vertex : path) {
    for (const Visit& visit : visits(vertex)) {
      if (visit.robot != robot && !contains(others, visit.robot)) others.push_back(visit.robot);
    }
  }
  return others;
}

bool Traffic::rotates(int from, int ahead, int time) const {
  const auto leaves = [&](const Visit& visit) { return visit.last == time - 1; };
  for (int length = 0; length < robots_ && ahead != from; ++length) {
    const auto visit = std::find_if(visits(ahead).begin(), visits(ahead).end(), leaves);
    if (visit == visits(ahead).end()) return false;
    ahead = visit->next;
  }
  return ahead == from;
}
