/* The Node process behind an element or a device provider. */
#pragma once
#include "channel.h"

#include <sys/types.h>

/* Node starts in well under a second; this allows for a small board that is booting. */
#define TS_CHILD_START_SECONDS 15

typedef struct {
  pid_t pid;
  TsChannel *channel;
  char *node; /* The program that was started. */
} TsChild;

/* The process is killed when the calling thread ends. The error is in GST_LIBRARY_ERROR. */
gboolean ts_child_spawn(TsChild *child, GError **error);

/* Ends the process within about two seconds, whatever it does. Returns how it ended, as in "exited with status 1". */
char *ts_child_stop(TsChild *child, gboolean politely);
