#include "kernel/binding.h"
#include "kernel/lm/arpa.h"

namespace kernel {

void bind_lm(nb::module_& m) {
  nb::class_<Ngrams>(m, "Ngrams")
      .def(
          "has",
          [](Ngrams& self, std::string_view word) {
            const auto lock = self.lock();
            return self.word(word) != 0;
          },
          NoGil());
  nb::class_<MappedNgrams, Ngrams>(m, "MappedNgrams").def(nb::init<std::string>(), NoGil());
  nb::class_<AskedNgrams, Ngrams>(m, "AskedNgrams").def(nb::init<size_t, AskedNgrams::Ask>());
  nb::class_<ArpaReader>(m, "ArpaReader")
      .def(nb::init<std::string, size_t>())
      .def("feed", [](ArpaReader& self, nb::bytes text) { self.feed(view(text)); })
      .def("write", &ArpaReader::write)
      .def_ro("line", &ArpaReader::line);
}

}  // namespace kernel
