// The bytes of an n-gram table. docs/models.md describes them.
#pragma once

#include "kernel/lm/trie.h"

namespace kernel {

constexpr std::string_view kTableMagic = "moses-syntax n-grams 1\n";

// The file's last bytes.
struct NgramFooter {
  uint64_t contents;  // a hash of all blocks
  Id order, quantised, buckets, unused;
  Id counts[kMaxOrder];
  uint64_t checksum;

  uint64_t expected_checksum() const {
    return hash_bytes(bytes_of(this, 1).substr(0, sizeof *this - sizeof checksum));
  }
};

// It depends on the block's number, so a damaged offset is noticed too.
inline Id block_checksum(std::string_view bytes, uint64_t number) {
  return Id(mix(hash_bytes(bytes) + number));
}

// The id of the first n-gram of each length from 0, and then twice the number of ids.
inline std::vector<uint64_t> first_ids(const Id* counts, size_t order) {
  std::vector<uint64_t> firsts{0, 1};
  for (size_t k = 0; k <= order; ++k) firsts.push_back(firsts.back() + (k < order ? counts[k] : 0));
  return firsts;
}

// Differences, with the sign in the lowest bit.
inline Id zigzag(Id difference) { return difference << 1 ^ -(difference >> 31); }
inline Id unzigzag(Id code) { return code >> 1 ^ -(code & 1); }

constexpr double kStepsPerNat = 32;

inline Id encode_log(float log, bool quantised) {
  return quantised ? zigzag(Id(std::lround(log * kStepsPerNat))) : same_bits<Id>(log + 0.0f);
}
inline float decode_log(Id code, bool quantised) {
  return quantised ? float(int32_t(unzigzag(code)) / kStepsPerNat) : same_bits<float>(code);
}

// A block of n-grams, column by column.
struct Columns {
  enum { kPrefix, kSuffix, kBackoff, kWord, kProb, kAfter, kExtendsLeft, kCount };
  static constexpr int kDifferences = 3;  // the first columns change little from row to row

  Id first_child;
  Id values[kCount][kBlockSize];

  // A number is its length in bits, counted from the column's least, then its bits but the top one.
  std::string pack() const {
    std::string bytes;
    uint64_t pending = 0;
    int filled = 0;
    auto put = [&](uint64_t number, int bits) {
      pending |= (number & ((uint64_t(1) << bits) - 1)) << filled;
      for (filled += bits; filled >= 8; filled -= 8, pending >>= 8) bytes.push_back(char(pending));
    };
    put(first_child, 32);
    for (int c = 0; c < kCount; ++c) {
      Id codes[kBlockSize];
      int least = 32, most = 0;
      if (c < kDifferences) put(values[c][0], 32);
      for (size_t k = 0; k < kBlockSize; ++k) {
        codes[k] = c >= kDifferences ? values[c][k]
                   : k               ? zigzag(values[c][k] - values[c][k - 1])
                                     : 0;
        least = std::min(least, bit_length(codes[k])), most = std::max(most, bit_length(codes[k]));
      }
      const int width = bit_length(most - least);
      put(least, 6), put(width, 3);
      for (Id code : codes)
        put(bit_length(code) - least, width), put(code, std::max(bit_length(code) - 1, 0));
    }
    put(0, 7);
    return bytes;
  }

  void unpack(std::string bytes) {
    const size_t end = 8 * bytes.size();
    bytes.append(8, '\0');
    size_t at = 0;
    auto get = [&](Id bits) {
      if (bits > 32 || at + bits > end) throw DamagedCache();
      uint64_t window;
      std::memcpy(&window, bytes.data() + at / 8, 8);
      window >>= at % 8, at += bits;
      return Id(window & ((uint64_t(1) << bits) - 1));
    };
    first_child = get(32);
    for (int c = 0; c < kCount; ++c) {
      Id previous = c < kDifferences ? get(32) : 0;
      const Id least = get(6), width = get(3);
      for (Id& value : values[c]) {
        const Id length = least + get(width), low = get(length - (length != 0));
        const Id code = Id(uint64_t(1) << length >> 1) | low;
        value = c < kDifferences ? previous += unzigzag(code) : code;
      }
    }
  }
};

}  // namespace kernel
