// SPDX-License-Identifier: GPL-2.0
// For tests only: an image sensor's chip, for the kernel's own driver to talk to.
#pragma once
#include <linux/i2c.h>
#include <linux/module.h>

// A module has one chip. The second rig has its own copy of everything, under other names and on another bus.
#ifdef SECOND_RIG
#define RIG_NAME(name) name "-2"
#define RIG_BUS 11
#define RIG_RECEIVER "platform:fe802000.csi"
#define RIG_EXPORT(symbol)
#else
#define RIG_NAME(name) name
#define RIG_BUS 10
#define RIG_RECEIVER "platform:fe801000.csi"
#define RIG_EXPORT(symbol) EXPORT_SYMBOL_GPL(symbol)
#endif

// The registers that matter to a frame. A gain of 1 is 256.
struct exposure {
  u32 lines, gain, gain_code, frame_length;
  // The lens's code, and whether this is one of the first frames, which some chips spoil.
  u32 focus;
  bool is_bad;
};

// Columns or rows of the output. `start` is in cells from the centre of the array.
struct span {
  int start;
  u32 length, binning;
  bool flipped, red_is_odd;
};

struct readout {
  struct span x, y;
  // 8, 10, 12 or 16.
  u32 bits;
  u64 line_picoseconds;
  bool shades_red, is_uyvy;
  // On a 16-bit scale; 0 for the usual 4096.
  u32 black;
  // Light counts by time, and so many times over. With 0 it counts by lines, as if each were as long as an IMX219's.
  u32 sensitivity;
  u32 extra_nanoseconds;
};

struct chip_model {
  const char *name;
  u16 id_address;
  u8 id[3];
  u16 stream_address;
  u8 stream_value;
  struct exposure (*exposure)(void);
  struct readout (*readout)(void);
  // Frames from the one during which gain is written to the first that shows it. The rest takes two.
  int gain_delay;
  int bad_frames;
};

// What is at the other end of the sensor's cable. These are called in a thread, and never once the sensor has stopped.
struct receiver {
  void (*frame_start)(void);
  // After each quarter of the picture but the last.
  void (*some_lines)(void);
  void (*frame_end)(struct exposure exposure);
};

extern u8 chip_registers[0x10000];
extern const struct i2c_algorithm chip_bus;
const struct chip_model *chip_find_model(const char *name);
int chip_connect(const char *model, const struct receiver *receiver);
void chip_disconnect(void);
struct readout chip_readout(void);
// For a model of a driver, which needs no bus. The high byte comes first.
void chip_write(u16 address, u32 value, int bytes);

// How a receiver stores samples of more than 8 bits: as they are sent, or in words with so many zeros below.
// As they are sent, 16 bits have their high byte first.
enum { PACKED = -1 };
// Writes no more than `size` bytes.
void scene_paint(u8 *frame, size_t size, u32 stride, int shift, struct exposure exposure);

// Puts a sensor on a PC, with what a device tree or ACPI would give its driver.
struct v4l2_subdev *board_create(struct device *parent, const char *model, const struct software_node *remote);
void board_destroy(void);
extern const struct software_node board_endpoint;
