// From ARPA text to the cache file that MappedNgrams opens.
#pragma once

#include "kernel/lm/ngrams.h"
#include "kernel/lm/spill.h"

namespace kernel {

class ArpaReader final : Ngrams {
 public:
  ArpaReader(const std::string& spill_folder, size_t in_memory)
      : ngrams_(1, Ngram{}, Spilling<Ngram>(spill_folder, in_memory)),
        slots_(2, 0, ngrams_.get_allocator()) {}

  // Takes whole lines. After BadText, `line` is the number of the line at fault.
  void feed(std::string_view text) {
    while (!text.empty()) {
      ++line;
      split_words(take_until(text, "\n"), fields_);
      if (fields_.empty() || ended_) continue;
      if (!started_)
        started_ = fields_[0] == "\\data\\";
      else if (fields_[0][0] == '\\')
        start_section();
      else if (section_)
        add_entry();
      else
        add_count();
    }
  }

  void write(const std::string& path) {
    if (!started_)
      throw BadText(
          "no \\data\\ line, so this is neither ARPA nor a KenLM binary; "
          "make a model with `moses-syntax lm`");
    if (!ended_) throw BadText("the file stops before \\end\\; copy or estimate the model again");
    for (const char* marker : {"<s>", "</s>"})
      if (!word(marker))
        throw BadText(std::string("the model has no ") + marker +
                      "; estimate it with sentence markers, as `moses-syntax lm` does");
    std::vector<WordSlot> words(slots_for(vocabulary_.size()), WordSlot{0, 0});
    for (const WordSlot& entry : vocabulary_) {
      size_t at = entry.hash & (words.size() - 1);
      while (words[at].id) at = (at + 1) & (words.size() - 1);
      words[at] = entry;
    }
    NgramHeader header{0, order, ngrams_.size(), words.size(), slots_.size()};
    header.checksum = MappedNgrams::checksum(header, ngrams_.data(), words.data(), slots_.data());
    OutputFile file(path);
    file.write(bytes_of(&header, 1));
    file.write(bytes_of(ngrams_.data(), ngrams_.size()));
    file.write(bytes_of(words.data(), words.size()));
    file.write(bytes_of(slots_.data(), slots_.size()));
    file.flush();
  }

  size_t line = 0;

 private:
  static constexpr double kLn10 = 2.302585092994046;

  Id word(std::string_view text) override {
    const Id id = word_ids_[hash_bytes(text)];
    return id == kNone ? 0 : id;
  }
  Id find(Id context, Id word) override { return slot(context, word); }
  const Ngram& at(Id id) override { return ngrams_[id]; }

  Id& slot(Id context, Id word) {
    for (size_t at = first_slot(context, word, slots_.size());;
         at = (at + 1) & (slots_.size() - 1)) {
      Id& id = slots_[at];
      if (!id || (ngrams_[id].prefix == context && ngrams_[id].word == word)) return id;
    }
  }

  void add_count() {
    std::string text;
    for (auto field : fields_) text += field;
    const std::string expected = "ngram" + std::to_string(counts_.size() + 1) + "=";
    const double count = text.rfind(expected, 0) ? NAN : parse_number(text.substr(expected.size()));
    if (!(count >= 0) || counts_.size() == kMaxOrder)
      throw BadText("expected 'ngram " + expected.substr(5) + "COUNT'; estimate the model again");
    counts_.push_back(count);
  }

  void start_section() {
    order = counts_.size();
    if (order < 2) throw BadText("the model has no bigrams; estimate it with --order 2 or more");
    if (section_ && seen_ != counts_[section_ - 1])
      throw BadText("the header promises another number of " + std::to_string(section_) +
                    "-grams than the " + std::to_string(seen_) +
                    " found; estimate the model again");
    if (section_ == 1 && !word("<unk>")) add_word("<unk>", -100 * kLn10, 0);  // as KenLM does
    ended_ = section_ == order;
    const std::string expected = ended_ ? "\\end\\" : "\\" + std::to_string(++section_) + "-grams:";
    if (fields_[0] != expected)
      throw BadText("expected " + expected + "; estimate the model again");
    seen_ = 0;
  }

  void add_entry() {
    const bool has_backoff = fields_.size() == section_ + 2;
    const double prob = std::max(parse_number(fields_[0]), -1e6) * kLn10;
    const double backoff = has_backoff ? std::max(parse_number(fields_.back()), -1e6) * kLn10 : 0;
    if ((!has_backoff && fields_.size() != section_ + 1) || !(prob <= 0) || !(backoff < 1e6))
      throw BadText("expected a log probability, " + std::to_string(section_) +
                    " word(s) and perhaps a back-off; copy or estimate the model again");
    ++seen_;
    if (section_ == 1) return add_word(fields_[1], prob, backoff);
    Id context = 0, last = 0;
    for (size_t k = 1; k <= section_; ++k) {
      if (last) context = context ? ensure(context, last) : last;
      if (!(last = word(fields_[k])))
        throw BadText("a word of this n-gram is not among the unigrams; estimate the model again");
    }
    const Id id = ensure(context, last);
    ngrams_[id].prob = float(prob);
    if (section_ < order)
      ngrams_[id].backoff = float(backoff), ngrams_[id].extends_right |= backoff != 0;
  }

  void add_word(std::string_view text, double prob, double backoff) {
    if (word(text)) throw BadText("this word is listed twice; estimate the model again");
    const Id id = Id(ngrams_.size());
    vocabulary_.push_back({hash_bytes(text), id});
    word_ids_[vocabulary_.back().hash] = id;
    ngrams_.push_back({float(prob), float(backoff), 0, 0, id, 1, 0, backoff != 0});
  }

  // The id of an n-gram. If it is new, it and any suffixes that pruning took out are added
  // with their backed-off probability, so that every n-gram has its prefix and its suffix.
  Id ensure(Id context, Id word) {
    if (const Id id = find(context, word)) return id;
    const Id shorter = ngrams_[context].suffix, suffix = shorter ? ensure(shorter, word) : word;
    const Id id = Id(ngrams_.size());
    if (id >> 31) throw BadText("more than 2^31 n-grams; prune the model, or use a KenLM binary");
    ngrams_.push_back({ngrams_[context].backoff + ngrams_[suffix].prob, 0, context, suffix, word,
                       uint16_t(ngrams_[context].length + 1), 0, 0});
    ngrams_[context].extends_right = ngrams_[suffix].extends_left = 1;
    slot(context, word) = id;
    if (2 * ngrams_.size() > slots_.size()) {
      slots_.assign(slots_for(ngrams_.size()), 0);
      for (Id k = 1; k <= id; ++k)
        if (ngrams_[k].prefix) slot(ngrams_[k].prefix, ngrams_[k].word) = k;
    }
    return id;
  }

  bool started_ = false, ended_ = false;
  size_t section_ = 0, seen_ = 0;
  std::vector<double> counts_;
  std::vector<std::string_view> fields_;
  std::vector<Ngram, Spilling<Ngram>> ngrams_;
  std::vector<Id, Spilling<Id>> slots_;
  std::vector<WordSlot> vocabulary_;
  IdMap word_ids_;
};

}  // namespace kernel
