// The inner loop of hierarchical extraction, which in Python took a quarter of training.
// Twin: _rules in extract/hierarchical.py.
#pragma once

#include <array>
#include <cmath>

#include "kernel/extract/instance_writer.h"

namespace kernel {

// Source start and end, target start and end, and the number of links.
using PhrasePair = std::array<Id, 5>;

// `holes` are in order of their starts. `whole` allows rules without variables; `one` is a count
// of 1.
inline std::string hierarchical_rows(InstanceWriter& writer, const std::vector<PhrasePair>& phrases,
                                     const std::vector<PhrasePair>& holes, Id max_symbols,
                                     bool whole, double one) {
  using Choice = std::array<const PhrasePair*, 2>;
  std::string rows;
  std::vector<const PhrasePair*> fitting;
  std::vector<Choice> choices;
  std::vector<SourceSymbol> symbols;
  for (const auto& [start, end, low, high, links] : phrases) {
    fitting.clear(), choices.clear();
    for (const PhrasePair& hole : holes)
      if (start <= hole[0] && hole[1] <= end && low <= hole[2] && hole[3] <= high)
        fitting.push_back(&hole);
    for (auto first = fitting.begin(); first != fitting.end(); ++first) {
      const auto& [s1, e1, low1, high1, links1] = **first;
      if (s1 - start >= max_symbols) break;
      if (links1 == links) continue;
      const Id length = (end - start) - (e1 - s1) + 1;
      if (length <= max_symbols) choices.push_back({*first, nullptr});
      for (auto second = first + 1; second != fitting.end(); ++second) {
        const auto& [s2, e2, low2, high2, links2] = **second;
        if (s2 > e1 && length - (e2 - s2) + 1 <= max_symbols && links1 + links2 < links &&
            (high1 <= low2 || high2 <= low1))
          choices.push_back({*first, *second});
      }
    }
    if (whole && end - start <= max_symbols) choices.push_back({nullptr, nullptr});
    const std::vector<Span> target{{low, high}};
    for (const Choice& choice : choices) {
      symbols.clear();
      Id word = start;
      for (const PhrasePair* hole : choice) {
        if (!hole) break;
        while (word < (*hole)[0]) symbols.emplace_back(word++);
        symbols.emplace_back(std::pair(std::string("[X][X]"), Span((*hole)[2], (*hole)[3])));
        word = (*hole)[1];
      }
      while (word < end) symbols.emplace_back(word++);
      writer.write(symbols, "X", target, {},
                   int64_t(std::nearbyint(1.0 / double(choices.size()) * one)), "", rows);
    }
  }
  return rows;
}

}  // namespace kernel
