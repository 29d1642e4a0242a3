// The matched rules of one sentence. It does not depend on the weights. Twin: graph.py.
#pragma once

#include "kernel/grammar/rule_store.h"

namespace kernel {

struct Table {
  std::shared_ptr<RuleStore> store;  // null if its rules are made on the spot
  size_t first_feature, score_count;
  size_t limit;     // rules searched in each group; 0 means all
  size_t max_span;  // 0 means any
  std::vector<std::pair<std::string, Id>> label_features;  // +1 for use on a span with this label
  bool given;  // its rules have no variables, and enter their stacks outside all limits
};

class Hypergraph {
 public:
  // A target symbol is a word's id, or ~k for tail k.
  struct Rule {
    Id label, first_symbol, end_symbol, first_score, alignment, properties;
  };
  struct Group {
    Id table, first_rule, end_rule, arity;
  };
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

  explicit Hypergraph(std::vector<Table> all_tables) : tables(std::move(all_tables)) {}

  Id intern(std::string_view text) {
    Id& id = string_ids_[hash_bytes(text)];
    if (id == kNone) id = Id(strings.size()), strings.emplace_back(text);
    return id;
  }

  Id add_group(Id table, std::string_view lines) {
    if (lines.empty()) throw std::invalid_argument("a group without rules");
    groups.push_back({table, Id(rules.size()), 0, 0});
    while (!lines.empty())
      text_.parse(take_until(lines, '\n'), tables.at(table).score_count), add_rule();
    return Id(groups.size() - 1);
  }

  // The rules that the table's index has at this node.
  Id add_group(Id table, const TrieNode& node) {
    groups.push_back({table, Id(rules.size()), 0, 0});
    tables[table].store->each_rule(node, text_, [&] { add_rule(); });
    return Id(groups.size() - 1);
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
    for (Id e = cell.first_edge; e < cell.end_edge; ++e)
      for (Id r = groups[edges[e].group].first_rule; r < groups[edges[e].group].end_rule; ++r)
        if (node(cell, rules[r].label) == kNone)
          nodes.push_back({Id(cells.size()), rules[r].label}), ++cell.end_node;
    cells.push_back(cell);
  }

  Id node(const Cell& cell, Id label) const {
    for (Id n = cell.first_node; n < cell.end_node; ++n)
      if (nodes[n].label == label) return n;
    return kNone;
  }

  bool copies_words(const Group& group) const { return group.table + 1 == tables.size(); }

  Range<int32_t> target(Id rule) const {
    return {symbols.data() + rules[rule].first_symbol, symbols.data() + rules[rule].end_symbol};
  }
  Range<Id> tails_of(const Edge& edge) const {
    return {tails.data() + edge.first_tail,
            tails.data() + edge.first_tail + groups[edge.group].arity};
  }
  Range<Value> values_of(const Edge& edge) const {
    return {values.data() + edge.first_value, values.data() + edge.end_value};
  }

  std::vector<Table> tables;
  std::vector<std::string> strings;  // target words, labels, alignments and properties
  std::vector<int32_t> symbols;
  std::vector<float> scores;
  std::vector<Rule> rules;
  std::vector<Group> groups;
  std::vector<Id> tails;
  std::vector<Value> values;
  std::vector<Edge> edges;
  std::vector<Node> nodes;
  std::vector<Cell> cells;  // bottom up
  Id goal = kNone;          // the cell of the whole sentence, if it has a parse

 private:
  // `text_`, to the last group.
  void add_rule() {
    Group& group = groups.back();
    text_.check_score_count(tables[group.table].score_count);
    if (rules.size() > group.first_rule && group.arity != text_.variables.size())
      throw BadText("rules with one source side differ in their variables; mend the table");
    group.arity = Id(text_.variables.size());
    rules.push_back({intern(text_.label), Id(symbols.size()),
                     Id(symbols.size() + text_.target.size()), Id(scores.size()),
                     intern(text_.alignment),
                     text_.properties.empty() ? kNone : intern(text_.properties)});
    for (size_t k = 0; k < text_.target.size(); ++k)
      symbols.push_back(text_.tails[k] < 0 ? int32_t(intern(text_.target[k])) : ~text_.tails[k]);
    scores.insert(scores.end(), text_.scores.begin(), text_.scores.end());
    group.end_rule = Id(rules.size());
  }

  IdMap string_ids_;
  RuleText text_;
};

}  // namespace kernel
