// The text work of scoring: from counted rows to facts about each rule, and from scores to lines.
// The scores themselves are worked out from the facts in scoring.py.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "kernel/grammar/rows.h"
#include "kernel/grammar/rule_text.h"
#include "kernel/grammar/word_table.h"

namespace kernel {

class CountedRules {
 public:
  // The fields of rule_features.RuleFacts, in order.
  struct Facts {
    double count, source_count, target_count, occurrences, source_occurrences, lex_source,
        lex_target, source_length, target_length, variables, unaligned_source, unaligned_target,
        dropped, added, least_unlinked_share, reorders, tree_sequence, tree_fragment, root_count,
        source_number;
  };

  using RootCounts = std::unordered_map<std::string, double>;

  // The hash of a target side, and c(target). One that is not listed belongs to a single rule.
  using TargetCounts = Range<std::array<uint64_t, 2>>;

  // `text` is what RangeCounts kept.
  CountedRules(std::string text, TargetCounts targets, double one,
               const WordTable& source_given_target, const WordTable& target_given_source,
               RootCounts root_counts)
      : text_(std::move(text)),
        one_(one),
        tables_{&source_given_target, &target_given_source},
        root_counts_(std::move(root_counts)),
        targets_(targets) {
    for (Id k = 0; k < targets.size(); ++k) target_numbers_[targets[k][0]] = k;
    std::vector<Row> rows;
    std::string_view totals;
    for (std::string_view rest = text_; !rest.empty();) {
      const std::string_view line = take_until(rest, '\n');
      if (line.find('\t') != line.npos)
        rows.emplace_back(line);
      else
        add_source(rows, std::exchange(totals, line));
    }
    add_source(rows, totals);
  }
  CountedRules(const CountedRules&) = delete;

  // The lines of the rules to keep, sorted bytewise. `scores` has a row of `width` for each rule.
  std::string lines(const double* scores, size_t width, const bool* keep) {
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
  struct Number {
    double value;
    uint8_t digits, size;
    char text[14];
  };
  struct Rule {
    std::string_view source, target, properties;
    std::string alignment;
  };

  void add_source(std::vector<Row>& rows, std::string_view totals) {
    if (rows.empty()) return;
    Facts shared{};
    shared.source_count = double(whole_number(take_word(totals))) / one_;
    shared.source_occurrences = double(whole_number(take_word(totals)));
    read_side(rows[0].source, source_, is_variable_);
    shared.tree_fragment = opens_node(tokens_.at(0));
    shared.tree_sequence = shared.tree_fragment && tokens_[0].find('+') != tokens_[0].npos;
    shared.root_count = root_counts_.at(std::string(shared.tree_fragment ? tokens_[0] : ""));
    shared.source_number = double(facts.size());
    shared.source_length = double(source_.size());
    shared.variables = double(std::count(is_variable_.begin(), is_variable_.end(), true));
    for (auto first = rows.begin(), end = first; first != rows.end(); first = end) {
      Facts rule = shared;
      for (; end != rows.end() && end->same_rule(*first); ++end)
        rule.count += double(end->count), rule.occurrences += double(end->occurrences);
      rule.count /= one_;
      const Id shared_target = target_numbers_.get(hash_bytes(first->target));
      rule.target_count =
          shared_target == kNone ? rule.count : double(targets_[shared_target][1]) / one_;
      std::sort(first, end, [](const Row& a, const Row& b) { return a.count > b.count; });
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
    rule.least_unlinked_share = 1;
    rule.dropped = unlinked_cost(source_, by_source_, *tables_[1], rule.least_unlinked_share);
    rule.added = unlinked_cost(target_, by_target_, *tables_[0], rule.least_unlinked_share);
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

  // Sums over the words without a link, and lowers `least` to the least of their shares.
  static double unlinked_cost(const std::vector<uint64_t>& words, const Links& sorted_links,
                              const WordTable& table, double& least) {
    double cost = 0;
    auto link = sorted_links.begin();
    for (Id k = 0; k < words.size(); ++k) {
      while (link != sorted_links.end() && link->first < k) ++link;
      if (link != sorted_links.end() && link->first == k) continue;
      const double share = table.unlinked_share(words[k]);
      cost -= std::log(share), least = std::min(least, share);
    }
    return cost;
  }

  // Most numbers recur, and formatting one takes longer than the rest of its rule.
  void add_number(std::string& line, double value, int digits) {
    uint64_t bits;
    std::memcpy(&bits, &value, 8);
    Number& known = numbers_[mix(bits + digits) % numbers_.size()];
    if (known.value != value || known.digits != digits) {
      const char* end = std::to_chars(known.text, known.text + sizeof known.text, value,
                                      std::chars_format::general, digits)
                            .ptr;
      known.value = value, known.digits = uint8_t(digits), known.size = uint8_t(end - known.text);
    }
    (line += ' ').append(known.text, known.size);
  }

  const std::string text_;
  const double one_;
  const WordTable* tables_[2];
  const RootCounts root_counts_;
  const TargetCounts targets_;  // read only while constructing
  IdMap target_numbers_;
  std::vector<Number> numbers_{size_t(1) << 12};
  std::vector<Rule> rules_;
  std::vector<std::string_view> tokens_;
  std::vector<uint64_t> source_, target_;
  std::vector<bool> is_variable_, unused_;
  Links by_source_, by_target_, other_;
};

}  // namespace kernel
