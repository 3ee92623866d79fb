// Finds conflict-free paths along itineraries whenever there are any, at whatever cost: LaCAM,
// with PIBT to propose joint moves (Okumura, AAAI and IJCAI 2023).
//
// It starts afresh after each stop. While all robots keep to strongly connected components, every
// joint move can be undone, if need be by moving the robots on a cycle all the way round. Then
// reaching a stop spoils no plan, and a search that runs out has seen all that the robots can ever
// reach. Otherwise, being stuck proves nothing.
#pragma once

#include "graph/itinerary.hpp"
#include "search/configurations.hpp"

class Lacam {
 public:
  // Robots head for the ends of their itineraries, but any vertex of their `ends` will do, or any
  // at all if that is empty.
  Lacam(std::vector<Itinerary> itineraries, std::vector<std::vector<int>> ends, bool may_rotate,
        uint64_t seed);

  // Goes on for about `work` steps of a robot, or until it is solved or stuck.
  void search(int64_t work);
  bool is_solved() const { return is_solved_; }
  bool is_stuck() const { return !is_solved_ && open_.empty(); }
  size_t bytes() const;

  const std::vector<std::vector<int>>& paths() const { return paths_; }
  // Once it is stuck: the vertices that a robot can come to, and whether all can be at ends.
  std::vector<int> reach(int robot) const;
  bool can_end() const;

 private:
  struct Node {
    int parent;
    std::vector<int> urgency;  // how long each robot has been away from its stop
    // The next joint move to try fixes the steps of this many robots, to this choice.
    int fixed = 0;
    int64_t choice = 0;
  };

  void restart(std::vector<int> urgency);
  void form_queues();
  void try_next_move();
  bool fix_steps(Node& node, int salt);
  bool complete_move();
  bool push_aside(int robot);
  double distance(int robot, int vertex) const;
  int partner_to_pass(int robot, int wanted) const;
  bool must_pass(int pusher, int pushed, int behind, int ahead) const;
  bool has_junction(int behind, int ahead) const;
  std::pair<int, int> ways_on(int behind, int here) const;
  bool rotates() const;
  bool strands_a_robot() const;
  bool is_idle(int robot) const;
  void look_from(const int* vertices, const std::vector<int>& urgency);
  std::vector<int> urgency_after(std::vector<int> urgency) const;
  void commit(const int* vertices);
  bool is_at_ends(const int* vertices) const;
  bool has_arrived(const int* vertices) const;

  const Graph& graph_;  // of any robot, as they differ only in their durations
  std::vector<Itinerary> itineraries_;
  std::vector<std::vector<int>> ends_, paths_;
  bool may_rotate_, is_solved_ = false;
  int robots_;
  Random random_;
  std::vector<Walker> walkers_;
  std::vector<bool> is_queueing_;
  Configurations seen_;
  std::vector<Node> nodes_;
  std::vector<int> open_;
  std::vector<int> order_, from_, to_;  // of the joint move in the making
  PagedArray<int, 9> standing_, coming_;
};
