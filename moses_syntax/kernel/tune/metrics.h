// What tuning maximises: BLEU, chrF, or a weighted mean of the two, from sacrebleu's statistics.
#pragma once

#include <array>
#include <unordered_map>

#include "kernel/common.h"

namespace kernel {

// Sacrebleu's order. For BLEU: hypothesis length, closest reference length, 4 matches, 4 totals.
// Then for chrF, at each order: the hypothesis's n-grams, the reference's, and the matches.
constexpr int kBleuStats = 10, kChrfOrders = 6, kStats = kBleuStats + 3 * kChrfOrders;
using Stats = std::array<int32_t, kStats>;

// From 0 to 100. An order without matches counts as half a match, so that tuning can leave 0.
template <class Sums>
double bleu(const Sums& stats) {
  if (stats[0] <= 0) return 0;
  double log_bleu = std::min(0.0, 1 - double(stats[1]) / stats[0]);
  for (int n = 0; n < 4; ++n)
    log_bleu +=
        std::log((stats[2 + n] > 0 ? stats[2 + n] : 0.5) / std::max<double>(stats[6 + n], 1)) / 4;
  return 100 * std::exp(log_bleu);
}

// From 0 to 100. Recall counts twice as much as precision.
template <class Sums>
double chrf(const Sums& stats) {
  double precision = 0, recall = 0, orders = 0;
  for (int k = kBleuStats; k < kStats; k += 3)
    if (stats[k] > 0 && stats[k + 1] > 0)
      precision += double(stats[k + 2]) / stats[k], recall += double(stats[k + 2]) / stats[k + 1],
          ++orders;
  return recall > 0 ? 500 * precision * recall / (4 * precision + recall) / orders : 0;
}

// chrF rewards padding. So text that has more than kLongest times the reference's letters pays,
// as text that is too short pays in BLEU.
constexpr double kLongest = 1.04;
template <class Sums>
double unpadded_chrf(const Sums& stats) {
  const double length = stats[kBleuStats], allowed = kLongest * stats[kBleuStats + 1];
  return chrf(stats) * (length > allowed ? std::exp(1 - length / allowed) : 1);
}

template <class Sums>
double metric(const Sums& stats, double chrf_share) {
  return (1 - chrf_share) * bleu(stats) + chrf_share * unpadded_chrf(stats);
}

// The metric with a background corpus, times the length, so that one sentence keeps its influence.
inline double metric_in_context(const Stats& stats, const double* background, double chrf_share) {
  std::array<double, kStats> sum;
  for (int k = 0; k < (chrf_share > 0 ? kStats : kBleuStats); ++k)
    sum[k] = stats[k] + background[k];
  const double precisions = sum[2] * sum[3] * sum[4] * sum[5] / (sum[6] * sum[7] * sum[8] * sum[9]);
  const double brevity = sum[0] < sum[1] ? std::exp(1 - sum[1] / sum[0]) : 1;
  const double words = std::sqrt(std::sqrt(precisions)) * brevity * sum[1];
  if (chrf_share == 0) return words;
  return (1 - chrf_share) * words + chrf_share * unpadded_chrf(sum) / 100 * sum[1];
}

// The n-grams of some texts, each as often as the text that has it most.
class NgramCounts {
 public:
  using Symbols = std::vector<uint64_t>;

  explicit NgramCounts(int orders) : orders_(orders) {}

  void add(const Symbols& text) {
    std::unordered_map<uint64_t, int> counts;
    each_ngram(text, [&](int, uint64_t hash) { ++counts[hash]; });
    for (const auto& [hash, count] : counts) {
      Id& id = ids_[hash];
      if (id == kNone) id = Id(limits_.size()), limits_.push_back(0);
      limits_[id] = std::max(limits_[id], count);
    }
  }

  std::array<int, kChrfOrders> matches(const Symbols& text) const {
    std::array<int, kChrfOrders> found{};
    std::vector<int> left = limits_;
    each_ngram(text, [&](int n, uint64_t hash) {
      const Id id = ids_.get(hash);
      found[n] += id != kNone && left[id]-- > 0;
    });
    return found;
  }

 private:
  template <class Visit>
  void each_ngram(const Symbols& text, Visit visit) const {
    uint64_t ending[kChrfOrders] = {};  // the n-grams that end at the current symbol
    for (size_t k = 0; k < text.size(); ++k)
      for (int n = int(std::min<size_t>(k, orders_ - 1)); n >= 0; --n)
        visit(n, ending[n] = n ? mix(ending[n - 1]) + text[k] : text[k]);
  }

  int orders_;
  IdMap ids_;
  std::vector<int> limits_;
};

// Of one sentence. A text comes as words, and for chrF also as its letters, or else without any.
class References {
 public:
  References(const std::vector<std::string>& texts, const std::vector<std::string>& letters) {
    for (const auto& text : texts) {
      const auto words = words_of(text);
      words_.add(words), lengths_.push_back(int(words.size()));
    }
    std::sort(lengths_.begin(), lengths_.end());
    for (const auto& text : letters) {
      const auto own = letters_of(text);
      letters_.emplace_back(NgramCounts(kChrfOrders), int(own.size())).first.add(own);
    }
  }

  Stats stats(std::string_view text, std::string_view letters) const {
    Stats stats{};
    const auto words = words_of(text);
    const auto matches = words_.matches(words);
    stats[0] = int(words.size());
    for (int n = 0; n < 4; ++n) stats[2 + n] = matches[n], stats[6 + n] = std::max(stats[0] - n, 0);
    auto nearer = [&](int a, int b) { return std::abs(a - stats[0]) < std::abs(b - stats[0]); };
    if (!lengths_.empty()) stats[1] = *std::min_element(lengths_.begin(), lengths_.end(), nearer);
    return with_chrf(stats, letters_of(letters));
  }

 private:
  // Takes the reference that gives the highest chrF.
  Stats with_chrf(Stats stats, const NgramCounts::Symbols& letters) const {
    Stats best = stats;
    double highest = -1;
    for (const auto& [ngrams, length] : letters_) {
      const auto matches = ngrams.matches(letters);
      for (int n = 0, k = kBleuStats; n < kChrfOrders; ++n, k += 3) {
        stats[k] = length > n ? std::max(int(letters.size()) - n, 0) : 0;
        stats[k + 1] = std::max(length - n, 0), stats[k + 2] = matches[n];
      }
      if (const double score = chrf(stats); score > highest) highest = score, best = stats;
    }
    return best;
  }

  static NgramCounts::Symbols words_of(std::string_view text) {
    NgramCounts::Symbols words;
    for (auto word = take_word(text); !word.empty(); word = take_word(text))
      words.push_back(hash_bytes(word));
    return words;
  }

  // Each is the bytes of one character of UTF-8.
  static NgramCounts::Symbols letters_of(std::string_view text) {
    NgramCounts::Symbols letters;
    for (const unsigned char byte : text)
      if ((byte & 0xC0) == 0x80 && !letters.empty())
        letters.back() = letters.back() << 8 | byte;
      else
        letters.push_back(byte);
    return letters;
  }

  NgramCounts words_{4};
  std::vector<int> lengths_;
  std::vector<std::pair<NgramCounts, int>> letters_;
};

}  // namespace kernel
