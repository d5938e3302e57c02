// Binds the C++ API as hubtarget._native. The package's own modules give it Python's manners.
#include <nanobind/nanobind.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <chrono>
#include <utility>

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
    if (status > 3) return PyErr_SetNone(PyExc_KeyboardInterrupt);
    const char* name = status == 1 ? "DataError" : status == 2 ? "UsageError" : "SystemFailure";
    PyErr_SetString(nb::module_::import_("hubtarget._errors").attr(name).ptr(), error.what());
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

/// Binds a struct of options. The caller keeps the capsule of any table alive.
template <class Options>
nb::class_<Options> options_class(nb::module_& module, const char* name) {
  nb::class_<Options> bound(module, name);
  bound.def(nb::init<>());
  if constexpr (requires(Options options) { options.table; }) {
    bound.def_prop_rw(
        "table", [](const Options& options) { return options.table != nullptr; },
        [](Options& options, const nb::capsule& capsule) {
          options.table = static_cast<ArrowArrayStream*>(capsule.data(kStreamCapsule));
        });
  }
  if constexpr (requires(Options options) { options.where; })
    bound.def_rw("where", &Options::where);
  if constexpr (requires(Options options) { options.as_of; })
    bound.def_rw("as_of", &Options::as_of);
  if constexpr (requires(Options options) { options.force; })
    bound.def_rw("force", &Options::force);
  if constexpr (requires(Options options) { options.dry_run; })
    bound.def_rw("dry_run", &Options::dry_run);
  if constexpr (requires(Options options) { options.layout; })
    bound.def_rw("layout", &Options::layout);
  if constexpr (requires(Options options) { options.dataset; })
    bound.def_rw("dataset", &Options::dataset);
  return bound;
}

void bind_options(nb::module_& m) {
  options_class<HubOptions>(m, "HubOptions")
      .def_rw("definitions", &HubOptions::definitions)
      .def_rw("threads", &HubOptions::threads)
      .def_rw("endpoint", &HubOptions::endpoint)
      .def_rw("region", &HubOptions::region)
      .def_rw("credentials", &HubOptions::credentials);
  options_class<LayoutOptions>(m, "LayoutOptions")
      .def_rw("name", &LayoutOptions::name)
      .def_rw("partition_by", &LayoutOptions::partition_by);
  options_class<FormatOptions>(m, "FormatOptions")
      .def_rw("encoding", &FormatOptions::encoding)
      .def_rw("delimiter", &FormatOptions::delimiter)
      .def_rw("decimal", &FormatOptions::decimal)
      .def_rw("date_order", &FormatOptions::date_order)
      .def_rw("records", &FormatOptions::records);
  options_class<IngestOptions>(m, "IngestOptions")
      .def_rw("from_", &IngestOptions::from)
      .def_rw("git_path", &IngestOptions::git_path)
      .def_rw("source", &IngestOptions::source)
      .def_rw("target", &IngestOptions::target)
      .def_rw("replace", &IngestOptions::replace)
      .def_rw("strict", &IngestOptions::strict)
      .def_rw("skip_refused", &IngestOptions::skip_refused)
      .def_rw("report", &IngestOptions::report)
      .def_rw("approve_attribute", &IngestOptions::approve_attribute)
      .def_rw("format", &IngestOptions::format);
  options_class<OracleOptions>(m, "OracleOptions").def_rw("check", &OracleOptions::check);
  options_class<ValidateOptions>(m, "ValidateOptions")
      .def_rw("extra_dates", &ValidateOptions::extra_dates)
      .def_rw("strict", &ValidateOptions::strict)
      .def_rw("skip", &ValidateOptions::skip)
      .def_rw("all_examples", &ValidateOptions::all_examples);
  options_class<InitOptions>(m, "InitOptions");
  options_class<ConvertOptions>(m, "ConvertOptions").def_rw("keep", &ConvertOptions::keep);
  options_class<GetOptions>(m, "GetOptions")
      .def_rw("round", &GetOptions::round)
      .def_rw("lag", &GetOptions::lag)
      .def_rw("all_versions", &GetOptions::all_versions)
      .def_rw("resolve", &GetOptions::resolve)
      .def_rw("start", &GetOptions::start)
      .def_rw("end", &GetOptions::end)
      .def_rw("columns", &GetOptions::columns)
      .def_rw("wide", &GetOptions::wide);
  options_class<VersionsOptions>(m, "VersionsOptions");
  options_class<DiffOptions>(m, "DiffOptions")
      .def_rw("before", &DiffOptions::before)
      .def_rw("after", &DiffOptions::after)
      .def_rw("resolve", &DiffOptions::resolve)
      .def_rw("tolerance", &DiffOptions::tolerance)
      .def_rw("summary", &DiffOptions::summary);
  options_class<RevisionsOptions>(m, "RevisionsOptions")
      .def_rw("by", &RevisionsOptions::by)
      .def_rw("completeness", &RevisionsOptions::completeness)
      .def_rw("outliers", &RevisionsOptions::outliers)
      .def_rw("within", &RevisionsOptions::within)
      .def_rw("settle_days", &RevisionsOptions::settle_days);
  options_class<TargetsOptions>(m, "TargetsOptions");
  options_class<JoinOptions>(m, "JoinOptions")
      .def_rw("model_output", &JoinOptions::model_output)
      .def_rw("skip_unreadable", &JoinOptions::skip_unreadable)
      .def_rw("skip_observed", &JoinOptions::skip_observed);
  options_class<ScoreOptions>(m, "ScoreOptions")
      .def_rw("forecasts", &ScoreOptions::forecasts)
      .def_rw("by", &ScoreOptions::by)
      .def_rw("baseline", &ScoreOptions::baseline)
      .def_rw("min_share", &ScoreOptions::min_share)
      .def_rw("pool_targets", &ScoreOptions::pool_targets)
      .def_rw("coverage", &ScoreOptions::coverage)
      .def_rw("scale", &ScoreOptions::scale)
      .def_rw("offset", &ScoreOptions::offset)
      .def_rw("energy", &ScoreOptions::energy)
      .def_rw("outliers", &ScoreOptions::outliers);
  options_class<ReportOptions>(m, "ReportOptions")
      .def_rw("model_output", &ReportOptions::model_output)
      .def_rw("baseline", &ReportOptions::baseline)
      .def_rw("outliers", &ReportOptions::outliers)
      .def_rw("max_rounds", &ReportOptions::max_rounds)
      .def_rw("max_models", &ReportOptions::max_models)
      .def_rw("skip_unreadable", &ReportOptions::skip_unreadable)
      .def_rw("skip_observed", &ReportOptions::skip_observed)
      .def_rw("min_share", &ReportOptions::min_share);
  options_class<DashboardOptions>(m, "DashboardOptions")
      .def_rw("config", &DashboardOptions::config)
      .def_rw("output", &DashboardOptions::output)
      .def_rw("model_output", &DashboardOptions::model_output)
      .def_rw("skip_unreadable", &DashboardOptions::skip_unreadable);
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
  const nb::call_guard<nb::gil_scoped_release> no_gil;
  nb::class_<Hub>(m, "Hub")
      .def("__init__",
           [](Hub* hub, const std::string& address, HubOptions options) {
             options.keep_history = true;
             options.option_spelling = OptionSpelling::Python;
             options.interrupted = interrupted;
             options.on_message = [](MessageLevel level, const std::string& text) {
               pending_messages().emplace_back(level == MessageLevel::Warning, text);
             };
             new (hub) Hub(address, std::move(options));
           })
      .def("update", &Hub::update, no_gil)
      .def("ingest", &Hub::ingest, no_gil)
      .def("validate", &Hub::validate, no_gil)
      .def("init", &Hub::init, no_gil)
      .def("convert", &Hub::convert, no_gil)
      .def("versions", &Hub::versions, no_gil)
      .def("diff", &Hub::diff, no_gil)
      .def("revisions", nb::overload_cast<const RevisionsOptions&>(&Hub::revisions, nb::const_),
           no_gil)
      .def("explain", &Hub::explain, no_gil)
      .def("score", &Hub::score, no_gil)
      .def("report", &Hub::report, no_gil)
      .def("dashboard", &Hub::dashboard, no_gil)
      .def("oracle", nb::overload_cast<const OracleOptions&>(&Hub::oracle, nb::const_), no_gil)
      .def("get", nb::overload_cast<const GetOptions&>(&Hub::get, nb::const_), no_gil)
      .def("targets", nb::overload_cast<const TargetsOptions&>(&Hub::targets, nb::const_), no_gil)
      .def("join", nb::overload_cast<const JoinOptions&>(&Hub::join, nb::const_), no_gil)
      .def(
          "derive_oracle",
          [](const Hub& hub, const OracleOptions& options) {
            Table oracle;
            hub.oracle(options, [&](const Table& whole) { oracle = whole; });
            return oracle;
          },
          no_gil);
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
  bind_options(module);
  bind_results(module);
  bind_hub(module);
}
