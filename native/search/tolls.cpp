#include "search/tolls.hpp"

namespace {

constexpr int kNone = -1;

template <typename Item>
void sort_by_price(std::vector<Item>& items) {
  std::stable_sort(items.begin(), items.end(),
                   [](const Item& one, const Item& other) { return one.price < other.price; });
}

}  // namespace

TollSearch::TollSearch(Distances& distances, std::vector<int> vertices, int robots, int first_end,
                       const std::vector<std::pair<int, int>>& last_steps)
    : distances_(distances),
      vertices_(std::move(vertices)),
      robots_(robots),
      first_end_(first_end),
      last_step_(distances.graph().size()) {
  std::vector<int> queue;
  int slots = 0;
  for (const auto& [vertex, last_step] : last_steps) {
    slots_[vertex] = {slots, last_step};
    slots += last_step_[vertex] = last_step;
    queue.push_back(vertex);
  }
  for (int next = 0; next < count(queue); ++next) {
    const int sooner = last_step_[queue[next]] - 1;
    distances.graph().for_each_step(queue[next], [&](int head, double) {
      if (last_step_[head] < sooner) last_step_[head] = sooner, queue.push_back(head);
    });
  }
}

std::vector<int> TollSearch::robots() const {
  std::vector<int> robots;
  for (int robot = 0; robot < robots_; ++robot) {
    if (!is_past_tolls(vertices_[robot], 0)) robots.push_back(robot);
  }
  return robots;
}

std::vector<Beginning> TollSearch::cheapest(const Scan& arcs, std::vector<double> tolls,
                                            double most, int few) {
  tolls_ = std::move(tolls);
  most_ = most;
  known_.clear();
  fields_.assign(vertices_.size(), nullptr);  // another thread may have come to share them
  arcs_.assign(first_end_, {});
  for (int arc = 0; arc < count(arcs.tails); ++arc) {
    if (is_past_tolls(vertices_[arcs.tails[arc]], 0)) continue;
    arcs_[arcs.tails[arc]].push_back({arcs.surcharges[arc], arcs.heads[arc]});
  }
  for (auto& own : arcs_) sort_by_price(own);

  std::vector<Beginning> found;
  for (const int robot : robots()) {
    std::vector<Choice> best;
    for (const auto& [surcharge, head] : arcs_[robot]) {
      if (count(best) == few && surcharge >= best.back().price) break;
      best.push_back({surcharge + toward(head, vertices_[robot], 0).price, head});
      sort_by_price(best);
      if (count(best) > few) best.pop_back();
    }
    for (const auto& [price, head] : best) {
      if (price < most) found.push_back(follow(robot, head, price));
    }
  }
  return found;
}

int TollSearch::slot(int vertex, int step) const {
  const auto own = slots_.find(vertex);
  if (own == slots_.end() || step > own->second.second) return kNone;
  return own->second.first + step - 1;
}

// Goals on one vertex could follow each other for ever, at one step.
bool TollSearch::ends_with(int tail, int head) const {
  return head < first_end_ && vertices_[tail] == vertices_[head];
}

Field& TollSearch::field(int node) {
  if (!fields_[node]) fields_[node] = distances_.field(vertices_[node]);
  return *fields_[node];
}

TollSearch::Choice TollSearch::toward(int head, int vertex, int step) {
  if (is_past_tolls(vertex, step) || vertices_[head] == kAnywhere) return {0, kNone};
  const uint64_t key = (uint64_t(step) * vertices_.size() + head) * last_step_.size() + vertex;
  if (const auto known = known_.find(key); known != known_.end()) return known->second;
  const bool is_on_goal = head < first_end_ && vertex == vertices_[head];
  const Choice best = is_on_goal ? best_arc(head, step) : best_step(head, vertex, step);
  return known_[key] = best;
}

TollSearch::Choice TollSearch::best_arc(int tail, int step) {
  Choice best{most_, kNone};
  for (const auto& [surcharge, head] : arcs_[tail]) {
    if (surcharge >= best.price) break;
    const double rest = ends_with(tail, head) ? 0 : toward(head, vertices_[tail], step).price;
    if (surcharge + rest < best.price) best = {surcharge + rest, head};
  }
  return best;
}

TollSearch::Choice TollSearch::best_step(int head, int vertex, int step) {
  Field& way = field(head);
  Choice best{most_, kNone};
  // On its end it may park, and take all later slots there, or leave and come back.
  if (vertex == vertices_[head]) {
    double parked = 0;
    for (int later = step + 1; slot(vertex, later) != kNone; ++later)
      parked += tolls_[slot(vertex, later)];
    best.price = std::min(parked, most_);
  }
  // Steps that lose nothing come first, as they mostly make the others needless.
  for (int lost = 0; lost <= 2 && lost < best.price; ++lost) {
    distances_.graph().for_each_step(vertex, [&](int next, double) {
      if (1 + way.at(next) - way.at(vertex) != lost) return;
      const int taken = slot(next, step + 1);
      double price = lost + (taken == kNone ? 0 : tolls_[taken]);
      if (price < best.price) price += toward(head, next, step + 1).price;
      if (price < best.price) best = {price, next};
    });
  }
  return best;
}

Beginning TollSearch::follow(int robot, int head, double price) {
  Beginning own{{robot, head}, {}, 0, price};
  for (int vertex = vertices_[robot], step = 0;;) {
    const int next = toward(head, vertex, step).next;
    const bool is_there = vertex == vertices_[head];
    if (next == kNone) {
      while (is_there && slot(vertex, ++step) != kNone) own.slots.push_back(slot(vertex, step));
      return own;
    }
    if (is_there && head < first_end_) {
      own.nodes.push_back(next);
      if (ends_with(head, next)) return own;
      head = next;
    } else {
      own.delay += static_cast<int>(1 + field(head).at(next) - field(head).at(vertex));
      if (const int taken = slot(vertex = next, ++step); taken != kNone) own.slots.push_back(taken);
    }
  }
}
