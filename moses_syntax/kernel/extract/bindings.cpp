#include "kernel/binding.h"
#include "kernel/extract/hierarchical.h"

namespace kernel {

void bind_extract(nb::module_& m) {
  using Strings = std::vector<std::string>;
  nb::class_<InstanceWriter>(m, "InstanceWriter")
      .def(nb::init<Strings, Strings, std::vector<std::vector<Id>>, std::vector<int>, Strings>())
      .def("consistent", &InstanceWriter::consistent)
      .def("rows",
           [](InstanceWriter& self, const std::vector<SourceSymbol>& symbols, std::string_view lhs,
              const std::vector<Span>& targets, const std::vector<Span>& omitted, int64_t count,
              std::string_view tree) {
             std::string rows;
             self.write(symbols, lhs, targets, omitted, count, tree, rows);
             return to_bytes(rows);
           })
      .def("hierarchical_rows",
           [](InstanceWriter& self, const std::vector<PhrasePair>& phrases,
              const std::vector<PhrasePair>& holes, Id max_symbols, bool whole, double one) {
             return to_bytes(hierarchical_rows(self, phrases, holes, max_symbols, whole, one));
           });
}

}  // namespace kernel
