#include "formula/functions.h"

#include <array>

#include "base/assert.h"
#include "base/text.h"
#include "table/grouping.h"

namespace hubtarget {
namespace {

using Args = std::vector<Column>;
using Apply = std::function<Column(const Args&)>;

constexpr double kLongestText = 10'000;

double truth(bool holds) { return holds ? 1 : 0; }

Type type_of_letter(char letter) {
  if (letter == 'n') return Type::Double;
  if (letter == 'd') return Type::Date;
  if (letter == 'l') return Type::Logical;
  HUBTARGET_ASSERT(letter == 't');
  return Type::Text;
}

Type result_of(std::string_view signature) { return type_of_letter(signature.back()); }

/// Whether a column of `type` can hold a computed number.
bool fits_type(double number, Type type) {
  if (!std::isfinite(number)) return false;
  return type != Type::Date || (is_whole(number) && to_day(number) != kNoDay);
}

/// Applies a function of N numbers to each row. A result that is not finite, or no date, is
/// missing.
template <size_t N, class Rule>
Apply on_numbers(Type result, Rule rule) {
  return [=](const Args& args) {
    std::array<Column, N> columns;
    for (size_t i = 0; i < N; ++i) columns[i] = args[i].plain();
    Numbers out(args[0].size());
    for (size_t row = 0; row < out.size(); ++row) {
      std::array<double, N> x{};
      for (size_t i = 0; i < N; ++i) x[i] = columns[i].numbers()[row];
      const bool lacks_argument = std::ranges::any_of(x, [](double v) { return std::isnan(v); });
      const double y = lacks_argument ? kNull : std::apply(rule, x);
      out[row] = fits_type(y, result) ? y : kNull;
    }
    return Column(result, std::move(out));
  };
}

/// Applies a function of any values once to each distinct combination of them.
Apply on_values(Type result, const std::function<Value(const Values&)>& rule) {
  return [=](const Args& args) {
    Frame frame(args[0].size());
    for (size_t i = 0; i < args.size(); ++i) frame.set(std::to_string(i), args[i]);
    const Groups groups = group_rows(frame);
    Values levels;
    for (const int32_t row : groups.first_row) {
      Values x;
      for (const Column& arg : args) x.push_back(arg.at(row));
      levels.push_back(contains(x, Value()) ? Value() : rule(x));
    }
    return Column::recode(result, levels, groups.of_row);
  };
}

/// For each row, the cell of the argument whose position `pick` gives, or null if it gives none.
/// Only the arguments from `first` on can be picked.
template <class Pick>
Apply choosing(size_t first, Pick pick) {
  return [=](const Args& args) {
    const Args candidates(args.begin() + static_cast<ptrdiff_t>(first), args.end());
    const size_t size = args[0].size();
    Rows rows(size, kNoRow);
    for (size_t row = 0; row < size; ++row) {
      const std::optional<size_t> chosen = pick(args, row);
      if (chosen) rows[row] = static_cast<int32_t>((*chosen - first) * size + row);
    }
    return Column::concat(candidates).take(rows);
  };
}

/// Applies a function of two columns across all arguments.
Apply folding(const Apply& pair) {
  return [=](const Args& args) {
    Column result = args[0];
    for (size_t i = 1; i < args.size(); ++i) result = pair({result, args[i]});
    return result;
  };
}

/// A count or a part of a date; far outside any calendar if it is not one.
int small_int(double x) {
  return is_whole(x) && std::abs(x) < 1e6 ? static_cast<int>(x) : -10'000'000;
}
double day_or_null(std::optional<Day> day) { return from_day(day.value_or(kNoDay)); }
/// `x` less the rounding error that would put it on the wrong side of a whole number.
double steady(double x) { return nearly_equal(x, std::round(x)) ? std::round(x) : x; }

class Catalog {
 public:
  Catalog() {
    add_arithmetic();
    add_comparisons();
    add_logic();
    add_choices();
    add_text();
    add_dates();
    add_series();
  }
  std::vector<Function> all;

 private:
  void add(const std::string& name, const std::string& signature, Apply apply) {
    all.push_back({name, signature, std::move(apply)});
  }
  template <size_t N, class Rule>
  void numeric(const std::string& name, std::initializer_list<const char*> signatures, Rule rule) {
    for (const char* signature : signatures)
      add(name, signature, on_numbers<N>(result_of(signature), rule));
  }
  void general(const std::string& name, const std::string& signature,
               const std::function<Value(const Values&)>& rule) {
    add(name, signature, on_values(result_of(signature), rule));
  }

  void add_arithmetic() {
    numeric<2>("+", {"nn>n", "dn>d", "nd>d"}, sum_without_noise);
    numeric<2>("-", {"nn>n", "dd>n", "dn>d"},
               [](double a, double b) { return sum_without_noise(a, -b); });
    numeric<2>("*", {"nn>n"}, [](double a, double b) { return a * b; });
    numeric<2>("/", {"nn>n"}, [](double a, double b) { return a / b; });
    numeric<2>("%", {"nn>n"}, [](double a, double b) {
      return sum_without_noise(a, -b * std::floor(steady(a / b)));
    });
    numeric<2>("^", {"nn>n"}, [](double a, double b) { return std::pow(a, b); });
    numeric<1>("-", {"n>n"}, [](double x) { return -x; });
    numeric<1>("abs", {"n>n"}, [](double x) { return std::abs(x); });
    numeric<1>("sqrt", {"n>n"}, [](double x) { return std::sqrt(x); });
    numeric<1>("exp", {"n>n"}, [](double x) { return std::exp(x); });
    numeric<1>("log", {"n>n"}, [](double x) { return std::log(x); });
    numeric<1>("log10", {"n>n"}, [](double x) { return std::log10(x); });
    numeric<1>("floor", {"n>n"}, [](double x) { return std::floor(steady(x)); });
    numeric<1>("ceil", {"n>n"}, [](double x) { return std::ceil(steady(x)); });
    numeric<1>("round", {"n>n"}, [](double x) { return round_to(x, 0); });
    numeric<2>("round", {"nn>n"}, round_to);
    for (const char* signature : {"nn+>n", "dd+>d"}) {
      add("min", signature, folding(on_numbers<2>(result_of(signature), [](double a, double b) {
            return std::min(a, b);
          })));
      add("max", signature, folding(on_numbers<2>(result_of(signature), [](double a, double b) {
            return std::max(a, b);
          })));
    }
  }

  void add_comparisons() {
    general("==", "tt>l", [](const Values& x) { return Value(truth(x[0] == x[1])); });
    general("!=", "tt>l", [](const Values& x) { return Value(truth(x[0] != x[1])); });
    numeric<2>("==", {"nn>l", "dd>l", "ll>l"},
               [](double a, double b) { return truth(nearly_equal(a, b)); });
    numeric<2>("!=", {"nn>l", "dd>l", "ll>l"},
               [](double a, double b) { return truth(!nearly_equal(a, b)); });
    numeric<2>("<", {"nn>l", "dd>l"},
               [](double a, double b) { return truth(a < b && !nearly_equal(a, b)); });
    numeric<2>(">", {"nn>l", "dd>l"},
               [](double a, double b) { return truth(a > b && !nearly_equal(a, b)); });
    numeric<2>("<=", {"nn>l", "dd>l"},
               [](double a, double b) { return truth(a < b || nearly_equal(a, b)); });
    numeric<2>(">=", {"nn>l", "dd>l"},
               [](double a, double b) { return truth(a > b || nearly_equal(a, b)); });
  }

  void add_logic() {
    numeric<2>("and", {"ll>l"}, [](double a, double b) { return truth(a != 0 && b != 0); });
    numeric<2>("or", {"ll>l"}, [](double a, double b) { return truth(a != 0 || b != 0); });
    numeric<1>("not", {"l>l"}, [](double x) { return truth(x == 0); });
    for (const char t : {'t', 'n', 'd', 'l'}) {
      general("in", {t, t, '+', '>', 'l'}, [](const Values& x) {
        return Value(truth(std::any_of(x.begin() + 1, x.end(), [&](const Value& y) {
          return y == x[0] || nearly_equal(y.number(), x[0].number());
        })));
      });
      add("is_missing", {t, '>', 'l'}, [](const Args& args) {
        return args[0].map(Type::Logical, [](const Value& x) { return Value(truth(x.is_null())); });
      });
    }
  }

  void add_choices() {
    const auto pick_branch = [](const Args& args, size_t row) -> std::optional<size_t> {
      const Column& condition = args[0];
      if (condition.is_null(row)) return std::nullopt;
      return condition.number(row) != 0 ? 1 : 2;
    };
    const auto pick_first_known = [](const Args& args, size_t row) -> std::optional<size_t> {
      for (size_t i = 0; i < args.size(); ++i) {
        if (!args[i].is_null(row)) return i;
      }
      return std::nullopt;
    };
    for (const char t : {'n', 't', 'd', 'l'}) {
      add("if", {'l', t, t, '>', t}, choosing(/*first=*/1, pick_branch));
      add("coalesce", {t, t, '+', '>', t}, choosing(/*first=*/0, pick_first_known));
    }
  }

  void add_text() {
    general("lower", "t>t", [](const Values& x) { return Value(lower(x[0].text())); });
    general("upper", "t>t", [](const Values& x) { return Value(upper(x[0].text())); });
    general("starts_with", "tt>l",
            [](const Values& x) { return Value(truth(x[0].text().starts_with(x[1].text()))); });
    general("concat", "t+>t", [](const Values& x) {
      std::string text;
      for (const Value& part : x) text += part.text();
      return static_cast<double>(text.size()) > kLongestText ? Value() : Value(text);
    });
    general("pad", "tn>t", [](const Values& x) {
      const std::string code(without_point_zero(x[0].text()));
      const double missing =
          std::clamp(x[1].number() - static_cast<double>(code.size()), 0.0, kLongestText);
      return Value(std::string(static_cast<size_t>(missing), '0') + code);
    });
    general("substring", "tnn>t", [](const Values& x) {
      std::string part;
      double position = 0;
      for (const char c : x[0].text()) {
        // Positions count characters, so the later bytes of one add nothing.
        position += static_cast<double>(display_width({&c, 1}));
        if (position >= x[1].number() && position <= x[2].number()) part += c;
      }
      return Value(part);
    });
    for (const char* signature : {"t>t", "n>t", "d>t", "l>t"}) {
      add("text", signature, [](const Args& args) {
        return args[0].map(Type::Text, [&](const Value& x) {
          return x.is_null() ? x : Value(format_value(x, args[0].type()));
        });
      });
    }
    numeric<1>("number", {"n>n", "l>n"}, [](double x) { return x; });
    general("number", "t>n", [](const Values& x) {
      return parse_value(x[0].text(), Type::Double).value_or(Value());
    });
  }

  void add_dates() {
    numeric<1>("date", {"d>d"}, [](double x) { return x; });
    general("date", "t>d",
            [](const Values& x) { return parse_value(x[0].text(), Type::Date).value_or(Value()); });
    numeric<3>("date", {"nnn>d"}, [](double y, double m, double d) {
      return day_or_null(make_day(small_int(y), small_int(m), small_int(d)));
    });
    numeric<1>("year", {"d>n"}, [](double x) { return civil(to_day(x)).year; });
    numeric<1>("month", {"d>n"}, [](double x) { return civil(to_day(x)).month; });
    numeric<1>("day", {"d>n"}, [](double x) { return civil(to_day(x)).day; });
    numeric<1>("weekday", {"d>n"}, [](double x) { return weekday(to_day(x)); });
    numeric<1>("month_end", {"d>d"}, [](double x) { return month_end(to_day(x)); });
    numeric<2>("add_months", {"dn>d"}, [](double x, double n) {
      return from_day(shift(to_day(x), small_int(n), TimeUnit::Monthly));
    });
    for (const WeekSystem system : {WeekSystem::Mmwr, WeekSystem::Iso}) {
      const std::string prefix = system == WeekSystem::Mmwr ? "mmwr" : "iso";
      numeric<1>(prefix + "_year", {"d>n"},
                 [system](double x) { return week_of(to_day(x), system).year; });
      numeric<1>(prefix + "_week", {"d>n"},
                 [system](double x) { return week_of(to_day(x), system).number; });
      numeric<1>(prefix + "_week_end", {"d>d"}, [system](double x) {
        return day_or_null(week_end(week_of(to_day(x), system), system));
      });
      numeric<2>(prefix + "_week_end", {"nn>d"}, [system](double y, double w) {
        return day_or_null(week_end({small_int(y), small_int(w)}, system));
      });
    }
  }

  void add_series() {
    for (const char t : {'n', 't', 'd', 'l'})
      all.push_back({"lag", {t, 'n', '>', t}, nullptr, Reach::Lag});
    for (const char* name : {"max", "min", "sum", "mean", "cumsum"})
      all.push_back({name, "n>n", nullptr, Reach::Window});
    for (const char* name : {"argmax", "argmin"})
      all.push_back({name, "n>d", nullptr, Reach::Window});
    all.push_back({"onset", "ln>d", nullptr, Reach::Window});
    for (const char* name : {"total", "share"})
      all.push_back({name, "nt>n", nullptr, Reach::Stratum});
    all.push_back({"target", "t>n", nullptr, Reach::Target});
  }
};

}  // namespace

Type Function::result_type() const { return result_of(signature); }

size_t Function::fewest_arguments() const { return signature.find_first_of("+>"); }

std::optional<std::vector<Type>> Function::parameter_types(size_t count) const {
  const size_t fewest = fewest_arguments();
  const bool last_repeats = signature[fewest] == '+';
  if (count < fewest || (count > fewest && !last_repeats)) return std::nullopt;
  std::vector<Type> types;
  for (size_t i = 0; i < count; ++i)
    types.push_back(type_of_letter(signature[std::min(i, fewest - 1)]));
  return types;
}

const std::vector<Function>& functions() {
  static const Catalog catalog;
  return catalog.all;
}

}  // namespace hubtarget
