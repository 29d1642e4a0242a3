#include "kernel/binding.h"
#include "kernel/lm/arpa_reader.h"
#include "kernel/lm/asked.h"
#include "kernel/lm/exchange.h"
#include "kernel/lm/kneser_ney.h"
#include "kernel/lm/table.h"

namespace kernel {

namespace {

// Words cross as lines of bytes, since those of an ARPA file need not be UTF-8.
Vocabulary split_lines(const nb::bytes& lines) {
  Vocabulary words;
  for (std::string_view rest = view(lines); !rest.empty();)
    words.emplace_back(take_until(rest, "\n"));
  return words;
}

nb::bytes join_lines(const Vocabulary& words) {
  std::string lines;
  for (const std::string& word : words) (lines += word) += '\n';
  return to_bytes(lines);
}

void check_signals() {
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals()) throw nb::python_error();
}

template <class Model>
void write_arpa(Model& model, const nb::bytes& words, const nb::callable& write) {
  const Vocabulary vocabulary = split_lines(words);
  const nb::gil_scoped_release release;
  model.write_arpa(vocabulary, [&](std::string_view text) {
    check_signals();
    const nb::gil_scoped_acquire gil;
    write(to_bytes(text));
  });
}

template <class Model>
void write_table(Model& model, const nb::bytes& words, const Path& path, bool quantised) {
  const Vocabulary vocabulary = split_lines(words);
  const nb::gil_scoped_release release;
  model.write_table(vocabulary, path, quantised);
}

}  // namespace

void bind_lm(nb::module_& m) {
  nb::class_<NgramSource>(m, "Ngrams");
  nb::class_<AskedNgrams, NgramSource>(m, "AskedNgrams").def(nb::init<size_t, AskedNgrams::Ask>());
  nb::class_<NgramFile>(m, "NgramFile")
      .def(nb::init<Path>())
      .def_prop_ro("checksum", [](const NgramFile& self) { return self.footer.checksum; });
  nb::class_<NgramTable, NgramSource>(m, "NgramTable")
      .def(nb::init<NgramTable::Opened, NgramTable::Mend, size_t>())
      .def_prop_ro("order", &NgramTable::order)
      .def("vocabulary",
           [](NgramTable& self) {
             Vocabulary words;
             {
               const nb::gil_scoped_release release;
               words = self.vocabulary();
             }
             return join_lines(words);
           })
      .def("write_arpa", &write_arpa<NgramTable>);
  nb::class_<ArpaReader>(m, "ArpaReader")
      .def("__init__",
           [](ArpaReader* self, const Path& folder, size_t memory) {
             new (self) ArpaReader(folder.string(), memory, check_signals);
           })
      .def("feed", [](ArpaReader& self, nb::bytes text) { released(self, view(text)); })
      .def("finish", &ArpaReader::finish, NoGil())
      .def("vocabulary", [](ArpaReader& self) { return join_lines(self.vocabulary); })
      .def("write_table", &write_table<ArpaReader>)
      .def_prop_ro("order", &ArpaReader::order)
      .def_ro("repairs", &ArpaReader::repairs)
      .def_ro("line", &ArpaReader::line);
  nb::class_<KneserNey>(m, "KneserNey")
      .def("__init__",
           [](KneserNey* self, size_t order, const Path& folder, size_t memory) {
             if (order < 2 || order > kMaxOrder) throw BadText("give an order from 2 to 64");
             new (self) KneserNey(order, folder.string(), memory, check_signals);
           })
      .def("add", &KneserNey::add, NoGil())
      .def("count", &KneserNey::count, NoGil())
      .def("write_arpa", &write_arpa<KneserNey>)
      .def("write_table", &write_table<KneserNey>);
  nb::class_<Exchange>(m, "Exchange")
      .def(nb::init<std::vector<Id>, size_t, size_t>())
      .def("one_pass", &Exchange::pass, NoGil())
      .def_ro("classes", &Exchange::classes);
}

}  // namespace kernel
