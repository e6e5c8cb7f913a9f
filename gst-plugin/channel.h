/* Our end of the socket to one Node process. Any thread may send; one thread receives and closes. */
#pragma once
#include "wire.h"

typedef struct TsChannel TsChannel;

typedef enum {
  TS_RECEIVED_REPORT,
  TS_RECEIVED_NOTHING, /* The time ran out, or ts_channel_wake() was called. */
  TS_RECEIVED_END,
  TS_RECEIVED_GARBAGE,
} TsReceived;

/* Takes the socket over, unless no descriptor is left: then it gives NULL, with errno set. */
TsChannel *ts_channel_new(int socket);
TsChannel *ts_channel_ref(TsChannel *channel);
void ts_channel_unref(TsChannel *channel);

/* Never blocks, and does nothing on a closed or NULL channel. `fd` is -1, or stays the caller's. */
void ts_channel_send_fd(TsChannel *channel, const TsCommand *command, int fd);
#define ts_channel_send(channel, ...) ts_channel_send_fd(channel, &(const TsCommand){__VA_ARGS__}, -1)

/* Makes the memory in which buffers are given back. Gives a descriptor for the caller to close, or -1. */
int ts_channel_open_return_ring(TsChannel *channel);
void ts_channel_give_back(TsChannel *channel, gint buffer);

/* The report lasts until the next call. `fd` is set to -1, or to a descriptor that the caller must close. */
TsReceived ts_channel_receive(TsChannel *channel, int timeout_ms, TsReport *report, int *fd);
void ts_channel_wake(TsChannel *channel);

/* Closes the descriptors now, since buffers downstream may keep a reference for ever. */
void ts_channel_close(TsChannel *channel);
