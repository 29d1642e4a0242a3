#include "kernel/binding.h"
#include "kernel/grammar/counted_rules.h"
#include "kernel/grammar/range_counts.h"
#include "kernel/grammar/rule_store_writer.h"

namespace kernel {

void bind_grammar(nb::module_& m) {
  using Scores = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
  using Pairs = nb::ndarray<const uint64_t, nb::shape<-1, 2>, nb::c_contig, nb::device::cpu>;
  using Mask = nb::ndarray<const bool, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  nb::class_<TrieNode>(m, "TrieNode");
  nb::class_<RuleStore>(m, "RuleStore")
      .def(nb::init<Path>())
      .def_ro("root", &RuleStore::root)
      .def("child", [](const RuleStore& self, const TrieNode& node,
                       std::string_view token) { return self.child(node, symbol_of(token)); })
      .def("has_rules",
           [](const RuleStore& self, const TrieNode& node, std::string_view token) {
             return bool(self.child(node, symbol_of(token, true)));
           })
      .def("rules", [](const RuleStore& self, const TrieNode& node, std::string_view token) {
        std::optional<std::string> lines;
        if (const auto rules = self.child(node, symbol_of(token, true)))
          self.write_rules(*rules, "", 17, lines.emplace()), lines->pop_back();
        return lines;
      });
  nb::class_<RuleStore::Lines>(m, "RuleStoreLines")
      .def(nb::init<std::shared_ptr<RuleStore>>())
      .def("next", [](RuleStore::Lines& self, size_t size) { return to_bytes(self.next(size)); });
  nb::class_<RuleStoreWriter>(m, "RuleStoreWriter")
      .def(nb::init<Path, size_t, bool>())
      .def("feed", [](RuleStoreWriter& self, nb::bytes text) { released(self, view(text)); })
      .def("finish", &RuleStoreWriter::finish);
  nb::class_<TableCutter>(m, "TableCutter")
      .def(nb::init<size_t, size_t>())
      .def("feed",
           [](TableCutter& self, nb::bytes text) { return to_bytes(released(self, view(text))); })
      .def_ro("line", &TableCutter::line);
  nb::class_<Rows>(m, "Rows")
      .def(nb::init<>())
      .def("add", [](Rows& self, nb::bytes text) { self.add(view(text)); })
      .def("pieces", [](Rows& self, const std::vector<std::string>& cuts, nb::callable take) {
        self.pieces(cuts, [&](std::string_view piece) { take(to_bytes(piece)); });
      });
  nb::class_<RangeCounts>(m, "RangeCounts")
      .def("__init__",
           [](RangeCounts* self, Rows& rows, int64_t one,
              std::tuple<int64_t, size_t, size_t> pruning, size_t partitions) {
             const auto [min_count, max_targets, longest] = pruning;
             new (self) RangeCounts(rows, one, {min_count, max_targets, longest}, partitions);
           })
      .def("kept", [](const RangeCounts& self) { return to_bytes(self.kept); })
      .def("targets",
           [](const RangeCounts& self, size_t partition) {
             const auto &hashes = self.hashes.at(partition), &counts = self.counts.at(partition);
             return to_bytes(std::string(bytes_of(hashes.data(), hashes.size()))
                                 .append(bytes_of(counts.data(), counts.size())));
           })
      .def_ro("counts_of_counts", &RangeCounts::counts_of_counts)
      .def_ro("root_counts", &RangeCounts::root_counts)
      .def_ro("rules", &RangeCounts::rules)
      .def_ro("singletons", &RangeCounts::singletons);
  nb::class_<WordTable>(m, "WordTable")
      .def(
          "__init__",
          [](WordTable* self, const Pairs& slots) {
            // Python maps them read-only unless it is going to call `add`.
            new (self) WordTable(static_cast<WordTable::Slot*>(
                                     const_cast<void*>(static_cast<const void*>(slots.data()))),
                                 slots.shape(0));
          },
          nb::keep_alive<1, 2>(), nb::arg().noconvert())
      .def("add", &WordTable::add);
  nb::class_<CountedRules>(m, "CountedRules")
      .def("__init__",
           [](CountedRules* self, nb::bytes rows, const Pairs& targets, double one,
              const WordTable& source_given_target, const WordTable& target_given_source,
              CountedRules::RootCounts roots) {
             const auto* first = reinterpret_cast<const std::array<uint64_t, 2>*>(targets.data());
             new (self)
                 CountedRules(std::string(view(rows)), {first, first + targets.shape(0)}, one,
                              source_given_target, target_given_source, std::move(roots));
           })
      .def("facts",
           [](const CountedRules& self) {
             return to_bytes(bytes_of(self.facts.data(), self.facts.size()));
           })
      .def("lines", [](CountedRules& self, const Scores& scores, const Mask& keep) {
        if (scores.shape(0) != self.facts.size() || keep.size() != self.facts.size())
          throw std::invalid_argument("the arrays do not fit the rules");
        return to_bytes(self.lines(scores.data(), scores.shape(1), keep.data()));
      });
}

}  // namespace kernel
