#include "kernel/binding.h"
#include "kernel/tune/line_search.h"

namespace kernel {

void bind_tune(nb::module_& m) {
  using Column = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
  using Rows = nb::ndarray<const int32_t, nb::shape<-1, kStats>, nb::c_contig, nb::device::cpu>;
  m.attr("METRIC_STATS") = kStats;
  nb::class_<References>(m, "References")
      .def(nb::init<std::vector<std::string>, std::vector<std::string>>())
      .def("stats", &References::stats);
  m.def("metric", &metric<std::array<double, kStats>>);
  m.def("metric_in_context",
        [](const Rows& stats, const Column& background, double chrf_share,
           nb::ndarray<double, nb::ndim<1>, nb::c_contig, nb::device::cpu> gains) {
          if (background.size() != kStats || gains.size() != stats.shape(0))
            throw std::invalid_argument("the arrays do not fit together");
          const auto* rows = reinterpret_cast<const Stats*>(stats.data());
          for (size_t c = 0; c < gains.size(); ++c)
            gains.data()[c] = metric_in_context(rows[c], background.data(), chrf_share);
        });
  m.def(
      "line_search",
      [](const Column& intercepts, const Column& slopes, const Rows& stats,
         const std::vector<size_t>& bounds, double chrf_share) {
        const size_t count = stats.shape(0);
        if (intercepts.size() != count || slopes.size() != count ||
            !std::is_sorted(bounds.begin(), bounds.end()) ||
            (!bounds.empty() && bounds.back() > count))
          throw std::invalid_argument("the arrays do not fit together");
        return line_search(intercepts.data(), slopes.data(),
                           reinterpret_cast<const Stats*>(stats.data()), bounds, chrf_share);
      },
      NoGil());
}

}  // namespace kernel
