// The context lexicon as a feature. Twin: features/context/reference.py.
#pragma once

#include <unordered_map>

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"

namespace kernel {

// Its facts are a score for each target feature.
class Context final : public Feature {
 public:
  // A target feature is a word, or two words with a space between.
  explicit Context(const std::vector<std::string>& features) : size_(features.size()) {
    auto number = [&](std::string_view word) {
      return words_.try_emplace(std::string(word), Id(words_.size() + 2)).first->second;
    };
    for (Id k = 0; k < size_; ++k) {
      std::string_view rest = features[k];
      const Id first = number(take_word(rest));
      features_[uint64_t(first) << 32 | (rest.empty() ? 0 : number(take_word(rest)))] = k;
    }
  }

  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<PairScorer>(*this, graph);
  }

 private:
  static constexpr Id kOtherWord = 1;

  Id word(const std::string& text) const {
    const auto found = words_.find(text);
    return found == words_.end() ? kOtherWord : found->second;
  }

  // The number of the feature, or kNone. `second` is 0 for a single word.
  Id feature(Id first, Id second) const { return features_.get(uint64_t(first) << 32 | second); }

  // A string's state is the number of its first word, then of its last. Empty, it is 0.
  class PairScorer final : public Scorer {
   public:
    PairScorer(const Context& model, const Hypergraph& graph) : model_(model), graph_(graph) {}

    void prepare(Id rule) override {
      while (words_.size() < graph_.strings.size())
        words_.push_back(model_.word(graph_.strings[words_.size()]));
      Id previous = 0;
      for (int32_t symbol : graph_.target(rule)) {
        const Id word = symbol < 0 ? 0 : words_[symbol];
        if (word)
          for (Id feature : {model_.feature(word, 0), model_.feature(previous, word)})
            if (feature != kNone) own_.push_back(feature);
        previous = word;
      }
      own_ends_.push_back(Id(own_.size()));
    }

    void begin(const Facts& scores) override {
      if (scores.size() != model_.size_) throw std::invalid_argument("one score for each feature");
      scores_ = scores;
    }

    double apply(const Hypergraph::Edge&, Id rule, const State* tails, State& result) override {
      double value = estimate(rule);
      State state = 0;
      bool after_tail = false;
      for (int32_t symbol : graph_.target(rule)) {
        const State part =
            symbol < 0 ? tails[~symbol] : State(words_[symbol]) << 32 | words_[symbol];
        if (state && part && (after_tail || symbol < 0))
          if (const Id pair = model_.feature(Id(state), Id(part >> 32)); pair != kNone)
            value += scores_[pair];
        state = join_ends(state, part), after_tail = symbol < 0;
      }
      result = state;
      return value;
    }

    double estimate(Id rule) const override {
      double sum = 0;
      for (Id k = own_ends_[rule]; k < own_ends_[rule + 1]; ++k) sum += scores_[own_[k]];
      return sum;
    }

   private:
    const Context& model_;
    const Hypergraph& graph_;
    std::vector<Id> words_;
    std::vector<Id> own_, own_ends_{0};  // by rule: the features of its words and their pairs
    Facts scores_;
  };

  const size_t size_;
  std::unordered_map<std::string, Id> words_;
  IdMap features_;
};

inline void bind_context(nb::module_& m) {
  nb::class_<Context, Feature>(m, "Context").def(nb::init<std::vector<std::string>>());
}

}  // namespace kernel
