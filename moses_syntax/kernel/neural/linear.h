// A linear layer in integers of 16 bits. Their sums are exact, so AVX2 and its plain twin agree.
#pragma once

#include <array>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "kernel/neural/lanes.h"

namespace kernel::neural {

class Linear {
 public:
  // `weights` has a row for each bias. Outputs that only fill the last panel are kNever.
  Linear(const Floats& weights, Floats biases, bool plain)
      : inputs(weights.size() / biases.size()),
        outputs((biases.size() + kPanel - 1) / kPanel * kPanel),
        weights_(inputs * outputs),
        steps_(outputs),
        biases_(std::move(biases)) {
    std::vector<int16_t> row(inputs);
    for (size_t out = 0; out < biases_.size(); ++out) {
      steps_[out] = quantise(&weights[out * inputs], row.data());
      int16_t* first = &weights_[out / kPanel * kPanel * inputs + out % kPanel * 2];
      for (size_t k = 0; k < inputs; ++k) first[k / 2 * 2 * kPanel + k % 2] = row[k];
    }
    biases_.resize(outputs, kNever);
#ifdef __x86_64__
    if (!plain && __builtin_cpu_supports("avx2"))
      products_ = {with_avx2<1>, with_avx2<2>, with_avx2<3>, with_avx2<4>};
#endif
    (void)plain;
  }

  Floats operator()(const Floats& rows) const { return (*this)(rows.data(), rows.size() / inputs); }

  Floats operator()(const float* rows, size_t count) const {
    std::vector<int16_t> numbers(count * inputs);
    Floats steps(count), result(count * outputs);
    for (size_t row = 0; row < count; ++row)
      steps[row] = quantise(rows + row * inputs, &numbers[row * inputs]);
    for (size_t out = 0; out < outputs; out += kPanel)
      for (size_t first = 0; first < count; first += kRows) {
        const size_t size = std::min(kRows, count - first);
        Sums sums;
        products_[size - 1](&weights_[out * inputs], &numbers[first * inputs], inputs, sums);
        for (size_t row = 0; row < size; ++row)
          for (size_t k = 0; k < kPanel; k += kLanes) {
            const Lanes own = __builtin_convertvector(sums[row][k / kLanes], Lanes);
            store(&result[(first + row) * outputs + out + k],
                  own * steps[first + row] * load(&steps_[out + k]) + load(&biases_[out + k]));
          }
      }
    return result;
  }

  const size_t inputs, outputs;

 private:
  // A panel has the weights of so many outputs, and for each of them two inputs side by side.
  static constexpr size_t kPanel = 16, kRows = 4;
  using Sums = IntLanes[kRows][kPanel / kLanes];
  using Product = void (*)(const int16_t* panel, const int16_t* rows, size_t inputs, Sums&);

  // Gives what 1 stands for. Every row gets a length below 2^15, so no dot product can overflow.
  float quantise(const float* row, int16_t* numbers) const {
    const float step = std::max(std::sqrt(dot(row, row, inputs)), 1e-9f) / 32700;
    for (size_t k = 0; k < inputs; k += kLanes) {
      const auto own = __builtin_convertvector(whole(load(row + k) * (1 / step)), IntLanes);
      for (size_t lane = 0; lane < kLanes; ++lane) numbers[k + lane] = int16_t(own[lane]);
    }
    return step;
  }

  template <size_t Rows>
  static void plainly(const int16_t* panel, const int16_t* rows, size_t inputs, Sums& sums) {
    int32_t own[Rows][kPanel] = {};
    for (size_t k = 0; k < inputs; k += 2, panel += 2 * kPanel)
      for (size_t row = 0; row < Rows; ++row)
        for (size_t out = 0; out < kPanel; ++out)
          own[row][out] += panel[2 * out] * rows[row * inputs + k] +
                           panel[2 * out + 1] * rows[row * inputs + k + 1];
    std::memcpy(sums, own, sizeof own);
  }

#ifdef __x86_64__
  template <size_t Rows>
  [[gnu::target("avx2")]] static void with_avx2(const int16_t* panel, const int16_t* rows,
                                                size_t inputs, Sums& sums) {
    using Eight = int32_t __attribute__((vector_size(32)));
    Eight own[Rows][2] = {};
    const auto* halves = reinterpret_cast<const __m256i*>(panel);
    for (size_t k = 0; k < inputs; k += 2, halves += 2)
      for (size_t row = 0; row < Rows; ++row) {
        int32_t two;
        std::memcpy(&two, rows + row * inputs + k, sizeof two);
        for (size_t half = 0; half < 2; ++half)
          own[row][half] +=
              Eight(_mm256_madd_epi16(_mm256_loadu_si256(halves + half), _mm256_set1_epi32(two)));
      }
    std::memcpy(sums, own, sizeof own);
  }
#endif

  std::vector<int16_t> weights_;
  Floats steps_, biases_;
  std::array<Product, kRows> products_{plainly<1>, plainly<2>, plainly<3>, plainly<4>};
};

}  // namespace kernel::neural
