// The index of a rule table: a trie over source symbols, on disk. docs/models.md has its layout.
#pragma once

#include <optional>

#include "kernel/grammar/pages.h"
#include "kernel/grammar/rule_text.h"

namespace kernel {

constexpr uint64_t kIndexLayout = 0x32584449454C5552;  // "RULEIDX2"
constexpr size_t kOwnScores = 4;    // those that each rule holds; the others recur, and are shared
constexpr double kStepsInANat = 8;  // of a quantised score

// `last`: the token ends a source side. In a chart rule, that is the left-hand side.
inline uint64_t symbol_of(std::string_view token, bool last = false) {
  return hash_bytes(token) + last;
}

// One entry of a node: the rise of its symbol's number over the last, these flags under its size,
// and its bytes. Those are a child's entries, or after a last symbol, the rules of a source side.
enum EntryFlags : uint64_t {
  kHasVariables = 1,  // the child has an entry for a variable
  kFurtherPage = 2,   // the bytes are a link to the node's entries from this symbol on
};
constexpr int kFlagBits = 2;

struct Entry {
  Cursor cursor;
  uint64_t symbol = 0, flags = 0;
  std::string_view bytes{};

  bool next() {
    if (cursor.rest.empty()) return false;
    symbol += cursor.number(), flags = cursor.number(), bytes = cursor.bytes(flags >> kFlagBits);
    return true;
  }
};

struct TrieNode {
  struct Page {
    uint64_t offset;
    std::string bytes;
  };
  std::shared_ptr<const Page> page;  // keeps `bytes` alive
  std::string_view bytes;
  bool has_variables;

  uint64_t place() const { return page->offset + (bytes.data() - page->bytes.data()); }
};

// A rule from its target side on, with numbers for its strings.
struct StoredRule {
  std::vector<uint64_t> target;
  uint64_t frame;  // its label, alignment and properties
  std::vector<float> scores;
};

// Threads may share it.
class RuleStore {
 public:
  explicit RuleStore(const std::string& path)
      : file_(path),
        contents_(read_contents()),
        cursor_{contents_->bytes},
        quantised_(cursor_.number()),
        score_count_(cursor_.number()),
        sources_(file_, cursor_),
        targets_(file_, cursor_),
        frames_(file_, cursor_),
        extras_(file_, cursor_) {
    root = {contents_, cursor_.rest, true};
    for (size_t number = sources_.size(); number--;) {
      const auto [token, last] = source(number);
      numbers_[symbol_of(token, last)] = Id(number);
    }
  }

  bool has(uint64_t symbol) const { return numbers_.get(symbol) != kNone; }

  // After a last symbol, the result is for `each_rule` alone.
  std::optional<TrieNode> child(const TrieNode& parent, uint64_t symbol) const {
    const Id wanted = numbers_.get(symbol);
    TrieNode below;
    for (const TrieNode* node = &parent; wanted != kNone; node = &below) {
      std::optional<Entry> before;
      for (Entry entry{{node->bytes}}; entry.next() && entry.symbol <= wanted;) before = entry;
      if (!before || (before->symbol != wanted && !(before->flags & kFurtherPage))) break;
      below = follow(*node, *before);
      if (!(before->flags & kFurtherPage)) return below;
    }
    return {};
  }

  // Calls `visit` after filling `rule` with each rule of a source side, in the table's order.
  template <class Visit>
  void each_rule(const TrieNode& rules, StoredRule& rule, Visit visit) const {
    if (rules.bytes.empty()) throw DamagedCache();
    rule.target.clear();
    for (Cursor cursor{rules.bytes}; !cursor.rest.empty(); visit()) {
      const uint64_t lengths = cursor.number();  // symbols that are new, and the same as before
      if ((lengths & 7) > rule.target.size()) throw DamagedCache();
      rule.target.resize(lengths & 7);
      for (uint64_t k = lengths >> 3; k--;) rule.target.push_back(cursor.number());
      rule.frame = cursor.number();
      rule.scores.clear();
      while (rule.scores.size() < std::min(score_count_, kOwnScores))
        rule.scores.push_back(quantised_ ? dequantised(cursor.number()) : cursor.plain<float>());
      while (rule.scores.size() < score_count_)
        for (Cursor run{extras_[cursor.number()]}; !run.rest.empty();)
          rule.scores.push_back(run.plain<float>());
      if (rule.scores.size() > score_count_) throw DamagedCache();
      for (float score : rule.scores)
        if (!(std::abs(score) <= 101)) throw DamagedCache();
    }
  }

  std::string_view target_symbol(uint64_t number) const { return targets_[number]; }

  void spell(const StoredRule& rule, RuleText& text) const {
    text.target.clear();
    for (uint64_t number : rule.target) text.target.push_back(targets_[number]);
    text.properties = frames_[rule.frame], text.scores = rule.scores;
    text.label = take_until(text.properties, '\n');
    text.parse_alignment(take_until(text.properties, '\n'));
  }

  // A line for each rule of a source side, from the target side on, after `before`.
  void write_rules(const TrieNode& rules, std::string_view before, int digits,
                   std::string& text) const {
    StoredRule rule;
    RuleText spelled;
    each_rule(rules, rule,
              [&] { spell(rule, spelled), spelled.write(text.append(before), digits); });
  }

  // The whole table as text, with the sources that share a prefix together.
  class Lines {
   public:
    explicit Lines(std::shared_ptr<RuleStore> store) : store_(std::move(store)) {
      enter(store_->root);
    }

    // About so many bytes of whole lines. None at the end.
    std::string next(size_t size) {
      std::string text;
      while (!path_.empty() && text.size() < size) {
        Level& level = path_.back();
        source_.resize(level.source_size);
        if (!level.entry.next()) {
          path_.pop_back();
          continue;
        }
        const TrieNode below = store_->follow(level.node, level.entry);
        const auto [token, last] = store_->source(level.entry.symbol);
        if (level.entry.flags & kFurtherPage)
          enter(below);
        else if (last)
          store_->write_rules(below, source_.append(token).append(" |||"), 7, text);
        else
          source_.append(token) += ' ', enter(below);
      }
      return text;
    }

   private:
    struct Level {
      TrieNode node;
      Entry entry;
      size_t source_size;
    };
    void enter(const TrieNode& node) { path_.push_back({node, {{node.bytes}}, source_.size()}); }

    std::shared_ptr<RuleStore> store_;
    std::vector<Level> path_;
    std::string source_;
  };

  TrieNode root;

 private:
  using Page = TrieNode::Page;
  static constexpr size_t kCachedPages = 8192, kLargestCached = 8192;

  static float dequantised(uint64_t code) {
    return float((code & 1 ? 1.0 + double(code >> 1) : -double(code >> 1)) / kStepsInANat);
  }

  // The file ends with a link to its contents, which end with the root's entries.
  std::shared_ptr<const Page> read_contents() const {
    constexpr size_t kSize = sizeof(PageLink) + sizeof kIndexLayout;
    const std::string end = read_bytes(file_, file_.size - kSize, kSize);
    Cursor cursor{end};
    const auto link = cursor.plain<PageLink>();
    if (cursor.plain<uint64_t>() != kIndexLayout || link.offset + link.size + kSize != file_.size)
      throw DamagedCache();
    return std::make_shared<Page>(Page{link.offset, read_page(file_, link)});
  }

  std::pair<std::string_view, bool> source(uint64_t number) const {
    std::string_view rest = sources_[number];
    const bool last = !rest.empty() && rest.back() == '\n';
    return {take_until(rest, '\n'), last};
  }

  TrieNode follow(const TrieNode& node, const Entry& entry) const {
    if (!(entry.flags & kFurtherPage))
      return {node.page, entry.bytes, bool(entry.flags & kHasVariables)};
    const auto link = Cursor{entry.bytes}.plain<PageLink>();
    if (link.offset >= node.page->offset) throw DamagedCache();  // so that every walk ends
    auto& slot = cache_[mix(link.offset) % kCachedPages];
    std::unique_lock lock(mutex_);
    std::shared_ptr<const Page> page = slot;
    if (!page || page->offset != link.offset) {
      lock.unlock();
      page = std::make_shared<Page>(Page{link.offset, read_page(file_, link)});
      if (link.size <= kLargestCached) lock.lock(), slot = page;
    }
    return {page, page->bytes, true};
  }

  const File file_;
  const std::shared_ptr<const Page> contents_;
  Cursor cursor_;  // through the contents, for the members below, in their order
  const bool quantised_;
  const size_t score_count_;
  const Strings sources_, targets_, frames_, extras_;
  IdMap numbers_;  // of the source symbols
  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<const Page>> cache_{kCachedPages};
};

}  // namespace kernel
