// What every part of the kernel uses: hashing, a small hash map, and splitting text.
#pragma once

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/large.h"

namespace kernel {

using Id = uint32_t;
constexpr Id kNone = ~Id(0);

// A fault in text that the user gave. The message is "cause; cure".
struct BadText : std::runtime_error {
  using std::runtime_error::runtime_error;
};
// A cache file that is not as it was written. Python builds it again.
struct DamagedCache : std::runtime_error {
  DamagedCache() : runtime_error("damaged cache") {}
};

inline uint64_t mix(uint64_t x) {  // one-to-one
  x *= 0x9E3779B97F4A7C15u;
  x ^= x >> 32;
  x *= 0xD6E8FEB86659FD93u;
  return x ^ (x >> 29);
}

// Strings with one hash are taken to be the same, so every word is mixed in full: with less, the
// next word can cancel a change. Stored indexes depend on it.
inline uint64_t hash_bytes(std::string_view bytes) {
  uint64_t hash = mix(bytes.size() + 1), word;
  for (; bytes.size() >= 8; bytes.remove_prefix(8)) {
    std::memcpy(&word, bytes.data(), 8);
    hash = mix(hash ^ word);
  }
  word = 0;
  if (!bytes.empty()) std::memcpy(&word, bytes.data(), bytes.size());
  return mix(hash ^ word);
}

template <class T>
std::string_view bytes_of(const T* items, size_t count) {
  return {reinterpret_cast<const char*>(items), count * sizeof(T)};
}

template <class T>
struct Range {
  const T *first, *last;
  const T* begin() const { return first; }
  const T* end() const { return last; }
  size_t size() const { return last - first; }
  const T& operator[](size_t k) const { return first[k]; }
};

// From 64-bit keys to ids, by open addressing. Clearing takes constant time.
class IdMap {
 public:
  // The id stored for `key`, kNone if it is new. The reference lasts until the next call.
  Id& operator[](uint64_t key) {
    if (2 * size_ >= slots_.size()) grow();
    Slot& slot = slots_[find(key)];
    if (slot.epoch != epoch_) slot = {key, kNone, epoch_}, ++size_;
    return slot.id;
  }
  Id get(uint64_t key) const {
    if (slots_.empty()) return kNone;
    const Slot& slot = slots_[find(key)];
    return slot.epoch == epoch_ ? slot.id : kNone;
  }
  void clear() { ++epoch_, size_ = 0; }

 private:
  struct Slot {
    uint64_t key;
    Id id;
    uint32_t epoch;
  };
  size_t find(uint64_t key) const {
    const size_t mask = slots_.size() - 1;
    size_t at = (key * 0x9E3779B97F4A7C15u) >> 32 & mask;
    while (slots_[at].epoch == epoch_ && slots_[at].key != key) at = (at + 1) & mask;
    return at;
  }
  void grow() {
    Large<Slot> old(std::max<size_t>(256, 2 * slots_.size()), Slot{0, 0, 0});
    old.swap(slots_);
    for (const Slot& slot : old)
      if (slot.epoch == epoch_) slots_[find(slot.key)] = slot;
  }
  Large<Slot> slots_;
  size_t size_ = 0;
  uint32_t epoch_ = 1;
};

// Takes the text before the first `separator`, and the separator, off the front of `text`.
inline std::string_view take_until(std::string_view& text, std::string_view separator) {
  const size_t end = std::min(text.find(separator), text.size());
  const std::string_view taken = text.substr(0, end);
  text.remove_prefix(std::min(end + separator.size(), text.size()));
  return taken;
}

inline std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

// Takes the first word off `text`. It is empty if none is left.
inline std::string_view take_word(std::string_view& text) {
  auto blank = [&](size_t at) { return text[at] == ' ' || text[at] == '\t' || text[at] == '\r'; };
  size_t begin = 0;
  while (begin < text.size() && blank(begin)) ++begin;
  size_t end = begin;
  while (end < text.size() && !blank(end)) ++end;
  const std::string_view word = text.substr(begin, end - begin);
  text.remove_prefix(end);
  return word;
}

inline void split_words(std::string_view text, std::vector<std::string_view>& words) {
  words.clear();
  for (auto word = take_word(text); !word.empty(); word = take_word(text)) words.push_back(word);
}

// A decimal number, or NaN. Unlike strtod, it ignores the locale, and is several times as fast.
inline double parse_number(std::string_view text) {
  size_t at = 0;
  auto skip = [&](char c) { return at < text.size() && text[at] == c ? ++at, true : false; };
  auto minus = [&] { return skip('-') || (skip('+'), false); };
  auto digits = [&](double& value) {
    const size_t begin = at;
    for (; at < text.size() && text[at] >= '0' && text[at] <= '9'; ++at)
      value = value * 10 + (text[at] - '0');
    return at - begin;
  };
  const double sign = minus() ? -1 : 1;
  if (text.substr(at) == "inf") return sign * INFINITY;
  double value = 0, exponent = 0;
  const size_t whole = digits(value), decimals = skip('.') ? digits(value) : 0;
  if (skip('e') || skip('E')) {
    const bool negative = minus();
    if (!digits(exponent)) return NAN;
    if (negative) exponent = -exponent;
  }
  if (whole + decimals == 0 || at != text.size()) return NAN;
  static constexpr double kTens[] = {1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11};
  const double shift = double(decimals) - exponent;
  return sign * value / (shift >= 0 && shift < 12 ? kTens[int(shift)] : std::pow(10.0, shift));
}

class File {
 public:
  explicit File(const std::string& path) : descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    struct stat status;
    if (descriptor < 0) throw DamagedCache();
    size = ::fstat(descriptor, &status) ? 0 : status.st_size;
  }
  File(const File&) = delete;
  ~File() { ::close(descriptor); }
  const int descriptor;
  uint64_t size;
};

class OutputFile {
 public:
  explicit OutputFile(const std::string& path) : file_(std::fopen(path.c_str(), "wb")) {
    if (!file_) fail();
  }
  OutputFile(const OutputFile&) = delete;
  ~OutputFile() { std::fclose(file_); }
  void write(std::string_view bytes) {
    if (!bytes.empty() && std::fwrite(bytes.data(), bytes.size(), 1, file_) != 1) fail();
    size += bytes.size();
  }
  void flush() {
    if (std::fflush(file_)) fail();
  }
  uint64_t size = 0;

 private:
  [[noreturn]] static void fail() { throw std::system_error(errno, std::generic_category()); }
  std::FILE* file_;
};

}  // namespace kernel
