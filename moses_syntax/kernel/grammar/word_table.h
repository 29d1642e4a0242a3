// Word translation probabilities, in a file that all the scoring processes map.
#pragma once

#include "kernel/common.h"

namespace kernel {

// p(word | given), where the empty word is NULL. It is a hash table in the caller's memory.
class WordTable {
 public:
  struct Slot {
    uint64_t key;
    double probability;  // 0 in a free slot
  };

  // The slots start as zeros, and must be more than the entries.
  WordTable(Slot* slots, size_t size) : slots_(slots), size_(size) {
    if (!size) throw std::invalid_argument("no slots");
  }

  void add(std::string_view word, std::string_view given, double probability) {
    const uint64_t key = key_of(hash_bytes(word), hash_bytes(given));
    slot(key) = {key, probability};
  }

  // The product over `words` of their mean probability given those that they link to (Koehn et
  // al. 2003). What the table lacks counts as 1, as in Moses. That is how variables drop out.
  double lexical_weight(const std::vector<uint64_t>& words, const std::vector<uint64_t>& given,
                        const std::vector<std::pair<Id, Id>>& sorted_links) const {
    double weight = 1;
    auto link = sorted_links.begin();
    for (Id k = 0; k < words.size(); ++k) {
      double sum = 0, count = 0;
      for (; link != sorted_links.end() && link->first == k; ++link, ++count)
        sum += probability(words[k], given.at(link->second));
      weight *= count ? sum / count : probability(words[k], hash_bytes(""));
    }
    return weight;
  }

  // The chance that a word that this table is given has no link. No word is a tab.
  double unlinked_share(uint64_t given) const { return probability(hash_bytes("\t"), given); }

 private:
  static uint64_t key_of(uint64_t word, uint64_t given) { return mix(word) + given; }

  Slot& slot(uint64_t key) const {
    for (size_t at = key % size_, tried = 0; tried < size_;
         ++tried, at = at + 1 < size_ ? at + 1 : 0)
      if (!slots_[at].probability || slots_[at].key == key) return slots_[at];
    throw std::invalid_argument("the word table is full");
  }

  double probability(uint64_t word, uint64_t given) const {
    const double found = slot(key_of(word, given)).probability;
    return found ? found : 1;
  }

  Slot* slots_;
  size_t size_;
};

}  // namespace kernel
