// Word classes by the exchange algorithm (Kneser and Ney 1993). Twin: tests/support/plain_lm.py.
#pragma once

#include "kernel/common.h"

namespace kernel {

class Exchange {
 public:
  // `text` has words from 1 to below `words`, and 0 around each sentence.
  Exchange(const std::vector<Id>& text, size_t words, size_t size)
      : size_(size), frequency_(words), totals_(size + 1), gains_(size), counts_(size + 1) {
    for (size_t word = 0; word < words; ++word) classes.push_back(Id(word ? word % size : size));
    for (Id word : text) ++frequency_.at(word), ++totals_[classes[word]];
    for (int side : {0, 1}) {
      std::vector<uint64_t> bigrams;
      for (size_t at = 0; at + 1 < text.size(); ++at)
        if (text[at] != text[at + 1])  // a word's repetitions would count in both directions
          bigrams.push_back(uint64_t(text[at + side]) << 32 | text[at + 1 - side]);
      std::sort(bigrams.begin(), bigrams.end());
      neighbours_[side].resize(words), tables_[side].resize((size + 1) * (size + 1));
      for (uint64_t bigram : bigrams) {
        auto& others = neighbours_[side][bigram >> 32];
        if (others.empty() || others.back().first != Id(bigram)) others.emplace_back(Id(bigram), 0);
        ++others.back().second;
        ++cell(side, classes[bigram >> 32], classes[Id(bigram)]);
      }
    }
    for (size_t n = 0; n <= std::min<size_t>(text.size(), 1 << 20); ++n)
      known_.push_back(n_log_n(n));
  }

  // Moves each word in turn to the class that gives a class bigram model the most likelihood.
  void pass() {
    for (Id word = 1; word < classes.size(); ++word) {
      for (int side : {0, 1}) count_neighbours(word, side);
      move(word, -1);
      std::fill(gains_.begin(), gains_.end(), 0);
      for (int side : {0, 1})
        for (const auto& [other, count] : around_[side]) {
          const Id* cells = &cell(1 - side, other, 0);
          for (size_t c = 0; c < size_; ++c) gains_[c] += growth(cells[c], count);
        }
      for (size_t c = 0; c < size_; ++c) gains_[c] -= 2 * growth(totals_[c], frequency_[word]);
      classes[word] = Id(std::max_element(gains_.begin(), gains_.end()) - gains_.begin());
      move(word, 1);
    }
  }

  std::vector<Id> classes;  // the sentence boundary keeps one to itself

 private:
  using Counts = std::vector<std::pair<Id, Id>>;

  static double n_log_n(size_t n) { return n ? n * std::log(double(n)) : 0; }
  double growth(size_t n, size_t added) const {
    return n + added < known_.size() ? known_[n + added] - known_[n]
                                     : n_log_n(n + added) - n_log_n(n);
  }

  // How often class `other` follows class `own` (side 0), or precedes it (side 1).
  Id& cell(int side, size_t own, size_t other) { return tables_[side][own * (size_ + 1) + other]; }

  void count_neighbours(Id word, int side) {
    for (const auto& [other, count] : neighbours_[side][word]) counts_[classes[other]] += count;
    around_[side].clear();
    for (Id c = 0; c <= size_; ++c)
      if (counts_[c]) around_[side].emplace_back(c, counts_[c]), counts_[c] = 0;
  }

  // Into its class, or with a `sign` of -1, out of it.
  void move(Id word, int sign) {
    const Id own = classes[word];
    totals_[own] += sign * frequency_[word];
    for (int side : {0, 1})
      for (const auto& [other, count] : around_[side])
        cell(side, own, other) += sign * count, cell(1 - side, other, own) += sign * count;
  }

  size_t size_;
  std::vector<Id> frequency_, totals_, tables_[2];
  std::vector<Counts> neighbours_[2];
  Counts around_[2];  // the classes next to the word that is being moved
  std::vector<double> gains_, known_;
  std::vector<Id> counts_;
};

}  // namespace kernel
