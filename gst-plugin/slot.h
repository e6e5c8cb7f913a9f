/* One camera buffer as GstMemory. It tells the element when the last reference downstream is gone. */
#pragma once
#include "channel.h"

#include <gst/gst.h>

typedef struct TsSlot TsSlot;

TsSlot *ts_slot_new(TsChannel *channel, gint id);

/* `fd` stays the caller's. FALSE if the description does not fit the descriptor. */
gboolean ts_slot_add_memory(TsSlot *slot, const TsMemoryReport *description, int fd);

/* A buffer on the slot's memory; NULL if the last one is still out. */
GstBuffer *ts_slot_lend(TsSlot *slot);

/* Gives up the caller's reference. Memory that is out stays valid until downstream drops it. */
void ts_slot_retire(TsSlot *slot);
