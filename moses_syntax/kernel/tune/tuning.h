// The inner loops of tuning: BLEU statistics, MIRA's gain, and Och's exact line search.
#pragma once

#include <array>
#include <tuple>
#include <unordered_map>

#include "kernel/common.h"

namespace kernel {

// Sacrebleu's order: hypothesis length, closest reference length, 4 matches, 4 totals.
using BleuStats = std::array<int32_t, 10>;

class References {
 public:
  explicit References(const std::vector<std::string>& texts) {
    for (const auto& text : texts) {
      std::unordered_map<uint64_t, int> counts;
      lengths_.push_back(each_ngram(text, [&](int, uint64_t hash) { ++counts[hash]; }));
      for (const auto& [hash, count] : counts) {
        const auto [at, is_new] = ids_.try_emplace(hash, limits_.size());
        if (is_new) limits_.push_back(0);
        limits_[at->second] = std::max(limits_[at->second], count);
      }
    }
    std::sort(lengths_.begin(), lengths_.end());
  }

  BleuStats stats(std::string_view text) const {
    BleuStats stats{};
    std::vector<int> left = limits_;
    stats[0] = each_ngram(text, [&](int n, uint64_t hash) {
      const auto found = ids_.find(hash);
      ++stats[6 + n];
      if (found != ids_.end() && left[found->second]-- > 0) ++stats[2 + n];
    });
    auto nearer = [&](int a, int b) { return std::abs(a - stats[0]) < std::abs(b - stats[0]); };
    if (!lengths_.empty()) stats[1] = *std::min_element(lengths_.begin(), lengths_.end(), nearer);
    return stats;
  }

 private:
  template <class Visit>
  static int each_ngram(std::string_view text, Visit visit) {
    uint64_t ending[4] = {};  // the n-grams that end at the current word
    int length = 0;
    for (auto word = take_word(text); !word.empty(); word = take_word(text), ++length) {
      const uint64_t hash = hash_bytes(word);
      for (int n = std::min(length, 3); n >= 0; --n)
        visit(n, ending[n] = n ? mix(ending[n - 1]) + hash : hash);
    }
    return length;
  }

  std::unordered_map<uint64_t, size_t> ids_;
  std::vector<int> limits_, lengths_;
};

// From 0 to 100. An order without matches counts as half a match, so that tuning can leave 0.
template <class Stats>
double bleu(const Stats& stats) {
  if (stats[0] <= 0) return 0;
  double log_bleu = std::min(0.0, 1 - double(stats[1]) / stats[0]);
  for (int n = 0; n < 4; ++n)
    log_bleu +=
        std::log((stats[2 + n] > 0 ? stats[2 + n] : 0.5) / std::max<double>(stats[6 + n], 1)) / 4;
  return 100 * std::exp(log_bleu);
}

// BLEU with a background corpus, times the length, so that one sentence keeps its influence.
inline double bleu_in_context(const BleuStats& stats, const double* background) {
  auto sum = [&](int k) { return stats[k] + background[k]; };
  const double precisions = sum(2) * sum(3) * sum(4) * sum(5) / (sum(6) * sum(7) * sum(8) * sum(9));
  const double brevity = sum(0) < sum(1) ? std::exp(1 - sum(1) / sum(0)) : 1;
  return std::sqrt(std::sqrt(precisions)) * brevity * sum(1);
}

// Candidate c scores intercepts[c] + step * slopes[c]. Those of sentence s are from
// bounds[s] to bounds[s + 1]. Returns the step with the best corpus BLEU, and that BLEU.
inline std::pair<double, double> line_search(const double* intercepts, const double* slopes,
                                             const BleuStats* stats,
                                             const std::vector<size_t>& bounds) {
  struct Change {
    double step;
    size_t from, to;
  };
  std::vector<Change> changes;
  std::vector<size_t> lines;
  std::vector<std::pair<double, size_t>> envelope;  // (from this step on, this line is highest)
  std::array<int64_t, 10> total{};
  auto crossing = [&](size_t a, size_t b) {
    return (intercepts[a] - intercepts[b]) / (slopes[b] - slopes[a]);
  };
  for (size_t s = 0; s + 1 < bounds.size(); ++s) {
    if (bounds[s] == bounds[s + 1]) continue;
    // Three lines that are surely on the envelope hide most of the others, which saves sorting
    // them.
    size_t flattest = bounds[s], steepest = flattest, highest = flattest;
    for (size_t c = bounds[s]; c < bounds[s + 1]; ++c) {
      if (slopes[c] < slopes[flattest]) flattest = c;
      if (slopes[c] > slopes[steepest]) steepest = c;
      if (intercepts[c] > intercepts[highest]) highest = c;
    }
    lines = {flattest, steepest, highest};
    for (size_t c = bounds[s]; c < bounds[s + 1]; ++c) {
      const double run = slopes[c] - slopes[highest];
      const size_t end = run < 0 ? flattest : steepest;
      if ((intercepts[c] - intercepts[highest]) * std::abs(slopes[end] - slopes[highest]) >
          (intercepts[end] - intercepts[highest]) * std::abs(run))
        lines.push_back(c);
    }
    std::sort(lines.begin(), lines.end(), [&](size_t a, size_t b) {
      return std::tuple(slopes[a], -intercepts[a], a) < std::tuple(slopes[b], -intercepts[b], b);
    });
    envelope = {{-INFINITY, lines[0]}};
    for (size_t c : lines) {
      // Sums of the same values in another order differ a little, and must not cross far away.
      if (slopes[c] - slopes[envelope.back().second] < 1e-5) {
        if (intercepts[c] <= intercepts[envelope.back().second]) continue;
        if (envelope.size() == 1) envelope[0].second = c;
        if (envelope.size() == 1) continue;
        envelope.pop_back();
      }
      while (envelope.size() > 1 && crossing(envelope.back().second, c) <= envelope.back().first)
        envelope.pop_back();
      envelope.push_back({crossing(envelope.back().second, c), c});
    }
    for (int k = 0; k < 10; ++k) total[k] += stats[envelope[0].second][k];
    for (size_t k = 1; k < envelope.size(); ++k)
      changes.push_back({envelope[k].first, envelope[k - 1].second, envelope[k].second});
  }
  std::sort(changes.begin(), changes.end(), [](auto& a, auto& b) { return a.step < b.step; });
  constexpr double kPast = 0.1;  // how far to go into an interval that has no end
  double best = bleu(total),
         best_step = changes.empty() || changes[0].step > 0 ? 0 : changes[0].step - kPast;
  for (size_t c = 0; c < changes.size(); ++c) {
    for (int k = 0; k < 10; ++k) total[k] += stats[changes[c].to][k] - stats[changes[c].from][k];
    const double from = changes[c].step,
                 to = c + 1 < changes.size() ? changes[c + 1].step : from + 2 * kPast;
    if (to - from < 1e-7) continue;  // too narrow for a decoder in single precision to hit
    const double score = bleu(total), step = (from + to) / 2;
    if (score > best || (score == best && std::abs(step) < std::abs(best_step)))
      best = score, best_step = step;
  }
  return {best_step, best};
}

}  // namespace kernel
