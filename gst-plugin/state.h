/* What the threads of one element share. Nothing is posted or pushed while its lock is held. */
#pragma once
#include "channel.h"
#include "properties.h"

typedef struct {
  guint64 frames, drops, copies, restarts;
} TsStats;

/* See loan.h. */
typedef struct {
  struct TsSession *session; /* Present while a pad may read. */
  GstPad *reader;            /* Present while one does. */
  GThread *reader_thread;
  gboolean is_wanted; /* A pad has run out of work since the last loan. */
  gboolean is_used;
  TsReceived last;
} TsLoan;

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
  TsLoan loan;
  gint opened_name_serial;
  GstCaps *offers[TS_ROLE_COUNT];

  gboolean streaming; /* PAUSED or PLAYING. */
  gboolean playing;
  gboolean failed;  /* An error has been posted since the last start. */
  gint epoch;       /* Counts changes to PLAYING. */
  gint64 play_time; /* Of the last such change, on CLOCK_MONOTONIC. */
  GstClockTime min_latency, max_latency;
} TsState;

#define TS_LOCKED(state) g_autoptr(GMutexLocker) G_GNUC_UNUSED locker = g_mutex_locker_new(&(state)->lock)

/* Posts the element's one error, then ends every pad so that files get finished. Takes the lock. */
void ts_state_fail(TsState *state, GQuark domain, gint code, const char *text, const char *debug);
void ts_state_warn(TsState *state, GQuark domain, gint code, const char *text, const char *debug);

/* Now on CLOCK_MONOTONIC, in nanoseconds. */
gint64 ts_monotonic_now(void);

/* The pipeline's running time at a moment on CLOCK_MONOTONIC. Takes the lock. */
GstClockTime ts_state_running_time(TsState *state, gint64 monotonic);
