// The MaxEnt reordering model as a feature. Twin: features/reordering/reference.py.
#pragma once

#include <array>
#include <map>
#include <unordered_map>

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"

namespace kernel {

using Sides = std::array<float, 2>;  // a weight as the left block, and as the right block
using WordSides = std::unordered_map<std::string, Sides>;

// The weights of a block's first and last target word. Equal weights share a number.
class BoundaryWords {
 public:
  BoundaryWords(const WordSides& first, const WordSides& last) {
    std::map<Sides, Id> numbers{{Sides{0, 0}, kNoWeight}};
    for (int end : {0, 1})
      for (const auto& [word, weights] : end ? last : first) {
        const auto [at, is_new] = numbers.try_emplace(weights, Id(sides.size()));
        if (is_new) sides.push_back(weights);
        words_.try_emplace(word, std::array{kNoWeight, kNoWeight}).first->second[end] = at->second;
      }
  }

  // A string's state is the number for its first word, then for its last. Empty, it is 0.
  State state(const std::string& word) const {
    const auto found = words_.find(word);
    const auto ends = found == words_.end() ? std::array{kNoWeight, kNoWeight} : found->second;
    return State(ends[0]) << 32 | ends[1];
  }

  std::vector<Sides> sides{{0, 0}, {0, 0}};

 private:
  static constexpr Id kNoWeight = 1;
  std::unordered_map<std::string, std::array<Id, 2>> words_;
};

// Its facts are four for each well-formed span: its start, its end, and the source side's weights.
class Reordering final : public Feature {
 public:
  Reordering(const WordSides& first, const WordSides& last) : words_(first, last) {}

  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<JoinScorer>(*this, graph);
  }

 private:
  class JoinScorer final : public Scorer {
   public:
    JoinScorer(const Reordering& model, const Hypergraph& graph) : model_(model), graph_(graph) {}

    void prepare(Id) override {
      while (words_.size() < graph_.strings.size())
        words_.push_back(model_.words_.state(graph_.strings[words_.size()]));
    }

    void begin(const Facts& facts) override {
      std::map<std::pair<float, float>, Sides> by_span;
      for (size_t k = 0; k + 3 < facts.size(); k += 4)
        by_span[{facts[k], facts[k + 1]}] = {facts[k + 2], facts[k + 3]};
      blocks_.clear();
      for (const auto& node : graph_.nodes) {
        const auto found =
            by_span.find({graph_.cells[node.cell].start, graph_.cells[node.cell].end});
        blocks_.push_back(found == by_span.end() ? Sides{0, 0} : found->second);
      }
    }

    double apply(const Hypergraph::Edge& edge, Id rule, const State* tails,
                 State& result) override {
      State state = 0;
      for (int32_t symbol : graph_.target(rule))
        state = join_ends(state, symbol < 0 ? tails[~symbol] : words_[symbol]);
      result = state;
      const auto nodes = graph_.tails_of(edge);
      if (!graph_.tables[graph_.groups[edge.group].table].joins || nodes.size() != 2) return 0;
      const auto& sides = model_.words_.sides;
      double inversion = 0;
      for (int side : {0, 1})
        inversion += double(blocks_[nodes[side]][side]) + sides[tails[side] >> 32][side] +
                     sides[Id(tails[side])][side];
      const double against = graph_.target(rule)[0] == ~1 ? -inversion : inversion;
      return -std::max(against, 0.0) - std::log(1 + std::exp(-std::abs(against)));
    }

   private:
    const Reordering& model_;
    const Hypergraph& graph_;
    std::vector<State> words_;
    std::vector<Sides> blocks_;  // by node
  };

  const BoundaryWords words_;
};

inline void bind_reordering(nb::module_& m) {
  nb::class_<Reordering, Feature>(m, "Reordering").def(nb::init<WordSides, WordSides>());
}

}  // namespace kernel
