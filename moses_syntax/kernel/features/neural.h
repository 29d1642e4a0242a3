// The networks that rescore whole translations.
#pragma once

#include "kernel/binding.h"
#include "kernel/neural/network.h"

namespace kernel {

inline void bind_neural(nb::module_& m) {
  using Arrays = std::map<std::string, nb::ndarray<const float, nb::c_contig, nb::device::cpu>>;
  nb::class_<neural::Network>(m, "Network")
      .def(
          "__init__",
          [](neural::Network* self, const Arrays& arrays, size_t sources, size_t targets,
             bool plain) {
            auto of = [&](const std::string& name, size_t count) {
              const auto found = arrays.find(name);
              // They are stored in 16 bits. Within that range, no state can overflow.
              auto fits = [](float weight) { return std::abs(weight) <= 65504; };
              if (found == arrays.end() || !count || found->second.size() != count ||
                  !std::all_of(found->second.data(), found->second.data() + count, fits))
                throw std::invalid_argument(name + " does not fit the network");
              return neural::Floats(found->second.data(), found->second.data() + count);
            };
            new (self) neural::Network({of, plain}, sources, targets);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg("plain"))
      .def("log_probabilities", &neural::Network::log_probabilities, NoGil());
}

}  // namespace kernel
