// Arithmetic on rows of floats, four at a time. The order of every sum is fixed, and no library
// works out an exponential, so all processors give the same bits.
#pragma once

#include <cmath>

#include "kernel/common.h"

namespace kernel::neural {

using Floats = std::vector<float>;  // rows, one after another

constexpr size_t kLanes = 4;  // the length of every row is a multiple of it
using Lanes = float __attribute__((vector_size(4 * kLanes)));
using IntLanes = int32_t __attribute__((vector_size(4 * kLanes)));

inline Lanes load(const float* from) {
  Lanes lanes;
  return std::memcpy(&lanes, from, sizeof lanes), lanes;
}
inline void store(float* to, Lanes lanes) { std::memcpy(to, &lanes, sizeof lanes); }
inline Lanes larger(Lanes a, Lanes b) { return a > b ? a : b; }
inline float sum(Lanes lanes) { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }

// To the nearest, since a float of this size has no bits for a fraction.
inline Lanes whole(Lanes x) { return (x + 0x1.8p23f) - 0x1.8p23f; }

// As 2^n times the series of e^r, where r is within half of ln 2.
inline Lanes exp(Lanes x) {
  const Lanes limit = Lanes{} - 40;
  x = -larger(-larger(x, limit), limit);
  const Lanes n = whole(x * 1.44269504f), r = x - n * 0.69314718f;
  const Lanes series = 1 + r * (1 + r * (0.5f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
  return series * Lanes((__builtin_convertvector(n, IntLanes) + 127) << 23);
}
inline Lanes sigmoid(Lanes x) { return 1 / (1 + exp(-x)); }
inline Lanes tanh(Lanes x) { return 2 * sigmoid(2 * x) - 1; }

inline float dot(const float* a, const float* b, size_t size) {
  Lanes total{};
  for (size_t k = 0; k < size; k += kLanes) total += load(a + k) * load(b + k);
  return sum(total);
}

inline void add(float* to, float times, const float* row, size_t size) {
  for (size_t k = 0; k < size; k += kLanes) store(to + k, load(to + k) + times * load(row + k));
}

constexpr float kNever = -1e30f;  // a logit that pads a row

// The row's logarithms of probabilities are its logits less this.
inline float log_sum(const float* logits, size_t size) {
  Lanes most = load(logits), total{};
  for (size_t k = 0; k < size; k += kLanes) most = larger(most, load(logits + k));
  const float top = std::max({most[0], most[1], most[2], most[3]});
  for (size_t k = 0; k < size; k += kLanes) total += exp(load(logits + k) - top);
  return top + float(std::log(double(sum(total))));
}

}  // namespace kernel::neural
