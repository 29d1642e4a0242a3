// A stable merge sort of more rows of numbers than fit in memory.
#pragma once

#include <deque>

#include "kernel/lm/tape.h"

namespace kernel {

inline int bit_length(uint64_t number) { return number ? 64 - __builtin_clzll(number) : 0; }

inline int compare_rows(const Id* a, const Id* b, size_t width) {
  for (size_t k = 0; k < width; ++k)
    if (a[k] != b[k]) return a[k] < b[k] ? -1 : 1;
  return 0;
}

class Sorter {
 public:
  // Rows have `width` numbers, and are ordered by the first `key`. A run takes `memory` bytes.
  Sorter(Scratch& scratch, size_t key, size_t width, size_t memory)
      : scratch_(scratch),
        key_(key),
        width_(width),
        run_(width * (1 + memory / (width * sizeof(Id) + 2 * sizeof(Place)))) {}

  void add(const Id* row) {
    rows_.insert(rows_.end(), row, row + width_);
    if (rows_.size() == run_) write_run();
  }

  // Ends the adding.
  void finish() {
    write_run();
    rows_ = std::vector<Id>(runs_.size() * width_);  // from now on, the first row of each run
    for (Tape& run : runs_) {
      heap_.push_back(readers_.size());
      readers_.emplace_back(run, true);
      read(heap_.back());
    }
    for (size_t at = heap_.size(); at--;) sift(at);
  }

  // The least row that is left, if any.
  const Id* top() const { return heap_.empty() ? nullptr : &rows_[heap_[0] * width_]; }

  void pop() {
    if (!readers_[heap_[0]].done())
      read(heap_[0]);
    else
      heap_[0] = heap_.back(), heap_.pop_back();
    sift(0);
  }

 private:
  struct Place {
    uint64_t lead;  // as many of the row's first numbers as fit
    size_t at;
  };

  void write_run() {
    if (rows_.empty()) return;
    Tape& run = runs_.emplace_back(scratch_);
    for (const Place& place : sorted())
      for (size_t k = 0; k < width_; ++k) run.put(rows_[place.at + k]);
    run.finish();
    rows_.clear();
  }

  std::vector<Place> sorted() const {
    Id any = 1;
    for (size_t at = 0; at < rows_.size(); at += width_)
      for (size_t k = 0; k < key_; ++k) any |= rows_[at + k];
    const size_t bits = bit_length(any), leading = std::min(key_, 64 / bits);
    std::vector<Place> places(rows_.size() / width_);
    for (size_t row = 0; row < places.size(); ++row) {
      Place& place = places[row] = {0, row * width_};
      for (size_t k = 0; k < leading; ++k) place.lead = place.lead << bits | rows_[place.at + k];
    }
    auto by_lead = [](const Place& a, const Place& b) { return a.lead < b.lead; };
    if (!std::is_sorted(places.begin(), places.end(), by_lead)) radix_sort(places, leading * bits);
    if (leading == key_) return places;
    for (auto first = places.begin(), end = first; first != places.end(); first = end) {
      while (end != places.end() && end->lead == first->lead) ++end;
      std::sort(first, end, [&](const Place& a, const Place& b) {
        const int order = compare_rows(&rows_[a.at], &rows_[b.at], key_);
        return order ? order < 0 : a.at < b.at;
      });
    }
    return places;
  }

  static void radix_sort(std::vector<Place>& places, size_t bits) {
    constexpr size_t kBits = 11, kMask = (1 << kBits) - 1;
    std::vector<Place> moved(places.size());
    for (size_t shift = 0; shift < bits; shift += kBits, places.swap(moved)) {
      size_t starts[kMask + 2] = {};
      for (const Place& place : places) ++starts[(place.lead >> shift & kMask) + 1];
      for (size_t digit = 0; digit < kMask; ++digit) starts[digit + 1] += starts[digit];
      for (const Place& place : places) moved[starts[place.lead >> shift & kMask]++] = place;
    }
  }

  void read(size_t run) {
    for (size_t k = 0; k < width_; ++k) rows_[run * width_ + k] = Id(readers_[run].get());
  }

  void sift(size_t at) {
    auto less = [&](size_t a, size_t b) {
      const int order = compare_rows(&rows_[heap_[a] * width_], &rows_[heap_[b] * width_], key_);
      return order ? order < 0 : heap_[a] < heap_[b];
    };
    for (size_t child; (child = 2 * at + 1) < heap_.size(); at = child) {
      child += child + 1 < heap_.size() && less(child + 1, child);
      if (!less(child, at)) return;
      std::swap(heap_[at], heap_[child]);
    }
  }

  Scratch& scratch_;
  const size_t key_, width_, run_;
  std::vector<Id> rows_;
  std::deque<Tape> runs_;
  std::vector<Tape::Reader> readers_;
  std::vector<size_t> heap_;
};

}  // namespace kernel
