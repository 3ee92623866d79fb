#include "search/lacam.hpp"

#include <numeric>
#include <set>
#include <tuple>
#include <utility>

namespace {

constexpr int kNone = -1;

}  // namespace

Lacam::Lacam(std::vector<Itinerary> itineraries, std::vector<std::vector<int>> ends,
             bool may_rotate, uint64_t seed)
    : graph_(itineraries.at(0).graph()),
      itineraries_(std::move(itineraries)),
      ends_(std::move(ends)),
      may_rotate_(may_rotate),
      robots_(count(itineraries_)),
      random_(seed),
      seen_(robots_),
      order_(robots_),
      standing_(graph_.size(), kNone),
      coming_(graph_.size(), kNone) {
  for (const Itinerary& way : itineraries_) {
    walkers_.push_back(Walker::at_start(way));
    paths_.push_back({way.start()});
  }
  restart(std::vector<int>(robots_, 0));
}

size_t Lacam::bytes() const {
  return seen_.bytes() + nodes_.size() * (sizeof(Node) + sizeof(int) * (robots_ + 8));
}

void Lacam::search(int64_t work) {
  for (; work > 0 && !is_solved_ && !open_.empty(); work -= robots_) try_next_move();
}

// Drives on while any robot stays at a stop, and then begins a new search.
void Lacam::restart(std::vector<int> urgency) {
  std::vector<int> here(robots_);
  while (true) {
    std::vector<int> staying;
    for (int robot = 0; robot < robots_; ++robot) {
      here[robot] = walkers_[robot].vertex;
      if (itineraries_[robot].may_stay(walkers_[robot].stage, here[robot]))
        staying.push_back(robot);
    }
    form_queues();
    if (staying.empty()) break;
    look_from(here.data(), urgency);
    for (const int robot : staying) coming_.edit(to_[robot] = here[robot]) = robot;
    commit(complete_move() ? to_.data() : here.data());
    urgency = urgency_after(urgency);
  }
  is_solved_ = has_arrived(here.data());
  seen_.clear();
  seen_.insert(here);
  nodes_ = {{kNone, std::move(urgency)}};
  open_ = {0};
}

// Of the robots that are bound for one stop, only the nearest heads for it. If all did, they would
// fill a dead end that leads to it, and none could come out.
void Lacam::form_queues() {
  std::vector<std::tuple<int, double, int>> bound;
  for (int robot = 0; robot < robots_; ++robot) {
    const Walker& walker = walkers_[robot];
    if (walker.stage < itineraries_[robot].last())
      bound.emplace_back(itineraries_[robot].vertex(walker.stage), distance(robot, walker.vertex),
                         robot);
  }
  std::sort(bound.begin(), bound.end());
  is_queueing_.assign(robots_, false);
  for (int rank = 1; rank < count(bound); ++rank)
    is_queueing_[std::get<2>(bound[rank])] =
        std::get<0>(bound[rank]) == std::get<0>(bound[rank - 1]);
}

void Lacam::try_next_move() {
  const int index = open_.back();
  if (nodes_[index].fixed > robots_) return open_.pop_back();
  look_from(seen_[index], nodes_[index].urgency);
  if (!fix_steps(nodes_[index], index) || !complete_move()) return;
  const auto [next, is_new] = seen_.insert(to_);
  if (!is_new) {
    // Going on from a known state keeps paths short. Now and then, from the first.
    const int again = random_.below(1000) ? next : 0;
    if (again != index && nodes_[again].fixed <= robots_ && open_.size() < 4 * nodes_.size())
      open_.push_back(again);
    return;
  }
  nodes_.push_back({index, urgency_after(nodes_[index].urgency)});
  open_.push_back(next);
  if (!has_arrived(seen_[next])) return;
  std::vector<int> way;
  for (int node = next; node > 0; node = nodes_[node].parent) way.push_back(node);
  for (auto node = way.rbegin(); node != way.rend(); ++node) commit(seen_[*node]);
  restart(nodes_[next].urgency);
}

// Each node tries every step for its most urgent robot, then for the first two, and so on.
bool Lacam::fix_steps(Node& node, int salt) {
  int64_t rest = node.choice++;
  bool is_possible = true, is_last = true;
  for (int rank = 0; rank < node.fixed; ++rank) {
    const int robot = order_[rank], here = from_[robot], first = graph_.first_edge[here];
    const int steps = graph_.first_edge[here + 1] - first + 1;
    const int step = static_cast<int>((rest + scramble(salt * 4099ULL + rank) % steps) % steps);
    is_last = is_last && rest % steps == steps - 1;
    rest /= steps;
    const int next = step + 1 == steps ? here : graph_.heads[first + step];
    const int other = standing_.get(next);
    if (coming_.get(next) != kNone || (other != kNone && to_[other] == here)) is_possible = false;
    coming_.edit(to_[robot] = next) = robot;
  }
  if (is_last) ++node.fixed, node.choice = 0;
  return is_possible;
}

bool Lacam::complete_move() {
  for (const int robot : order_) {
    if (to_[robot] == kNone && !push_aside(robot)) return false;
  }
  return (may_rotate_ || !rotates()) && !strands_a_robot();
}

bool Lacam::strands_a_robot() const {
  for (int robot = 0; robot < robots_ && graph_.is_directed(); ++robot) {
    if (distance(robot, to_[robot]) == kInfinity) return true;
  }
  return false;
}

bool Lacam::is_idle(int robot) const {
  const bool has_no_stop = itineraries_[robot].vertex(walkers_[robot].stage) == kAnywhere;
  return (has_no_stop || is_queueing_[robot]) && graph_.may_park(from_[robot]);
}

double Lacam::distance(int robot, int vertex) const {
  return itineraries_[robot].to_next_stop(walkers_[robot].stage, vertex);
}

// PIBT: takes the best free step, and has the robot that stands there make way.
bool Lacam::push_aside(int robot) {
  const int here = from_[robot];
  const bool stays_if_it_can = is_idle(robot);
  std::vector<std::tuple<double, uint64_t, int>> steps;
  graph_.for_each_step(here, [&](int next, double) {
    steps.emplace_back(stays_if_it_can ? next != here : distance(robot, next), random_.bits(),
                       next);
  });
  std::sort(steps.begin(), steps.end());
  // Two robots that must pass in a corridor back out of it together, to the nearest junction.
  const int partner = partner_to_pass(robot, std::get<2>(steps[0]));
  if (partner != kNone) std::reverse(steps.begin(), steps.end());
  for (const auto& step : steps) {
    const int next = std::get<2>(step), other = standing_.get(next);
    if (coming_.get(next) != kNone || (other != kNone && to_[other] == here)) continue;
    coming_.edit(to_[robot] = next) = robot;
    if (other != kNone && to_[other] == kNone && !push_aside(other)) continue;
    if (partner != kNone && step == steps[0] && to_[partner] == kNone &&
        coming_.get(here) == kNone) {
      coming_.edit(to_[partner] = here) = partner;
    }
    return true;
  }
  coming_.edit(to_[robot] = here) = robot;
  return false;
}

// The robot ahead that this one must get past, or the one behind that must get past this one.
int Lacam::partner_to_pass(int robot, int wanted) const {
  const int here = from_[robot], ahead = standing_.get(wanted);
  if (wanted == here) return kNone;
  int partner = kNone;
  graph_.for_each_step(here, [&](int beside, double) {
    const int other = standing_.get(beside);
    if (other != kNone && other != robot && other != ahead && must_pass(other, robot, here, wanted))
      partner = other;
  });
  if (ahead != kNone && to_[ahead] == kNone && must_pass(robot, ahead, here, wanted))
    partner = ahead;
  const bool can_back_out = graph_.has_edge(wanted, here);
  return partner != kNone && can_back_out && has_junction(wanted, here) ? partner : kNone;
}

// Whether pushing on from `behind` to `ahead` meets no junction, and leaves the two at odds.
bool Lacam::must_pass(int pusher, int pushed, int behind, int ahead) const {
  while (distance(pusher, ahead) < distance(pusher, behind)) {
    const auto [ways, onward] = ways_on(behind, ahead);
    if (ways > 1) return false;
    if (ways == 0) break;
    behind = std::exchange(ahead, onward);
  }
  const bool goes_on = distance(pusher, ahead) < distance(pusher, behind);
  if (is_idle(pushed)) return goes_on;
  return distance(pushed, behind) < distance(pushed, ahead) &&
         (goes_on || distance(pusher, behind) == 0);
}

bool Lacam::has_junction(int behind, int ahead) const {
  for (int steps = 0; steps < graph_.size(); ++steps) {
    const auto [ways, onward] = ways_on(behind, ahead);
    if (ways != 1) return ways > 1;
    behind = std::exchange(ahead, onward);
  }
  return false;
}

// How many ways lead on, and one of them. A dead end that a robot has parked in is none.
std::pair<int, int> Lacam::ways_on(int behind, int here) const {
  std::pair ways(0, kNone);
  graph_.for_each_step(here, [&](int next, double) {
    const int robot = standing_.get(next);
    const bool is_dead_end = graph_.first_edge[next + 1] - graph_.first_edge[next] == 1;
    const bool is_full =
        is_dead_end && robot != kNone && itineraries_[robot].vertex(walkers_[robot].stage) == next;
    if (next != here && next != behind && !is_full) ways = {ways.first + 1, next};
  });
  return ways;
}

bool Lacam::rotates() const {
  for (int robot = 0; robot < robots_; ++robot) {
    if (to_[robot] == from_[robot]) continue;
    int ahead = standing_.get(to_[robot]);
    while (ahead > robot) ahead = standing_.get(to_[ahead]);
    if (ahead == robot) return true;
  }
  return false;
}

void Lacam::look_from(const int* vertices, const std::vector<int>& urgency) {
  for (int robot = 0; robot < count(from_); ++robot) {
    standing_.edit(from_[robot]) = coming_.edit(from_[robot]) = kNone;
    if (to_[robot] != kNone) coming_.edit(to_[robot]) = kNone;
  }
  from_.assign(vertices, vertices + robots_);
  to_.assign(robots_, kNone);
  for (int robot = 0; robot < robots_; ++robot) standing_.edit(from_[robot]) = robot;
  std::iota(order_.begin(), order_.end(), 0);
  std::stable_sort(order_.begin(), order_.end(),
                   [&](int one, int other) { return urgency[one] > urgency[other]; });
}

std::vector<int> Lacam::urgency_after(std::vector<int> urgency) const {
  for (int robot = 0; robot < robots_; ++robot) {
    const int stop = itineraries_[robot].vertex(walkers_[robot].stage);
    urgency[robot] = is_idle(robot) || stop == to_[robot] ? 0 : urgency[robot] + 1;
  }
  return urgency;
}

// The joint move takes as long as its slowest.
void Lacam::commit(const int* vertices) {
  int steps = 1;
  for (int robot = 0; robot < robots_; ++robot) {
    const Graph& own = itineraries_[robot].graph();
    steps = std::max(steps, own.duration(walkers_[robot].vertex, vertices[robot]));
  }
  for (int robot = 0; robot < robots_; ++robot) {
    paths_[robot].insert(paths_[robot].end(), steps - 1, walkers_[robot].vertex);
    paths_[robot].push_back(vertices[robot]);
    walkers_[robot] = walkers_[robot].after_step(itineraries_[robot], vertices[robot]);
  }
}

bool Lacam::is_at_ends(const int* vertices) const {
  for (int robot = 0; robot < robots_; ++robot) {
    const int here = vertices[robot];
    if (ends_[robot].empty() ? !graph_.may_park(here) : !contains(ends_[robot], here)) return false;
  }
  return true;
}

// Whether some robot is at its next stop, or none has one left and all are at ends.
bool Lacam::has_arrived(const int* vertices) const {
  bool has_stops = false;
  for (int robot = 0; robot < robots_; ++robot) {
    if (itineraries_[robot].may_stay(walkers_[robot].stage, vertices[robot])) return true;
    has_stops = has_stops || walkers_[robot].stage < itineraries_[robot].last();
  }
  return !has_stops && is_at_ends(vertices);
}

std::vector<int> Lacam::reach(int robot) const {
  std::set<int> vertices;
  for (int index = 0; index < seen_.size(); ++index) vertices.insert(seen_[index][robot]);
  return {vertices.begin(), vertices.end()};
}

bool Lacam::can_end() const {
  for (int index = 0; index < seen_.size(); ++index) {
    if (is_at_ends(seen_[index])) return true;
  }
  return false;
}
