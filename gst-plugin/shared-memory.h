/* Memory behind a descriptor. Each gives one for the caller to close, or -1. */
#pragma once
#include <glib.h>

/* It cannot shrink, so no process that has it can make a mapping of it fault. */
int ts_memfd_new(const char *name, gsize size);

/* `size` is in whole pages. */
int ts_dmabuf_new(gsize size);
