// SPDX-License-Identifier: GPL-2.0
// A chip's bus and its timing. Frames run for as long as the driver says, whether or not anything receives them.
#include <linux/kthread.h>
#include <linux/module.h>

#include "chip.h"

// Frames by which exposure is later than a real chip's, which only embedded data can reveal.
static unsigned lateness;
module_param(lateness, uint, 0644);
// For the tests to read: how often the sensor was started, and whether it streams.
static unsigned starts;
static bool streaming;
module_param(starts, uint, 0444);
module_param(streaming, bool, 0444);

u8 chip_registers[0x10000];
// A DW9807's, which has addresses of one byte.
enum { LENS_ADDRESS = 0x0c, LENS_POSITION = 3 };
static u8 lens_registers[0x100];
static const struct chip_model *model;
static const struct receiver *receiver;
static struct task_struct *thread;
// Guards `streaming`, `starts` and calls to the receiver.
static DEFINE_MUTEX(lock);
static DECLARE_WAIT_QUEUE_HEAD(switched);

struct readout chip_readout(void) {
  return model->readout();
}

static void write_register(u16 address, u8 value) {
  chip_registers[address] = value;
  if (address != model->stream_address)
    return;
  guard(mutex)(&lock);
  starts += !streaming && value == model->stream_value;
  streaming = value == model->stream_value;
  wake_up(&switched);
}

void chip_write(u16 address, u32 value, int bytes) {
  while (bytes--)
    write_register(address++, value >> 8 * bytes);
}

static void transfer_to_lens(const struct i2c_msg *message) {
  static u8 address;
  for (int at = 0; at < message->len; at++) {
    if (message->flags & I2C_M_RD)
      message->buf[at] = lens_registers[address++];
    else if (at == 0)
      address = message->buf[0];
    else
      lens_registers[address++] = message->buf[at];
  }
}

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count) {
  static u16 address;
  for (struct i2c_msg *message = messages; message < messages + count; message++) {
    if (message->addr == LENS_ADDRESS) {
      transfer_to_lens(message);
      continue;
    }
    if (message->flags & I2C_M_RD) {
      for (int at = 0; at < message->len; at++)
        message->buf[at] = chip_registers[address++];
      continue;
    }
    if (message->len < 2)
      return -EIO;
    address = message->buf[0] << 8 | message->buf[1];
    for (int at = 2; at < message->len; at++)
      write_register(address++, message->buf[at]);
  }
  return count;
}

static u32 functionality(struct i2c_adapter *adapter) {
  return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

const struct i2c_algorithm chip_bus = {.master_xfer = transfer, .functionality = functionality};

// Takes the lock at `time`. False, and without the lock, if the run has ended.
static bool lock_at(u64 time, unsigned run) {
  s64 wait = time - ktime_get_ns();
  if (wait > 0)
    wait_event_interruptible_hrtimeout(switched, !streaming || starts != run, wait);
  mutex_lock(&lock);
  if (streaming && starts == run)
    return true;
  mutex_unlock(&lock);
  return false;
}

static void stream(unsigned run) {
  struct exposure latches[4];
  for (int age = 0; age < ARRAY_SIZE(latches); age++)
    latches[age] = model->exposure();
  u64 start = ktime_get_ns() + NSEC_PER_MSEC;
  for (int frame = 0; lock_at(start, run); frame++) {
    // An emulated processor may be late, and a frame that began in the past would leave no time to answer it.
    start = ktime_get_ns();
    memmove(latches + 1, latches, sizeof(latches) - sizeof(latches[0]));
    latches[0] = model->exposure();
    struct exposure exposure = latches[model->gain_delay - 1];
    exposure.lines = latches[1 + min(lateness, 2u)].lines;
    exposure.frame_length = latches[1].frame_length;
    exposure.focus = lens_registers[LENS_POSITION] << 8 | lens_registers[LENS_POSITION + 1];
    exposure.is_bad = frame < model->bad_frames;
    receiver->frame_start();
    mutex_unlock(&lock);

    struct readout readout = model->readout();
    // In its analogue binning an IMX219 reads two rows in the time of one.
    u32 rows = readout.y.length < exposure.frame_length ? readout.y.length : readout.y.length / 2;
    u64 quarter = rows * readout.line_picoseconds / 4000;
    for (int quarters = 1; receiver->some_lines && quarters < 4 && lock_at(start + quarters * quarter, run);
         quarters++) {
      receiver->some_lines();
      mutex_unlock(&lock);
    }
    if (!lock_at(start + 4 * quarter, run))
      return;
    receiver->frame_end(exposure);
    mutex_unlock(&lock);
    start += exposure.frame_length * readout.line_picoseconds / 1000;
  }
}

static int run_chip(void *unused) {
  while (!kthread_should_stop()) {
    wait_event_interruptible(switched, streaming || kthread_should_stop());
    if (streaming)
      stream(starts);
  }
  return 0;
}

int chip_connect(const char *name, const struct receiver *to) {
  model = chip_find_model(name);
  if (!model)
    return -ENODEV;
  receiver = to;
  streaming = false;
  memcpy(chip_registers + model->id_address, model->id, sizeof(model->id));
  thread = kthread_run(run_chip, NULL, "sensor");
  sched_set_fifo(thread);
  return 0;
}

void chip_disconnect(void) {
  kthread_stop(thread);
}

RIG_EXPORT(chip_bus);
RIG_EXPORT(chip_connect);
RIG_EXPORT(chip_disconnect);
RIG_EXPORT(chip_readout);
RIG_EXPORT(chip_write);
RIG_EXPORT(scene_paint);
MODULE_DESCRIPTION("An image sensor's chip, for tests");
MODULE_LICENSE("GPL");
