// The text work of scoring: from counted rows to facts about each rule, and from scores to lines.
// The scores themselves are worked out from the facts in scoring.py.
#pragma once

#include <charconv>
#include <tuple>
#include <unordered_map>

#include "kernel/grammar/rule_text.h"

namespace kernel {

// p(word | given), where the empty word is NULL.
class WordTable {
 public:
  explicit WordTable(const std::vector<std::tuple<std::string, std::string, double>>& entries) {
    for (const auto& [word, given, p] : entries)
      table_[key(hash_bytes(word), hash_bytes(given))] = p;
  }

  // The product over `words` of their mean probability given those that they link to (Koehn et
  // al. 2003). What the table lacks counts as 1, as in Moses. That is how variables drop out.
  double lexical_weight(const std::vector<uint64_t>& words, const std::vector<uint64_t>& given,
                        const std::vector<std::pair<Id, Id>>& sorted_links) const {
    double weight = 1;
    auto link = sorted_links.begin();
    for (Id k = 0; k < words.size(); ++k) {
      double sum = 0, count = 0;
      for (; link != sorted_links.end() && link->first == k; ++link, ++count)
        sum += probability(words[k], given.at(link->second));
      weight *= count ? sum / count : probability(words[k], hash_bytes(""));
    }
    return weight;
  }

 private:
  static uint64_t key(uint64_t word, uint64_t given) { return mix(word) + given; }
  double probability(uint64_t word, uint64_t given) const {
    const auto found = table_.find(key(word, given));
    return found == table_.end() ? 1 : found->second;
  }
  std::unordered_map<uint64_t, double> table_;
};

class CountedRules {
 public:
  // The fields of rule_features.RuleFacts, in order.
  struct Facts {
    double count, source_count, target_count, occurrences, source_occurrences, lex_source,
        lex_target, source_length, target_length, variables, unaligned_source, unaligned_target,
        reorders, tree_sequence, tree_fragment, root_count, source_number;
  };

  using RootCounts = std::unordered_map<std::string, double>;

  // `text` has rows that counting.py writes, in any order, with all those of each of its source
  // sides.
  CountedRules(std::string text, double one, const WordTable& source_given_target,
               const WordTable& target_given_source, RootCounts root_counts)
      : text_(std::move(text)),
        one_(one),
        tables_{&source_given_target, &target_given_source},
        root_counts_(std::move(root_counts)) {
    std::vector<Row> rows, group;
    for (std::string_view rest = text_; !rest.empty();) {
      std::string_view line = take_until(rest, "\n");
      auto field = [&] { return take_until(line, "\t"); };
      rows.push_back({field(), field(), field(), field(), parse_number(field()),
                      parse_number(field()), parse_number(field())});
    }
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Row& a, const Row& b) { return a.source < b.source; });
    for (const Row& row : rows) {
      if (!group.empty() && row.source != group[0].source) add_group(group);
      group.push_back(row);
    }
    if (!group.empty()) add_group(group);
  }
  CountedRules(const CountedRules&) = delete;

  // The lines of the rules to keep, sorted bytewise. `scores` has a row of `width` for each rule.
  std::string lines(const double* scores, size_t width, const bool* keep) const {
    std::string out;
    std::vector<std::string> group;
    for (size_t r = 0; r < rules_.size(); ++r) {
      if (keep[r]) {
        std::string& line = group.emplace_back(rules_[r].source);
        line.append(" ||| ").append(rules_[r].target).append(" |||");
        for (size_t k = 0; k < width; ++k) add_number(line, scores[r * width + k], k < 4 ? 6 : 4);
        line.append(" ||| ").append(rules_[r].alignment).append(" |||");
        for (double count : {facts[r].target_count, facts[r].source_count, facts[r].count})
          add_number(line, count, 6);
        if (!rules_[r].properties.empty()) line.append(" ||| ||| ").append(rules_[r].properties);
      }
      if (r + 1 < rules_.size() && rules_[r + 1].source == rules_[r].source) continue;
      std::sort(group.begin(), group.end());
      for (const auto& line : group) out.append(line) += '\n';
      group.clear();
    }
    return out;
  }

  std::vector<Facts> facts;

 private:
  using Links = std::vector<std::pair<Id, Id>>;
  struct Row {
    std::string_view source, target, links, alignment;
    double count, occurrences, target_count;
  };
  struct Rule {
    std::string_view source, target, properties;
    std::string alignment;
  };

  void add_group(std::vector<Row>& rows) {
    std::sort(rows.begin(), rows.end(), [](const Row& a, const Row& b) {
      return std::tie(a.target, a.links, b.count) < std::tie(b.target, b.links, a.count);
    });
    Facts shared{};
    for (const Row& row : rows)
      shared.source_count += row.count, shared.source_occurrences += row.occurrences;
    shared.source_count /= one_;
    read_side(rows[0].source, source_, is_variable_);
    shared.tree_fragment = opens_node(tokens_.at(0));
    shared.tree_sequence = shared.tree_fragment && tokens_[0].find('+') != tokens_[0].npos;
    shared.root_count = root_counts_.at(std::string(shared.tree_fragment ? tokens_[0] : ""));
    shared.source_number = double(facts.size());
    shared.source_length = double(source_.size());
    shared.variables = double(std::count(is_variable_.begin(), is_variable_.end(), true));
    for (auto first = rows.begin(), end = first; first != rows.end(); first = end) {
      Facts rule = shared;
      for (; end != rows.end() && end->target == first->target && end->links == first->links; ++end)
        rule.count += end->count, rule.occurrences += end->occurrences;
      rule.count /= one_, rule.target_count = first->target_count / one_;
      // The most frequent alignment. On a tie, each direction chooses for itself, as in Moses.
      auto direct = first;
      read_links(first->alignment, true, by_target_),
          read_links(first->alignment, false, by_source_);
      for (auto tied = first + 1; tied != end && tied->count == first->count; ++tied) {
        if (read_links(tied->alignment, true, other_); preferred(other_, by_target_))
          by_target_ = other_, direct = tied;
        if (read_links(tied->alignment, false, other_); preferred(other_, by_source_))
          by_source_ = other_;
      }
      add_rule(*direct, rule);
    }
    rows.clear();
  }

  void add_rule(const Row& row, Facts& rule) {
    std::string_view properties = row.target;
    const std::string_view target = take_until(properties, "|");
    read_side(target, target_, unused_);
    rule.target_length = double(target_.size());
    rule.lex_source = tables_[0]->lexical_weight(source_, target_, by_source_);
    rule.lex_target = tables_[1]->lexical_weight(target_, source_, by_target_);
    rule.unaligned_source = rule.source_length - linked(by_source_);
    rule.unaligned_target = rule.target_length - linked(by_target_);
    for (const auto& [i, j] : by_source_)
      for (const auto& [k, l] : by_source_)
        if (is_variable_.at(i) && (i < k) != (j < l)) rule.reorders = 1;
    facts.push_back(rule);
    split_words(row.alignment, tokens_);
    std::sort(tokens_.begin(), tokens_.end());  // as strings, like Moses
    std::string alignment;
    for (auto point : tokens_) alignment.append(alignment.empty() ? "" : " ").append(point);
    rules_.push_back({row.source, target, properties, std::move(alignment)});
  }

  // The hash of each word and variable, as alignment points count them.
  void read_side(std::string_view side, std::vector<uint64_t>& symbols,
                 std::vector<bool>& variable) {
    split_words(side, tokens_);
    symbols.clear(), variable.clear();
    if (!tokens_.empty() && !opens_node(tokens_[0])) tokens_.pop_back();  // the left-hand side
    for (auto token : tokens_) {
      if (opens_node(token)) continue;
      const bool is_word = token[0] != '[';
      symbols.push_back(hash_bytes(is_word ? token.substr(0, token.find(']')) : token)),
          variable.push_back(!is_word);
    }
  }

  static void read_links(std::string_view text, bool target_first, Links& links) {
    links.clear();
    for (auto point = take_word(text); !point.empty(); point = take_word(text)) {
      const Id i = Id(parse_number(take_until(point, "-"))), j = Id(parse_number(point));
      links.push_back(target_first ? std::pair(j, i) : std::pair(i, j));
    }
    std::sort(links.begin(), links.end());
  }

  // Whether a is the greater as a list, by position, of the sorted positions that it links to.
  static bool preferred(const Links& a, const Links& b) {
    return std::lexicographical_compare(b.begin(), b.end(), a.begin(), a.end(), [](auto x, auto y) {
      return x.first != y.first ? x.first > y.first : x.second < y.second;
    });
  }

  static double linked(const Links& links) {
    double count = 0;
    for (size_t k = 0; k < links.size(); ++k) count += !k || links[k].first != links[k - 1].first;
    return count;
  }

  static void add_number(std::string& line, double value, int digits) {
    char text[32] = " 1";
    char* end =
        value == 1
            ? text + 2
            : std::to_chars(text + 1, text + 32, value, std::chars_format::general, digits).ptr;
    line.append(text, end);
  }

  const std::string text_;
  const double one_;
  const WordTable* tables_[2];
  const RootCounts root_counts_;
  std::vector<Rule> rules_;
  std::vector<std::string_view> tokens_;
  std::vector<uint64_t> source_, target_;
  std::vector<bool> is_variable_, unused_;
  Links by_source_, by_target_, other_;
};

}  // namespace kernel
