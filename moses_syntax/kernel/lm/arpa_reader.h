// Reads ARPA text as any toolkit writes it, and notes what KenLM would refuse or read otherwise.
#pragma once

#include <map>

#include "kernel/lm/table_writer.h"

namespace kernel {

class ArpaReader {
 public:
  ArpaReader(std::string folder, size_t memory, std::function<void()> poll)
      : scratch_(std::move(folder), memory, std::move(poll)) {}

  // Takes whole lines. After BadText, `line` is the number of the line at fault.
  void feed(std::string_view text) {
    while (!text.empty()) {
      ++line;
      const std::string_view whole = take_until(text, "\n");
      split_words(whole, fields_);
      if (fields_.empty()) {
        if (!whole.empty()) mend(kLayout);
      } else if (ended_) {
        mend("lines after \\end\\, dropped");
      } else if (!started_) {
        read_preamble(whole);
      } else if (fields_[0][0] == '\\') {
        start_section(whole);
      } else if (section_) {
        add_entry(whole);
      } else {
        add_count(whole);
      }
      after_blank_ = fields_.empty();
    }
  }

  void finish() {
    if (!started_)
      throw BadText(
          "no \\data\\ line, so this is neither ARPA nor a KenLM binary; "
          "make a model with `moses-syntax lm`");
    if (!ended_) throw BadText("the file stops before \\end\\; copy or estimate the model again");
    for (const char* marker : {"<s>", "</s>"})
      if (word(marker) == kNone)
        throw BadText(std::string("the model has no ") + marker +
                      "; estimate it with sentence markers, as `moses-syntax lm` does");
    trie_->close(false);
    if (trie_->repeated) repairs["repeats of an n-gram, dropped"] = {trie_->repeated, 0};
    if (trie_->implied)
      repairs["missing parts of longer n-grams, added with their backed-off probability"] = {
          trie_->implied, 0};
  }

  // After `finish`, once. `spelled` is the vocabulary as the table is to have it.
  void write_table(const Vocabulary& spelled, const std::string& path, bool quantised) {
    NgramWriter writer(path, trie_->counts, quantised);
    trie_->score(*this, [&](const Trie::Entry& entry) {
      writer.add(entry, float(entry.prob), float(entry.backoff));
    });
    writer.finish(spelled);
  }

  size_t order() const { return std::max<size_t>(counts_.size(), 2); }

  Trie::Context context(size_t, const Trie::Node& node, const std::vector<Trie::Node>&) const {
    return {same_bits<float>(Id(node.value >> 32)), 0};
  }
  double prob(size_t, const Trie::Node& node, const Trie::Context& context, double lower) const {
    if (node.value) return same_bits<float>(Id(node.value));
    return std::clamp(float(context.backoff) + float(lower), float(-kMaxLog10 * kLn10), 0.0f);
  }

  size_t line = 0;
  Vocabulary vocabulary;
  // How often each was made, and first in which line, or 0. Without any, the file is strict.
  std::map<std::string, std::pair<size_t, size_t>> repairs;

 private:
  static constexpr const char* kLayout = "lines whose spacing or line end KenLM may refuse, mended";

  void mend(const char* what) { ++repairs.try_emplace(what, 0, line).first->second.first; }
  Id word(std::string_view text) const { return word_ids_.get(hash_bytes(text)); }

  void read_preamble(std::string_view whole) {
    if (fields_[0] == "iARPA" || fields_[0] == "qARPA")
      throw BadText("this is IRSTLM's " + std::string(fields_[0]) +
                    " format, whose numbers are not those of ARPA; convert it with IRSTLM's "
                    "`compile-lm --text=yes IN OUT`" +
                    (fields_[0][0] == 'q' ? ", from the model before quantize-lm" : ""));
    started_ = fields_[0] == "\\data\\" && (fields_.size() == 1 || fields_[1][0] == '#');
    if (!started_ && whole[0] != '#') mend("lines before \\data\\, dropped");
    if (started_ && whole != fields_[0]) mend(kLayout);
  }

  void add_count(std::string_view whole) {
    std::string text;
    for (auto field : fields_) text += field;
    const std::string expected = std::to_string(counts_.size() + 1) + "=";
    const double count =
        text.rfind("ngram" + expected, 0) ? NAN : parse_number(text.substr(5 + expected.size()));
    if (!(count >= 0 && count < 1e18) || counts_.size() == kMaxOrder)
      throw BadText("expected 'ngram " + expected + "COUNT'; estimate the model again");
    counts_.push_back(size_t(count));
    if (after_blank_ || whole != "ngram " + expected + std::to_string(counts_.back()))
      mend(kLayout);
  }

  void start_section(std::string_view whole) {
    if (counts_.empty()) throw BadText("expected 'ngram 1=COUNT'; estimate the model again");
    if (!trie_) trie_.emplace(scratch_, order());
    if (whole != fields_[0] || !(section_ || after_blank_)) mend(kLayout);
    if (section_ && seen_ != counts_[section_ - 1])
      throw BadText("the header promises another number of " + std::to_string(section_) +
                    "-grams than the " + std::to_string(seen_) +
                    " found; estimate the model again");
    if (section_ == 1) add_unknown();
    for (seen_ = 0; section_ < counts_.size();) {
      const std::string expected = "\\" + std::to_string(++section_) + "-grams:";
      if (fields_[0] == expected) return;
      if (counts_[section_ - 1])
        throw BadText("expected " + expected + "; estimate the model again");
      mend("empty sections, added");
    }
    if (fields_[0] != "\\end\\") throw BadText("expected \\end\\; estimate the model again");
    if (counts_.size() == 1) mend("empty sections, added");
    ended_ = true;
  }

  // As KenLM does.
  void add_unknown() {
    if (word("<unk>") != kNone) return;
    if (const Id id = word("<UNK>"); id != kNone) {
      vocabulary[word_ids_[hash_bytes("<unk>")] = id] = "<unk>";
      repairs["<UNK>, read as <unk>"] = {1, 0};
    } else {
      const Id added = add_word("<unk>");
      trie_->add(&added, 1, value(-100, 0));
      repairs["missing <unk>, added with the log probability -100"] = {1, 0};
    }
  }

  void add_entry(std::string_view whole) {
    const bool has_backoff = fields_.size() == section_ + 2;
    double prob = logarithm(fields_[0]), backoff = has_backoff ? logarithm(fields_.back()) : 0;
    if ((!has_backoff && fields_.size() != section_ + 1) || std::isnan(prob) ||
        !(backoff < kMaxLog10))
      throw BadText("expected a log probability, " + std::to_string(section_) +
                    " word(s) and perhaps a back-off; copy or estimate the model again");
    if (prob > 1e-4)
      throw BadText("the log probability " + std::string(fields_[0].substr(0, 20)) +
                    " is positive, so the probability is above 1; set it to 0, or estimate the "
                    "model again");
    if (prob > 0) prob = 0, mend("log probabilities that were rounded to above 0, read as 0");
    if (has_backoff && section_ == counts_.size())
      backoff = 0, mend("back-offs at the highest order, dropped");
    if (!is_spaced_strictly(whole)) mend(kLayout);
    ++seen_;
    if (section_ == 1) add_word(fields_[1]);
    Id words[kMaxOrder];
    for (size_t k = 0; k < section_; ++k)
      if ((words[k] = word(fields_[k + 1])) == kNone)
        throw BadText("a word of this n-gram is not among the unigrams; estimate the model again");
    trie_->add(words, section_, value(prob, backoff));
  }

  // One tab around the words, and one space between them.
  bool is_spaced_strictly(std::string_view whole) const {
    size_t at = fields_[0].size();
    for (size_t k = 1; k < fields_.size(); at += 1 + fields_[k++].size())
      if (whole[at] != (k == 1 || k > section_ ? '\t' : ' ')) return false;
    return at == whole.size();
  }

  double logarithm(std::string_view text) {
    const double number = parse_number(text);
    if (number >= -kMaxLog10) return number;
    if (std::isnan(number) && text != "-Inf" && text != "-INF" && text != "-Infinity" &&
        text != "-infinity" && text.substr(0, 7) != "-1.#INF")
      return NAN;
    mend("logarithms of 0, read as -99");
    return -99;
  }

  // Never 0, since the probability always has its sign.
  static uint64_t value(double prob, double backoff) {
    return uint64_t(same_bits<Id>(float(backoff * kLn10))) << 32 |
           same_bits<Id>(-std::abs(float(prob * kLn10)));
  }

  Id add_word(std::string_view text) {
    if (word(text) != kNone) throw BadText("this word is listed twice; estimate the model again");
    vocabulary.emplace_back(text);
    return word_ids_[hash_bytes(text)] = Id(vocabulary.size() - 1);
  }

  Scratch scratch_;
  std::optional<Trie> trie_;
  bool started_ = false, ended_ = false, after_blank_ = false;
  size_t section_ = 0, seen_ = 0;
  std::vector<size_t> counts_;
  std::vector<std::string_view> fields_;
  IdMap word_ids_;
};

}  // namespace kernel
