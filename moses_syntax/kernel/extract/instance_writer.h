// Writing down a rule that an extractor has found. Which rules there are is decided in Python.
#pragma once

#include <optional>
#include <tuple>
#include <utility>
#include <variant>

#include "kernel/grammar/rows.h"

namespace kernel {

using Span = std::pair<Id, Id>;
// A word's position, or a variable: its token and its target span.
using SourceSymbol = std::variant<Id, std::pair<std::string, Span>>;

class InstanceWriter {
  struct Hole {
    Id end = 0, symbol = kNone;
  };

 public:
  // `heads` and `tags` are those of the target's words, or empty if rules are to have none.
  InstanceWriter(std::vector<std::string> source, std::vector<std::string> target,
                 std::vector<std::vector<Id>> sources_of, std::vector<int> heads,
                 std::vector<std::string> tags)
      : source_(std::move(source)),
        target_(std::move(target)),
        sources_of_(std::move(sources_of)),
        heads_(std::move(heads)),
        tags_(std::move(tags)),
        closures_(source_.size(), {kNone, 0}) {
    for (Id j = 0; j < target_.size(); ++j)
      for (Id i : sources_of_.at(j)) closures_.at(i) = {std::min(closures_.at(i).first, j), j + 1};
  }

  // The target of a source span, if the two make a phrase pair. Twin: AlignedPair.consistent_words.
  std::optional<Span> consistent(Span source) const {
    const auto inside = [&](Id i) { return source.first <= i && i < source.second; };
    Span closure{kNone, 0};
    for (Id i = source.first; i < source.second; ++i)
      closure = {std::min(closure.first, closures_.at(i).first),
                 std::max(closure.second, closures_[i].second)};
    for (Id j = closure.first; j < closure.second; ++j)
      if (!std::all_of(sources_of_[j].begin(), sources_of_[j].end(), inside)) return {};
    return closure.second ? std::optional(closure) : std::nullopt;
  }

  // Appends a row, as grammar/rows.h has them, for each target span. A target with properties
  // has them after a |.
  void write(const std::vector<SourceSymbol>& symbols, std::string_view lhs,
             const std::vector<Span>& targets, const std::vector<Span>& omitted, int64_t count,
             std::string_view tree, std::string& rows) {
    if (count <= 0) return;
    holes_.assign(target_.size(), {}), places_.assign(source_.size(), kNone), side_.clear();
    for (const auto& [start, end] : omitted) holes_.at(start) = {end, kNone};
    for (Id k = 0; k < symbols.size(); ++k) {
      if (const Id* word = std::get_if<Id>(&symbols[k])) {
        side_ += source_.at(*word), places_[*word] = k;
      } else {
        const auto& [token, span] = std::get<1>(symbols[k]);
        side_ += token, holes_.at(span.first) = {span.second, k};
      }
      side_ += ' ';
    }
    (side_ += '[').append(lhs) += ']';
    for (const Span& span : targets) {
      rows.append(tree.empty() ? std::string_view(side_) : tree) += '\t';
      links_.clear(), points_.clear();
      for (Id j = span.first, length = 0; j < span.second;) {
        const Hole hole = holes_.at(j);
        if (hole.end <= j) {
          for (Id i : sources_of_[j])
            if (places_[i] != kNone) add_point(points_, places_[i], length);
          rows.append(target_[j++]) += ' ', ++length;
          continue;
        }
        j = hole.end;
        if (hole.symbol == kNone) continue;
        add_point(points_, hole.symbol, length), add_point(links_, hole.symbol, length);
        rows.append(std::get<1>(symbols[hole.symbol]).first) += ' ', ++length;
      }
      rows += "[X]";
      if (!heads_.empty()) rows += structure(span, holes_);
      (rows += '\t').append(links_), (rows += '\t').append(points_) += '\t';
      append_number(rows, count), rows += '\n';
    }
  }

 private:
  // As rule.Structure describes it. A variable has the head of its roots.
  std::string structure(Span span, const std::vector<Hole>& holes) const {
    std::vector<Span> symbols;
    std::vector<Id> numbers(heads_.size(), 0);  // of each word's symbol, from 1
    for (Id j = span.first; j < span.second; j = symbols.back().second) {
      symbols.push_back({j, std::max(holes.at(j).end, j + 1)});
      for (Id k = j; k < symbols.back().second; ++k) numbers.at(k) = Id(symbols.size());
    }
    std::string heads = "|{{Heads", tags = "}} {{Tags";
    std::optional<int> outside;
    for (const auto& [start, end] : symbols) {
      int head = heads_[start];
      while (head >= int(start) && head < int(end)) head = heads_[head];
      const Id number = head < 0 ? 0 : numbers.at(head);
      if (!number && !outside) outside = head;
      (heads += ' ') += number ? std::to_string(number) : head == *outside ? "0" : "-1";
      (tags += ' ') += holes[start].end > start ? "_" : tags_.at(start);
    }
    return heads + tags + "}}";
  }

  static void add_point(std::string& points, Id i, Id j) {
    if (!points.empty()) points += ' ';
    append_number(points, i), points += '-', append_number(points, j);
  }

  std::vector<std::string> source_, target_;
  std::vector<std::vector<Id>> sources_of_;
  std::vector<int> heads_;
  std::vector<std::string> tags_;
  std::vector<Span> closures_;  // of each source word

  // The rule being written.
  std::vector<Hole> holes_;  // by start
  std::vector<Id> places_;   // of the source words among its symbols
  std::string side_, links_, points_;
};

}  // namespace kernel
