// CKY+ matching of rules against labelled spans. Twin: chart.py, which explains it.
#pragma once

#include <map>
#include <tuple>

#include "kernel/decode/poll.h"
#include "kernel/hypergraph/graph.h"

namespace kernel {

class ChartMatcher {
 public:
  using Span = std::pair<Id, Id>;
  using Label = std::tuple<Id, Id, std::string>;
  using Made = std::tuple<Id, Id, std::string, std::string, std::vector<Span>>;  // as MadeRule
  using Lines = std::vector<std::string>;

  // The arguments after `graph` are those of ChartInput.
  static void match(Hypergraph& graph, const std::vector<std::string>& words,
                    const std::vector<Label>& labels, const std::string& default_label,
                    const std::vector<Span>& bare, const std::vector<Lines>& unknown,
                    const std::vector<Made>& made, const Poll::Check& check) {
    if (unknown.size() != words.size())
      throw std::invalid_argument("each word needs its rules for being unknown");
    ChartMatcher matcher(graph, words, labels, default_label, bare, unknown, check);
    for (const Made& rule : made) {
      matcher.made_[{std::get<0>(rule), std::get<1>(rule)}].push_back(&rule);
      for (const Span& tail : std::get<4>(rule)) matcher.made_tails_[tail] = kNone;
    }
    for (Id start = Id(words.size()); start--;) matcher.match_from(start);
  }

 private:
  struct SpanLabel {
    std::string name;
    uint64_t as_lhs, as_variable;  // the second over the default label
  };
  // A matched prefix of some rules. Its tails are `tail` and those of item `previous`.
  struct Item {
    Id trie, table, previous, tail;
  };
  struct Variable {
    uint64_t symbol;
    Id end, node;
  };
  // A node of an index. Its children by the default label are asked for on most spans.
  struct Trie {
    TrieNode node;
    Id by_default_variable = kNone, by_default_lhs = kNone;
  };

  ChartMatcher(Hypergraph& graph, const std::vector<std::string>& words,
               const std::vector<Label>& labels, const std::string& default_label,
               const std::vector<Span>& bare, const std::vector<Lines>& unknown,
               const Poll::Check& check)
      : graph_(graph),
        poll_(check),
        words_(words),
        unknown_(unknown),
        default_label_(graph.intern(default_label)),
        default_{span_label(default_label)},
        variables_(graph.tables.size() * (words.size() + 1)),
        ending_(words.size() + 1) {
    graph_.clear();
    for (const Table& table : graph_.tables)
      tries_.push_back({table.store ? table.store->root : TrieNode{}});
    for (const auto& word : words) word_symbols_.push_back(symbol_of(word));
    for (const Span& span : bare) labels_.try_emplace(span);
    for (const auto& [start, end, name] : labels) {
      auto& known = labels_.try_emplace({start, end}, default_).first->second;
      if (!has(known, name)) known.push_back(span_label(name));
    }
  }

  SpanLabel span_label(const std::string& name) const {
    return {name, symbol_of("[" + name + "]", true), variable_of(name, default_label_)};
  }
  uint64_t variable_of(const std::string& source, Id target) const {
    return symbol_of("[" + source + "][" + graph_.strings[target] + "]");
  }
  static bool has(const std::vector<SpanLabel>& labels, const std::string& name) {
    return std::any_of(labels.begin(), labels.end(),
                       [&](auto& label) { return label.name == name; });
  }

  void match_from(Id start) {
    items_.clear();
    start_ = start;
    for (Id table = 0; table < graph_.tables.size(); ++table)
      if (graph_.tables[table].store) items_.push_back({table, table, kNone, kNone});
    const Id roots = Id(items_.size());
    for (Id root = 0; root < roots; ++root) extend(root, word_symbols_[start], start + 1, kNone);
    for (Id end = start + 1; end <= words_.size(); ++end) {
      std::vector<Id>& ending = ending_[end];
      const auto made = made_.find({start, end});
      if (ending.empty() && end > start + 1 && made == made_.end()) continue;
      const auto found = labels_.find({start, end});
      const auto& labels = found == labels_.end() ? default_ : found->second;
      for (Id item : ending) complete(item, labels);
      if (end == start + 1 && !graph_.open_edges())
        for (const auto& line : unknown_[start]) add_made("unknown, copied", line, labels, {});
      if (made != made_.end())
        for (const Made* rule : made->second)
          add_made(std::get<2>(*rule), std::get<3>(*rule), labels, std::get<4>(*rule));
      if (graph_.open_edges()) close_cell(start, end, labels);
      // Only now may the span itself be a first variable, so that unary rules never apply.
      for (Id root = 0; root < roots; ++root) {
        const auto& all = variables(items_[root].table, start);
        auto v = all.end();
        while (v != all.begin() && v[-1].end == end) --v;
        for (; v != all.end(); ++v) extend(root, v->symbol, end, v->node);
      }
      for (Id item : ending) {
        if (end < words_.size()) extend(item, word_symbols_[end], end + 1, kNone);
        if (tries_[items_[item].trie].node.has_variables)
          for (const Variable& v : variables(items_[item].table, end))
            extend(item, v.symbol, v.end, v.node);
      }
      ending.clear();
    }
  }

  void extend(Id item, uint64_t symbol, Id end, Id tail) {
    poll_.tick();
    const Id table = items_[item].table;
    const size_t max_span = graph_.tables[table].max_span;
    if (max_span && end - start_ > max_span) return;
    const Id trie = child(items_[item], symbol);
    if (!trie) return;
    ending_[end].push_back(Id(items_.size()));
    items_.push_back({trie, table, item, tail});
  }

  // Its place in `tries_`, or 0. The index is asked only once for each node and symbol.
  Id child(const Item& item, uint64_t symbol) {
    const RuleStore& store = *graph_.tables[item.table].store;
    Trie& trie = tries_[item.trie];
    Id& known = symbol == default_[0].as_variable ? trie.by_default_variable
                : symbol == default_[0].as_lhs    ? trie.by_default_lhs
                                                  : children_[mix(item.trie) + symbol];
    if (known != kNone) return known;
    auto found = store.child(trie.node, symbol);
    const Id id = known = found ? Id(tries_.size()) : 0;
    if (found) tries_.push_back({std::move(*found)});
    return id;
  }

  void complete(Id item, const std::vector<SpanLabel>& labels) {
    const Id table_id = items_[item].table;
    const Table& table = graph_.tables[table_id];
    for (const SpanLabel& label : table.ignores_labels ? default_ : labels) {
      const Id rules = child(items_[item], label.as_lhs);
      if (!rules) continue;
      Id& id = variant_ids_[rules];
      if (id == kNone) id = Id(variants_.size()), add_variants(items_[item], label.name, rules);
      tails_.clear(), count_labels(table, labels);
      for (Id at = item; at != kNone; at = items_[at].previous)
        if (items_[at].tail != kNone) tails_.insert(tails_.begin(), items_[at].tail);
      for (Id group = variants_[id].first; group < variants_[id].second; ++group)
        poll_.tick(), graph_.add_edge(group, tails_, values_);
    }
  }

  void count_labels(const Table& table, const std::vector<SpanLabel>& labels) {
    values_.clear();
    for (const auto& [name, feature] : table.label_features)
      if (has(labels, name)) values_.push_back({feature, 1});
  }

  // The groups under one left-hand side: see left_hand_side in grammar/rule.py.
  void add_variants(const Item& item, const std::string& label, Id rules) {
    const Id first = Id(graph_.groups.size());
    for (size_t next = 1; rules; ++next) {
      graph_.add_group(item.table, tries_[rules].node);
      rules = child(item, symbol_of("[" + label + "|" + std::to_string(next) + "]", true));
    }
    variants_.push_back({first, Id(graph_.groups.size())});
  }

  // It applies only if each of its tails has a translation.
  void add_made(const std::string& role, const std::string& line,
                const std::vector<SpanLabel>& labels, const std::vector<Span>& tails) {
    const Id table = graph_.table_of(role);
    tails_.clear(), count_labels(graph_.tables[table], labels);
    for (const Span& tail : tails) tails_.push_back(made_tails_.at(tail));
    if (!std::count(tails_.begin(), tails_.end(), kNone))
      graph_.add_edge(graph_.add_group(table, line), tails_, values_);
  }

  void close_cell(Id start, Id end, const std::vector<SpanLabel>& labels) {
    if (start == 0 && end == words_.size()) graph_.goal = Id(graph_.cells.size());
    graph_.close_cell(start, end);
    if (const auto tail = made_tails_.find({start, end}); tail != made_tails_.end())
      tail->second = graph_.node(graph_.cells.back(), default_label_);
    const bool bare = !has(labels, default_[0].name);
    for (Id node = graph_.cells.back().first_node; node < graph_.nodes.size(); ++node) {
      if (bare) add_variable(node, default_[0], true);
      for (const SpanLabel& label : labels) add_variable(node, label, false);
    }
  }

  // A node of the last cell, for each table that has such a variable.
  void add_variable(Id node, const SpanLabel& label, bool lacks_label) {
    const auto& cell = graph_.cells.back();
    const Id target = graph_.nodes[node].label;
    const uint64_t symbol =
        target == default_label_ ? label.as_variable : variable_of(label.name, target);
    for (Id id = 0; id < graph_.tables.size(); ++id) {
      const Table& table = graph_.tables[id];
      if (table.store && (table.ignores_labels || !lacks_label) && table.store->has(symbol))
        variables(id, cell.start).push_back({symbol, cell.end, node});
    }
  }

  // Those that the table has, by their ends.
  std::vector<Variable>& variables(Id table, Id start) {
    return variables_[start * graph_.tables.size() + table];
  }

  Hypergraph& graph_;
  Poll poll_;
  const std::vector<std::string>& words_;
  const std::vector<Lines>& unknown_;  // by word
  std::map<Span, std::vector<const Made*>> made_;
  std::map<Span, Id> made_tails_;  // their nodes, once they have one
  std::vector<uint64_t> word_symbols_;
  const Id default_label_;
  std::vector<SpanLabel> default_;
  std::map<Span, std::vector<SpanLabel>> labels_;
  std::vector<std::vector<Variable>> variables_;
  std::vector<std::vector<Id>> ending_;  // the items from start_, by end
  std::vector<Item> items_;
  Id start_ = 0;
  std::vector<Trie> tries_;                  // first the root of each table
  std::vector<std::pair<Id, Id>> variants_;  // ranges of groups
  IdMap children_, variant_ids_;
  std::vector<Id> tails_;
  std::vector<Hypergraph::Value> values_;
};

}  // namespace kernel
