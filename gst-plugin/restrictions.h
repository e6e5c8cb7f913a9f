/* What a service manager may forbid this process, and so the Node that inherits from it. */
#pragma once
#include <glib.h>

/* Whether Node has to run without its compilers. */
gboolean ts_must_interpret(void);

/* A sentence that names those in force, or NULL. */
char *ts_describe_restrictions(void);
