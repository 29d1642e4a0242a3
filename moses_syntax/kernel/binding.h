// What the files that face Python share. Each has its types in a bindings.pyi.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/unordered_map.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "kernel/common.h"

namespace kernel {

namespace nb = nanobind;
using NoGil = nb::call_guard<nb::gil_scoped_release>;
using Path = std::filesystem::path;  // unlike a string, it need not be UTF-8

inline std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
inline nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

// Feeds without the GIL, so that another thread can unpack the next block.
template <class Reader>
auto released(Reader& reader, std::string_view text) {
  const nb::gil_scoped_release release;
  return reader.feed(text);
}

// One for each folder, in its bindings.cpp.
void bind_lm(nb::module_& m);
void bind_grammar(nb::module_& m);
void bind_extract(nb::module_& m);
void bind_features(nb::module_& m);
void bind_decode(nb::module_& m);
void bind_tune(nb::module_& m);

}  // namespace kernel
