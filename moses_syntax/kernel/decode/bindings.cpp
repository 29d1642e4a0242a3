#include "kernel/binding.h"
#include "kernel/decode/chart.h"
#include "kernel/decode/forest.h"
#include "kernel/decode/workspace.h"

namespace kernel {

namespace {

// As in hypergraph/graph.py: an edge is (group, tails as (cell, label), values as (feature,
// value)).
using PlainEdge =
    std::tuple<Id, std::vector<std::pair<Id, std::string>>, std::vector<std::pair<Id, float>>>;
using PlainCell = std::tuple<Id, Id, std::vector<PlainEdge>>;

void take_hypergraph(Workspace& workspace, const std::vector<std::pair<Id, std::string>>& groups,
                     const std::vector<PlainCell>& cells, std::optional<Id> goal) {
  Hypergraph& graph = workspace.graph;
  graph.clear();
  for (const auto& [table, lines] : groups) graph.add_group(table, lines);
  for (const auto& [start, end, edges] : cells) {
    for (const auto& [group, plain_tails, plain_values] : edges) {
      std::vector<Id> tails;
      std::vector<Hypergraph::Value> values;
      for (const auto& [cell, label] : plain_tails)
        tails.push_back(graph.node(graph.cells.at(cell), graph.intern(label)));
      for (const auto& [feature, value] : plain_values) values.push_back({feature, value});
      if (!std::count(tails.begin(), tails.end(), kNone))
        graph.add_edge(group, tails, values);
      else
        throw std::invalid_argument("a tail has a label that its cell lacks");
    }
    graph.close_cell(start, end);
  }
  if (goal && *goal >= cells.size()) throw std::invalid_argument("the goal is no cell");
  graph.goal = goal.value_or(kNone);
}

}  // namespace

void bind_decode(nb::module_& m) {
  nb::class_<Table>(m, "Table")
      .def(nb::init<std::shared_ptr<RuleStore>, size_t, size_t, size_t, size_t,
                    std::vector<std::pair<std::string, Id>>, std::string, bool>(),
           nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg() = "rule", nb::arg() = false);
  nb::class_<SearchSettings>(m, "SearchSettings")
      .def(nb::init<std::vector<double>, int, int, size_t, size_t, size_t, double, size_t>());
  nb::class_<Wanted>(m, "Wanted").def(nb::init<size_t, size_t, bool, bool, bool>());
  using Words = const std::vector<std::string>&;
  using Labels = const std::vector<ChartMatcher::Label>&;
  nb::class_<Workspace>(m, "Workspace")
      .def(nb::init<std::vector<Table>, Workspace::Features>())
      .def_prop_ro("rules", [](const Workspace& self) { return self.graph.rules.size(); })
      .def_ro("kept_edges", &Workspace::kept_edges)
      .def("keep", &Workspace::keep)
      .def("recall", &Workspace::recall)
      .def(
          "match_chart",
          [](Workspace& self, Words words, Labels labels, const std::string& default_label,
             const std::vector<ChartMatcher::Span>& bare,
             const std::vector<ChartMatcher::Lines>& unknown,
             const std::vector<ChartMatcher::Made>& made, const Poll::Check& check) {
            ChartMatcher::match(self.graph, words, labels, default_label, bare, unknown, made,
                                check);
          },
          NoGil())
      .def(
          "match_forest",
          [](Workspace& self, Words words, const std::vector<ParseForest::Node>& nodes,
             const std::vector<std::vector<ParseForest::Edge>>& edges,
             const std::vector<double>& phrase_scores, int parse_feature, Id auxiliary_feature,
             const ParseForest::More& more, const Poll::Check& check) {
            ForestMatcher::match(
                self.graph,
                {words, nodes, edges, phrase_scores, parse_feature, auxiliary_feature, more},
                check);
          },
          NoGil())
      .def("take_hypergraph", &take_hypergraph, nb::arg(), nb::arg(), nb::arg().none(), NoGil())
      .def(
          "search",
          [](Workspace& self, const std::vector<Facts>& facts, const SearchSettings& settings,
             const Wanted& wanted, const Poll::Check& check) {
            std::vector<std::tuple<std::string, std::vector<double>, std::vector<Applied>>> results;
            for (Result& r : self.search(facts, settings, wanted, check))
              results.emplace_back(std::move(r.text), std::move(r.values), std::move(r.steps));
            return results;
          },
          NoGil());
}

}  // namespace kernel
