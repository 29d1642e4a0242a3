// The prefixes of a list of translations, as a lattice. Each has one state in a network.
#pragma once

#include "kernel/common.h"

namespace kernel::neural {

using Target = std::vector<Id>;  // its pieces, with START and END

// What a recurrent layer runs along: for each length, each prefix's parent among those one shorter.
using Levels = std::vector<std::vector<Id>>;

class Prefixes {
 public:
  // With a `history`, a prefix stands for those of later targets that end in the same so many
  // pieces, and differ from it by less than that in length. The first target is exact.
  Prefixes(const std::vector<Target>& targets, size_t history) : history_(history) {
    nodes_.push_back({targets.at(0).at(0), 0, 0, kNone});
    for (const Target& target : targets) {
      const Id earlier = Id(nodes_.size());
      before.push_back(0);
      for (size_t end = 2; end < target.size(); ++end)
        before.push_back(longer(before.back(), target, end, earlier));
    }
    put_in_order();
  }

  // Prefixes are numbered with the shortest first.
  Levels levels;
  std::vector<Id> last;    // the last piece of each
  std::vector<Id> before;  // the prefix before each piece but START, of one target after another

 private:
  struct Node {
    Id piece, parent, length, next_alike;
  };

  Id longer(Id prefix, const Target& target, size_t end, Id earlier) {
    Id& known = longer_[uint64_t(prefix) << 32 | target[end - 1]];
    if (known != kNone) return known;
    uint64_t ending = 0;
    for (size_t k = end - std::min(end, history_); k < end; ++k)
      ending = mix(ending + 1) + target[k];
    const Id length = nodes_[prefix].length + 1;
    Id* alike = history_ ? &endings_[ending] : nullptr;
    for (; alike && *alike != kNone; alike = &nodes_[*alike].next_alike) {
      const size_t theirs = nodes_[*alike].length;
      if (*alike < earlier && theirs < length + history_ && length < theirs + history_)
        return known = *alike;
    }
    known = Id(nodes_.size());
    if (alike) *alike = known;
    nodes_.push_back({target[end - 1], prefix, length, kNone});
    return known;
  }

  void put_in_order() {
    std::vector<Id> places, starts{0};  // of each within its level; of the levels
    for (const Node& node : nodes_) {
      if (node.length == levels.size()) levels.emplace_back();
      places.push_back(Id(levels[node.length].size()));
      levels[node.length].push_back(places[node.parent]);
    }
    for (const auto& level : levels) starts.push_back(starts.back() + Id(level.size()));
    last.resize(nodes_.size());
    for (Id k = 0; k < nodes_.size(); ++k)
      last[places[k] += starts[nodes_[k].length]] = nodes_[k].piece;
    for (Id& prefix : before) prefix = places[prefix];
  }

  const size_t history_;
  std::vector<Node> nodes_;
  IdMap longer_, endings_;
};

}  // namespace kernel::neural
