// What the search asks of a stateful feature. Twin: scorer.py.
#pragma once

#include "kernel/hypergraph/graph.h"

namespace kernel {

// Hypotheses recombine if all their states are equal. So a state must hold all that can
// change the feature's value later, and should hold no more.
using State = uint64_t;

// For states that are a number for the first word and one for the last, or 0 without words.
inline State join_ends(State a, State b) { return a && b ? a >> 32 << 32 | Id(b) : a | b; }

// What a feature needs to know of a sentence, in numbers that its Python side has worked out.
using Facts = std::vector<float>;

// A feature at work in one thread, on one sentence after another.
class Scorer {
 public:
  virtual ~Scorer() = default;
  // Once for each rule of the pool, in their order.
  virtual void prepare(Id rule) = 0;
  // Before each search, when the hypergraph is whole.
  virtual void begin(const Facts&) {}
  // The value that a rule adds over tails with these states, and the state that results.
  virtual double apply(const Hypergraph::Edge& edge, Id rule, const State* tails, State& state) = 0;
  // What can be said of that value without the tails. It orders the rules of a cube.
  virtual double estimate(Id) const { return 0; }
};

class Feature {
 public:
  virtual ~Feature() = default;
  virtual std::unique_ptr<Scorer> start(const Hypergraph& graph) const = 0;
};

}  // namespace kernel
