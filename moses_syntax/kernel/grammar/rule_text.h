// One line of a Moses rule table.
#pragma once

#include <charconv>
#include <tuple>

#include "kernel/common.h"

namespace kernel {

inline bool is_variable(std::string_view token) {
  return token.size() > 4 && token.front() == '[' && token.back() == ']' &&
         token.find("][") != token.npos;
}

// A score's logarithm, floored as in Moses.
inline float log_score(std::string_view word) {
  if (word == "1") return 0;
  const double p = parse_number(word);
  if (!(p >= 0 && p < 1e38))
    throw BadText("a score is negative or no number; write probabilities, not logarithms");
  return p > 0 ? std::max(float(std::log(p)), -100.f) : -100.f;
}

// In a source side that is a tree fragment, such as [S [NP [NN]] [VP [VBP swim]]].
inline bool opens_node(std::string_view token) {
  return token.front() == '[' && token.back() != ']';
}

// A rule from its target side on. The views point into the text that was parsed.
struct RuleText {
  std::vector<std::string_view> target;  // without the left-hand side
  std::vector<int> tails;         // by target symbol: its variable's rank in the source, or -1
  std::vector<size_t> variables;  // the source positions of the variables, ascending
  std::vector<float> scores;      // floored logarithms
  std::string_view label, alignment, properties;

  void parse(std::string_view text, size_t score_count) {
    split_words(take_until(text, "|||"), target);
    if (target.empty() || target.back().size() < 3 || target.back().front() != '[' ||
        target.back().back() != ']')
      throw BadText(
          "the target side has no left-hand side; end each side with a label such as [X]");
    label = target.back().substr(1, target.back().size() - 2);
    target.pop_back();
    parse_scores(take_until(text, "|||"), score_count);
    parse_alignment(take_until(text, "|||"));
    take_until(text, "|||");  // the counts
    std::string_view sparse = take_until(text, "|||");
    if (!take_word(sparse).empty())
      throw BadText("sparse features are not supported; make them score columns");
    properties = text;
  }

  // The whole line, with what only its source side can show.
  void check(std::string_view line, size_t score_count) {
    auto& source = source_;
    split_words(take_until(line, "|||"), source);
    if (source.size() < 2 || line.empty())
      throw BadText("not a rule; write 'source [X] ||| target [X] ||| scores ||| alignment'");
    parse(line, score_count);
    if (opens_node(source[0])) return;
    if (source.back()[0] != '[' || source.back().back() != ']')
      throw BadText(
          "the source side has no left-hand side; end each side with a label such as [X]");
    std::vector<size_t> expected;
    for (size_t at = 0; at + 1 < source.size(); ++at)
      if (is_variable(source[at])) expected.push_back(at);
    if (expected != variables) unlinked();
  }

  void check_score_count(size_t count) const {
    if (scores.size() != count)
      throw BadText(std::to_string(scores.size()) + " scores where " + std::to_string(count) +
                    " are expected; make num-features fit the table");
  }

  void parse_alignment(std::string_view text) {
    alignment = text;
    tails.assign(target.size(), -1);
    variables.clear();
    const size_t count = std::count_if(target.begin(), target.end(), is_variable);
    if (!count) return;
    for (auto point = take_word(text); !point.empty(); point = take_word(text)) {
      const double i = parse_number(take_until(point, "-")), j = parse_number(point);
      if (!(i >= 0 && i < 1e9 && j >= 0 && j < target.size()))
        throw BadText("an alignment point is outside the rule; write source-target, from 0");
      if (!is_variable(target[size_t(j)])) continue;
      if (tails[size_t(j)] >= 0) unlinked();
      tails[size_t(j)] = int(i);
      variables.push_back(size_t(i));
    }
    std::sort(variables.begin(), variables.end());
    if (variables.size() != count ||
        std::adjacent_find(variables.begin(), variables.end()) != variables.end())
      unlinked();
    for (int& tail : tails)
      if (tail >= 0)
        tail = int(std::lower_bound(variables.begin(), variables.end(), size_t(tail)) -
                   variables.begin());
  }

  // Appends what `parse` reads, without counts. With 17 digits, it reads the same scores back.
  void write(std::string& text, int digits) const {
    for (auto symbol : target) (text += ' ').append(symbol);
    text.append(" [").append(label).append("] |||");
    for (float score : scores) {
      char number[32] = " 1";
      text.append(number,
                  score ? std::to_chars(number + 1, number + sizeof number, std::exp(double(score)),
                                        std::chars_format::general, digits)
                              .ptr
                        : number + 2);
    }
    text.append(" |||").append(alignment).append("|||");
    if (!properties.empty()) text.append(" ||| |||").append(properties);
    text += '\n';
  }

 private:
  [[noreturn]] static void unlinked() {
    throw BadText("the non-terminals are not linked one to one; give each one alignment point");
  }

  void parse_scores(std::string_view text, size_t count) {
    scores.clear();
    for (auto word = take_word(text); !word.empty(); word = take_word(text))
      scores.push_back(log_score(word));
    check_score_count(count);
  }

  std::vector<std::string_view> source_;
};

// Checks the lines of a table, and keeps the best `keep` of each source side (0 keeps all).
class TableCutter {
 public:
  TableCutter(size_t score_count, size_t keep) : score_count_(score_count), keep_(keep) {
    if (!score_count) throw std::invalid_argument("a table needs a score");
  }

  // Takes whole lines, or nothing at the end. Returns the lines of the source sides that are
  // finished. After BadText, `line` is the number of the line at fault.
  std::string feed(std::string_view text) {
    std::string out;
    if (text.empty()) flush(out);
    while (!text.empty()) {
      const std::string_view next = take_until(text, "\n"),
                             source = next.substr(0, next.find("|||") + 3);
      ++line;
      rule_.check(next, score_count_);
      if (pending_.compare(0, source.size(), source)) flush(out);
      // By p(e|f). Rules seen once often tie; then lex(e|f) decides, and then the table's order.
      const auto& scores = rule_.scores;
      const size_t column = std::min<size_t>(2, scores.size() - 1);
      ranks_.push_back({-scores[column], -scores[std::min(column + 1, scores.size() - 1)],
                        pending_.size(), next.size() + 1});
      pending_.append(next) += '\n';
    }
    return out;
  }

  size_t line = 0;

 private:
  void flush(std::string& out) {
    if (keep_ && ranks_.size() > keep_) {
      std::nth_element(ranks_.begin(), ranks_.begin() + keep_, ranks_.end());
      ranks_.resize(keep_);
      std::sort(ranks_.begin(), ranks_.end(),
                [](auto& a, auto& b) { return std::get<2>(a) < std::get<2>(b); });
    }
    for (const auto& [p, lex, start, size] : ranks_) out.append(pending_, start, size);
    pending_.clear(), ranks_.clear();
  }

  const size_t score_count_, keep_;
  RuleText rule_;
  std::string pending_;
  std::vector<std::tuple<float, float, size_t, size_t>> ranks_;
};

}  // namespace kernel
