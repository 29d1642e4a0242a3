// A back-off n-gram model as an automaton: each n-gram has an id, which also serves as a state.
#pragma once

#include <sys/mman.h>

#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "kernel/common.h"

namespace kernel {

constexpr size_t kMaxOrder = 64;

struct Ngram {
  float prob, backoff;  // natural logarithms
  Id prefix, suffix;    // without the last word; without the first. 0 is the empty n-gram.
  Id word;              // the last word, as the id of its unigram
  uint16_t length;
  uint8_t extends_left;   // a longer n-gram ends with this one
  uint8_t extends_right;  // a longer n-gram starts with this one, or its back-off is not 0
};

class Ngrams {
 public:
  virtual ~Ngrams() = default;
  virtual Id word(std::string_view text) = 0;  // 0 if the model lacks it
  virtual Id find(Id context, Id word) = 0;    // 0 if the model lacks it; context is not 0
  virtual const Ngram& at(Id id) = 0;
  // To be held around any of the calls above.
  virtual std::unique_lock<std::mutex> lock() { return {}; }

  Id word_or_unknown(std::string_view text) {
    const Id id = word(text);
    return id ? id : word("<unk>");
  }

  // The longest n-gram that is a suffix of `context`, then `word`. Adds ln p(word | context).
  Id match(Id context, Id word, double& prob) {
    Id found = 0;
    for (; context && !(found = find(context, word)); context = at(context).suffix)
      prob += at(context).backoff;
    if (!found) found = word;
    prob += at(found).prob;
    return found;
  }

  // The longest suffix that can matter to the next word.
  Id right_state(Id id) {
    while (id && !at(id).extends_right) id = at(id).suffix;
    return id;
  }

  size_t order = 0;
};

// The cache file: this header, the n-grams, the word slots, the n-gram slots.
struct NgramHeader {
  uint64_t checksum, order, ngrams, word_slots, slots;
};
struct WordSlot {
  uint64_t hash, id;
};

// Slots are open-addressed, a power of two in number, and at most half full.
inline size_t slots_for(size_t count) {
  size_t slots = 2;
  while (slots < 2 * count) slots *= 2;
  return slots;
}

inline size_t first_slot(Id context, Id word, size_t slots) {
  return mix(uint64_t(context) << 32 | word) & (slots - 1);
}

class MappedNgrams final : public Ngrams {
 public:
  explicit MappedNgrams(const std::string& path) {
    const File file(path);
    size_ = file.size;
    if (size_ < sizeof header_) throw DamagedCache();
    data_ = ::mmap(nullptr, size_, PROT_READ, MAP_SHARED, file.descriptor, 0);
    if (data_ == MAP_FAILED) throw std::system_error(errno, std::generic_category());
    if (!locate_and_check()) {
      ::munmap(data_, size_);
      throw DamagedCache();
    }
  }
  MappedNgrams(const MappedNgrams&) = delete;
  ~MappedNgrams() override { ::munmap(data_, size_); }

  Id word(std::string_view text) override {
    const uint64_t hash = hash_bytes(text), mask = header_.word_slots - 1;
    size_t at = hash & mask;
    while (words_[at].id && words_[at].hash != hash) at = (at + 1) & mask;
    return Id(words_[at].id);
  }

  Id find(Id context, Id word) override {
    for (size_t at = first_slot(context, word, header_.slots);;
         at = (at + 1) & (header_.slots - 1)) {
      const Id id = slots_[at];
      if (!id || (ngrams_[id].prefix == context && ngrams_[id].word == word)) return id;
    }
  }

  const Ngram& at(Id id) override { return ngrams_[id]; }

  static uint64_t checksum(const NgramHeader& h, const Ngram* ngrams, const WordSlot* words,
                           const Id* slots) {
    return hash_bytes(bytes_of(ngrams, h.ngrams)) + hash_bytes(bytes_of(words, h.word_slots)) +
           hash_bytes(bytes_of(slots, h.slots)) + h.order;
  }

 private:
  // The checksum finds damage. The other checks keep even a forged file from crashing us.
  bool locate_and_check() {
    const NgramHeader& h = header_ = *static_cast<const NgramHeader*>(data_);
    order = h.order;
    if (order < 2 || order > kMaxOrder || !h.ngrams || h.ngrams >> 31) return false;
    for (uint64_t count : {h.word_slots, h.slots})
      if (!count || count > size_ || count & (count - 1)) return false;
    if (size_ != sizeof h + h.ngrams * sizeof(Ngram) + h.word_slots * sizeof(WordSlot) +
                     h.slots * sizeof(Id))
      return false;
    ngrams_ = reinterpret_cast<const Ngram*>(static_cast<const NgramHeader*>(data_) + 1);
    words_ = reinterpret_cast<const WordSlot*>(ngrams_ + h.ngrams);
    slots_ = reinterpret_cast<const Id*>(words_ + h.word_slots);
    if (h.checksum != checksum(h, ngrams_, words_, slots_)) return false;
    bool sound = true, free_word = false, free_slot = false;
    for (Id id = 1; id < h.ngrams; ++id) {
      const Ngram& n = ngrams_[id];
      sound &= n.prefix < id && n.suffix < id && n.word <= id && std::isfinite(n.prob + n.backoff);
    }
    for (size_t at = 0; at < h.word_slots; ++at)
      sound &= words_[at].id < h.ngrams, free_word |= !words_[at].id;
    for (size_t at = 0; at < h.slots; ++at)
      sound &= slots_[at] < h.ngrams, free_slot |= !slots_[at];
    return sound && free_word && free_slot;
  }

  void* data_;
  size_t size_;
  NgramHeader header_;
  const Ngram* ngrams_;
  const WordSlot* words_;
  const Id* slots_;
};

// A model that can only be asked, such as a KenLM binary. N-grams get ids as they are met.
// It cannot say what extends, so every n-gram that it holds is taken to.
class AskedNgrams final : public Ngrams {
 public:
  // Gives the probability and back-off of an n-gram, or nothing if the model lacks it.
  using Ask =
      std::function<std::optional<std::pair<float, float>>(const std::vector<std::string>&)>;

  AskedNgrams(size_t model_order, Ask ask) : ask_(std::move(ask)) { order = model_order; }

  Id word(std::string_view text) override {
    const uint64_t hash = hash_bytes(text);
    if (words_[hash] == kNone) {
      const Id id = words_[hash] = add({std::string(text)}, 0, 0, Id(ngrams_.size()));
      if (id) texts_.resize(id + 1), texts_[id] = text;
    }
    return words_[hash];
  }

  Id find(Id context, Id word) override {
    const uint64_t key = uint64_t(context) << 32 | word;
    if (ids_[key] == kNone) {
      const Id suffix = at(context).suffix ? find(at(context).suffix, word) : word;
      std::vector<std::string> words{texts_[word]};
      for (Id id = context; id; id = at(id).prefix)
        words.insert(words.begin(), texts_[at(id).word]);
      const Id id = suffix ? add(words, context, suffix, word) : 0;
      ids_[key] = id;
    }
    return ids_[key];
  }

  const Ngram& at(Id id) override { return ngrams_[id]; }
  std::unique_lock<std::mutex> lock() override { return std::unique_lock(mutex_); }

 private:
  Id add(const std::vector<std::string>& words, Id prefix, Id suffix, Id word) {
    const auto answer = ask_(words);
    if (!answer) return 0;
    const bool extends = words.size() < order;
    ngrams_.push_back({answer->first, answer->second, prefix, suffix, word, uint16_t(words.size()),
                       extends, extends});
    return Id(ngrams_.size() - 1);
  }

  Ask ask_;
  std::deque<Ngram> ngrams_{Ngram{}};
  std::vector<std::string> texts_;
  IdMap words_, ids_;
  std::mutex mutex_;
};

}  // namespace kernel
