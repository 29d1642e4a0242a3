// A back-off n-gram model as an automaton: each n-gram has an id, which also serves as a state.
#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>

#include "kernel/common.h"

namespace kernel {

constexpr size_t kMaxOrder = 64, kMaxNgrams = size_t(1) << 31;
constexpr double kLn10 = 2.302585092994046, kMaxLog10 = 1e6;

using Vocabulary = std::vector<std::string>;

struct Ngram {
  float prob, backoff;        // natural logarithms
  Id prefix, suffix;          // without the last word; without the first. 0 is the empty n-gram.
  Id word;                    // the last word, as the id of its unigram
  Id first_child, end_child;  // in a table, the n-grams that have this one as their prefix
  uint16_t length;
  uint8_t extends_left;   // a longer n-gram ends with this one
  uint8_t extends_right;  // a longer n-gram starts with this one, or its back-off is not 0
};

constexpr Id kBlockSize = 32;

struct alignas(64) NgramBlock {
  Id words[kBlockSize];  // those of the n-grams, close together for the search
  Ngram ngrams[kBlockSize];
};

class Ngrams {
 public:
  virtual ~Ngrams() = default;
  virtual Id word(std::string_view text) = 0;  // 0 if the model lacks it
  virtual Id find(Id context, Id word) = 0;    // 0 if the model lacks it; context is not 0
  const Ngram& at(Id id) { return block(id / kBlockSize).ngrams[id % kBlockSize]; }
  // To be held around any of the calls above.
  virtual std::unique_lock<std::mutex> lock() { return {}; }

  Id word_or_unknown(std::string_view text) {
    const Id id = word(text);
    return id ? id : word("<unk>");
  }

  // The longest n-gram that is a suffix of `context`, then `word`. Adds ln p(word | context).
  Id match(Id context, Id word, double& prob) {
    Id found = 0;
    for (; context && !(found = find(context, word)); context = at(context).suffix)
      prob += at(context).backoff;
    if (!found) found = word;
    prob += at(found).prob;
    return found;
  }

  // The longest suffix that can matter to the next word.
  Id right_state(Id id) {
    while (id && !at(id).extends_right) id = at(id).suffix;
    return id;
  }

  size_t order = 0;

 protected:
  const NgramBlock& block(Id number) {
    const NgramBlock* known =
        number < blocks_.size() ? blocks_[number].load(std::memory_order_acquire) : nullptr;
    return known ? *known : fetch(number);
  }
  virtual const NgramBlock& fetch(Id number) = 0;  // one that `blocks_` lacks

  std::vector<std::atomic<const NgramBlock*>> blocks_;
};

// A model as features hold it.
class NgramSource {
 public:
  virtual ~NgramSource() = default;
  // For one sentence. The source must outlive it.
  virtual std::shared_ptr<Ngrams> ngrams() = 0;
};

}  // namespace kernel
