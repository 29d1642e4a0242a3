// The kernel as the module moses_syntax._native. Its types are in _native.pyi.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "arpa.h"
#include "chart.h"
#include "context.h"
#include "counted_rules.h"
#include "dependency_lm.h"
#include "hierarchical.h"
#include "kbest.h"
#include "language_model.h"
#include "reordering.h"
#include "tuning.h"

namespace nb = nanobind;
using namespace kernel;
using NoGil = nb::call_guard<nb::gil_scoped_release>;

namespace {

std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

// Feeds without the GIL, so that another thread can unpack the next block.
template <class Reader>
auto released(Reader& reader, std::string_view text) {
  const nb::gil_scoped_release release;
  return reader.feed(text);
}

// As in hypergraph.py: an edge is (group, tails as (cell, label), values as (feature, value)).
using PlainEdge = std::tuple<Id, std::vector<std::pair<Id, std::string>>, std::vector<std::pair<Id, float>>>;
using PlainCell = std::tuple<Id, Id, std::vector<PlainEdge>>;

Hypergraph build_hypergraph(std::vector<Table> tables, const std::vector<std::pair<Id, std::string>>& groups,
                            const std::vector<PlainCell>& cells, std::optional<Id> goal) {
  Hypergraph graph(std::move(tables));
  for (const auto& [table, lines] : groups) graph.add_group(table, lines);
  for (const auto& [start, end, edges] : cells) {
    for (const auto& [group, plain_tails, plain_values] : edges) {
      std::vector<Id> tails;
      std::vector<Hypergraph::Value> values;
      for (const auto& [cell, label] : plain_tails) tails.push_back(graph.node(graph.cells.at(cell), graph.intern(label)));
      for (const auto& [feature, value] : plain_values) values.push_back({feature, value});
      if (!std::count(tails.begin(), tails.end(), kNone)) graph.add_edge(group, tails, values);
      else throw std::invalid_argument("a tail has a label that its cell lacks");
    }
    graph.close_cell(start, end);
  }
  if (goal && *goal >= cells.size()) throw std::invalid_argument("the goal is no cell");
  graph.goal = goal.value_or(kNone);
  return graph;
}

void bind_models(nb::module_& m) {
  nb::class_<Ngrams>(m, "Ngrams").def("has", [](Ngrams& self, std::string_view word) {
    const auto lock = self.lock();
    return self.word(word) != 0;
  }, NoGil());
  nb::class_<MappedNgrams, Ngrams>(m, "MappedNgrams").def(nb::init<std::string>(), NoGil());
  nb::class_<AskedNgrams, Ngrams>(m, "AskedNgrams").def(nb::init<size_t, AskedNgrams::Ask>());
  nb::class_<ArpaReader>(m, "ArpaReader")
      .def(nb::init<std::string, size_t>())
      .def("feed", [](ArpaReader& self, nb::bytes text) { self.feed(view(text)); })
      .def("write", &ArpaReader::write)
      .def_ro("line", &ArpaReader::line);
  nb::class_<Feature>(m, "Feature");
  nb::class_<LanguageModel, Feature>(m, "LanguageModel")
      .def(nb::init<std::shared_ptr<Ngrams>, LanguageModel::Classes, size_t>());
  nb::class_<DependencyModel, Feature>(m, "DependencyModel")
      .def(nb::init<std::shared_ptr<MappedNgrams>, bool>(), nb::arg().none(), nb::arg());
  nb::class_<ContextFeatures>(m, "ContextFeatures").def(nb::init<std::vector<std::string>>());
  nb::class_<Context, Feature>(m, "Context").def(nb::init<std::shared_ptr<ContextFeatures>, std::vector<float>>());
  nb::class_<BoundaryWords>(m, "BoundaryWords").def(nb::init<WordSides, WordSides>());
  nb::class_<Reordering, Feature>(m, "Reordering")
      .def(nb::init<std::shared_ptr<BoundaryWords>, Id, Reordering::Blocks>());
}

void bind_rules(nb::module_& m) {
  nb::class_<TrieNode>(m, "TrieNode");
  nb::class_<RuleStore>(m, "RuleStore")
      .def(nb::init<std::string>())
      .def_ro("root", &RuleStore::root)
      .def("child", [](RuleStore& self, const TrieNode& node, std::string_view token) {
        const Link* link = node.find(symbol_of(token));
        return link ? self.node(*link) : nullptr;
      })
      .def("rules", [](const RuleStore& self, const TrieNode& node, std::string_view token) {
        const Link* link = node.find(symbol_of(token, true));
        return link ? std::optional(self.rules(*link)) : std::nullopt;
      });
  nb::class_<RuleStoreWriter>(m, "RuleStoreWriter")
      .def(nb::init<std::string>())
      .def("feed", [](RuleStoreWriter& self, nb::bytes text) { released(self, view(text)); })
      .def("finish", &RuleStoreWriter::finish);
  nb::class_<TableCutter>(m, "TableCutter")
      .def(nb::init<size_t, size_t>())
      .def("feed", [](TableCutter& self, nb::bytes text) { return to_bytes(released(self, view(text))); })
      .def_ro("line", &TableCutter::line);
}

void bind_training(nb::module_& m) {
  using Scores = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  using Mask = nb::ndarray<const bool, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Strings = std::vector<std::string>;
  nb::class_<InstanceWriter>(m, "InstanceWriter")
      .def(nb::init<Strings, Strings, std::vector<std::vector<Id>>, std::vector<int>, Strings>())
      .def("rows", &InstanceWriter::rows)
      .def("hierarchical_rows", &hierarchical_rows);
  nb::class_<Buckets>(m, "Buckets")
      .def(nb::init<size_t>())
      .def("add", &Buckets::add)
      .def("take", [](Buckets& self, size_t number) { return to_bytes(self.take(number)); });
  nb::class_<WordTable>(m, "WordTable").def(nb::init<std::vector<std::tuple<std::string, std::string, double>>>());
  nb::class_<CountedRules>(m, "CountedRules")
      .def("__init__", [](CountedRules* self, nb::bytes rows, double one, const WordTable& source_given_target,
                          const WordTable& target_given_source, CountedRules::RootCounts roots) {
        new (self) CountedRules(std::string(view(rows)), one, source_given_target, target_given_source, std::move(roots));
      })
      .def("facts", [](const CountedRules& self) { return to_bytes(bytes_of(self.facts.data(), self.facts.size())); })
      .def("lines", [](const CountedRules& self, const Scores& scores, const Mask& keep) {
        if (scores.shape(0) != self.facts.size() || keep.size() != self.facts.size())
          throw std::invalid_argument("the arrays do not fit the rules");
        return to_bytes(self.lines(scores.data(), scores.shape(1), keep.data()));
      });
}

void bind_search(nb::module_& m) {
  nb::class_<Table>(m, "Table").def(
      nb::init<std::shared_ptr<RuleStore>, size_t, size_t, size_t, size_t, std::vector<std::pair<std::string, Id>>>(),
      nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
  nb::class_<Hypergraph>(m, "Hypergraph");
  nb::class_<SearchSettings>(m, "SearchSettings")
      .def(nb::init<std::vector<double>, int, int, size_t, size_t, size_t, double>());
  m.def("match_chart", &ChartMatcher::match, NoGil());
  m.def("build_hypergraph", &build_hypergraph, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), NoGil());
  m.def("search", [](const Hypergraph& graph, const StatefulFeatures& features, const SearchSettings& settings,
                     size_t count, size_t depth, bool distinct, bool by_string, bool steps) {
    Search search(graph, features, settings, depth > 1);
    std::vector<std::tuple<std::string, std::vector<double>, std::vector<std::pair<Id, Id>>>> results;
    for (Result& r : KBest(search, by_string).extract(count, depth, distinct, settings.weights.size(), steps))
      results.emplace_back(std::move(r.text), std::move(r.values), std::move(r.steps));
    return results;
  }, NoGil());
}

void bind_tuning(nb::module_& m) {
  using Column = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Stats = nb::ndarray<const int32_t, nb::shape<-1, 10>, nb::c_contig, nb::device::cpu>;
  nb::class_<References>(m, "References").def(nb::init<std::vector<std::string>>()).def("stats", &References::stats);
  m.def("bleu", &bleu<std::array<double, 10>>);
  m.def("line_search", [](const Column& intercepts, const Column& slopes, const Stats& stats,
                          const std::vector<size_t>& bounds) {
    const size_t count = stats.shape(0);
    if (intercepts.size() != count || slopes.size() != count || !std::is_sorted(bounds.begin(), bounds.end()) ||
        (!bounds.empty() && bounds.back() > count))
      throw std::invalid_argument("the arrays do not fit together");
    return line_search(intercepts.data(), slopes.data(), reinterpret_cast<const BleuStats*>(stats.data()), bounds);
  }, NoGil());
}

}  // namespace

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);  // a decoder may well live until the interpreter exits
  nb::exception<BadText>(m, "BadText", PyExc_ValueError);
  nb::exception<DamagedCache>(m, "DamagedCache");
  nb::exception<NotGrouped>(m, "NotGrouped");
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const std::system_error& error) {
      errno = error.code().value();
      PyErr_SetFromErrno(PyExc_OSError);
    }
  });
  bind_models(m);
  bind_rules(m);
  bind_training(m);
  bind_search(m);
  bind_tuning(m);
}
