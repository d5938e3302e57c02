// Binds the C++ API as hubtarget._native. The package's own modules give it Python's manners.
#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <utility>

#include "flags.h"
#include "hubtarget/hub.h"

/// The Arrow C stream interface, whose layout is a fixed ABI.
struct ArrowArrayStream {
  void* get_schema;
  void* get_next;
  void* get_last_error;
  void (*release)(ArrowArrayStream*);
  void* private_data;
};

namespace hubtarget {
namespace {

namespace nb = nanobind;

const char* const kStreamCapsule = "arrow_array_stream";

/// Whether each is a warning, and its text. They wait here while the GIL is released.
using Messages = std::vector<std::pair<bool, std::string>>;
Messages& pending_messages() {
  thread_local Messages messages;
  return messages;
}

/// Lets Python's signal handlers run. One that raises leaves its exception set for the translator.
bool interrupted() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point next;
  if (Clock::now() < next) return false;
  const nb::gil_scoped_acquire gil;
  const bool raised = PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0;
  if (!raised) next = Clock::now() + std::chrono::milliseconds(20);
  return raised;
}

void translate(const std::exception_ptr& exception, void* /*payload*/) {
  try {
    std::rethrow_exception(exception);
  } catch (const Error& error) {
    if (PyErr_Occurred() != nullptr) return;
    const int status = error.exit_status();
    if (status > 3) {
      PyErr_SetNone(PyExc_KeyboardInterrupt);
      return;
    }
    constexpr std::array kByStatus{"DataError", "UsageError", "SystemFailure"};
    const nb::object type =
        nb::module_::import_("hubtarget._errors").attr(kByStatus.at(status - 1));
    PyErr_SetString(type.ptr(), error.what());
  }
}

nb::capsule export_table(const Table& table, nb::handle /*requested_schema*/) {
  auto stream = std::make_unique<ArrowArrayStream>();
  {
    const nb::gil_scoped_release no_gil;
    table.export_to(stream.get());
  }
  return {stream.release(), kStreamCapsule, [](void* pointer) noexcept {
            const std::unique_ptr<ArrowArrayStream> owned(static_cast<ArrowArrayStream*>(pointer));
            if (owned->release != nullptr) owned->release(owned.get());
          }};
}

/// Fills a struct of options from keyword arguments. It is the `Flags` of cli/flags.h.
class Keywords {
 public:
  explicit Keywords(const nb::dict& given) : unread_(nb::borrow<nb::dict>(given.attr("copy")())) {}

  template <class T>
  void value(std::string_view flag, T& field, const char* /*type*/ = "",
             const char* /*help*/ = "") {
    const std::string keyword = keyword_for(flag);
    const nb::object given = take(keyword);
    if (given.is_none() || nb::try_cast(converted_for(field, given), field)) return;
    throw UsageError(keyword + " cannot be " + nb::repr(given).c_str() + ".");
  }
  template <class T>
  void repeated(std::string_view flag, T& field, const char* /*type*/, const char* /*help*/) {
    value(flag, field);
  }
  template <class T>
  void list(std::string_view flag, T& field, const char* /*type*/, const char* /*help*/) {
    value(flag, field);
  }
  void flag(std::string_view flag, bool& field, const char* /*help*/) { value(flag, field); }
  void negated(std::string_view flag, bool& field, const char* /*help*/) {
    field = !nb::bool_(take(keyword_for(flag)));
  }
  void pairs(std::string_view flag, std::map<std::string, std::string>& field,
             const char* /*help*/) {
    value(flag, field);
  }
  void where(Where& field) { value("where", field); }

  /// The stream in the capsule `table`, or null. The caller's dictionary keeps the capsule alive.
  ArrowArrayStream* table() {
    const nb::object given = take("table");
    if (given.is_none()) return nullptr;
    return static_cast<ArrowArrayStream*>(nb::cast<nb::capsule>(given).data(kStreamCapsule));
  }

  /// A keyword that no flag has read would otherwise be ignored in silence.
  void require_all_read() const {
    if (unread_.empty()) return;
    throw nb::type_error(
        (std::string("unexpected keyword arguments ") + nb::repr(unread_.keys()).c_str()).c_str());
  }

 private:
  /// "as_of" for "--as-of", and "output" for "-o,--output".
  static std::string keyword_for(std::string_view flag) {
    if (const size_t dashes = flag.find("--"); dashes != std::string_view::npos)
      flag.remove_prefix(dashes + 2);
    std::string keyword(flag);
    std::ranges::replace(keyword, '-', '_');
    return keyword == "from" ? "from_" : keyword;
  }

  /// Paths and dates become text, and one value a list of one, as the field needs.
  template <class T>
  static nb::object converted_for(const T& /*field*/, const nb::object& given) {
    const char* form = "any";
    if constexpr (std::is_same_v<T, std::string>) form = "text";
    if constexpr (std::is_same_v<T, std::vector<std::string>>) form = "texts";
    if constexpr (std::is_same_v<T, std::vector<double>>) form = "numbers";
    if constexpr (std::is_same_v<T, std::map<std::string, std::string>>) form = "pairs";
    return nb::module_::import_("hubtarget._arguments").attr("converted")(given, form);
  }

  nb::object take(const std::string& keyword) { return unread_.attr("pop")(keyword, nb::none()); }

  nb::dict unread_;
};

template <class Options>
Options options_from(const nb::dict& given) {
  Keywords keywords(given);
  Options options;
  cli::declare(keywords, options);
  // These fields have no flag.
  if constexpr (requires { options.table; }) options.table = keywords.table();
  if constexpr (requires { options.forecasts; }) options.forecasts.table = keywords.table();
  if constexpr (requires { options.all_examples; })
    keywords.value("all_examples", options.all_examples);
  keywords.require_all_read();
  return options;
}

/// A method of `Hub` that takes its options as a dictionary, and runs without the GIL.
template <class Result, class Options>
auto with_keywords(Result (Hub::*method)(const Options&) const) {
  return [method](const Hub& hub, const nb::dict& given) {
    const auto options = options_from<Options>(given);
    const nb::gil_scoped_release no_gil;
    return (hub.*method)(options);
  };
}

Table derive_oracle(const Hub& hub, const nb::dict& given) {
  const auto options = options_from<OracleOptions>(given);
  const nb::gil_scoped_release no_gil;
  Table oracle;
  hub.oracle(options, [&](const Table& whole) { oracle = whole; });
  return oracle;
}

void bind_results(nb::module_& m) {
  nb::class_<Table>(m, "Table")
      .def("__arrow_c_stream__", export_table, nb::arg("requested_schema").none() = nb::none())
      .def(
          "write", [](const Table& table, const std::string& path) { table.write(path); },
          nb::call_guard<nb::gil_scoped_release>());
  nb::class_<Summary>(m, "Summary")
      .def_ro("headline", &Summary::headline)
      .def_ro("changed", &Summary::changed)
      .def_ro("written", &Summary::written)
      .def_ro("warnings", &Summary::warnings)
      .def("text", &Summary::text)
      .def("markdown", &Summary::markdown)
      .def("tables", [](const Summary& summary) {
        std::vector<std::pair<std::string, Table>> tables;
        tables.reserve(summary.sections.size());
        for (const Summary::Section& section : summary.sections)
          tables.emplace_back(section.name, section.table);
        return tables;
      });
  nb::class_<Validation>(m, "Validation")
      .def("json", &Validation::json)
      .def("failures", &Validation::failures)
      .def("text", [](const Validation& validation) { return validation.text(); });
}

void bind_hub(nb::module_& m) {
  nb::class_<Hub>(m, "Hub")
      .def("__init__",
           [](Hub* hub, const std::string& address, const nb::dict& given) {
             auto options = options_from<HubOptions>(given);
             options.keep_history = true;
             options.option_spelling = OptionSpelling::Python;
             options.interrupted = interrupted;
             options.on_message = [](MessageLevel level, const std::string& text) {
               pending_messages().emplace_back(level == MessageLevel::Warning, text);
             };
             new (hub) Hub(address, std::move(options));
           })
      .def("update", with_keywords(&Hub::update))
      .def("ingest", with_keywords(&Hub::ingest))
      .def("amend", with_keywords(&Hub::amend))
      .def("oracle", with_keywords(&Hub::oracle))
      .def("validate", with_keywords(&Hub::validate))
      .def("init", with_keywords(&Hub::init))
      .def("convert", with_keywords(&Hub::convert))
      .def("get", with_keywords(&Hub::get))
      .def("versions", with_keywords(&Hub::versions))
      .def("diff", with_keywords(&Hub::diff))
      .def("revisions", with_keywords(&Hub::revisions))
      .def("targets", with_keywords(&Hub::targets))
      .def("explain", with_keywords(&Hub::explain))
      .def("join", with_keywords(&Hub::join))
      .def("score", with_keywords(&Hub::score))
      .def("report", with_keywords(&Hub::report))
      .def("dashboard", with_keywords(&Hub::dashboard))
      .def("derive_oracle", derive_oracle)
      .def(
          "check_output",
          [](const Hub& hub, const std::string& path, const std::string& flag,
             const std::vector<std::string>& inputs) {
            hub.check_output({.path = path, .flag = flag, .inputs = inputs});
          },
          nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace
}  // namespace hubtarget

NB_MODULE(_native, module) {
  using namespace hubtarget;
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.def("version", version);
  module.def("write_text", write_text);
  module.def("take_messages", [] { return std::exchange(pending_messages(), {}); });

  bind_results(module);
  bind_hub(module);
}
