// Lazy k-best derivations (Huang and Chiang 2005, Algorithm 3). Twin: nbest.py.
#pragma once

#include <deque>
#include <optional>
#include <unordered_set>
#include <variant>

#include "kernel/decode/search.h"

namespace kernel {

// As Applied in hypergraph/graph.py.
using Applied = std::tuple<Id, Id, Id, Id, Id, std::vector<std::variant<std::string, int>>,
                           std::string, std::string>;

struct Result {
  std::string text;  // with <s> and </s>
  std::vector<double> values;
  std::vector<Applied> steps;  // tails first
};

// As NBest in decode/config.py.
struct Wanted {
  size_t count, depth;  // so many are returned of the best `depth`
  bool distinct;
  bool by_string;  // each hypothesis keeps only the best derivation of each string
  bool steps;
};

class KBest {
 public:
  KBest(Search& search, const Wanted& wanted)
      : search_(search), graph_(search.graph), wanted_(wanted) {}

  std::vector<Result> extract(size_t feature_count) {
    std::vector<Result> results;
    if (graph_.goal == kNone) return results;
    List goal;
    const auto& cell = graph_.cells[graph_.goal];
    for (Id node = cell.first_node; node < cell.end_node; ++node)
      for (Id h = search_.stacks[node].first; h < search_.stacks[node].end; ++h) add_arcs(goal, h);
    std::unordered_set<uint64_t> strings;
    for (size_t k = 0; k < wanted_.depth && results.size() < wanted_.count; ++k) {
      if ((ran_out = !reach(goal, k))) break;
      if (wanted_.distinct && !strings.insert(goal.found[k].hash).second) continue;
      Result& result = results.emplace_back();
      result.values.assign(feature_count, 0);
      write_text(goal.found[k], result.text);
      add_steps(goal.found[k], result);
    }
    return results;
  }

  bool ran_out = false;

 private:
  struct Derivation {
    double score;
    Id arc, first_rank;    // `ranks_[first_rank + k]`: which derivation of tail k
    Id first_axis;         // successors step along this axis or a later one, so none comes twice
    uint64_t hash, power;  // a polynomial hash of its string, and the base to the string's length
    bool operator<(const Derivation& other) const {
      return score != other.score ? score < other.score : first_rank > other.first_rank;
    }
  };
  struct List {
    std::vector<Derivation> found, queue;
    std::optional<Derivation> unexpanded;
    std::unordered_set<uint64_t> strings;
  };

  void add_arcs(List& list, Id hypothesis) {
    const auto [first, end] = search_.hypotheses[hypothesis];
    for (Id arc = first; arc < end; ++arc) {
      list.queue.push_back({search_.arcs[arc].score, arc, Id(ranks_.size()), 0, 0, 1});
      std::push_heap(list.queue.begin(), list.queue.end());
      ranks_.resize(ranks_.size() + search_.tails_of(search_.arcs[arc]).size() + 1, 0);
    }
  }

  List& list_of(Id hypothesis) {
    Id& id = list_ids_[hypothesis];
    if (id == kNone) id = Id(lists_.size()), add_arcs(lists_.emplace_back(), hypothesis);
    return lists_[id];
  }

  Derivation tail(const Derivation& d, size_t k) {
    List& list = list_of(search_.tails_of(search_.arcs[d.arc])[k]);
    const Id rank = ranks_[d.first_rank + k];
    reach(list, rank);
    return list.found[rank];
  }

  // Whether the list has a k-th derivation, counting from 0.
  bool reach(List& list, size_t k) {
    while (list.found.size() <= k) {
      search_.poll.tick();
      if (list.unexpanded) push_successors(list, *list.unexpanded);
      list.unexpanded.reset();
      if (list.queue.empty()) return false;
      std::pop_heap(list.queue.begin(), list.queue.end());
      Derivation d = list.queue.back();
      list.queue.pop_back();
      list.unexpanded = d;
      for (int32_t symbol : graph_.target(search_.arcs[d.arc].rule)) {
        const Derivation part = symbol < 0
                                    ? tail(d, ~symbol)
                                    : Derivation{0, 0, 0, 0, mix(symbol + 1), 0x9FB21C651E98DF25u};
        d.hash = d.hash * part.power + part.hash, d.power *= part.power;
      }
      if (!wanted_.by_string || list.strings.insert(d.hash).second) list.found.push_back(d);
    }
    return true;
  }

  void push_successors(List& list, const Derivation& d) {
    const auto tails = search_.tails_of(search_.arcs[d.arc]);
    for (Id axis = d.first_axis; axis < tails.size(); ++axis) {
      List& below = list_of(tails[axis]);
      const Id rank = ranks_[d.first_rank + axis];
      if (!reach(below, rank + 1)) continue;
      const double score = d.score + (below.found[rank + 1].score - below.found[rank].score);
      list.queue.push_back({score, d.arc, Id(ranks_.size()), axis, 0, 1});
      std::push_heap(list.queue.begin(), list.queue.end());
      for (Id k = 0; k < tails.size(); ++k)
        ranks_.push_back(ranks_[d.first_rank + k] + (k == axis));
    }
  }

  void write_text(const Derivation& d, std::string& text) {
    for (int32_t symbol : graph_.target(search_.arcs[d.arc].rule)) {
      if (symbol < 0)
        write_text(tail(d, ~symbol), text);
      else
        text.append(text.empty() ? "" : " ").append(graph_.strings[symbol]);
    }
  }

  void add_steps(const Derivation& d, Result& result) {
    const Search::Arc& arc = search_.arcs[d.arc];
    for (size_t k = 0; k < search_.tails_of(arc).size(); ++k) add_steps(tail(d, k), result);
    search_.add_values(arc, result.values);
    if (wanted_.steps) result.steps.push_back(applied(arc));
  }

  Applied applied(const Search::Arc& arc) const {
    const auto& edge = graph_.edges[arc.edge];
    const auto& cell = graph_.cells[edge.cell];
    const auto& group = graph_.groups[edge.group];
    std::vector<std::variant<std::string, int>> target;
    for (int32_t symbol : graph_.target(arc.rule)) {
      if (symbol < 0)
        target.emplace_back(~symbol);
      else
        target.emplace_back(graph_.strings[symbol]);
    }
    const auto& rule = graph_.rules[arc.rule];
    const auto properties = rule.properties == kNone ? "" : graph_.strings[rule.properties];
    return {arc.edge, arc.rule - group.first_rule,    cell.start, cell.end, group.table,
            target,   graph_.strings[rule.alignment], properties};
  }

  Search& search_;
  const Hypergraph& graph_;
  const Wanted wanted_;
  IdMap list_ids_;
  std::deque<List> lists_;
  std::vector<Id> ranks_;
};

}  // namespace kernel
