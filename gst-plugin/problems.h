/* Errors and warnings, for the application's bus. Both take the state's lock. */
#pragma once
#include "state.h"

/* Posts the element's one error, then ends every pad so that files get finished. */
void ts_state_fail(TsState *state, GQuark domain, gint code, const char *text, const char *debug);
void ts_state_warn(TsState *state, GQuark domain, gint code, const char *text, const char *debug);
