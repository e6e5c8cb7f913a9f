#include "pad-queue.h"

void ts_item_free(TsItem *item) {
  g_clear_pointer(&item->format, ts_format_free);
  gst_clear_buffer(&item->buffer);
  gst_clear_event(&item->event);
  g_free(item->metadata);
  g_free(item);
}

void ts_pad_wake(TsCameraPad *pad) {
  g_cond_signal(&pad->wake);
}

void ts_pad_queue(TsCameraPad *pad, TsItem item) {
  g_queue_push_tail(&pad->items, g_memdup2(&item, sizeof item));
  ts_pad_wake(pad);
}

void ts_pad_queue_event(TsCameraPad *pad, GstEvent *event) {
  ts_pad_queue(pad, (TsItem){.event = event});
}

void ts_pad_withdraw(TsCameraPad *pad) {
  if (pad->id != 0)
    ts_channel_send(pad->state->channel, TS_COMMAND_REMOVE_PAD, .remove_pad = {pad->id});
  pad->id = 0;
}

/* Each announcement has a new id, so that reports about the pad's past find nobody. */
void ts_pad_announce(TsCameraPad *pad) {
  guint role = pad->role;
  gboolean on_demand = pad->on_demand;
  if (pad->id != 0 && role == pad->announced_role && on_demand == pad->announced_on_demand)
    return;
  ts_pad_withdraw(pad);
  pad->id = ++pad->state->next_pad_id;
  pad->announced_role = role;
  pad->announced_on_demand = on_demand;
  pad->needs_peer = TRUE;
  ts_channel_send(pad->state->channel, TS_COMMAND_ADD_PAD, .add_pad = {pad->id, role, on_demand});
  ts_pad_wake(pad);
}
