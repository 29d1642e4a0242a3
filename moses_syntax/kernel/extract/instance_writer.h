// Writing down a rule that an extractor has found. Which rules there are is decided in Python.
#pragma once

#include <optional>
#include <tuple>
#include <utility>
#include <variant>

#include "kernel/common.h"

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
        tags_(std::move(tags)) {}

  // A row for each target span: source, target, variable links, alignment, count, with tabs.
  // A target with properties has them after a |.
  std::string rows(const std::vector<SourceSymbol>& symbols, const std::string& lhs,
                   const std::vector<Span>& targets, const std::vector<Span>& omitted,
                   int64_t count, const std::string& tree) const {
    if (count <= 0) return {};
    std::vector<Hole> holes(target_.size());  // by start
    std::vector<Id> place(source_.size(), kNone);
    std::string source, rows, target, links, points;
    for (const auto& [start, end] : omitted) holes.at(start) = {end, kNone};
    for (Id k = 0; k < symbols.size(); ++k) {
      if (const Id* word = std::get_if<Id>(&symbols[k])) {
        source += source_.at(*word), place[*word] = k;
      } else {
        const auto& [token, span] = std::get<1>(symbols[k]);
        source += token, holes.at(span.first) = {span.second, k};
      }
      source += ' ';
    }
    source = tree.empty() ? source + "[" + lhs + "]\t" : tree + "\t";
    for (auto [j, end] : targets) {
      target.clear(), links.clear(), points.clear();
      const std::string properties = heads_.empty() ? "" : structure({j, end}, holes);
      for (Id length = 0; j < end;) {
        const Hole hole = holes.at(j);
        if (hole.end <= j) {
          for (Id i : sources_of_.at(j))
            if (place.at(i) != kNone) add_point(points, place[i], length);
          target.append(target_[j++]) += ' ', ++length;
          continue;
        }
        j = hole.end;
        if (hole.symbol == kNone) continue;
        add_point(points, hole.symbol, length), add_point(links, hole.symbol, length);
        target.append(std::get<1>(symbols[hole.symbol]).first) += ' ', ++length;
      }
      rows.append(source)
          .append(target)
          .append("[X]")
          .append(properties)
          .append("\t")
          .append(links)
          .append("\t")
          .append(points);
      rows.append("\t").append(std::to_string(count)) += '\n';
    }
    return rows;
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
    points.append(points.empty() ? "" : " ")
        .append(std::to_string(i))
        .append("-")
        .append(std::to_string(j));
  }

  std::vector<std::string> source_, target_;
  std::vector<std::vector<Id>> sources_of_;
  std::vector<int> heads_;
  std::vector<std::string> tags_;
};

// Rows of instances, sorted into buckets by their target side.
class Buckets {
 public:
  explicit Buckets(size_t count) : buckets_(std::max<size_t>(count, 1)) {}

  void add(std::string_view rows) {
    while (!rows.empty()) {
      const std::string_view row = take_until(rows, "\n");
      std::string_view fields = row;
      take_until(fields, "\t");
      buckets_[hash_bytes(take_until(fields, "\t")) % buckets_.size()].append(row) += '\n';
    }
  }

  std::string take(size_t number) { return std::exchange(buckets_.at(number), {}); }

 private:
  std::vector<std::string> buckets_;
};

}  // namespace kernel
