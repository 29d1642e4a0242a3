#include "kernel/binding.h"
#include "kernel/tune/tuning.h"

namespace kernel {

void bind_tune(nb::module_& m) {
  using Column = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Stats = nb::ndarray<const int32_t, nb::shape<-1, 10>, nb::c_contig, nb::device::cpu>;
  nb::class_<References>(m, "References")
      .def(nb::init<std::vector<std::string>>())
      .def("stats", &References::stats);
  m.def("bleu", &bleu<std::array<double, 10>>);
  m.def("bleu_in_context",
        [](const Stats& stats, const Column& background,
           nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu> gains) {
          if (background.size() != 10 || gains.size() != stats.shape(0))
            throw std::invalid_argument("the arrays do not fit together");
          const auto* rows = reinterpret_cast<const BleuStats*>(stats.data());
          for (size_t c = 0; c < gains.size(); ++c)
            gains.data()[c] = bleu_in_context(rows[c], background.data());
        });
  m.def(
      "line_search",
      [](const Column& intercepts, const Column& slopes, const Stats& stats,
         const std::vector<size_t>& bounds) {
        const size_t count = stats.shape(0);
        if (intercepts.size() != count || slopes.size() != count ||
            !std::is_sorted(bounds.begin(), bounds.end()) ||
            (!bounds.empty() && bounds.back() > count))
          throw std::invalid_argument("the arrays do not fit together");
        return line_search(intercepts.data(), slopes.data(),
                           reinterpret_cast<const BleuStats*>(stats.data()), bounds);
      },
      NoGil());
}

}  // namespace kernel
