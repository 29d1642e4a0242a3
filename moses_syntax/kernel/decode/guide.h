// Where the guided search spends its pops. A first pass leaves out what the stateful features add
// between rules. It gives each edge and cell a margin: how far the best derivation through it falls
// short of the best of all (outside estimates, as in Huang and Chiang 2007).
#pragma once

#include "kernel/hypergraph/graph.h"

namespace kernel {

class Guide {
 public:
  // `estimates` are those of each edge's best rule. The sentence gets so many pops for each word.
  Guide(const Hypergraph& graph, std::vector<double> estimates, size_t pops_a_word)
      : graph_(graph), edges_(std::move(estimates)), cells_(graph.cells.size(), INFINITY) {
    if (graph.goal == kNone) return;
    find_margins();
    const size_t pops = pops_a_word * graph.cells[graph.goal].end;
    if (const size_t kept = pops / kPopsForAnEdge; kept < edges_.size()) {
      auto ranked = edges_;
      std::nth_element(ranked.begin(), ranked.begin() + kept, ranked.end());
      widest_ = std::min(widest_, ranked[kept]);
    }
    double total = 0;
    for (Id cell = 0; cell < cells_.size(); ++cell) total += share(cell);
    pops_for_a_share_ = double(pops) / total;
  }

  bool wants(Id edge) const { return edges_[edge] <= widest_; }
  size_t pops(Id cell) const {
    return cells_[cell] <= widest_ ? 1 + size_t(share(cell) * pops_for_a_share_) : 0;
  }

 private:
  static constexpr size_t kPopsForAnEdge = 7;
  static constexpr Id kLong = 20;  // words, from which a span needs no more pops

  // A longer span has more translations worth keeping. One from <s> on has fewer, since only its
  // right end can still matter. Square roots are the same on every processor, unlike pow.
  double share(Id cell) const {
    const auto& span = graph_.cells[cell];
    const double room = cells_[cell] ? std::max(1 - cells_[cell] / widest_, 0.0) : 1;
    const double words = std::min(span.end - span.start, kLong);
    return room * room * room * room * room * std::sqrt(words * std::sqrt(words)) *
           (span.start ? 1 : 0.5);
  }

  void find_margins() {
    std::vector<double> inside(cells_.size(), -INFINITY);
    for (Id e = 0; e < edges_.size(); ++e) {
      const auto& edge = graph_.edges[e];
      for (Id node : graph_.tails_of(edge)) edges_[e] += inside[graph_.nodes[node].cell];
      inside[edge.cell] = std::max(inside[edge.cell], edges_[e]);
    }
    cells_[graph_.goal] = 0;
    for (Id e = Id(edges_.size()); e--;) {
      const auto& edge = graph_.edges[e];
      edges_[e] = cells_[edge.cell] + (inside[edge.cell] - edges_[e]);
      for (Id node : graph_.tails_of(edge)) {
        double& margin = cells_[graph_.nodes[node].cell];
        margin = std::min(margin, edges_[e]);
      }
    }
  }

  const Hypergraph& graph_;
  double widest_ = 1e300;              // of the edges that are kept; never those that reach no goal
  std::vector<double> edges_, cells_;  // their margins
  double pops_for_a_share_ = 0;
};

}  // namespace kernel
