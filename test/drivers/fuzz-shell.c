/*
 * A libFuzzer target: each input is a series of packets from a hostile process, each after its 16-bit length. They go
 * through the decoder and the shell's handlers, and every frame that is accepted is described or copied, and read.
 * The same bytes are written over the return ring before each, as that process could.
 */
#include "negotiation.h"
#include "pad.h"
#include "session.h"
#include "slot.h"
#include "tscamera.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#define MEMORY_BYTES 8192

static int memory;

static void ignore_log(G_GNUC_UNUSED const char *domain, G_GNUC_UNUSED GLogLevelFlags level,
                       G_GNUC_UNUSED const char *message, G_GNUC_UNUSED gpointer data) {}

int LLVMFuzzerInitialize(G_GNUC_UNUSED int *count, G_GNUC_UNUSED char ***arguments) {
  gst_init(NULL, NULL);
  /* GStreamer's own caps parser complains of odd text, and goes on. */
  g_log_set_default_handler(ignore_log, NULL);
  memory = memfd_create("frames", MFD_ALLOW_SEALING);
  return ftruncate(memory, MEMORY_BYTES) || fcntl(memory, F_ADD_SEALS, F_SEAL_SHRINK);
}

static void read_as_downstream_would(const TsFormat *format, GstBuffer *taken) {
  g_autoptr(GstBuffer) buffer = taken;
  GstVideoFrame frame;
  if (!buffer || !gst_buffer_get_video_meta(buffer) ||
      !gst_video_frame_map(&frame, &format->video, buffer, GST_MAP_READ))
    return;
  for (guint c = 0; c < GST_VIDEO_FRAME_N_COMPONENTS(&frame); c++) {
    const volatile guint8 *first = GST_VIDEO_FRAME_COMP_DATA(&frame, c);
    (void)first[(GST_VIDEO_FRAME_COMP_HEIGHT(&frame, c) - 1) * GST_VIDEO_FRAME_COMP_STRIDE(&frame, c) +
                (GST_VIDEO_FRAME_COMP_WIDTH(&frame, c) - 1) * GST_VIDEO_FRAME_COMP_PSTRIDE(&frame, c)];
  }
  gst_video_frame_unmap(&frame);
}

static void drain(TsCameraPad *pad) {
  for (TsItem *item; (item = g_queue_pop_head(&pad->items)); ts_item_free(item)) {
    if (item->format) {
      g_clear_pointer(&pad->format, ts_format_free);
      pad->format = g_steal_pointer(&item->format);
    } else if (item->buffer && pad->format) {
      read_as_downstream_would(pad->format, ts_format_finish(pad->format, g_steal_pointer(&item->buffer), item->copy));
    }
  }
}

int LLVMFuzzerTestOneInput(const guint8 *data, size_t size) {
  g_autoptr(GstElement) element = gst_object_ref_sink(g_object_new(TS_CAMERA_TYPE_SRC, "post-metadata", TRUE, NULL));
  TsCameraPad *pad = element->srcpads->data;
  pad->id = pad->state->epoch = 1;
  pad->flushing = FALSE;
  pad->state->playing = TRUE;
  g_autoptr(GHashTable) slots = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)ts_slot_retire);
  TsSession session = {
      .state = pad->state, .slots = slots, .channel = ts_channel_new(socket(AF_UNIX, SOCK_SEQPACKET, 0))};
  int ring = ts_channel_open_return_ring(session.channel);

  for (gboolean is_sound = TRUE; is_sound && size > 2;) {
    gsize length = MIN((gsize)(data[0] | data[1] << 8), size - 2);
    /* A copy of its own, so that reading past the packet is caught. */
    g_autofree guint8 *packet = g_memdup2(data + 2, length);
    if (pwrite(ring, data, MIN(size, sizeof(TsReturnRing)), 0) < 0)
      abort();
    TsReport report;
    is_sound = length > 0 && ts_wire_decode(packet, length, &report) && ts_session_handle(&session, &report, memory);
    drain(pad);
    data += 2 + length;
    size -= 2 + length;
  }
  ts_session_send_gaps(&session);
  ts_pad_forget_format(pad);
  g_hash_table_remove_all(slots);
  ts_channel_unref(session.channel);
  close(ring);
  g_free(session.camera_id);
  return 0;
}
