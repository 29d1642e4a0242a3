#include "kernel/binding.h"
#include "kernel/grammar/counted_rules.h"

namespace kernel {

void bind_grammar(nb::module_& m) {
  using Scores = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  using Mask = nb::ndarray<const bool, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  nb::class_<TrieNode>(m, "TrieNode");
  nb::class_<RuleStore>(m, "RuleStore")
      .def(nb::init<std::string>())
      .def_ro("root", &RuleStore::root)
      .def("child",
           [](RuleStore& self, const TrieNode& node, std::string_view token) {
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
      .def("feed",
           [](TableCutter& self, nb::bytes text) { return to_bytes(released(self, view(text))); })
      .def_ro("line", &TableCutter::line);
  nb::class_<WordTable>(m, "WordTable")
      .def(nb::init<std::vector<std::tuple<std::string, std::string, double>>>());
  nb::class_<CountedRules>(m, "CountedRules")
      .def("__init__",
           [](CountedRules* self, nb::bytes rows, double one, const WordTable& source_given_target,
              const WordTable& target_given_source, CountedRules::RootCounts roots) {
             new (self) CountedRules(std::string(view(rows)), one, source_given_target,
                                     target_given_source, std::move(roots));
           })
      .def("facts",
           [](const CountedRules& self) {
             return to_bytes(bytes_of(self.facts.data(), self.facts.size()));
           })
      .def("lines", [](const CountedRules& self, const Scores& scores, const Mask& keep) {
        if (scores.shape(0) != self.facts.size() || keep.size() != self.facts.size())
          throw std::invalid_argument("the arrays do not fit the rules");
        return to_bytes(self.lines(scores.data(), scores.shape(1), keep.data()));
      });
}

}  // namespace kernel
