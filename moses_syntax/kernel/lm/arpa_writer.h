// ARPA text as lmplz writes it, which every version of KenLM reads.
#pragma once

#include <charconv>

#include "kernel/lm/ngrams.h"

namespace kernel {

class ArpaWriter {
 public:
  using Write = std::function<void(std::string_view)>;  // gets whole lines

  ArpaWriter(const Vocabulary& vocabulary, const std::vector<Id>& counts, Write write)
      : vocabulary_(vocabulary), order_(counts.size()), write_(std::move(write)) {
    for (size_t n = 1; n <= order_; ++n)
      text_ += "ngram " + std::to_string(n) + "=" + std::to_string(counts[n - 1]) + "\n";
  }

  // Shorter n-grams come first. The logarithms are to base 10.
  void add(const Id* words, size_t length, double prob, double backoff) {
    reach_section(length);
    text_ += Number(prob).text;
    for (size_t k = 0; k < length; ++k) (text_ += k ? ' ' : '\t') += vocabulary_.at(words[k]);
    if (length < order_) (text_ += '\t') += Number(backoff).text;
    text_ += '\n';
    if (text_.size() >> 20) write_(text_), text_.clear();
  }

  void finish() {
    reach_section(order_);
    write_(text_ += "\n\\end\\\n");
  }

  // What a reader will get for this number.
  static double rounded(double value) { return parse_number(Number(value).text); }

 private:
  struct Number {
    explicit Number(double value) {
      const char* end =
          std::to_chars(room, room + 32, value + 0.0, std::chars_format::general, 7).ptr;
      text = {room, size_t(end - room)};
    }
    char room[32];
    std::string_view text;
  };

  void reach_section(size_t length) {
    while (section_ < length) text_ += "\n\\" + std::to_string(++section_) + "-grams:\n";
  }

  const Vocabulary& vocabulary_;
  size_t order_, section_ = 0;
  Write write_;
  std::string text_ = "\\data\\\n";
};

}  // namespace kernel
