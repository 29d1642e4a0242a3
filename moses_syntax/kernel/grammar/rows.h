// Rows of rule instances, as text: sorting them, and summing those that are alike.
#pragma once

#include <charconv>
#include <deque>

#include "kernel/common.h"

namespace kernel {

inline void append_number(std::string& text, int64_t value) {
  char digits[24];
  text.append(digits, std::to_chars(digits, digits + sizeof digits, value).ptr);
}

inline int64_t whole_number(std::string_view text) {
  int64_t value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

// An extractor writes: source, target, variable links, alignment, count; with tabs. A row that has
// been summed goes on with its occurrences, and with + if several sentence pairs have its source.
struct Row {
  std::string_view source, target, links, alignment;
  int64_t count, occurrences;
  bool recurs;

  explicit Row(std::string_view line) {
    for (auto* field : {&source, &target, &links, &alignment}) *field = take_until(line, '\t');
    count = whole_number(take_until(line, '\t'));
    occurrences = line.empty() ? 1 : whole_number(line);
    recurs = !line.empty() && line.back() == '+';
  }

  bool same_rule(const Row& other) const { return target == other.target && links == other.links; }

  void write(std::string& text) const {
    text.append(source.data(), alignment.data() + alignment.size()) += '\t';
    append_number(text, count), text += '\t', append_number(text, occurrences);
    text += recurs ? "+\n" : "\n";
  }
};

class Rows {
 public:
  // No two calls may have rows of the same sentence pair.
  void add(std::string_view text) {
    std::string_view rest = texts_.emplace_back(text);
    while (!rest.empty()) {
      const std::string_view line = take_until(rest, '\n');
      lines_.push_back({0, line.data(), Id(line.size()), Id(texts_.size())});
    }
  }

  // Calls `visit` with the summed rows of each source side, in bytewise order.
  template <class Visit>
  void each_source(Visit visit) {
    sort();
    std::vector<Row> rows;
    for (auto line = lines_.begin(); line != lines_.end(); rows.clear()) {
      bool recurs = false;
      for (const Id origin = line->origin; line != lines_.end(); ++line) {
        if (lines_.end() - line > 8) __builtin_prefetch(line[8].text);
        const Row row({line->text, line->size});
        if (!rows.empty() && row.source != rows[0].source) break;
        recurs |= row.recurs || line->origin != origin;
        if (rows.empty() || !row.same_rule(rows.back()) || row.alignment != rows.back().alignment)
          rows.push_back(row);
        else
          rows.back().count += row.count, rows.back().occurrences += row.occurrences;
      }
      for (Row& row : rows) row.recurs = recurs;
      visit(rows);
    }
  }

  // The summed rows, cut before each of the sorted source sides `cuts`. `take` gets each piece.
  template <class Take>
  void pieces(const std::vector<std::string>& cuts, Take take) {
    std::string piece;
    size_t done = 0;
    each_source([&](const std::vector<Row>& rows) {
      for (; done < cuts.size() && cuts[done] <= rows[0].source; ++done) take(piece), piece.clear();
      for (const Row& row : rows) row.write(piece);
    });
    for (; done <= cuts.size(); ++done) take(piece), piece.clear();
  }

 private:
  struct Line {
    uint64_t key;  // the eight bytes that the sort has come to
    const char* text;
    Id size, origin;
  };

  // Eight bytes at a time, since lines share long prefixes and lie all over the memory.
  void sort() {
    struct Stretch {
      Line *first, *end;
      size_t depth;
    };
    std::vector<Stretch> waiting{{lines_.data(), lines_.data() + lines_.size(), 0}};
    while (!waiting.empty()) {
      const auto [first, end, depth] = waiting.back();
      waiting.pop_back();
      for (Line* line = first; line != end; ++line) {
        unsigned char bytes[8] = {};
        if (depth + 8 <= line->size)
          std::memcpy(bytes, line->text + depth, 8);
        else if (depth < line->size)
          std::memcpy(bytes, line->text + depth, line->size - depth);
        line->key = 0;
        for (unsigned char byte : bytes) line->key = line->key << 8 | byte;
      }
      const auto by_key = [](const Line& a, const Line& b) { return a.key < b.key; };
      if (!std::is_sorted(first, end, by_key)) std::sort(first, end, by_key);
      for (Line *same = first, *next = first; same != end; same = next) {
        while (next != end && next->key == same->key) ++next;
        if (next - same > 1 && same->key & 0xFF) waiting.push_back({same, next, depth + 8});
      }
    }
  }

  std::deque<std::string> texts_;
  std::vector<Line> lines_;
};

}  // namespace kernel
