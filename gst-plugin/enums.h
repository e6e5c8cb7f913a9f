/* The GType of each enum in the table of properties, registered at first use. */
#pragma once
#include "property-table.h"

GType ts_property_enum_type(TsPropertyId id);
