// Counting the rules of a range of source sides, and dropping those that cannot reach the table.
#pragma once

#include <array>
#include <functional>
#include <map>

#include "kernel/grammar/rows.h"
#include "kernel/grammar/rule_text.h"

namespace kernel {

// The fields of pruning.EarlyPruning, which explains them. 0 is no limit.
struct EarlyPruning {
  int64_t min_count;
  size_t max_targets, max_singleton_length;
};

class RangeCounts {
 public:
  // `one` is a count of 1. A rule's target side goes to one of so many `partitions`, by its hash.
  RangeCounts(Rows& rows, int64_t one, const EarlyPruning& pruning, size_t partitions)
      : hashes(partitions), counts(partitions), one_(one), pruning_(pruning) {
    if (!partitions || one < 100000) throw std::invalid_argument("no partitions");
    rows.each_source([&](const std::vector<Row>& group) { add_source(group); });
  }

  // For each source side that keeps a rule: a line with its count and occurrences, then its rows.
  std::string kept;
  // For each partition, of every rule: its target's hash; twice its count, plus 1 if it is kept.
  std::vector<std::vector<uint64_t>> hashes, counts;
  std::array<int64_t, 11> counts_of_counts{};  // the rules whose count rounds up to 0, 1, ... 10
  std::map<std::string, int64_t, std::less<>> root_counts;
  int64_t rules = 0, singletons = 0;  // all; those dropped by max_singleton_length alone

 private:
  void add_source(const std::vector<Row>& rows) {
    int64_t total = 0, occurrences = 0;
    sums_.clear();
    for (size_t k = 0; k < rows.size(); ++k) {
      if (!k || !rows[k].same_rule(rows[k - 1])) sums_.push_back(0);
      sums_.back() += rows[k].count, total += rows[k].count, occurrences += rows[k].occurrences;
    }
    add_root(rows[0].source, total);
    const int64_t least = least_count();
    const size_t longest = pruning_.max_singleton_length;
    const bool singleton = longest && !rows[0].recurs && length(rows[0].source) > longest;
    bool keeps = false, first = true;
    for (size_t k = 0, rule = 0; k < rows.size(); ++k) {
      if (!k || !rows[k].same_rule(rows[k - 1])) {
        const int64_t count = sums_[rule++];
        keeps = count >= least && !singleton;
        singletons += count >= least && singleton;
        add_rule(rows[k].target, count, keeps);
      }
      if (!keeps) continue;
      if (first)
        append_number(kept, total), kept += ' ', append_number(kept, occurrences), kept += '\n';
      first = false;
      rows[k].write(kept);
    }
  }

  void add_rule(std::string_view target, int64_t count, bool keeps) {
    ++rules;
    // Six sixths, each rounded, still make 1.
    if (0 <= count && count <= 10 * one_) ++counts_of_counts[(count + one_ - one_ / 100000) / one_];
    const uint64_t hash = hash_bytes(target);
    hashes[hash % hashes.size()].push_back(hash);
    counts[hash % hashes.size()].push_back(2 * uint64_t(count) + keeps);
  }

  // A tree fragment starts with its root. All other rules count as having one root, "".
  void add_root(std::string_view source, int64_t count) {
    std::string_view root = take_word(source);
    if (root.empty() || !opens_node(root)) root = "";
    const auto found = root_counts.find(root);
    (found == root_counts.end() ? root_counts[std::string(root)] : found->second) += count;
  }

  // p(e|f) rises with the count, however it is smoothed. Ties at the limit all stay for now.
  int64_t least_count() {
    if (!pruning_.max_targets || sums_.size() <= pruning_.max_targets) return pruning_.min_count;
    ranked_ = sums_;
    const auto last = ranked_.begin() + (pruning_.max_targets - 1);
    std::nth_element(ranked_.begin(), last, ranked_.end(), std::greater<>());
    return std::max(*last, pruning_.min_count);
  }

  // The symbols that restrict where a rule applies: words, and variables with a label of their own.
  size_t length(std::string_view source) {
    split_words(source, tokens_);
    if (!tokens_.empty() && !opens_node(tokens_[0])) tokens_.pop_back();  // the left-hand side
    return std::count_if(tokens_.begin(), tokens_.end(),
                         [](auto token) { return token != "[X][X]" && !opens_node(token); });
  }

  const int64_t one_;
  const EarlyPruning pruning_;
  std::vector<int64_t> sums_, ranked_;  // of the rules of one source side
  std::vector<std::string_view> tokens_;
};

}  // namespace kernel
