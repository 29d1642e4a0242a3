#include "kernel/binding.h"
#include "kernel/extract/hierarchical.h"

namespace kernel {

void bind_extract(nb::module_& m) {
  using Strings = std::vector<std::string>;
  nb::class_<InstanceWriter>(m, "InstanceWriter")
      .def(nb::init<Strings, Strings, std::vector<std::vector<Id>>, std::vector<int>, Strings>())
      .def("rows", &InstanceWriter::rows)
      .def("hierarchical_rows", &hierarchical_rows);
  nb::class_<Buckets>(m, "Buckets")
      .def(nb::init<size_t>())
      .def("add", &Buckets::add)
      .def("take", [](Buckets& self, size_t number) { return to_bytes(self.take(number)); });
}

}  // namespace kernel
