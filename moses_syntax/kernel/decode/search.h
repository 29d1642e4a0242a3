// Cube pruning with recombination, as in Moses's chart decoder. Twin: search.py.
// With a Guide, which has no twin, cells get fewer edges and pops, and the rest is the same.
#pragma once

#include <optional>

#include "kernel/decode/guide.h"
#include "kernel/decode/poll.h"
#include "kernel/hypergraph/scorer.h"

namespace kernel {

struct SearchSettings {
  std::vector<double> weights;
  int word_penalty, phrase_penalty;  // feature indexes; -1 if there is no such feature
  size_t pop_limit, stack_limit, rule_limit;
  double beam;         // the logarithm of the threshold
  size_t pops_a_word;  // for the guided search; 0 for Moses's
};

// Scores are summed in double precision and compared in single. So the same values summed in
// another order tie, and the earlier hypothesis wins in both engines.
inline float rounded(double score) { return float(score); }

using Scorers =
    std::vector<std::pair<std::unique_ptr<Scorer>, Id>>;  // with their features' indexes

class Search {
 public:
  // One way to build a hypothesis. Its tails are hypotheses.
  struct Arc {
    double score;
    Id edge, rule, first_tail;
  };
  // Its best arc comes first. The others lost in recombination.
  struct Hypothesis {
    Id first_arc, end_arc;
  };
  struct Stack {
    Id first, end;
  };  // hypotheses, best first

  Search(const Hypergraph& hypergraph, const Scorers& scorers, const SearchSettings& settings,
         bool keep_losers, const Poll::Check& check)
      : graph(hypergraph),
        poll(check),
        scorers_(scorers),
        settings_(settings),
        keep_losers_(keep_losers) {
    check_feature_indexes();
    for (const auto& [scorer, index] : scorers) scorer_weights_.push_back(settings.weights[index]);
    order_rules();
    if (settings.pops_a_word) make_guide();
    stacks.assign(graph.nodes.size(), {0, 0});
    for (Id cell = 0; cell < graph.cells.size(); ++cell) fill(cell);
  }

  Range<Id> tails_of(const Arc& arc) const {
    const Id* first = arc_tails_.data() + arc.first_tail;
    return {first, first + graph.groups[graph.edges[arc.edge].group].arity};
  }

  // Adds to `values` what this arc's rule, edge and stateful features contribute.
  void add_values(const Arc& arc, std::vector<double>& values) {
    const auto& edge = graph.edges[arc.edge];
    each_rule_value(arc.rule, graph.groups[edge.group].table,
                    [&](size_t f, double v) { values[f] += v; });
    for (const auto& value : graph.values_of(edge)) values[value.feature] += value.value;
    State state;
    for (size_t f = 0; f < scorers_.size(); ++f)
      values[scorers_[f].second] += apply(f, edge, arc.rule, tails_of(arc), state);
  }

  const Hypergraph& graph;
  Poll poll;
  std::vector<Stack> stacks;  // by node
  std::vector<Hypothesis> hypotheses;
  std::vector<Arc> arcs;

 private:
  struct RankedRule {
    double estimate, score;
    Id rule;
  };
  // A point in a cube. `points_[at]` is its rule's place in `ranked_`; its tails follow.
  struct Item {
    uint64_t key;
    double score;
    Id edge, at, next_loser;
  };
  struct OpenStack {
    std::vector<Id> members;
    double best;
  };  // members index `winners_`

  void check_feature_indexes() const {
    const size_t count = settings_.weights.size();
    bool fit = settings_.word_penalty < int(count) && settings_.phrase_penalty < int(count);
    for (const Table& table : graph.tables) fit &= table.first_feature + table.score_count <= count;
    for (const auto& value : graph.values) fit &= value.feature < count;
    for (const auto& scorer : scorers_) fit &= scorer.second < count;
    for (double weight : settings_.weights) fit &= std::abs(weight) <= 1e12;  // so no score is NaN
    if (!fit) throw std::invalid_argument("the weights do not fit the features");
  }

  template <class Visit>
  void each_rule_value(Id rule, Id table_id, Visit visit) const {
    const Table& table = graph.tables[table_id];
    for (size_t k = 0; k < table.score_count; ++k)
      visit(table.first_feature + k, graph.scores[graph.rules[rule].first_score + k]);
    const auto target = graph.target(rule);
    const auto words =
        std::count_if(target.begin(), target.end(), [](int32_t s) { return s >= 0; });
    if (settings_.word_penalty >= 0) visit(settings_.word_penalty, -double(words));
    if (settings_.phrase_penalty >= 0) visit(settings_.phrase_penalty, 1.0);
  }

  void order_rules() {
    for (const auto& group : graph.groups) {
      poll.tick();
      const Id first = Id(ranked_.size());
      for (Id rule = group.first_rule; rule < group.end_rule; ++rule) {
        double score = 0, estimate = 0;
        each_rule_value(rule, group.table,
                        [&](size_t f, double v) { score += settings_.weights[f] * v; });
        for (size_t f = 0; f < scorers_.size(); ++f)
          estimate += scorer_weights_[f] * scorers_[f].first->estimate(rule);
        ranked_.push_back({rounded(score + estimate), score, rule});
      }
      std::sort(ranked_.begin() + first, ranked_.end(), [](auto& a, auto& b) {
        return a.estimate != b.estimate ? a.estimate > b.estimate : a.rule < b.rule;
      });
      const size_t limit = graph.tables[group.table].limit;
      if (limit && ranked_.size() > first + limit) ranked_.resize(first + limit);
      group_starts_.push_back(Id(ranked_.size()));
    }
    for (const auto& edge : graph.edges) {
      double score = 0;
      for (const auto& value : graph.values_of(edge))
        score += settings_.weights[value.feature] * value.value;
      edge_scores_.push_back(score);
    }
  }

  double estimate_of(Id e) const {
    return ranked_[group_starts_[graph.edges[e].group]].estimate + edge_scores_[e];
  }

  void make_guide() {
    std::vector<double> estimates;
    for (Id e = 0; e < graph.edges.size(); ++e) estimates.push_back(estimate_of(e));
    guide_.emplace(graph, std::move(estimates), settings_.pops_a_word);
  }

  void fill(Id number) {
    const auto& cell = graph.cells[number];
    const size_t limit = std::min(settings_.pop_limit, guide_ ? guide_->pops(number) : SIZE_MAX);
    if (guide_ && !limit) return;
    items_.clear(), points_.clear(), item_states_.clear(), queue_.clear(), winners_.clear();
    seen_.clear(), by_state_.clear();
    open_.assign(cell.end_node - cell.first_node, {{}, -INFINITY});
    for (Id e = cell.first_edge; e < cell.end_edge; ++e)
      if (is_given(e)) add_to_stack(cell, corner(e));
    for (const auto& [estimate, e] : best_edges(cell)) push(corner(e));
    for (size_t pops = 0; pops < limit && !queue_.empty(); ++pops) {
      std::pop_heap(queue_.begin(), queue_.end());
      const Id item = ~Id(queue_.back());
      queue_.pop_back();
      push_neighbours(item);
      add_to_stack(cell, item);
    }
    for (Id node = cell.first_node; node < cell.end_node; ++node)
      close(node, open_[node - cell.first_node]);
  }

  bool is_given(Id e) const { return graph.tables[graph.groups[graph.edges[e].group].table].given; }

  Id corner(Id e) {
    const Id at = Id(points_.size());
    points_.push_back(group_starts_[graph.edges[e].group]);
    for (Id node : graph.tails_of(graph.edges[e])) points_.push_back(stacks[node].first);
    return add_item(e, at, mix(e));
  }

  // The edges whose tails all have hypotheses, cut to the rule limit.
  const std::vector<std::pair<double, Id>>& best_edges(const Hypergraph::Cell& cell) {
    cubes_.clear();
    for (Id e = cell.first_edge; e < cell.end_edge; ++e) {
      if (guide_ && !guide_->wants(e)) continue;
      double estimate = estimate_of(e);
      bool usable = !is_given(e);
      for (Id node : graph.tails_of(graph.edges[e]))
        if ((usable &= stacks[node].first < stacks[node].end))
          estimate += scores_[stacks[node].first];
      if (usable) cubes_.push_back({-rounded(estimate), e});
    }
    if (settings_.rule_limit && cubes_.size() > settings_.rule_limit) {
      std::sort(cubes_.begin(), cubes_.end());
      cubes_.resize(settings_.rule_limit);
    }
    return cubes_;
  }

  double apply(size_t f, const Hypergraph::Edge& edge, Id rule, Range<Id> tails, State& state) {
    if (tail_states_.size() < tails.size()) tail_states_.resize(tails.size());
    for (size_t k = 0; k < tails.size(); ++k)
      tail_states_[k] = states_[tails[k] * scorers_.size() + f];
    return scorers_[f].first->apply(edge, rule, tail_states_.data(), state);
  }

  Id add_item(Id e, Id at, uint64_t key) {
    poll.tick();
    const auto& edge = graph.edges[e];
    const RankedRule& rule = ranked_[points_[at]];
    const Range<Id> tails{points_.data() + at + 1, points_.data() + points_.size()};
    double score = rule.score + edge_scores_[e];
    for (Id tail : tails) score += scores_[tail];
    for (size_t f = 0; f < scorers_.size(); ++f)
      score += scorer_weights_[f] * apply(f, edge, rule.rule, tails, item_states_.emplace_back());
    items_.push_back({key, score, e, at, kNone});
    return Id(items_.size() - 1);
  }

  void push(Id item) {
    // One integer that orders by score, then earliest first.
    uint32_t bits;
    const float rank = rounded(items_[item].score);
    std::memcpy(&bits, &rank, 4);
    queue_.push_back(uint64_t(bits >> 31 ? ~bits : bits | 1u << 31) << 32 | ~item);
    std::push_heap(queue_.begin(), queue_.end());
  }

  void push_neighbours(Id id) {
    const Item item = items_[id];
    const auto& edge = graph.edges[item.edge];
    const auto nodes = graph.tails_of(edge);
    for (size_t axis = 0; axis <= nodes.size(); ++axis) {
      if (points_[item.at + axis] + 1 ==
          (axis ? stacks[nodes[axis - 1]].end : group_starts_[edge.group + 1]))
        continue;
      const uint64_t key = item.key + mix(~axis);  // a hash of the point
      Id& seen = seen_[key];
      if (seen != kNone) continue;
      seen = 0;
      const Id at = Id(points_.size());
      for (size_t k = 0; k <= nodes.size(); ++k)
        points_.push_back(points_[item.at + k] + (k == axis));
      push(add_item(item.edge, at, key));
    }
  }

  void add_to_stack(const Hypergraph::Cell& cell, Id id) {
    Item& item = items_[id];
    const Id node = open_.size() == 1
                        ? cell.first_node
                        : graph.node(cell, graph.rules[ranked_[points_[item.at]].rule].label);
    OpenStack& stack = open_[node - cell.first_node];
    if (item.score < stack.best + settings_.beam) return;
    stack.best = std::max(stack.best, item.score);
    uint64_t key = mix(node);
    for (size_t f = 0; f < scorers_.size(); ++f)
      key = mix(key ^ item_states_[id * scorers_.size() + f]);
    Id& member = by_state_[key];
    if (member == kNone || winners_[member] == kNone) {
      stack.members.push_back(member = Id(winners_.size()));
      winners_.push_back(id);
      if (stack.members.size() == 2 * settings_.stack_limit) cut(stack);
    } else if (Id& winner = winners_[member]; rounded(item.score) > rounded(items_[winner].score)) {
      item.next_loser = winner, winner = id;
    } else {
      item.next_loser = items_[winner].next_loser, items_[winner].next_loser = id;
    }
  }

  // Sorts the stack. If it is over the limit, cuts it there and at the beam, but not within a tie.
  void cut(OpenStack& stack) {
    auto score = [&](Id member) { return rounded(items_[winners_[member]].score); };
    auto& members = stack.members;
    std::sort(members.begin(), members.end(),
              [&](Id a, Id b) { return score(a) != score(b) ? score(a) > score(b) : a < b; });
    const size_t limit = settings_.stack_limit;
    if (!limit || members.size() <= limit) return;
    const double last = score(members[limit - 1]);
    while (members.size() > 1 && (members.size() == 2 * limit || score(members.back()) < last ||
                                  score(members.back()) <= stack.best + settings_.beam))
      winners_[members.back()] = kNone, members.pop_back();
  }

  void close(Id node, OpenStack& stack) {
    cut(stack);
    stacks[node] = {Id(hypotheses.size()), Id(hypotheses.size() + stack.members.size())};
    for (Id member : stack.members) {
      const Id winner = winners_[member], first_arc = Id(arcs.size());
      for (Id id = winner; id != kNone; id = keep_losers_ ? items_[id].next_loser : kNone) {
        const Item& item = items_[id];
        arcs.push_back(
            {item.score, item.edge, ranked_[points_[item.at]].rule, Id(arc_tails_.size())});
        const Id* tails = points_.data() + item.at + 1;
        arc_tails_.insert(arc_tails_.end(), tails,
                          tails + graph.tails_of(graph.edges[item.edge]).size());
      }
      hypotheses.push_back({first_arc, Id(arcs.size())});
      scores_.push_back(items_[winner].score);
      const State* states = item_states_.data() + winner * scorers_.size();
      states_.insert(states_.end(), states, states + scorers_.size());
    }
  }

  const Scorers& scorers_;
  const SearchSettings& settings_;
  const bool keep_losers_;
  std::optional<Guide> guide_;
  std::vector<double> scorer_weights_, edge_scores_;
  std::vector<RankedRule> ranked_;   // each group's rules, best estimate first
  std::vector<Id> group_starts_{0};  // in ranked_
  std::vector<double> scores_;       // by hypothesis
  std::vector<State> states_;        // by hypothesis, then feature
  std::vector<Id> arc_tails_;

  // The cell being filled.
  std::vector<std::pair<double, Id>> cubes_;
  std::vector<Item> items_;
  std::vector<Id> points_, winners_;
  std::vector<State> item_states_, tail_states_;
  std::vector<uint64_t> queue_;
  std::vector<OpenStack> open_;
  IdMap seen_, by_state_;
};

}  // namespace kernel
