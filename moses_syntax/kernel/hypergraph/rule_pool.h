// The rules that one thread has met. Most recur in later sentences, so they are unpacked only once.
#pragma once

#include "kernel/grammar/rule_store.h"

namespace kernel {

struct Table {
  std::shared_ptr<RuleStore> store;  // null if its rules are made on the spot
  size_t first_feature, score_count;
  size_t limit;     // rules searched in each group; 0 means all
  size_t max_span;  // 0 means any
  std::vector<std::pair<std::string, Id>> label_features;  // +1 for use on a span with this label
  std::string role;                                        // a value of Role in graph.py
  bool ignores_labels;  // its source labels are all the default, and stand for any
  // The roles that the kernel treats in their own way.
  bool joins = role == "join", given = role == "given", unknown = role == "unknown, copied";
};

// No result may depend on the ids, since those depend on the sentences that came before.
class RulePool {
 public:
  // A target symbol is a word's id, or ~k for tail k.
  struct Rule {
    Id table, label, first_symbol, end_symbol, first_score, alignment, properties;
  };
  // The rules of one source side. `label` is kNone unless they all have the same.
  struct Group {
    Id table, first_rule, end_rule, arity, label;
  };

  explicit RulePool(std::vector<Table> all_tables) : tables(std::move(all_tables)) {}

  Id intern(std::string_view text) {
    Id& id = string_ids_[hash_bytes(text)];
    if (id == kNone) id = Id(strings.size()), strings.emplace_back(text);
    return id;
  }

  Range<int32_t> target(Id rule) const {
    return {symbols.data() + rules[rule].first_symbol, symbols.data() + rules[rule].end_symbol};
  }
  bool copies_words(Id rule) const { return tables[rules[rule].table].unknown; }

  Id table_of(const std::string& role) const {
    for (Id table = 0; table < tables.size(); ++table)
      if (tables[table].role == role) return table;
    throw std::invalid_argument("no table has the role " + role);
  }

  std::vector<Table> tables;
  std::vector<std::string> strings;  // target words, labels, alignments and properties
  Large<int32_t> symbols;
  Large<float> scores;
  Large<Rule> rules;

 protected:
  Group group_of(Id table, std::string_view lines) {
    if (lines.empty()) throw std::invalid_argument("a group without rules");
    return remembered(table, hash_bytes(lines), [&] {
      while (!lines.empty())
        text_.parse(take_until(lines, '\n'), tables.at(table).score_count), add_text();
    });
  }

  // The rules that the table's index has at this node.
  Group group_of(Id table, const TrieNode& node) {
    const RuleStore& store = *tables[table].store;
    return remembered(table, node.place(),
                      [&] { store.each_rule(node, stored_, [&] { add_stored(store); }); });
  }

 private:
  static constexpr Id kVariable = kNone - 1;

  template <class AddRules>
  Group remembered(Id table, uint64_t key, AddRules add_rules) {
    Id& id = group_ids_[mix(key) + table];
    if (id != kNone) return groups_[id];
    groups_.push_back({table, Id(rules.size()), 0, 0, 0});
    add_rules();
    return groups_[id = Id(groups_.size() - 1)];
  }

  // `stored_`. Its frame is read only if no rule had that one with variables in the same places.
  void add_stored(const RuleStore& store) {
    const Id table = groups_.back().table, first = Id(symbols.size());
    uint64_t shape = mix(mix(mix(~stored_.frame) + table) + stored_.target.size());
    Id arity = 0;
    for (uint64_t number : stored_.target) {
      Id& id = word_ids_[mix(number) + table];
      if (id == kNone) {
        const auto symbol = store.target_symbol(number);
        id = is_variable(symbol) ? kVariable : intern(symbol);
      }
      if (id == kVariable) shape = mix(shape + symbols.size() - first), ++arity;
      symbols.push_back(int32_t(id));
    }
    Id& like = shapes_[shape];
    if (like == kNone) {
      like = Id(rules.size());
      return symbols.resize(first), store.spell(stored_, text_), add_text();
    }
    const Rule rule = rules[like];
    for (Id k = 0; k < stored_.target.size(); ++k)
      if (symbols[first + k] < 0) symbols[first + k] = symbols[rule.first_symbol + k];
    add(rule.label, first, stored_.scores, rule.alignment, rule.properties, arity);
  }

  // `text_`.
  void add_text() {
    text_.check_score_count(tables[groups_.back().table].score_count);
    const Id first = Id(symbols.size());
    for (size_t k = 0; k < text_.target.size(); ++k)
      symbols.push_back(text_.tails[k] < 0 ? int32_t(intern(text_.target[k])) : ~text_.tails[k]);
    add(intern(text_.label), first, text_.scores, intern(text_.alignment),
        text_.properties.empty() ? kNone : intern(text_.properties), Id(text_.variables.size()));
  }

  // To the last group.
  void add(Id label, Id first_symbol, const std::vector<float>& own_scores, Id alignment,
           Id properties, Id arity) {
    Group& group = groups_.back();
    const bool first = rules.size() == group.first_rule;
    if (!first && group.arity != arity)
      throw BadText("rules with one source side differ in their variables; mend the table");
    rules.push_back({group.table, label, first_symbol, Id(symbols.size()), Id(scores.size()),
                     alignment, properties});
    scores.insert(scores.end(), own_scores.begin(), own_scores.end());
    group.arity = arity, group.end_rule = Id(rules.size());
    group.label = first || group.label == label ? label : kNone;
  }

  std::vector<Group> groups_;
  IdMap string_ids_, group_ids_, word_ids_, shapes_;
  StoredRule stored_;
  RuleText text_;
};

}  // namespace kernel
