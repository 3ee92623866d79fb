// Makes any paths conflict-free, by waiting and by trading what is left of them.
//
// This relies on interchangeable robots. It always ends: trading never lengthens what is left to
// drive, and each step shortens it. The result has no robots that rotate in a cycle.
#pragma once

#include <functional>
#include <vector>

// Paths from the same starts, through the same vertices, to the same set of ends. Where two paths
// have the same end, one robot stops short of it. `check` may end the work by throwing.
std::vector<std::vector<int>> settle(const std::vector<std::vector<int>>& paths,
                                     const std::function<void()>& check);
