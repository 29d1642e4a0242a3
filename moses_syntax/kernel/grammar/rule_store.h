// The index of a rule table: a trie over source symbols, on disk, whose leaves are rule text.
//
// It is read with pread, not mapped, so that memory holds only what a sentence needs. Each
// link carries the checksum of what it points to, so damage shows without reading the rest.
#pragma once

#include <mutex>
#include <unordered_map>

#include "kernel/common.h"

namespace kernel {

struct NotGrouped : std::runtime_error {
  NotGrouped() : runtime_error("the table is not sorted") {}
};

struct Link {
  uint64_t symbol, offset;
  uint32_t size, checksum;
  bool operator<(const Link& other) const { return symbol < other.symbol; }
};

// The top two bits of a symbol are its kind, so links of one kind lie together.
enum Kind : uint64_t { kWord, kLast, kVariable };

inline bool is_variable(std::string_view token) {
  return token.size() > 4 && token.front() == '[' && token.back() == ']' &&
         token.find("][") != token.npos;
}

// `last`: the token ends a source side. In a chart rule, that is the left-hand side.
inline uint64_t symbol_of(std::string_view token, bool last = false) {
  return hash_bytes(token) >> 2 | uint64_t(last                 ? kLast
                                           : is_variable(token) ? kVariable
                                                                : kWord)
                                      << 62;
}

struct TrieNode {
  std::vector<Link> links;  // sorted

  const Link* find(uint64_t symbol) const {
    const auto at = std::lower_bound(links.begin(), links.end(), Link{symbol, 0, 0, 0});
    return at != links.end() && at->symbol == symbol ? &*at : nullptr;
  }
  bool has_variables() const { return !links.empty() && links.back().symbol >> 62 == kVariable; }
};

class RuleStore {
 public:
  explicit RuleStore(const std::string& path) : file_(path) {
    Link link;  // the file ends with the link to the root
    if (file_.size < sizeof link) throw DamagedCache();
    read(&link, sizeof link, file_.size - sizeof link);
    if (link.offset + link.size + sizeof link != file_.size) throw DamagedCache();
    root = node(link);
  }

  std::shared_ptr<TrieNode> node(const Link& link) {
    if (link.size < kKeptBytes) return load(link);
    const std::lock_guard lock(mutex_);
    auto& kept = kept_[link.offset];
    if (!kept) kept = load(link);
    return kept;
  }

  // The rules of one source side, a line each, from the target side on.
  std::string rules(const Link& link) const {
    std::string text(checked_size(link), '\0');
    read_checked(text.data(), link);
    return text;
  }

  std::shared_ptr<TrieNode> root;

 private:
  static constexpr size_t kKeptBytes = 16384;  // few nodes are this large, and all need them

  std::shared_ptr<TrieNode> load(const Link& link) const {
    if (link.size % sizeof(Link)) throw DamagedCache();
    auto node = std::make_shared<TrieNode>();
    node->links.resize(checked_size(link) / sizeof(Link));
    read_checked(node->links.data(), link);
    return node;
  }
  size_t checked_size(const Link& link) const {
    if (link.offset > file_.size || link.size > file_.size - link.offset) throw DamagedCache();
    return link.size;
  }
  void read_checked(void* into, const Link& link) const {
    read(into, link.size, link.offset);
    if (uint32_t(hash_bytes({static_cast<char*>(into), link.size})) != link.checksum)
      throw DamagedCache();
  }
  void read(void* into, size_t size, uint64_t offset) const {
    if (size && ::pread(file_.descriptor, into, size, offset) != ssize_t(size))
      throw DamagedCache();
  }

  File file_;
  std::mutex mutex_;
  std::unordered_map<uint64_t, std::shared_ptr<TrieNode>> kept_;
};

// Writes each node as soon as it is complete. So sources with a common prefix must come together.
class RuleStoreWriter {
 public:
  explicit RuleStoreWriter(const std::string& path) : file_(path) {}

  // Takes whole lines, with all those of each of their source sides.
  void feed(std::string_view text) {
    std::string rules;
    while (!text.empty()) {
      const std::string_view source = text.substr(0, text.find("|||")),
                             start = text.substr(0, source.size() + 3);
      for (rules.clear(); text.substr(0, start.size()) == start;)
        rules.append(rules.empty() ? "" : "\n").append(take_until(text, "\n").substr(start.size()));
      add(source, rules);
    }
  }

  void finish() {
    close_below(0);
    const Link root = write_node(open_[0]);
    file_.write(bytes_of(&root, 1));
    file_.flush();
  }

 private:
  struct Open {
    uint64_t symbol;
    std::vector<Link> links;
  };

  void add(std::string_view source, std::string_view rules) {
    split_words(source, tokens_);
    if (tokens_.empty()) throw BadText("a rule has no source side; remove it");
    size_t depth = 0;
    for (; depth + 1 < tokens_.size(); ++depth) {
      const uint64_t symbol = symbol_of(tokens_[depth]);
      if (depth + 1 < open_.size() && open_[depth + 1].symbol == symbol) continue;
      close_below(depth);
      open_.push_back({symbol, {}});
    }
    close_below(depth);
    open_.back().links.push_back(write(symbol_of(tokens_.back(), true), rules));
  }

  void close_below(size_t depth) {
    while (open_.size() > depth + 1) {
      const Link link = write_node(open_.back());
      open_.pop_back();
      open_.back().links.push_back(link);
    }
  }
  Link write_node(Open& node) {
    std::sort(node.links.begin(), node.links.end());
    for (size_t k = 1; k < node.links.size(); ++k)
      if (node.links[k - 1].symbol == node.links[k].symbol) throw NotGrouped();
    return write(node.symbol, bytes_of(node.links.data(), node.links.size()));
  }
  Link write(uint64_t symbol, std::string_view bytes) {
    if (bytes.size() >> 30)
      throw BadText("one source side has over 1 GB of rules; prune the table");
    const Link link{symbol, file_.size, uint32_t(bytes.size()), uint32_t(hash_bytes(bytes))};
    file_.write(bytes);
    return link;
  }

  OutputFile file_;
  std::vector<Open> open_{Open{}};
  std::vector<std::string_view> tokens_;
};

}  // namespace kernel
