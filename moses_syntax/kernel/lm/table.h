// An n-gram table in use. Blocks are read, checked and unpacked when they are first needed.
#pragma once

#include <utility>

#include "kernel/lm/arpa_writer.h"
#include "kernel/lm/table_file.h"

namespace kernel {

class NgramTable final : public NgramSource {
 public:
  using Opened = std::shared_ptr<NgramFile>;
  // Called on damage. Builds the file again, or throws an error for the user.
  using Mend = std::function<Opened()>;

  // Once more than `memory` bytes are unpacked, later sentences start afresh.
  NgramTable(Opened file, Mend mend, size_t memory)
      : shape_(file), file_(std::move(file)), mend_(std::move(mend)), memory_(memory) {}

  std::shared_ptr<Ngrams> ngrams() override {
    const std::lock_guard lock(renewing_);
    if (!unpacked_ || unpacked_->bytes > memory_) unpacked_ = std::make_shared<Unpacked>(*this);
    return unpacked_;
  }

  size_t order() const { return shape_->footer.order; }

  Vocabulary vocabulary() {
    Vocabulary words(shape_->footer.counts[0]);
    for (size_t number = 0; number < shape_->footer.buckets; ++number)
      for (auto& [word, id] : read([&](const NgramFile& file) { return file.read_words(number); }))
        words[id - 1] = std::move(word);
    return words;
  }

  void write_arpa(const Vocabulary& vocabulary, ArpaWriter::Write write) {
    const Id* counts = shape_->footer.counts;
    ArpaWriter writer(vocabulary, {counts, counts + order()}, std::move(write));
    std::vector<NgramBlock> blocks(order());  // for each length, the one that is being passed
    std::vector<size_t> numbers(order(), ~size_t(0));
    auto at = [&](Id id, size_t length) -> const Ngram& {
      NgramBlock& block = blocks[length - 1];
      if (std::exchange(numbers[length - 1], id / kBlockSize) != id / kBlockSize)
        read([&](const NgramFile& file) { file.read_ngrams(id / kBlockSize, block); });
      return block.ngrams[id % kBlockSize];
    };
    for (size_t n = 1; n <= order(); ++n)
      for (Id id = Id(shape_->firsts[n]); id < shape_->firsts[n + 1]; ++id) {
        Id words[kMaxOrder];
        for (Id part = id, k = Id(n); k; part = at(part, k--).prefix)
          words[k - 1] = at(part, k).word - 1;
        writer.add(words, n, at(id, n).prob / kLn10, at(id, n).backoff / kLn10);
      }
    writer.finish();
  }

 private:
  // A table that is built again has the same bytes, so the search goes on with the ids it has.
  template <class Read>
  std::invoke_result_t<Read, const NgramFile&> read(Read from) {
    const Opened file = current();
    try {
      return from(*file);
    } catch (const DamagedCache&) {
      const std::lock_guard lock(mending_);
      if (file_ == file) {
        Opened mended = mend_();
        if (std::memcmp(&mended->footer, &file->footer, sizeof(NgramFooter))) throw;
        file_ = std::move(mended);
      }
    }
    return from(*current());
  }

  Opened current() {
    const std::lock_guard lock(mending_);
    return file_;
  }

  // Threads share it, and take a lock only to add a block.
  class Unpacked final : public Ngrams {
   public:
    explicit Unpacked(NgramTable& table)
        : table_(table),
          first_words_(table.shape_->blocks),
          buckets_(table.shape_->footer.buckets) {
      order = table.order();
      blocks_ = std::vector<std::atomic<const NgramBlock*>>(table.shape_->blocks);
    }

    Id word(std::string_view text) override {
      const size_t number = hash_bytes(text) % buckets_.size();
      const NgramFile::Bucket* bucket = buckets_[number].load(std::memory_order_acquire);
      if (!bucket) {
        auto words = table_.read([&](const NgramFile& file) { return file.read_words(number); });
        const std::lock_guard lock(adding_);
        buckets_[number] = bucket = &kept_buckets_.emplace_back(std::move(words));
      }
      for (const auto& [word, id] : *bucket)
        if (word == text) return id;
      return 0;
    }

    // The n-grams after a context lie together, sorted by their last word.
    Id find(Id context, Id word) override {
      const Ngram& parent = at(context);
      const Id first = parent.first_child, end = parent.end_child;
      if (first == end) return 0;
      Id number = first / kBlockSize;
      for (Id count = (end - 1) / kBlockSize - number + 1; count > 1; count -= count / 2)
        number += first_word(number + count / 2) <= word ? count / 2 : 0;
      const Id* words = block(number).words;
      const Id start = number * kBlockSize;
      Id k = std::max(first, start) - start;
      for (Id count = std::min(end - start, kBlockSize) - k; count > 1; count -= count / 2)
        k += words[k + count / 2] <= word ? count / 2 : 0;
      return words[k] == word ? start + k : 0;
    }

    std::atomic<size_t> bytes = 0;

   private:
    Id first_word(Id number) {
      const Id word = first_words_[number].load(std::memory_order_relaxed);
      return word ? word : block(number).words[0];
    }

    const NgramBlock& fetch(Id number) override {
      NgramBlock block;
      table_.read([&](const NgramFile& file) { file.read_ngrams(number, block); });
      const std::lock_guard lock(adding_);
      if (!blocks_[number]) {
        if (slabs_.empty() || slabs_.back().size() == kSlab) slabs_.emplace_back().reserve(kSlab);
        blocks_[number] = &slabs_.back().emplace_back(block);
        first_words_[number] = block.words[0];
        bytes += sizeof block;
      }
      return *blocks_[number];
    }

    static constexpr size_t kSlab = kHugePage / sizeof(NgramBlock);

    NgramTable& table_;
    std::vector<std::atomic<Id>> first_words_;  // of the blocks, close together for the search
    std::vector<std::atomic<const NgramFile::Bucket*>> buckets_;
    std::mutex adding_;
    std::deque<Large<NgramBlock>> slabs_;
    std::deque<NgramFile::Bucket> kept_buckets_;
  };

  const Opened shape_;  // the first file, for the sizes, which mending does not change
  Opened file_;
  Mend mend_;
  size_t memory_;
  std::mutex mending_, renewing_;
  std::shared_ptr<Unpacked> unpacked_;
};

}  // namespace kernel
