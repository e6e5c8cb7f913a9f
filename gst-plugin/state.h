/* What the threads of one element share. Nothing is posted or pushed while its lock is held. */
#pragma once
#include "channel.h"
#include "properties.h"

typedef struct {
  guint64 frames, drops, copies, restarts;
} TsStats;

typedef struct {
  GstElement *element;

  GMutex lock; /* Guards all that follows, and the shared fields of each pad. */
  GCond changed;
  TsPropertyStore store;
  TsStats stats;
  GPtrArray *pads; /* Of TsCameraPad; the element owns them. */
  GSList *taps;    /* Of descriptors. */
  gint next_pad_id;
  guint group_id;

  GThread *supervisor;
  TsChannel *channel; /* To the process of the moment, if there is one. */
  gboolean closing;   /* The supervisor is to end. */
  gboolean abandoned; /* The supervisor has given up. */
  gboolean opened;    /* This process has the camera, and has made its offers. */
  gint opened_name_serial;
  char *model;
  GstCaps *offers[TS_OPEN_ROLE + 1]; /* By role. */

  gboolean streaming; /* PAUSED or PLAYING. */
  gboolean playing;
  gboolean is_starting; /* No frame has come since the change to PLAYING. */
  gboolean failed;      /* An error has been posted since the last start. */
  gint epoch;           /* Counts changes to PLAYING. */
  gint64 play_time;     /* Of the last such change, on CLOCK_MONOTONIC. */
  gint64 stood_at;      /* When the pipeline's clock was last seen not to have begun; 0 once it has. */
  gint64 leap;          /* How far it leapt as it began. This is the base of the pads' segments. */
  GstClockTime min_latency, max_latency;
} TsState;

#define TS_LOCKED(state) g_autoptr(GMutexLocker) G_GNUC_UNUSED locker = g_mutex_locker_new(&(state)->lock)
