// From n-grams in any order to a sorted trie in which each has its prefix and its suffix.
// All is done by sorting and streaming, so only the vocabulary must fit in memory.
#pragma once

#include "kernel/lm/ngrams.h"
#include "kernel/lm/sorter.h"

namespace kernel {

template <class To, class From>
To same_bits(const From& from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

class Trie {
 public:
  struct Node {
    Id word;
    Id after, before;  // how many n-grams are this one with a word after it; and before it
    uint64_t value;    // as it was added, or 0 if only a longer n-gram implies it
  };
  // An n-gram as the context of the next word.
  struct Context {
    double backoff, total;
  };
  struct Entry {
    const Id* words;
    size_t length;
    Id prefix, suffix;  // their places among the n-grams that are one word shorter
    Node node;
    double prob, backoff;  // in the model's own terms
  };

  // Words are numbered from 0, and each must be added as a unigram.
  Trie(Scratch& scratch, size_t order)
      : order(order),
        counts(order),
        scratch_(scratch),
        run_(std::min<size_t>(scratch.memory / 2 / (order + 4), 32 << 20)) {
    for (size_t n = 1; n <= order; ++n) {
      added_.emplace_back(scratch, n, n + 2, run_);
      nodes_.emplace_back(scratch);
      befores_.emplace_back(scratch);
    }
  }

  void add(const Id* words, size_t length, uint64_t value) {
    Id row[kMaxOrder + 2];
    std::copy_n(words, length, row);
    row[length] = Id(value), row[length + 1] = Id(value >> 32);
    added_[length - 1].add(row);
  }

  // Ends the adding. An n-gram that was added again has the `sum` of its values, or the first.
  void close(bool sum) {
    auto prefixes = sorter(0, 0), suffixes = sorter(0, 0);
    for (size_t n = order; n; --n) {
      auto shorter_prefixes = sorter(n - 1, 0), shorter_suffixes = sorter(n - 1, 1);
      Sorter* const sources[] = {&added_[n - 1], prefixes.get(), suffixes.get()};
      for (Sorter* source : sources) source->finish();
      for (Id words[kMaxOrder + 1]; least(sources, n, words);) {
        const Node node = take(sources, n, words, sum);
        for (uint64_t number : {uint64_t(node.word), uint64_t(node.after), uint64_t(node.before)})
          nodes_[n - 1].put(number);
        nodes_[n - 1].put(node.value);
        if (++size_ >= kMaxNgrams)
          throw BadText("more than 2^31 n-grams; use a lower order, or a KenLM binary");
        words[n] = counts[n - 1]++;
        if (n > 1) shorter_prefixes->add(words), shorter_suffixes->add(words + 1);
      }
      nodes_[n - 1].finish(), befores_[n - 1].finish();
      added_.pop_back();
      prefixes = std::move(shorter_prefixes), suffixes = std::move(shorter_suffixes);
    }
  }

  template <class Visit>
  void each_node(size_t length, Visit visit) {
    for (Tape::Reader nodes(nodes_[length - 1], false); !nodes.done();) visit(read(nodes));
  }

  // Gives every Entry to `sink`, by length and then by words. It can be done once. A model has
  //   Context context(length, node, the nodes after it), where the empty n-gram has length 0;
  //   double prob(length, node, its prefix's Context, its suffix's prob).
  template <class Model, class Sink>
  void score(const Model& model, Sink sink) {
    auto lower = sorter(1, 3);  // an n-gram's place, its suffix's place, and that one's prob
    for (size_t n = 1; n <= order; ++n) {
      auto higher = sorter(1, 3);
      lower->finish();
      std::vector<Tape::Reader> levels;
      for (size_t k = 0; k < std::min(n + 1, order); ++k) levels.emplace_back(nodes_[k], false);
      Tape::Reader befores(befores_[n - 1], true);
      std::vector<Node> siblings, children;
      Id words[kMaxOrder], place = 0, prefix = 0;
      each_context(levels, 0, n - 1, Node{0, counts[0], 0, 0}, words, [&](const Node& parent) {
        read(levels[n - 1], parent.after, siblings);
        const Context context = model.context(n - 1, parent, siblings);
        for (const Node& node : siblings) {
          Entry entry{words, n, prefix, 0, node, 0, 0};
          words[n - 1] = node.word;
          if (const Id* row = lower->top()) {
            entry.suffix = row[1];
            std::memcpy(&entry.prob, row + 2, sizeof(double));
            lower->pop();
          }
          entry.prob = model.prob(n, node, context, entry.prob);
          if (n < order) read(levels[n], node.after, children);
          entry.backoff = model.context(n, node, children).backoff;
          sink(entry);
          Id row[4] = {0, place++};
          std::memcpy(row + 2, &entry.prob, sizeof(double));
          for (Id k = 0; k < node.before; ++k) row[0] = Id(befores.get()), higher->add(row);
        }
        ++prefix;
      });
      lower = std::move(higher);
    }
  }

  const size_t order;
  std::vector<Id> counts;  // of unigrams, bigrams and so on
  size_t repeated = 0, implied = 0;

 private:
  std::unique_ptr<Sorter> sorter(size_t key, size_t more) {
    return std::make_unique<Sorter>(scratch_, key, key + more, run_);
  }

  static bool least(Sorter* const (&sources)[3], size_t n, Id* words) {
    const Id* best = nullptr;
    for (const Sorter* source : sources)
      if (const Id* row = source->top(); row && (!best || compare_rows(row, best, n) < 0))
        best = row;
    if (best) std::copy_n(best, n, words);
    return best;
  }

  Node take(Sorter* const (&sources)[3], size_t n, const Id* words, bool sum) {
    Node node{words[n - 1], 0, 0, 0};
    auto each = [&](Sorter* source, auto visit) {
      for (; source->top() && !compare_rows(source->top(), words, n); source->pop())
        visit(source->top() + n);
    };
    each(sources[0], [&](const Id* value) {
      repeated += node.value != 0;
      if (sum || !node.value) node.value += uint64_t(value[1]) << 32 | value[0];
    });
    each(sources[1], [&](const Id*) { ++node.after; });
    each(sources[2], [&](const Id* place) { ++node.before, befores_[n - 1].put(*place); });
    implied += !node.value;
    return node;
  }

  static Node read(Tape::Reader& nodes) {
    return {Id(nodes.get()), Id(nodes.get()), Id(nodes.get()), nodes.get()};
  }
  static void read(Tape::Reader& nodes, Id count, std::vector<Node>& into) {
    for (into.clear(); count--;) into.push_back(read(nodes));
  }

  // Visits the nodes of this `length` below `node`, which has `depth` words, and fills `words`.
  template <class Visit>
  static void each_context(std::vector<Tape::Reader>& levels, size_t depth, size_t length,
                           const Node& node, Id* words, const Visit& visit) {
    if (depth == length) return visit(node);
    for (Id k = 0; k < node.after; ++k) {
      const Node child = read(levels[depth]);
      words[depth] = child.word;
      each_context(levels, depth + 1, length, child, words, visit);
    }
  }

  Scratch& scratch_;
  const size_t run_;
  size_t size_ = 0;
  std::deque<Sorter> added_;
  std::deque<Tape> nodes_, befores_;  // for each node, the places of those with a word before it
};

}  // namespace kernel
