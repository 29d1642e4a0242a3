// The matched rules of one sentence. It does not depend on the weights. Twin: graph.py.
#pragma once

#include "kernel/hypergraph/rule_pool.h"

namespace kernel {

// All that is the sentence's own. Its groups point into a pool.
struct Matches {
  struct Value {
    Id feature;
    float value;
  };
  struct Edge {
    Id group, first_tail, first_value, end_value, cell;
  };
  struct Node {
    Id cell, label;
  };  // a stack of hypotheses: one for each target label of a cell
  struct Cell {
    Id start, end, first_edge, end_edge, first_node, end_node;
  };

  std::vector<RulePool::Group> groups;
  std::vector<Id> tails;
  std::vector<Value> values;
  std::vector<Edge> edges;
  std::vector<Node> nodes;
  std::vector<Cell> cells;  // bottom up
  Id goal = kNone;          // the cell of the whole sentence, if it has a parse
};

class Hypergraph : public RulePool, public Matches {
 public:
  using RulePool::RulePool;

  // For the next sentence. The pool stays.
  void clear() {
    groups.clear(), tails.clear(), values.clear(), edges.clear(), nodes.clear(), cells.clear();
    goal = kNone;
  }

  // From the lines of its rules, or from their node in the table's index.
  template <class Rules>
  Id add_group(Id table, const Rules& group) {
    return groups.push_back(group_of(table, group)), Id(groups.size() - 1);
  }

  // To the cell that the next close_cell makes. The tails are nodes of earlier cells.
  void add_edge(Id group, const std::vector<Id>& edge_tails,
                const std::vector<Value>& edge_values) {
    if (edge_tails.size() != groups.at(group).arity)
      throw BadText("the two sides of a rule differ in their variables; mend the table");
    edges.push_back({group, Id(tails.size()), Id(values.size()),
                     Id(values.size() + edge_values.size()), Id(cells.size())});
    tails.insert(tails.end(), edge_tails.begin(), edge_tails.end());
    values.insert(values.end(), edge_values.begin(), edge_values.end());
  }

  Id open_edges() const { return Id(edges.size()) - (cells.empty() ? 0 : cells.back().end_edge); }

  void close_cell(Id start, Id end) {
    Cell cell{start, end, Id(edges.size()) - open_edges(), Id(edges.size()), Id(nodes.size()), 0};
    cell.end_node = cell.first_node;
    for (Id e = cell.first_edge; e < cell.end_edge; ++e) {
      const Group& group = groups[edges[e].group];
      if (group.label != kNone && node(cell, group.label) != kNone) continue;
      for (Id r = group.first_rule; r < group.end_rule; ++r)
        if (node(cell, rules[r].label) == kNone)
          nodes.push_back({Id(cells.size()), rules[r].label}), ++cell.end_node;
    }
    cells.push_back(cell);
  }

  Id node(const Cell& cell, Id label) const {
    for (Id n = cell.first_node; n < cell.end_node; ++n)
      if (nodes[n].label == label) return n;
    return kNone;
  }

  Range<Id> tails_of(const Edge& edge) const {
    return {tails.data() + edge.first_tail,
            tails.data() + edge.first_tail + groups[edge.group].arity};
  }
  Range<Value> values_of(const Edge& edge) const {
    return {values.data() + edge.first_value, values.data() + edge.end_value};
  }
};

}  // namespace kernel
