// Interpolated modified Kneser-Ney (Chen and Goodman 1998), with the conventions of lmplz.
// Twin: tests/support/plain_lm.py.
#pragma once

#include <array>

#include "kernel/lm/arpa_writer.h"
#include "kernel/lm/table_writer.h"

namespace kernel {

class KneserNey {
 public:
  static constexpr Id kUnknown = 0, kStart = 1, kEnd = 2;

  KneserNey(size_t order, std::string folder, size_t memory, std::function<void()> poll)
      : scratch_(std::move(folder), memory, std::move(poll)), trie_(scratch_, order) {}

  // Whole sentences, each from kStart to kEnd. Words are numbered without gaps.
  void add(const std::vector<Id>& text) {
    for (size_t at = 0, length = 0; at < text.size(); ++at) {
      length = text[at] == kStart ? 1 : std::min(length + 1, trie_.order);
      if (length > 1) trie_.add(&text[at + 1 - length], length, 1);
    }
  }

  // Ends the adding. Returns the orders whose counts were too few to estimate discounts from.
  std::vector<size_t> count() {
    trie_.add(&kUnknown, 1, 0);
    trie_.close(true);
    std::vector<size_t> fallen_back;
    for (size_t n = 1; n <= trie_.order; ++n) {
      double seen[6] = {};
      trie_.each_node(n, [&](const Node& node) { ++seen[std::min<uint64_t>(count_of(node), 5)]; });
      Discounts& d = discounts_.emplace_back();
      bool usable = seen[1] && seen[2] && seen[3];
      for (int k = 1; usable && k <= 3; ++k) {
        const double y = seen[1] / (seen[1] + 2 * seen[2]);
        usable = (d[k] = k - (k + 1) * y * seen[k + 1] / seen[k]) > 0;
      }
      if (!usable) d = {0, 0.5, 1, 1.5}, fallen_back.push_back(n);
    }
    return fallen_back;
  }

  void write_arpa(const Vocabulary& vocabulary, ArpaWriter::Write write) {
    ArpaWriter writer(vocabulary, trie_.counts, std::move(write));
    trie_.score(*this, [&](const Trie::Entry& entry) {
      writer.add(entry.words, entry.length, log_prob(entry), std::log10(entry.backoff));
    });
    writer.finish();
  }

  // The same table as that of the ARPA file.
  void write_table(const Vocabulary& vocabulary, const std::string& path, bool quantised) {
    NgramWriter writer(path, trie_.counts, quantised);
    auto as_read = [](double log) { return float(ArpaWriter::rounded(log) * kLn10); };
    trie_.score(*this, [&](const Trie::Entry& entry) {
      writer.add(entry, as_read(log_prob(entry)), as_read(std::log10(entry.backoff)));
    });
    writer.finish(vocabulary);
  }

  using Node = Trie::Node;

  Trie::Context context(size_t length, const Node&, const std::vector<Node>& after) const {
    if (after.empty()) return {1, 0};
    double total = 0, seen[4] = {};
    for (const Node& node : after)
      total += count_of(node), ++seen[std::min<uint64_t>(count_of(node), 3)];
    const Discounts& d = discounts_[length];
    return {(d[1] * seen[1] + d[2] * seen[2] + d[3] * seen[3]) / total, total};
  }

  double prob(size_t length, const Node& node, const Trie::Context& context, double lower) const {
    if (node.word == kStart) return 1;
    if (length == 1) lower = 1.0 / (trie_.counts[0] - 1);  // uniform over all but <s>
    const uint64_t count = count_of(node);
    const double discount = discounts_[length - 1][std::min<uint64_t>(count, 3)];
    return (count - discount) / context.total + context.backoff * lower;
  }

 private:
  using Discounts = std::array<double, 4>;  // for counts of 0, 1, 2, and more

  // Below the top, an n-gram counts the different words before it, if any can come before it.
  static uint64_t count_of(const Node& node) { return node.before + node.value; }
  static double log_prob(const Trie::Entry& entry) { return std::min(std::log10(entry.prob), 0.0); }

  Scratch scratch_;
  Trie trie_;
  std::vector<Discounts> discounts_;
};

}  // namespace kernel
