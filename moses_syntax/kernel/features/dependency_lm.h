// The dependency language model and the count of ill-formed structures. Twin:
// features/dependency_lm/reference.py, which explains them.
#pragma once

#include "kernel/binding.h"
#include "kernel/hypergraph/scorer.h"
#include "kernel/lm/table.h"

namespace kernel {

class DependencyModel final : public Feature {
 public:
  // Without n-grams, its value is the number of ill-formed structures.
  DependencyModel(std::shared_ptr<NgramTable> ngrams, bool by_tag)
      : ngrams_(std::move(ngrams)), by_tag_(by_tag) {}

  std::unique_ptr<Scorer> start(const Hypergraph& graph) const override {
    return std::make_unique<TreeScorer>(*this, graph);
  }

 private:
  // A word that has no head yet, and on each side the context of its next dependent.
  struct Root {
    Id word, sides[2];
  };

  class TreeScorer final : public Scorer {
   public:
    TreeScorer(const DependencyModel& model, const Hypergraph& graph)
        : ngrams_(model.ngrams_ ? model.ngrams_->ngrams() : nullptr),
          graph_(graph),
          by_tag_(model.by_tag_) {}

    void begin(const Facts&) override { roots_.clear(), state_ends_ = {0}, state_ids_.clear(); }

    double apply(const Hypergraph::Edge&, Id rule, const State* tails, State& state) override {
      const double value = score(rule, tails);
      Id& id = state_ids_[hash_bytes(bytes_of(result_.data(), result_.size()))];
      if (id == kNone) {
        id = Id(state_ends_.size() - 1);
        roots_.insert(roots_.end(), result_.begin(), result_.end());
        state_ends_.push_back(Id(roots_.size()));
      }
      state = id;
      return value;
    }

    double estimate(Id rule) const override { return rules_[rule].estimate; }

   private:
    struct Symbol {
      Root root;
      int32_t tail, head;
    };  // tail < 0: a word; head < 0: outside the rule
    struct Attachment {
      Id dependent, head;
    };
    struct Prepared {
      Id first, end, first_attachment, end_attachment;
      double own, estimate;
      bool top;
    };

    // The values of a property such as {{Heads 2 0}}, if there is one for each of `count` symbols.
    bool read(Id rule, std::string_view opening, size_t count) {
      std::string_view text;
      if (graph_.rules[rule].properties != kNone)
        text = graph_.strings[graph_.rules[rule].properties];
      take_until(text, opening);
      values_.clear();
      while (values_.size() < count && !text.empty()) values_.push_back(take_word(text));
      if (values_.size() < count || !count || values_.back().size() < 3) return false;
      values_.back().remove_suffix(2);
      return true;
    }

    void prepare(Id rule) override {
      const auto target = graph_.target(rule);
      const Id size = Id(target.size()), first = Id(symbols_.size());
      Prepared prepared{first, first, Id(attachments_.size()), 0, 0, 0, false};
      prepared.top = size && target[0] >= 0 && graph_.strings[target[0]] == "<s>";
      const bool tagged = by_tag_ && read(rule, "{{Tags ", size);
      for (Id k = 0; k < size; ++k) {
        if (target[k] < 0)
          symbols_.push_back({{}, ~target[k], -1});
        else if (!prepared.top) {
          const Root root = root_of(!by_tag_ ? graph_.strings[target[k]]
                                    : tagged ? values_[k]
                                             : "X");
          symbols_.push_back({root, -1, -1});
          prepared.own += unigram(root);
        }
      }
      if (!prepared.top && read(rule, "{{Heads ", size)) {
        bool ill_formed = false;
        for (Id k = 0; k < size; ++k) {
          const double head = parse_number(values_[k]);
          ill_formed |= head < 0;
          if (head >= 1 && head <= size && Id(head) != k + 1)
            symbols_[first + k].head = int32_t(head) - 1;
        }
        prepared.own += ill_formed && !ngrams_;
        for (Id head = 0; head < size; ++head) {  // on each side, the nearest first
          for (Id k = head; k--;)
            if (symbols_[first + k].head == int32_t(head)) attachments_.push_back({k, head});
          for (Id k = head + 1; k < size; ++k)
            if (symbols_[first + k].head == int32_t(head)) attachments_.push_back({k, head});
        }
      }
      prepared.end = Id(symbols_.size()), prepared.end_attachment = Id(attachments_.size());
      prepared.estimate = prepared.own;
      rules_.push_back(prepared);
    }

    Root root_of(std::string_view token) {
      if (!ngrams_) return {};
      Id& known = token_ids_[hash_bytes(token)];
      if (known == kNone) {
        known = Id(tokens_.size());
        const std::string text(token);
        tokens_.push_back({ngrams_->word_or_unknown(token),
                           {context_of(text + "|left"), context_of(text + "|right")}});
      }
      return tokens_[known];
    }

    Id context_of(std::string_view head) {
      double unused = 0;
      return ngrams_->right_state(
          ngrams_->match(ngrams_->word("<s>"), ngrams_->word_or_unknown(head), unused));
    }

    double unigram(const Root& root) const { return ngrams_ ? ngrams_->at(root.word).prob : 0; }

    void attach(const Root& dependent, Id& context, double& value) {
      if (!ngrams_) return;
      context = ngrams_->right_state(ngrams_->match(context, dependent.word, value));
      value -= unigram(dependent);
    }

    Range<Root> roots_of(const Symbol& symbol, const State* tails) const {
      if (symbol.tail < 0) return {&symbol.root, &symbol.root + 1};
      return {roots_.data() + state_ends_[tails[symbol.tail]],
              roots_.data() + state_ends_[tails[symbol.tail] + 1]};
    }

    Root as_head(Range<Root> roots, double& value) {
      if (!roots.size()) return {};
      Root head = roots[roots.size() - 1];
      for (size_t k = roots.size() - 1; k--;) attach(roots[k], head.sides[0], value);
      value += roots.size() > 1 && !ngrams_;
      return head;
    }

    // Leaves the roots of the structure in `result_`.
    double score(Id rule, const State* tails) {
      const Prepared& prepared = rules_[rule];
      const Symbol* symbols = symbols_.data() + prepared.first;
      const Id size = prepared.end - prepared.first;
      double value = prepared.own;
      result_.clear();
      if (prepared.top) {
        Id context = ngrams_ ? context_of("|root") : 0;
        if (size) attach(as_head(roots_of(symbols[0], tails), value), context, value);
        return value;
      }
      heads_.assign(size, std::nullopt);
      const Attachment *first = attachments_.data() + prepared.first_attachment,
                       *end = attachments_.data() + prepared.end_attachment;
      for (auto a = first; a != end; ++a)
        if (!heads_[a->head]) heads_[a->head] = as_head(roots_of(symbols[a->head], tails), value);
      auto roots = [&](Id k) {
        return heads_[k] ? Range<Root>{&*heads_[k], &*heads_[k] + 1} : roots_of(symbols[k], tails);
      };
      for (auto a = first; a != end; ++a) {
        const auto dependents = roots(a->dependent);
        const bool right = a->dependent > a->head;
        for (size_t k = 0; k < dependents.size(); ++k)
          attach(dependents[right ? k : dependents.size() - 1 - k], heads_[a->head]->sides[right],
                 value);
      }
      for (Id k = 0; k < size; ++k)
        if (symbols[k].head < 0)
          for (const Root& root : roots(k)) result_.push_back(root);
      if (!ngrams_ && result_.size() > 2) result_.resize(2);
      for (size_t k = 0; k + 1 < result_.size(); ++k) result_[k].sides[0] = result_[k].sides[1] = 0;
      return value;
    }

    std::shared_ptr<Ngrams> ngrams_;
    const Hypergraph& graph_;
    const bool by_tag_;
    std::vector<Symbol> symbols_;
    std::vector<Attachment> attachments_;
    std::vector<Prepared> rules_;
    std::vector<Root> tokens_, roots_, result_;
    std::vector<Id> state_ends_{0};  // state s is `roots_` from `state_ends_[s]` to the next
    IdMap token_ids_, state_ids_;
    std::vector<std::optional<Root>> heads_;
    std::vector<std::string_view> values_;
  };

  std::shared_ptr<NgramTable> ngrams_;  // never a model that is asked, so it needs no lock
  bool by_tag_;
};

inline void bind_dependency_lm(nb::module_& m) {
  nb::class_<DependencyModel, Feature>(m, "DependencyModel")
      .def(nb::init<std::shared_ptr<NgramTable>, bool>(), nb::arg().none(), nb::arg());
}

}  // namespace kernel
