// CMake writes the two lists, from the headers in this folder. NAME.h defines bind_NAME.
#include "feature_headers.inc"

namespace kernel {

void bind_features(nb::module_& parent) {
  nb::class_<Feature>(parent, "Feature");
  nb::module_ m = parent.def_submodule("features");
#include "feature_bindings.inc"
}

}  // namespace kernel
