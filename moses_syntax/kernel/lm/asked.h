// A model that can only be asked, such as a KenLM binary. N-grams get ids as they are met.
// It cannot say what extends, so every n-gram that it holds is taken to.
#pragma once

#include <deque>

#include "kernel/lm/ngrams.h"

namespace kernel {

class AskedNgrams final : public NgramSource, Ngrams {
 public:
  // Gives the probability and back-off of an n-gram, or nothing if the model lacks it.
  using Ask =
      std::function<std::optional<std::pair<float, float>>(const std::vector<std::string>&)>;

  AskedNgrams(size_t model_order, Ask ask) : ask_(std::move(ask)) { order = model_order; }

  std::shared_ptr<Ngrams> ngrams() override {
    return {static_cast<Ngrams*>(this), [](Ngrams*) {}};
  }

 private:
  Id word(std::string_view text) override {
    const uint64_t hash = hash_bytes(text);
    if (words_[hash] == kNone) {
      const Id id = words_[hash] = add({std::string(text)}, 0, 0, size_);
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

  const NgramBlock& fetch(Id number) override { return met_[number]; }
  std::unique_lock<std::mutex> lock() override { return std::unique_lock(mutex_); }

  Id add(const std::vector<std::string>& words, Id prefix, Id suffix, Id word) {
    const auto answer = ask_(words);
    if (!answer) return 0;
    const bool extends = words.size() < order;
    if (size_ % kBlockSize == 0) met_.emplace_back();
    met_.back().ngrams[size_ % kBlockSize] = {
        answer->first,          answer->second, prefix, suffix, word, 0, 0,
        uint16_t(words.size()), extends,        extends};
    return size_++;
  }

  Ask ask_;
  std::deque<NgramBlock> met_{NgramBlock{}};
  Id size_ = 1;
  std::vector<std::string> texts_;
  IdMap words_, ids_;
  std::mutex mutex_;
};

}  // namespace kernel
