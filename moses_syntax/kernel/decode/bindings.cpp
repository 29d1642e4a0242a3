#include "kernel/binding.h"
#include "kernel/decode/chart.h"
#include "kernel/decode/kbest.h"

namespace kernel {

namespace {

// As in hypergraph/graph.py: an edge is (group, tails as (cell, label), values as (feature,
// value)).
using PlainEdge =
    std::tuple<Id, std::vector<std::pair<Id, std::string>>, std::vector<std::pair<Id, float>>>;
using PlainCell = std::tuple<Id, Id, std::vector<PlainEdge>>;

Hypergraph build_hypergraph(std::vector<Table> tables,
                            const std::vector<std::pair<Id, std::string>>& groups,
                            const std::vector<PlainCell>& cells, std::optional<Id> goal) {
  Hypergraph graph(std::move(tables));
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
  return graph;
}

}  // namespace

void bind_decode(nb::module_& m) {
  nb::class_<Table>(m, "Table")
      .def(nb::init<std::shared_ptr<RuleStore>, size_t, size_t, size_t, size_t,
                    std::vector<std::pair<std::string, Id>>, bool>(),
           nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg() = false);
  nb::class_<Hypergraph>(m, "Hypergraph");
  nb::class_<SearchSettings>(m, "SearchSettings")
      .def(nb::init<std::vector<double>, int, int, size_t, size_t, size_t, double>());
  m.def("match_chart", &ChartMatcher::match, NoGil());
  m.def("build_hypergraph", &build_hypergraph, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
        NoGil());
  m.def(
      "search",
      [](const Hypergraph& graph, const StatefulFeatures& features, const SearchSettings& settings,
         size_t count, size_t depth, bool distinct, bool by_string, bool steps,
         const Poll::Check& check) {
        Search search(graph, features, settings, depth > 1, check);
        std::vector<std::tuple<std::string, std::vector<double>, std::vector<Applied>>> results;
        for (Result& r : KBest(search, by_string)
                             .extract(count, depth, distinct, settings.weights.size(), steps))
          results.emplace_back(std::move(r.text), std::move(r.values), std::move(r.steps));
        return results;
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
      nb::arg() = nb::none(), NoGil());
}

}  // namespace kernel
