// The kernel as the module moses_syntax.kernel._native.
#include "kernel/binding.h"
#include "kernel/grammar/rule_store_writer.h"

using namespace kernel;

NB_MODULE(_native, m) {
  nb::set_leak_warnings(false);  // a decoder may well live until the interpreter exits
  nb::exception<BadText>(m, "BadText", PyExc_ValueError);
  nb::exception<DamagedCache>(m, "DamagedCache");
  nb::exception<NotGrouped>(m, "NotGrouped");
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const std::system_error& error) {
      errno = error.code().value();
      PyErr_SetFromErrno(PyExc_OSError);
    }
  });
  bind_lm(m);
  bind_grammar(m);
  bind_extract(m);
  bind_features(m);
  bind_decode(m);
  bind_tune(m);
}
