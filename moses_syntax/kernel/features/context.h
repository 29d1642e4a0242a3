// The context lexicon as a feature. Twin: features/context/reference.py.
#pragma once

#include <unordered_map>

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"

namespace kernel {

// The lexicon's target features: each is a word, or two words with a space between.
class ContextFeatures {
 public:
  static constexpr Id kOtherWord = 1;

  explicit ContextFeatures(const std::vector<std::string>& features) : size(features.size()) {
    auto number = [&](std::string_view word) {
      return words_.try_emplace(std::string(word), Id(words_.size() + 2)).first->second;
    };
    for (Id k = 0; k < size; ++k) {
      std::string_view rest = features[k];
      const Id first = number(take_word(rest));
      features_[uint64_t(first) << 32 | (rest.empty() ? 0 : number(take_word(rest)))] = k;
    }
  }

  Id word(const std::string& text) const {
    const auto found = words_.find(text);
    return found == words_.end() ? kOtherWord : found->second;
  }

  // The number of the feature, or kNone. `second` is 0 for a single word.
  Id feature(Id first, Id second) const { return features_.get(uint64_t(first) << 32 | second); }

  const size_t size;

 private:
  std::unordered_map<std::string, Id> words_;
  IdMap features_;
};

class Context final : public Feature {
 public:
  Context(std::shared_ptr<ContextFeatures> features, std::vector<float> scores)
      : features_(std::move(features)), scores_(std::move(scores)) {
    if (scores_.size() != features_->size)
      throw std::invalid_argument("one score for each feature");
  }

  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<PairScorer>(*this, graph);
  }

 private:
  double score(Id first, Id second) const {
    const Id feature = features_->feature(first, second);
    return feature == kNone ? 0 : scores_[feature];
  }

  // A string's state is the number of its first word, then of its last. Empty, it is 0.
  class PairScorer final : public Scorer {
   public:
    PairScorer(const Context& model, const Hypergraph& graph) : model_(model), graph_(graph) {
      for (const auto& word : graph.strings) words_.push_back(model.features_->word(word));
      for (Id rule = 0; rule < graph.rules.size(); ++rule) {
        double own = 0;
        Id previous = 0;
        for (int32_t symbol : graph.target(rule)) {
          const Id word = symbol < 0 ? 0 : words_[symbol];
          if (word) own += model.score(word, 0) + (previous ? model.score(previous, word) : 0);
          previous = word;
        }
        own_.push_back(own);
      }
    }

    double apply(const Hypergraph::Edge&, Id rule, const State* tails, State& result) override {
      double value = own_[rule];
      State state = 0;
      bool after_tail = false;
      for (int32_t symbol : graph_.target(rule)) {
        const State part =
            symbol < 0 ? tails[~symbol] : State(words_[symbol]) << 32 | words_[symbol];
        if (state && part && (after_tail || symbol < 0))
          value += model_.score(Id(state), Id(part >> 32));
        state = join_ends(state, part), after_tail = symbol < 0;
      }
      result = state;
      return value;
    }

    double estimate(Id rule) const override { return own_[rule]; }

   private:
    const Context& model_;
    const Hypergraph& graph_;
    std::vector<Id> words_;
    std::vector<double> own_;  // by rule: its words, and the pairs among them
  };

  std::shared_ptr<ContextFeatures> features_;
  std::vector<float> scores_;
};

inline void bind_context(nb::module_& m) {
  nb::class_<ContextFeatures>(m, "ContextFeatures").def(nb::init<std::vector<std::string>>());
  nb::class_<Context, Feature>(m, "Context")
      .def(nb::init<std::shared_ptr<ContextFeatures>, std::vector<float>>());
}

}  // namespace kernel
