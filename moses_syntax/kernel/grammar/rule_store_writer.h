// From the lines of a rule table to the index that RuleStore opens.
#pragma once

#include "kernel/grammar/rule_store.h"

namespace kernel {

struct NotGrouped : std::runtime_error {
  NotGrouped() : runtime_error("the table is not sorted") {}
};

// Writes each node as soon as it is complete. So sources with a common prefix must come together.
class RuleStoreWriter {
 public:
  RuleStoreWriter(const std::string& path, size_t score_count, bool quantised)
      : file_(path), score_count_(score_count), quantised_(quantised) {}

  // Takes what TableCutter gives: checked lines, with all those of each of their source sides.
  void feed(std::string_view text) {
    while (!text.empty()) {
      const std::string_view source = text.substr(0, text.find("|||")),
                             start = text.substr(0, source.size() + 3);
      for (rules_.clear(), previous_.clear(); text.substr(0, start.size()) == start;)
        add_rule(take_until(text, '\n').substr(start.size()));
      add_source(source);
    }
  }

  void finish() {
    close_below(0);
    const std::string root = entries_of(open_[0]);
    std::string contents, end;
    put_number(contents, quantised_), put_number(contents, score_count_);
    for (auto* strings : {&sources_, &targets_, &frames_, &extras_}) strings->finish(contents);
    put_plain(end, write_page(file_, contents + root)), put_plain(end, kIndexLayout);
    file_.write(end), file_.flush();
  }

 private:
  // A node of up to kInline bytes lies inside its parent, so one read brings a whole small subtree.
  static constexpr size_t kInline = 256, kPage = 1024;
  static constexpr size_t kSharedRuns = 4096;

  struct Child {
    Id symbol, flags;
    std::string bytes;
  };
  struct Open {
    Id symbol, flags;
    std::vector<Child> children;
  };

  void add_rule(std::string_view text) {
    split_words(take_until(text, "|||"), tokens_);
    std::string_view scores = take_until(text, "|||");
    const std::string_view label = tokens_.at(tokens_.size() - 1),
                           alignment = take_until(text, "|||");
    tokens_.pop_back();
    size_t same = 0;
    while (same < std::min({size_t(7), tokens_.size(), previous_.size()}) &&
           tokens_[same] == previous_[same])
      ++same;
    put_number(rules_, (tokens_.size() - same) << 3 | same);
    for (size_t k = same; k < tokens_.size(); ++k) put_number(rules_, targets_.number(tokens_[k]));
    previous_.swap(tokens_);
    take_until(text, "|||"), take_until(text, "|||");  // the counts, and the sparse features
    frame_.assign(label.substr(1, label.size() - 2)), (frame_ += '\n').append(alignment),
        (frame_ += '\n').append(text);
    put_number(rules_, frames_.number(frame_));
    for (size_t k = 0; k < std::min(score_count_, kOwnScores); ++k) {
      const float score = log_score(take_word(scores));
      const long steps = std::lround(score * kStepsInANat);
      if (quantised_)
        put_number(rules_, steps > 0 ? 2 * steps - 1 : -2 * steps);
      else
        put_plain(rules_, score);
    }
    if (score_count_ <= kOwnScores) return;
    // A table of all runs is smallest, but one that fits the processor's cache is quicker to read.
    if (quantised_ || extras_.size() < kSharedRuns || extras_.has(hash_bytes(scores)))
      return add_run(scores, score_count_ - kOwnScores);
    for (size_t k = kOwnScores; k < score_count_; ++k) add_run(take_word(scores), 1);
  }

  void add_run(std::string_view scores, size_t count) {
    put_number(rules_, extras_.number(hash_bytes(scores), [&] {
      std::string logs;
      while (count--) put_plain(logs, log_score(take_word(scores)));
      return logs;
    }));
  }

  void add_source(std::string_view source) {
    split_words(source, tokens_);
    if (tokens_.empty()) throw BadText("a rule has no source side; remove it");
    size_t depth = 0;
    for (; depth + 1 < tokens_.size(); ++depth) {
      const Id symbol = sources_.number(tokens_[depth]);
      if (depth + 1 < open_.size() && open_[depth + 1].symbol == symbol) continue;
      close_below(depth);
      if (is_variable(tokens_[depth])) open_.back().flags = kHasVariables;
      open_.push_back({symbol, 0, {}});
    }
    close_below(depth);
    const Id last = sources_.number(symbol_of(tokens_.back(), true),
                                    [&] { return std::string(tokens_.back()) + '\n'; });
    open_.back().children.push_back({last, 0, rules_});
  }

  void close_below(size_t depth) {
    while (open_.size() > depth + 1) {
      Child child{open_.back().symbol, open_.back().flags, entries_of(open_.back())};
      open_.pop_back();
      open_.back().children.push_back(std::move(child));
    }
  }

  // Entries that are too many go into pages, and links to those take their place, as in a B-tree.
  std::string entries_of(Open& node) {
    auto& children = node.children;
    std::sort(children.begin(), children.end(),
              [](auto& a, auto& b) { return a.symbol < b.symbol; });
    for (size_t k = 1; k < children.size(); ++k)
      if (children[k - 1].symbol == children[k].symbol) throw NotGrouped();
    for (std::vector<Child> links;; children.swap(links), links.clear()) {
      for (auto child = children.begin(); child != children.end();) {
        std::string page;
        const Id first = child->symbol;
        for (Id before = 0;
             child != children.end() && (page.empty() || page.size() + child->bytes.size() < kPage);
             before = child++->symbol) {
          put_number(page, child->symbol - before),
              put_number(page, child->bytes.size() << kFlagBits | child->flags);
          page += child->bytes;
        }
        if (links.empty() && child == children.end() && page.size() <= kInline) return page;
        put_plain(links.emplace_back(Child{first, kFurtherPage, ""}).bytes,
                  write_page(file_, page));
      }
      if (links.empty()) return {};
    }
  }

  OutputFile file_;
  const size_t score_count_;
  const bool quantised_;
  StringsWriter sources_{file_}, targets_{file_}, frames_{file_}, extras_{file_};
  std::vector<Open> open_{Open{}};
  std::vector<std::string_view> tokens_, previous_;
  std::string rules_, frame_;
};

}  // namespace kernel
