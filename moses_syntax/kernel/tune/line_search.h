// Och's exact line search.
#pragma once

#include <tuple>

#include "kernel/tune/metrics.h"

namespace kernel {

// Candidate c scores intercepts[c] + step * slopes[c]. Those of sentence s are from
// bounds[s] to bounds[s + 1]. Returns the step with the best metric of the corpus, and that.
inline std::pair<double, double> line_search(const double* intercepts, const double* slopes,
                                             const Stats* stats, const std::vector<size_t>& bounds,
                                             double chrf_share) {
  struct Change {
    double step;
    size_t from, to;
  };
  std::vector<Change> changes;
  std::vector<size_t> lines;
  std::vector<std::pair<double, size_t>> envelope;  // (from this step on, this line is highest)
  std::array<int64_t, kStats> total{};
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
    for (int k = 0; k < kStats; ++k) total[k] += stats[envelope[0].second][k];
    for (size_t k = 1; k < envelope.size(); ++k)
      changes.push_back({envelope[k].first, envelope[k - 1].second, envelope[k].second});
  }
  std::sort(changes.begin(), changes.end(), [](auto& a, auto& b) { return a.step < b.step; });
  constexpr double kPast = 0.1;  // how far to go into an interval that has no end
  double best = metric(total, chrf_share),
         best_step = changes.empty() || changes[0].step > 0 ? 0 : changes[0].step - kPast;
  for (size_t c = 0; c < changes.size(); ++c) {
    for (int k = 0; k < kStats; ++k)
      total[k] += stats[changes[c].to][k] - stats[changes[c].from][k];
    const double from = changes[c].step,
                 to = c + 1 < changes.size() ? changes[c + 1].step : from + 2 * kPast;
    if (to - from < 1e-7) continue;  // too narrow for a decoder in single precision to hit
    const double score = metric(total, chrf_share), step = (from + to) / 2;
    if (score > best || (score == best && std::abs(step) < std::abs(best_step)))
      best = score, best_step = step;
  }
  return {best_step, best};
}

}  // namespace kernel
