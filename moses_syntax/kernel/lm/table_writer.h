// Writes the file that NgramTable reads.
#pragma once

#include "kernel/lm/table_format.h"

namespace kernel {

class NgramWriter {
 public:
  NgramWriter(const std::string& path, const std::vector<Id>& counts, bool quantised)
      : file_(path), firsts_(first_ids(counts.data(), counts.size())) {
    footer_.order = Id(counts.size()), footer_.quantised = quantised;
    std::copy(counts.begin(), counts.end(), footer_.counts);
    file_.write(kTableMagic);
    add_row({0, 0, 0, 0, 0, counts[0], 0});  // the empty n-gram
  }

  // In the order of Trie::score. The logarithms are natural.
  void add(const Trie::Entry& entry, float prob, float backoff) {
    const Id shorter = Id(firsts_[entry.length - 1]);
    add_row({shorter + entry.prefix, shorter + entry.suffix, encode_log(backoff, footer_.quantised),
             entry.node.word + 1, encode_log(prob, footer_.quantised), entry.node.after,
             entry.node.before != 0});
  }

  void finish(const Vocabulary& vocabulary) {
    while (rows_) add_row({});
    std::vector<std::string> buckets(footer_.buckets = Id(vocabulary.size() / 16 + 1));
    for (Id id = 1; id <= vocabulary.size(); ++id) {
      const std::string& word = vocabulary[id - 1];
      ((buckets[hash_bytes(word) % buckets.size()] += bytes_of(&id, 1)) += word) += '\n';
    }
    for (const std::string& bucket : buckets) write_block(bucket);
    offsets_.push_back(file_.size);
    file_.write(bytes_of(offsets_.data(), offsets_.size()));
    footer_.checksum = footer_.expected_checksum();
    file_.write(bytes_of(&footer_, 1));
    file_.flush();
  }

 private:
  void add_row(const Id (&row)[Columns::kCount]) {
    if (!rows_) block_.first_child = next_child_;
    for (int c = 0; c < Columns::kCount; ++c) block_.values[c][rows_] = row[c];
    next_child_ += row[Columns::kAfter];
    if (++rows_ == kBlockSize) write_block(block_.pack()), rows_ = 0;
  }

  void write_block(std::string_view bytes) {
    const Id checksum = block_checksum(bytes, offsets_.size());
    footer_.contents = mix(footer_.contents + checksum);
    offsets_.push_back(file_.size);
    file_.write(bytes), file_.write(bytes_of(&checksum, 1));
  }

  OutputFile file_;
  std::vector<uint64_t> firsts_, offsets_;
  NgramFooter footer_{};
  Columns block_;
  size_t rows_ = 0;
  Id next_child_ = 1;
};

}  // namespace kernel
