// What one thread keeps from sentence to sentence: the rules it has met, and the features' work on
// them.
#pragma once

#include "kernel/decode/kbest.h"

namespace kernel {

// After an exception, it must not be used again.
class Workspace {
 public:
  using Features = std::vector<std::pair<std::shared_ptr<Feature>, Id>>;  // with their indexes

  Workspace(std::vector<Table> tables, Features features)
      : graph(std::move(tables)), features_(std::move(features)) {
    for (const auto& [feature, index] : features_) {
      if (!feature) throw std::invalid_argument("a feature is missing");
      scorers_.emplace_back(feature->start(graph), index);
    }
  }
  Workspace(const Workspace&) = delete;

  // Of the sentence that `graph` holds. `facts` are by feature.
  std::vector<Result> search(const std::vector<Facts>& facts, SearchSettings settings,
                             const Wanted& wanted, const Poll::Check& check) {
    Poll poll(check);
    for (size_t f = 0; f < scorers_.size(); ++f) {
      for (Id rule = prepared_; rule < graph.rules.size(); ++rule)
        poll.tick(), scorers_[f].first->prepare(rule);
      scorers_[f].first->begin(facts.at(f));
    }
    prepared_ = Id(graph.rules.size());
    // If the guide leaves fewer translations than are wanted, Moses's search may have more.
    for (;; settings.pops_a_word = 0) {
      Search search(graph, scorers_, settings, wanted.depth > 1, check);
      KBest best(search, wanted);
      auto results = best.extract(settings.weights.size());
      if (!best.ran_out || !settings.pops_a_word) return results;
    }
  }

  // Gives a number by which the sentence can be put back into `graph`.
  size_t keep() {
    return kept_.push_back(graph), kept_edges += graph.edges.size(), kept_.size() - 1;
  }
  void recall(size_t number) { static_cast<Matches&>(graph) = kept_.at(number); }

  Hypergraph graph;
  size_t kept_edges = 0;

 private:
  const Features features_;
  Scorers scorers_;
  std::vector<Matches> kept_;
  Id prepared_ = 0;
};

}  // namespace kernel
