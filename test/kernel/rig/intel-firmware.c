// SPDX-License-Identifier: GPL-2.0
// The firmware's queues, for one stream with one output. A frame takes the oldest buffer as it starts, and one that
// finds none is neither written nor announced.
#include <linux/kfifo.h>
#include <linux/module.h>

#include "intel.h"
// These need the one above.
#include "ipu6-fw-com.h"
#include "ipu6-fw-isys.h"

#define ANSWER(name) IPU6_FW_ISYS_RESP_TYPE_##name
#define COMMAND(name) IPU6_FW_ISYS_SEND_TYPE_STREAM_##name
typedef struct ipu6_fw_isys_resp_info_abi answer_t;

static DEFINE_SPINLOCK(lock);
static DEFINE_KFIFO(answers, answer_t, 64);
static DEFINE_KFIFO(waiting, answer_t, 64);
static union {
  struct ipu6_fw_send_queue_token command;
  struct ipu6_fw_proxy_send_queue_token proxy;
} token;
static struct ipu6_fw_isys_output_pin_info_abi output;
// The answer that will end the frame under way, if it has a buffer.
static answer_t frame;
static DEFINE_MUTEX(frame_lock);

static void interrupt(struct work_struct *unused) {
  // The handler never returns once the firmware is closed.
  if (!kfifo_is_empty(&answers))
    isys_device.auxdrv_data->isr(&isys_device);
}

static DECLARE_WORK(interrupting, interrupt);

static void answer(answer_t content, u8 type) {
  content.type = type;
  kfifo_in_spinlocked(&answers, &content, 1, &lock);
  queue_work(system_highpri_wq, &interrupting);
}

static void frame_start(void) {
  u64 now = ktime_get_ns();
  guard(mutex)(&frame_lock);
  if (!kfifo_out_spinlocked(&waiting, &frame, 1, &lock))
    return;
  memcpy(frame.timestamp, &now, sizeof(now));
  answer(frame, ANSWER(FRAME_SOF));
}

static void frame_end(struct exposure exposure) {
  guard(mutex)(&frame_lock);
  if (!frame.buf_id)
    return;
  int shift = output.pt == IPU6_FW_ISYS_PIN_TYPE_MIPI ? PACKED : 0;
  scene_paint(mapped_buffer(frame.pin.addr), output.stride * output.output_res.height, output.stride, shift, exposure);
  answer(frame, ANSWER(PIN_DATA_READY));
  frame.buf_id = 0;
}

const struct receiver firmware_receiver = {.frame_start = frame_start, .frame_end = frame_end};

void firmware_finish(void) {
  cancel_work_sync(&interrupting);
}

void *ipu6_send_get_token(struct ipu6_fw_com_context *context, int queue) {
  return &token;
}

void ipu6_send_put_token(struct ipu6_fw_com_context *context, int queue) {
  answer_t reply = {.stream_handle = queue - IPU6_BASE_MSG_SEND_QUEUES};
  void *message = (void *)token.command.buf_handle;
  if (queue < IPU6_BASE_MSG_SEND_QUEUES)
    return;
  switch (token.command.send_type) {
  case COMMAND(OPEN):
    output = ((struct ipu6_fw_isys_stream_cfg_data_abi *)message)->output_pins[0];
    return answer(reply, ANSWER(STREAM_OPEN_DONE));
  case COMMAND(START):
    return answer(reply, ANSWER(STREAM_START_ACK));
  case COMMAND(START_AND_CAPTURE):
    answer(reply, ANSWER(STREAM_START_AND_CAPTURE_ACK));
    fallthrough;
  case COMMAND(CAPTURE):
    reply.buf_id = token.command.buf_handle;
    reply.pin = ((struct ipu6_fw_isys_frame_buff_set_abi *)message)->output_pins[0];
    kfifo_in_spinlocked(&waiting, &reply, 1, &lock);
    return;
  case COMMAND(FLUSH):
    scoped_guard(mutex, &frame_lock) {
      kfifo_reset(&waiting);
      frame.buf_id = 0;
    }
    return answer(reply, ANSWER(STREAM_FLUSH_ACK));
  case COMMAND(CLOSE):
    return answer(reply, ANSWER(STREAM_CLOSE_ACK));
  }
}

void *ipu6_recv_get_token(struct ipu6_fw_com_context *context, int queue) {
  static struct ipu6_fw_isys_proxy_resp_info_abi echo;
  static answer_t next;
  echo.request_id = token.proxy.request_id;
  if (queue < IPU6_BASE_MSG_RECV_QUEUES)
    return &echo;
  return kfifo_out_spinlocked(&answers, &next, 1, &lock) ? &next : NULL;
}

void ipu6_recv_put_token(struct ipu6_fw_com_context *context, int queue) {}

void *ipu6_fw_com_prepare(struct ipu6_fw_com_cfg *setup, struct ipu6_bus_device *device, void __iomem *base) {
  kfifo_reset(&answers);
  return &answers;
}

bool ipu6_fw_com_ready(struct ipu6_fw_com_context *context) {
  return true;
}

NOTHING_TO_DO(int, ipu6_fw_com_open, struct ipu6_fw_com_context *context);
NOTHING_TO_DO(int, ipu6_fw_com_close, struct ipu6_fw_com_context *context);
NOTHING_TO_DO(int, ipu6_fw_com_release, struct ipu6_fw_com_context *context, unsigned int force);
EXPORT_TO_ISYS(ipu6_send_get_token);
EXPORT_TO_ISYS(ipu6_send_put_token);
EXPORT_TO_ISYS(ipu6_recv_get_token);
EXPORT_TO_ISYS(ipu6_recv_put_token);
EXPORT_TO_ISYS(ipu6_fw_com_prepare);
EXPORT_TO_ISYS(ipu6_fw_com_ready);
