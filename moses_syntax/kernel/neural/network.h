// A trained network, for scoring. Twin: features/neural/network.py, which learns it.
#pragma once

#include <functional>

#include "kernel/neural/linear.h"
#include "kernel/neural/prefixes.h"

namespace kernel::neural {

constexpr size_t kSize = 192, kHeads = 4, kLayers = 2, kRoles = 512;

struct Weights {
  std::function<Floats(const std::string& name, size_t count)> of;  // by their names in torch
  bool plain;                                                       // without AVX2

  Linear linear(const std::string& name) const {
    return {of(name + ".weight", kSize * kSize), of(name + ".bias", kSize), plain};
  }
};

class LayerNorm {
 public:
  LayerNorm(const Weights& weights, const std::string& name)
      : gains_(weights.of(name + ".weight", kSize)), biases_(weights.of(name + ".bias", kSize)) {}

  Floats operator()(Floats rows) const {
    for (float* row = rows.data(); row != rows.data() + rows.size(); row += kSize) {
      add(row, -dot(row, ones_.data(), kSize) / kSize, ones_.data(), kSize);
      const float scale = 1 / std::sqrt(dot(row, row, kSize) / kSize + 1e-5f);
      for (size_t k = 0; k < kSize; k += kLanes)
        store(row + k, load(row + k) * scale * load(&gains_[k]) + load(&biases_[k]));
    }
    return rows;
  }

 private:
  const Floats gains_, biases_, ones_ = Floats(kSize, 1);
};

class Lstm {
 public:
  Lstm(const Weights& weights, const std::string& name, size_t size)
      : size_(size),
        of_input_(gates(weights, name, "ih", kSize)),
        of_state_(gates(weights, name, "hh", size)) {}

  // The state after each row.
  Floats operator()(const Floats& inputs, const Levels& levels) const {
    Floats gates = of_input_(inputs), states(inputs.size() / kSize * size_), cells(size_), next;
    Floats from_parents = of_state_(cells);
    size_t done = 0;
    for (const auto& parents : levels) {
      next.resize(parents.size() * size_);
      for (size_t k = 0; k < parents.size(); ++k) {
        float* own = &gates[(done + k) * 4 * size_];
        add(own, 1, &from_parents[parents[k] * 4 * size_], 4 * size_);
        step(own, &cells[parents[k] * size_], &next[k * size_], &states[(done + k) * size_]);
      }
      from_parents = of_state_(&states[done * size_], parents.size());
      cells.swap(next), done += parents.size();
    }
    return states;
  }

 private:
  Linear gates(const Weights& weights, const std::string& name, const std::string& kind,
               size_t inputs) const {
    return {weights.of(name + ".weight_" + kind + "_l0", 4 * size_ * inputs),
            weights.of(name + ".bias_" + kind + "_l0", 4 * size_), weights.plain};
  }

  void step(const float* gates, const float* before, float* cell, float* state) const {
    for (size_t k = 0; k < size_; k += kLanes) {
      auto gate = [&](size_t number) { return load(gates + number * size_ + k); };
      store(cell + k, sigmoid(gate(1)) * load(before + k) + sigmoid(gate(0)) * tanh(gate(2)));
    }
    for (size_t k = 0; k < size_; k += kLanes)
      store(state + k, sigmoid(load(gates + 3 * size_ + k)) * tanh(load(cell + k)));
  }

  const size_t size_;
  const Linear of_input_, of_state_;
};

struct Memory {
  Floats keys, values;

  // What each query's heads read.
  Floats read(const Floats& queries) const {
    constexpr size_t kHead = kSize / kHeads;
    const size_t count = keys.size() / kSize;
    Floats found(queries.size()), shares((count + kLanes - 1) / kLanes * kLanes);
    for (size_t at = 0; at < queries.size(); at += kHead) {
      std::fill(shares.begin() + count, shares.end(), kNever);
      for (size_t k = 0; k < count; ++k)
        shares[k] =
            dot(&queries[at], &keys[k * kSize + at % kSize], kHead) / std::sqrt(1.f * kHead);
      const float total = log_sum(shares.data(), shares.size());
      for (size_t k = 0; k < count; k += kLanes) store(&shares[k], exp(load(&shares[k]) - total));
      float own[kHead] = {};
      for (size_t k = 0; k < count; ++k)
        add(own, shares[k], &values[k * kSize + at % kSize], kHead);
      std::copy_n(own, kHead, &found[at]);
    }
    return found;
  }
};

class Layer {
 public:
  Layer(const Weights& weights, const std::string& name)
      : lstm_(weights, name + ".lstm", kSize),
        before_(weights, name + ".before"),
        between_(weights, name + ".between"),
        query_(weights.linear(name + ".query")),
        read_(weights.linear(name + ".read")) {}

  void add_to(Floats& states, const Memory& memory, const Levels& levels) const {
    add(states.data(), 2, lstm_(before_(states), levels).data(), states.size());
    add(states.data(), 1, read_(memory.read(query_(between_(states)))).data(), states.size());
  }

 private:
  const Lstm lstm_;
  const LayerNorm before_, between_;
  const Linear query_, read_;
};

// Threads may share it.
class Network {
 public:
  using Source = std::vector<std::array<Id, 3>>;  // each piece, with its two roles

  // With the sizes of the vocabularies.
  Network(const Weights& weights, size_t sources, size_t targets)
      : source_(weights.of("source.weight", sources * kSize)),
        target_(weights.of("target.weight", targets * kSize)),
        roles_(weights.of("roles.weight", kRoles * kSize)),
        rightwards_(weights, "rightwards", kSize / 2),
        leftwards_(weights, "leftwards", kSize / 2),
        encoded_(weights, "encoded"),
        decoded_(weights, "decoded"),
        keys_(weights.linear("keys")),
        out_(weights.linear("out")),
        logits_(target_, weights.of("bias", targets), weights.plain) {
    for (size_t k = 0; k < kLayers; ++k)
      layers_.emplace_back(weights, "layers." + std::to_string(k));
  }

  std::vector<double> log_probabilities(const Source& source, const std::vector<Target>& targets,
                                        size_t history) const {
    const Prefixes prefixes(targets, history);
    const Floats states = decode(encode(source), prefixes);
    std::vector<double> scores(targets.size());
    for (size_t first = 0; first < prefixes.last.size(); first += kAtOnce) {
      const size_t count = std::min(kAtOnce, prefixes.last.size() - first), size = logits_.outputs;
      const Floats logits = logits_(&states[first * kSize], count);
      Floats totals;
      for (size_t row = 0; row < count; ++row) totals.push_back(log_sum(&logits[row * size], size));
      const Id* before = prefixes.before.data();
      for (size_t t = 0; t < targets.size(); ++t)
        for (size_t k = 1; k < targets[t].size(); ++k)
          if (const size_t row = *before++ - first; row < count)
            scores[t] += logits.at(row * size + targets[t][k]) - totals[row];
    }
    return scores;
  }

 private:
  static constexpr size_t kAtOnce = 32;  // prefixes whose logits are in memory

  static void embed(float* row, float share, const Floats& table, size_t number) {
    add(row, share * std::sqrt(1.f * kSize), &table.at(number * kSize), kSize);
  }

  Memory encode(const Source& source) const {
    const size_t count = source.size(), half = kSize / 2;
    Floats words(count * kSize), inputs = words, turned = words;
    for (size_t k = 0; k < count; ++k) {
      float* input = &inputs[k * kSize];
      embed(input, 1, source_, source[k][0]);
      std::copy_n(input, kSize, &words[k * kSize]);
      embed(input, 0.25, roles_, source[k][1]), embed(input, 0.25, roles_, source[k][2]);
      std::copy_n(input, kSize, &turned[(count - 1 - k) * kSize]);
    }
    const Levels chain(count, {0});
    const Floats right = rightwards_(inputs, chain), left = leftwards_(turned, chain);
    for (size_t k = 0; k < count; ++k) {
      add(&words[k * kSize], 2, &right[k * half], half);
      add(&words[k * kSize + half], 2, &left[(count - 1 - k) * half], half);
    }
    const Floats values = encoded_(std::move(words));
    return {keys_(values), values};
  }

  Floats decode(const Memory& memory, const Prefixes& prefixes) const {
    Floats states(prefixes.last.size() * kSize);
    for (size_t k = 0; k < prefixes.last.size(); ++k)
      embed(&states[k * kSize], 1, target_, prefixes.last[k]);
    for (const Layer& layer : layers_) layer.add_to(states, memory, prefixes.levels);
    const Floats out = out_(states);
    for (size_t k = 0; k < states.size(); ++k) states[k] += std::max(out[k], 0.f);
    return decoded_(std::move(states));
  }

  const Floats source_, target_, roles_;
  const Lstm rightwards_, leftwards_;
  const LayerNorm encoded_, decoded_;
  const Linear keys_, out_, logits_;
  std::vector<Layer> layers_;
};

}  // namespace kernel::neural
