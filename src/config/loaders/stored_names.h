// Lets a source's formulas see values as the hub stores them.
#pragma once

#include "config/definitions/source_definition.h"

namespace hubtarget {

/// Marks each name that stands for a column which fills one of the hub's task IDs or its date, so
/// that its cells are repaired as stored ones are: the location 1 is 01. Text that such a name is
/// compared with is repaired too, so both spellings match. `columns` are the hub's.
void bind_stored_names(SourceDefinition& source, const Fields& columns, const Tasks& tasks,
                       const std::string& date_column);

}  // namespace hubtarget
