// The dependency pairs that a rule swaps, as a feature. Twin: features/swaps/reference.py.
#pragma once

#include <charconv>

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"

namespace kernel {

// Its facts are three for each pair: its two positions, in order, and the log odds of a swap.
class Swaps final : public Feature {
 public:
  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<SwapScorer>(graph);
  }

 private:
  // For each source symbol of a rule, the mean of its links, or NaN. It is empty if none is
  // swapped.
  using Places = std::vector<float>;

  static Places places_of(std::string_view alignment) {
    std::vector<std::pair<float, float>> sums;
    for (auto point = take_word(alignment); !point.empty(); point = take_word(alignment)) {
      uint16_t source = 0, target = 0;
      const char* end = point.data() + point.size();
      if (const char* dash = std::from_chars(point.data(), end, source).ptr; dash < end)
        std::from_chars(dash + 1, end, target);
      sums.resize(std::max<size_t>(sums.size(), source + 1));
      sums[source].first += target, ++sums[source].second;
    }
    Places places;
    float last = 0;
    bool swaps = false;
    for (const auto& [sum, count] : sums) {
      places.push_back(count ? sum / count : NAN);
      if (count) swaps |= places.back() < last, last = places.back();
    }
    return swaps ? places : Places{};
  }

  class SwapScorer final : public Scorer {
   public:
    explicit SwapScorer(const Hypergraph& graph) : graph_(graph) {}

    void prepare(Id rule) override {
      const Id alignment = graph_.rules[rule].alignment;
      Id& number = numbers_[alignment];
      if (number == kNone)
        number = Id(places_.size()), places_.push_back(places_of(graph_.strings[alignment]));
      of_rule_.push_back(places_[number].empty() || graph_.tables[graph_.rules[rule].table].joins
                             ? kNone
                             : number);
    }

    void begin(const Facts& facts) override {
      pairs_.clear();
      for (size_t k = 0; k + 2 < facts.size(); k += 3) {
        const Id left = Id(facts[k]) + 1, right = Id(facts[k + 1]) + 1;  // after <s>
        pairs_.resize(std::max<size_t>(pairs_.size(), left + 1));
        pairs_[left].emplace_back(right, facts[k + 2]);
      }
      last_.assign(graph_.edges.size(), {kNone, 0});
    }

    double apply(const Hypergraph::Edge& edge, Id rule, const State*, State& state) override {
      state = 0;
      const Id number = of_rule_[rule];
      if (number == kNone) return 0;
      auto& last = last_[&edge - graph_.edges.data()];
      if (last.first != number) last = {number, value(edge, places_[number])};
      return last.second;
    }

   private:
    double value(const Hypergraph::Edge& edge, const Places& places) {
      const auto& cell = graph_.cells[edge.cell];
      const auto tails = graph_.tails_of(edge);
      by_word_.clear();
      for (Id at = cell.start, symbol = 0, tail = 0; at < cell.end; ++symbol) {
        const auto* below =
            tail < tails.size() ? &graph_.cells[graph_.nodes[tails[tail]].cell] : nullptr;
        at = below && below->start == at ? (++tail, below->end) : at + 1;
        by_word_.resize(at - cell.start, symbol < places.size() ? places[symbol] : NAN);
      }
      double sum = 0;
      for (Id left = cell.start; left < std::min<size_t>(cell.end, pairs_.size()); ++left)
        for (const auto& [right, odds] : pairs_[left])
          if (right < cell.end && by_word_[left - cell.start] > by_word_[right - cell.start])
            sum += odds;
      return sum;
    }

    const Hypergraph& graph_;
    IdMap numbers_;  // of each alignment in places_
    std::vector<Places> places_;
    std::vector<Id> of_rule_;
    std::vector<std::vector<std::pair<Id, float>>> pairs_;  // by their first word
    std::vector<std::pair<Id, double>> last_;               // by edge: places, and their value
    Places by_word_;
  };
};

inline void bind_swaps(nb::module_& m) { nb::class_<Swaps, Feature>(m, "Swaps").def(nb::init<>()); }

}  // namespace kernel
