// Matching tree fragments against a forest. Twin: forest.py, which explains it.
#pragma once

#include <tuple>

#include "kernel/decode/poll.h"
#include "kernel/hypergraph/graph.h"

namespace kernel {

// As ForestInput in forest.py. A tail is a node, or ~k for word k.
struct ParseForest {
  using Node = std::tuple<std::string, int, int>;
  using Edge = std::pair<std::vector<int>, double>;
  using Made = std::tuple<Id, Id, std::string, std::vector<Id>, double, Id>;  // as Match there
  using More = std::function<std::vector<Made>(std::vector<Id>, std::vector<Id>)>;

  const std::vector<std::string>& words;
  const std::vector<Node>& nodes;
  const std::vector<std::vector<Edge>>& edges;
  const std::vector<double>& phrase_scores;
  int parse_feature;
  Id auxiliary_feature;
  const More& more;
};

class ForestMatcher {
 public:
  static void match(Hypergraph& graph, const ParseForest& forest, const Poll::Check& check) {
    if (forest.nodes.empty()) throw std::invalid_argument("a forest needs a goal");
    ForestMatcher matcher(graph, forest, check);
    for (Id table = 0; table < graph.tables.size(); ++table)
      if (graph.tables[table].store) matcher.match_table(table);
    matcher.add_made();
    matcher.add_cells();
  }

 private:
  // A list that shares its rest with others. For what is still to be matched, `closing` brackets
  // follow the tail. The tails of a match are listed from the last.
  struct Link {
    int tail;
    Id closing, rest;
  };
  struct Item {
    Id trie, pending, tails;
    double score;
  };
  struct Trie {
    TrieNode node;
    Id table;
  };
  // Its rules are at `trie`, or if that is 0, in `made_[made]`.
  struct Match {
    Id trie, made, tails;
    double score;
  };

  ForestMatcher(Hypergraph& graph, const ParseForest& forest, const Poll::Check& check)
      : graph_(graph), forest_(forest), poll_(check), tries_(1), matches_(forest.nodes.size()) {
    graph_.clear();
    for (const auto& node : forest.nodes) openings_.push_back(symbol_of("[" + std::get<0>(node)));
  }

  void match_table(Id table) {
    const Id root = Id(tries_.size());
    tries_.push_back({graph_.tables[table].store->root, table});
    for (Id node = 0; node < forest_.nodes.size(); ++node) match_fragments(root, node);
    for (Id node = 0; node < forest_.phrase_scores.size(); ++node) match_phrase(root, node);
  }

  void match_fragments(Id root, Id node) {
    expand(node, {root, kNone, kNone, 0}, 0);
    while (!waiting_.empty()) {
      poll_.tick();
      Item item = waiting_.back();
      waiting_.pop_back();
      const auto [tail, closing, rest] = links_[item.pending];
      item.pending = rest;
      if (tail < 0) {
        token_ = forest_.words.at(~tail);
      } else {
        expand(tail, item, closing);
        token_.assign("[").append(std::get<0>(forest_.nodes[tail])) += ']';
      }
      item.trie = child(item.trie, symbol_of(token_.append(closing, ']'), rest == kNone));
      if (!item.trie) continue;
      if (tail >= 0) item.tails = link(tail, 0, item.tails);
      if (rest == kNone)
        matches_[node].push_back({item.trie, 0, item.tails, item.score});
      else
        waiting_.push_back(item);
    }
  }

  void expand(Id node, const Item& item, Id closing) {
    const Id trie = child(item.trie, openings_.at(node));
    if (!trie) return;
    for (const auto& [tails, score] : forest_.edges.at(node)) {
      Id pending = link(tails.at(tails.size() - 1), closing + 1, item.pending);
      for (size_t k = tails.size() - 1; k--;) pending = link(tails[k], 0, pending);
      waiting_.push_back({trie, pending, item.tails, item.score + score});
    }
  }

  void match_phrase(Id root, Id node) {
    const auto& [label, start, end] = forest_.nodes.at(node);
    Id trie = root;
    for (int k = start; k < end; ++k)
      if (!(trie = child(trie, symbol_of(forest_.words.at(k))))) return;
    if ((trie = child(trie, symbol_of("[X]", true))))
      matches_[node].push_back({trie, 0, kNone, forest_.phrase_scores[node]});
  }

  Id link(int tail, Id closing, Id rest) {
    return links_.push_back({tail, closing, rest}), Id(links_.size() - 1);
  }

  // Its place in `tries_`, or 0. The index is asked only once for each node and symbol.
  Id child(Id trie, uint64_t symbol) {
    Id& known = children_[mix(trie) + symbol];
    if (known != kNone) return known;
    const Id table = tries_[trie].table;
    auto found = graph_.tables[table].store->child(tries_[trie].node, symbol);
    if (found) tries_.push_back({std::move(*found), table});
    return known = found ? Id(tries_.size() - 1) : 0;
  }

  template <class Visit>
  void each_tail(Id node, Visit visit) const {
    for (const Match& match : matches_.at(node))
      for (Id at = match.tails; at != kNone; at = links_[at].rest) visit(Id(links_[at].tail));
  }

  void add_made() {
    std::vector<Id> covered, fathered;
    std::vector<bool> seen(matches_.size());
    for (Id node = 0; node < matches_.size(); ++node) {
      if (!matches_[node].empty()) covered.push_back(node);
      each_tail(node, [&](Id tail) {
        if (!seen[tail]) seen[tail] = true, fathered.push_back(tail);
      });
    }
    made_ = forest_.more(covered, fathered);
    for (Id k = 0; k < made_.size(); ++k) {
      const auto& [node, table, lines, tails, score, leaves] = made_[k];
      Id list = kNone;
      for (Id tail : tails) list = link(int(tail), 0, list);
      matches_.at(node).push_back({0, k, list, score});
    }
  }

  // The nodes that the goal reaches, tails first.
  std::vector<Id> reached() const {
    std::vector<Id> nodes{Id(matches_.size() - 1)};
    std::vector<bool> seen(matches_.size());
    for (size_t k = 0; k < nodes.size(); ++k)
      each_tail(nodes[k], [&](Id tail) {
        if (!seen.at(tail)) seen[tail] = true, nodes.push_back(tail);
      });
    auto place = [&](Id node) {
      return std::pair(std::get<2>(forest_.nodes[node]) - std::get<1>(forest_.nodes[node]), node);
    };
    std::sort(nodes.begin(), nodes.end(), [&](Id a, Id b) { return place(a) < place(b); });
    return nodes;
  }

  void add_cells() {
    const Id label = graph_.intern("X");
    std::vector<Id> stacks(matches_.size(), kNone), groups(tries_.size(), kNone), tails;
    std::vector<Hypergraph::Value> values;
    for (Id node : reached()) {
      for (const Match& match : matches_[node]) {
        poll_.tick();
        tails.clear();
        for (Id at = match.tails; at != kNone; at = links_[at].rest)
          tails.insert(tails.begin(), stacks[links_[at].tail]);
        if (std::count(tails.begin(), tails.end(), kNone))
          throw BadText("a rule's target label is not X; mend the table");
        Id& group = groups[match.trie];
        values = {{forest_.auxiliary_feature, 0}};
        if (!match.trie) {
          const auto& made = made_[match.made];
          group = graph_.add_group(std::get<1>(made), std::get<2>(made));
          values[0].value = float(std::get<5>(made));
        } else if (group == kNone) {
          group = graph_.add_group(tries_[match.trie].table, tries_[match.trie].node);
        }
        if (forest_.parse_feature >= 0)
          values.push_back({Id(forest_.parse_feature), float(match.score)});
        graph_.add_edge(group, tails, values);
      }
      graph_.close_cell(std::get<1>(forest_.nodes[node]) + 1, std::get<2>(forest_.nodes[node]) + 1);
      stacks[node] = graph_.node(graph_.cells.back(), label);
    }
    graph_.goal = Id(graph_.cells.size() - 1);
  }

  Hypergraph& graph_;
  const ParseForest& forest_;
  Poll poll_;
  std::vector<Trie> tries_;                  // the first stands for none
  std::vector<std::vector<Match>> matches_;  // by node
  std::vector<uint64_t> openings_;
  std::vector<ParseForest::Made> made_;
  std::vector<Link> links_;
  std::vector<Item> waiting_;
  IdMap children_;
  std::string token_;
};

}  // namespace kernel
