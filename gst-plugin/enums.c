#include "enums.h"

GType ts_property_enum_type(TsPropertyId id) {
  static gsize types[TS_PROPERTY_COUNT];
  if (g_once_init_enter(&types[id]))
    g_once_init_leave(&types[id], g_enum_register_static(ts_properties[id].enum_name, ts_properties[id].enum_values));
  return types[id];
}
