// The n-gram language model as a feature, with KenLM's minimised left and right state.
// Twin: features/language_model/reference.py.
#pragma once

#include <unordered_map>

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"
#include "kernel/lm/ngrams.h"

namespace kernel {

// Scores strings by joining them. A string's state is two n-gram ids and a bit:
//   left    its longest prefix whose probability can still change when words come before it;
//   closed  whether the string goes on past `left`, or else nothing can follow `left` in an n-gram;
//   right   its longest suffix that can change the probability of the next word.
// The state of the empty string is 0.
class Joiner {
 public:
  explicit Joiner(Ngrams& ngrams) : ngrams_(ngrams), memo_(kMemoSize, Memo{0, 0, 0}) {}

  State word(std::string_view text, double& score) {
    const auto lock = ngrams_.lock();
    const Id id = ngrams_.word_or_unknown(text), right = ngrams_.right_state(id);
    if (text == "<s>") return pack(0, true, right);
    const Ngram& unigram = ngrams_.at(id);
    score += unigram.prob;
    return unigram.extends_left ? pack(id, closes(unigram), right) : pack(0, true, right);
  }

  // The state of a then b. Adds to `score` the change that the new context makes to b.
  State join(State a, State b, double& score) {
    if (!a || !b) return a | b;
    // The change depends only on the sides that meet, and cube pruning repeats those often.
    const uint64_t key = (b & kLeft) | (a & kRight) | (a & kClosed) >> 1;
    Memo& memo = memo_[(key * 0x9E3779B97F4A7C15u) >> (64 - kMemoBits)];
    if (memo.key != key) memo = work_out(key, a, b);
    score += memo.change;
    return ((a & kClosed ? a : memo.state) & kLeft) | ((b & kClosed ? b : memo.state) & kRight);
  }

 private:
  struct Memo {
    uint64_t key;
    State state;
    double change;
  };
  static constexpr int kMemoBits = 12;  // a larger memo costs more in cache misses than it saves
  static constexpr size_t kMemoSize = size_t(1) << kMemoBits;
  static constexpr State kRight = 0x7FFFFFFF, kClosed = State(1) << 32, kLeft = ~State(0) << 32;

  static State pack(Id left, bool closed, Id right) {
    return State(left) << 33 | State(closed) << 32 | right;
  }
  bool closes(const Ngram& left) const {
    return !left.extends_right || left.length + 1u >= ngrams_.order;
  }

  Memo work_out(uint64_t key, State a, State b) {
    const auto lock = ngrams_.lock();
    Id prefixes[kMaxOrder];  // of b, longest first
    size_t length = 0;
    for (Id id = Id(b >> 33); id && length < kMaxOrder; id = ngrams_.at(id).prefix)
      prefixes[length++] = id;
    Id left = Id(a >> 33), context = Id(a & kRight);
    bool closed = a & kClosed;
    double change = 0;
    for (size_t done = 0; done < length; ++done) {
      if (closed && ngrams_.at(context).length <= done)  // the context no longer reaches into a
        return {key, pack(left, true, Id(b & kRight)), change};
      const Ngram& alone = ngrams_.at(prefixes[length - 1 - done]);
      const Id found = ngrams_.match(context, alone.word, change);
      change -= alone.prob;
      if (!closed) {
        const Ngram& ngram = ngrams_.at(found);
        const bool grows = ngram.prefix == left && ngram.extends_left;
        if (grows) left = found;
        closed = !grows || closes(ngram);
      }
      context = ngrams_.right_state(found);
    }
    if (b & kClosed)  // b's next word backs off from every context that reaches into a
      for (closed = true; context && ngrams_.at(context).length > length;
           context = ngrams_.at(context).suffix)
        change += ngrams_.at(context).backoff;
    return {key, pack(left, closed, context), change};
  }

  Ngrams& ngrams_;
  std::vector<Memo> memo_;
};

class LanguageModel final : public Feature {
 public:
  using Classes = std::unordered_map<std::string, std::string>;

  // With `classes`, the model is over word classes, and a word without one is <unk>. So is a copied
  // word, as in Moses. Without them, it is over one `factor` of words that are spelled a|b|c.
  LanguageModel(std::shared_ptr<NgramSource> ngrams, Classes classes, size_t factor)
      : ngrams_(std::move(ngrams)), classes_(std::move(classes)), factor_(factor) {}

  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<RuleScorer>(*this, graph);
  }

 private:
  class RuleScorer final : public Scorer {
   public:
    RuleScorer(const LanguageModel& model, const Hypergraph& graph)
        : model_(model), graph_(graph), ngrams_(model.ngrams_->ngrams()), joiner_(*ngrams_) {}

    // Joins each run of target words once, so that applying a rule is one join for each piece.
    void prepare(Id rule) override {
      words_.resize(graph_.strings.size(), {0, 0});
      const bool no_class = graph_.copies_words(rule) && !model_.classes_.empty();
      Prepared prepared{Id(pieces_.size()), 0, 0};
      for (int32_t symbol : graph_.target(rule)) {
        if (symbol < 0) {
          pieces_.push_back({0, Id(~symbol)});
          continue;
        }
        auto& [state, score] = no_class ? classless_ : words_[symbol];
        if (!state)
          state = joiner_.word(no_class ? "<unk>" : model_.token(graph_.strings[symbol]), score);
        if (pieces_.size() == prepared.first || pieces_.back().tail != kNone)
          pieces_.push_back({0, kNone});
        prepared.score += score;
        pieces_.back().state = joiner_.join(pieces_.back().state, state, prepared.score);
      }
      prepared.end = Id(pieces_.size());
      rules_.push_back(prepared);
    }

    double apply(const Hypergraph::Edge&, Id rule, const State* tails, State& result) override {
      auto [first, end, score] = rules_[rule];
      State state = 0;
      for (const Piece* piece = pieces_.data() + first; piece != pieces_.data() + end; ++piece)
        state =
            joiner_.join(state, piece->tail == kNone ? piece->state : tails[piece->tail], score);
      result = state;
      return score;
    }

    double estimate(Id rule) const override { return rules_[rule].score; }

   private:
    struct Piece {
      State state;
      Id tail;
    };  // a run of words, or a variable
    struct Prepared {
      Id first, end;
      double score;
    };
    const LanguageModel& model_;
    const Hypergraph& graph_;
    std::shared_ptr<Ngrams> ngrams_;
    Joiner joiner_;
    std::vector<std::pair<State, double>> words_;
    std::pair<State, double> classless_{0, 0};
    Large<Piece> pieces_;
    Large<Prepared> rules_;
  };

  std::string_view token(const std::string& word) const {
    if (classes_.empty()) return factor_of(word);
    if (word == "<s>" || word == "</s>") return word;
    const auto found = classes_.find(word);
    return found == classes_.end() ? std::string_view("<unk>") : found->second;
  }

  std::string_view factor_of(std::string_view word) const {
    for (size_t k = 0; k < factor_; ++k) take_until(word, "|");
    word = take_until(word, "|");
    return word.empty() ? "UNK" : word;  // what Moses has for a factor that a word lacks
  }

  std::shared_ptr<NgramSource> ngrams_;
  Classes classes_;
  size_t factor_;
};

inline void bind_language_model(nb::module_& m) {
  nb::class_<LanguageModel, Feature>(m, "LanguageModel")
      .def(nb::init<std::shared_ptr<NgramSource>, LanguageModel::Classes, size_t>());
}

}  // namespace kernel
