// The blocks of an n-gram table on disk. Checksums find damage, and the other checks keep even a
// forged file from crashing us.
#pragma once

#include "kernel/lm/table_format.h"

namespace kernel {

// It is read with pread: a mapping would hold 64 KB for each touch, and crash if the file shrank.
class NgramFile {
 public:
  explicit NgramFile(const std::string& path) : file_(path) {
    if (file_.size < kTableMagic.size() + sizeof footer) throw DamagedCache();
    std::string magic(kTableMagic);
    read(0, magic.data(), magic.size());
    read(file_.size - sizeof footer, &footer, sizeof footer);
    if (magic != kTableMagic || footer.checksum != footer.expected_checksum() || footer.order < 2 ||
        footer.order > kMaxOrder || !footer.buckets)
      throw DamagedCache();
    firsts = first_ids(footer.counts, footer.order);
    blocks = (firsts.back() + kBlockSize - 1) / kBlockSize;
    const uint64_t tail = sizeof footer + 8 * (blocks + footer.buckets + 1);
    if (firsts.back() > kMaxNgrams || tail > file_.size) throw DamagedCache();
    offsets_ = file_.size - tail;
  }

  void read_ngrams(size_t number, NgramBlock& block) const {
    Columns columns;
    columns.unpack(read_block(number));
    block = {};
    uint64_t id = number * kBlockSize, child = columns.first_child;
    for (size_t k = 0, length = 0; k < kBlockSize && id < firsts.back(); ++k, ++id) {
      auto value = [&](int column) { return columns.values[column][k]; };
      while (id >= firsts[length + 1]) ++length;
      Ngram& ngram = block.ngrams[k];
      ngram.first_child = Id(child), child += value(Columns::kAfter), ngram.end_child = Id(child);
      if (!id) continue;
      ngram.prob = decode_log(value(Columns::kProb), footer.quantised);
      ngram.backoff = decode_log(value(Columns::kBackoff), footer.quantised);
      ngram.prefix = value(Columns::kPrefix), ngram.suffix = value(Columns::kSuffix);
      ngram.word = block.words[k] = value(Columns::kWord);
      ngram.length = uint16_t(length);
      ngram.extends_left = value(Columns::kExtendsLeft) != 0;
      ngram.extends_right = value(Columns::kAfter) || ngram.backoff != 0;
      if (!has_length(ngram.prefix, length - 1) || !has_length(ngram.suffix, length - 1) ||
          !has_length(ngram.word, 1) || ngram.first_child < firsts[length + 1] ||
          child > firsts[length + 2] || !(ngram.prob <= 0) ||
          !(std::abs(ngram.backoff) - ngram.prob < 8 * kMaxLog10))
        throw DamagedCache();
    }
  }

  using Bucket = std::vector<std::pair<std::string, Id>>;

  Bucket read_words(size_t number) const {
    const std::string bytes = read_block(blocks + number);
    Bucket bucket;
    for (std::string_view rest = bytes; !rest.empty();) {
      Id id = 0;
      if (rest.size() > sizeof id) std::memcpy(&id, rest.data(), sizeof id);
      if (!has_length(id, 1)) throw DamagedCache();
      rest.remove_prefix(sizeof id);
      bucket.emplace_back(take_until(rest, "\n"), id);
    }
    return bucket;
  }

  NgramFooter footer;
  std::vector<uint64_t> firsts;  // as first_ids gives them
  size_t blocks;                 // of n-grams

 private:
  bool has_length(Id id, size_t length) const {
    return id >= firsts[length] && id < firsts[length + 1];
  }

  std::string read_block(size_t number) const {
    uint64_t span[2];
    read(offsets_ + 8 * number, span, sizeof span);
    Id checksum;
    if (span[0] > span[1] || span[1] > offsets_ || span[1] - span[0] < sizeof checksum)
      throw DamagedCache();
    std::string bytes(span[1] - span[0], '\0');
    read(span[0], bytes.data(), bytes.size());
    std::memcpy(&checksum, &bytes[bytes.size() - sizeof checksum], sizeof checksum);
    bytes.resize(bytes.size() - sizeof checksum);
    if (checksum != block_checksum(bytes, number)) throw DamagedCache();
    return bytes;
  }

  void read(uint64_t offset, void* into, size_t size) const {
    if (::pread(file_.descriptor, into, size, offset) != ssize_t(size)) throw DamagedCache();
  }

  File file_;
  uint64_t offsets_;
};

}  // namespace kernel
