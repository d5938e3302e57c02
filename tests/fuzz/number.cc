// The quick number parser agrees with the general one, and every number writes back as itself.
#include "fuzz.h"
#include "io/messy/spellings.h"

using namespace hubtarget;

void fuzz(std::string_view input) {
  const auto quick = parse_number(input);
  const auto general = parse_any_number(input);
  require(quick.has_value() == general.has_value());
  if (quick) require(same_number(*quick, *general));
  for (const auto number :
       {quick, parse_written_number(input, '.'), parse_written_number(input, ',')}) {
    if (number && !std::isnan(*number)) require(parse_number(format_number(*number)) == number);
  }
}
