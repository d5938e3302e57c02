#include "dashboard/transform.h"

#include "base/errors.h"
#include "dashboard/settings.h"

namespace hubtarget {
namespace {

struct TransformFunction {
  const char* name;
  const char* description;
  double (*apply)(double);
  Names arguments;
};

double natural_log(double x) { return std::log(x); }

const TransformFunction& function_named(const Yaml& node) {
  static const std::vector<TransformFunction> functions{
      {"log_shift",
       "Natural logarithm after adding an offset to the values",
       natural_log,
       {"offset", "base"}},
      {"sqrt", "Square root", [](double x) { return std::sqrt(x); }, {}},
      {"log1p",
       "Natural logarithm of one plus the value",
       [](double x) { return std::log1p(x); },
       {}},
      {"log", "Natural logarithm", natural_log, {"base"}},
      {"log10", "Base-10 logarithm", [](double x) { return std::log10(x); }, {}},
      {"log2", "Base-2 logarithm", [](double x) { return std::log2(x); }, {}}};
  Names names;
  for (const TransformFunction& function : functions) names.emplace_back(function.name);
  return functions[node.choice(names)];
}

struct TransformArguments {
  double offset = 0;
  std::optional<double> base;
};

TransformArguments read_transform_arguments(const Yaml& args, const TransformFunction& function) {
  TransformArguments arguments;
  for (const Yaml& argument : args.members()) {
    if (!contains(function.arguments, argument.key())) {
      std::string advice = " Remove it.";
      if (!function.arguments.empty()) advice = suggest(argument.key(), function.arguments);
      argument.fail_key(
          fmt::format("`{}` has no argument {}.{}", function.name, quote(argument.key()), advice));
    }
    if (argument.key() == "offset") {
      arguments.offset = argument.number();
    } else {
      arguments.base = argument.number();
      if (*arguments.base <= 1) argument.fail("`base` must be above 1.");
    }
  }
  return arguments;
}

std::string describe_transform(const TransformFunction& function,
                               const TransformArguments& arguments) {
  Names shown;
  if (contains(function.arguments, "offset"))
    shown.push_back("offset = " + format_number(arguments.offset));
  if (arguments.base) shown.push_back("base = " + format_number(*arguments.base));
  if (shown.empty()) return fmt::format("{}.", function.description);
  return fmt::format("{} ({}).", function.description, join(shown));
}

}  // namespace

Transform Transform::read(const Yaml& node) {
  node.allow_only({"fun", "args", "append", "label"});
  const TransformFunction& function = function_named(node.at("fun"));
  Transform transform{.fun = function.name, .label = function.name};
  if (const Yaml* label = node.find("label"); label != nullptr && !label->is_null())
    transform.label = label->text();
  if (const Yaml* append = node.find("append")) transform.append = read_flag(*append);

  TransformArguments arguments;
  if (const Yaml* args = node.find("args")) arguments = read_transform_arguments(*args, function);
  transform.description = describe_transform(function, arguments);
  const double divisor = arguments.base ? std::log(*arguments.base) : 1;
  transform.apply = [apply = function.apply, offset = arguments.offset, divisor](double x) {
    return apply(x + offset) / divisor;
  };
  return transform;
}

Score Transform::of(const Score& score) const {
  const auto on_scale = [apply = apply, of = score.of, type = score.type](Forecast forecast) {
    bool is_defined = true;
    const auto rescale = [&](double& x) {
      x = apply(x);
      is_defined = is_defined && std::isfinite(x);
    };
    for (double& observed : forecast.observed) rescale(observed);
    // The member that this output type does not use may hold an earlier forecast's numbers.
    if (type == OutputType::Quantile) {
      for (Quantile& quantile : forecast.quantiles) rescale(quantile.value);
    } else {
      for (double& value : forecast.values) rescale(value);
    }
    return is_defined ? of(forecast) : kNull;
  };
  return {column(score.name), score.type, score.proper, on_scale};
}

bool goes_by_rank(const Score& score) {
  return score.name == "bias" || score.name.starts_with(kCoverage);
}

bool depends_on_scale(const Score& score) {
  return !has_levels(score.type) && !goes_by_rank(score);
}

}  // namespace hubtarget
