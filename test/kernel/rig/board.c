// SPDX-License-Identifier: GPL-2.0
// What a device tree would give the imx219 driver: an I2C bus, a clock and an endpoint.
#include <linux/clk-provider.h>
#include <linux/clkdev.h>
#include <linux/i2c.h>
#include <linux/module.h>

#include "rig.h"

static unsigned rotation;
module_param(rotation, uint, 0444);

static int transfer(struct i2c_adapter *adapter, struct i2c_msg *messages, int count) {
  static u16 address;
  for (struct i2c_msg *message = messages; message < messages + count; message++) {
    if (message->flags & I2C_M_RD) {
      for (int at = 0; at < message->len; at++)
        message->buf[at] = chip_registers[address++];
      continue;
    }
    if (message->len < 2)
      return -EIO;
    address = message->buf[0] << 8 | message->buf[1];
    for (int at = 2; at < message->len; at++)
      chip_registers[address++] = message->buf[at];
  }
  return count;
}

static u32 functionality(struct i2c_adapter *adapter) {
  return I2C_FUNC_I2C;
}

static const struct i2c_algorithm algorithm = {.master_xfer = transfer, .functionality = functionality};
static struct i2c_adapter adapter = {.owner = NULL, .algo = &algorithm, .nr = 10, .name = "camera rig"};

static const u32 lanes[] = {1, 2};
static const u64 link_frequencies[] = {456000000};
static struct property_entry sensor_properties[3];
static const struct property_entry endpoint_properties[] = {
    PROPERTY_ENTRY_U32_ARRAY("data-lanes", lanes), PROPERTY_ENTRY_U64_ARRAY("link-frequencies", link_frequencies), {}};
static const struct software_node sensor_node = {"imx219", NULL, sensor_properties};
static const struct software_node port_node = {"port@0", &sensor_node};
static const struct software_node endpoint_node = {"endpoint@0", &port_node, endpoint_properties};
static const struct software_node *nodes[] = {&sensor_node, &port_node, &endpoint_node, NULL};

static const struct i2c_device_id ids[] = {{"imx219"}, {}};
static struct i2c_driver *driver;
static struct i2c_client *client;
static struct clk_hw *clock;
static struct clk_lookup *lookup;

struct v4l2_subdev *board_create(struct device *parent) {
  struct i2c_board_info info = {I2C_BOARD_INFO("imx219", 0x10), .swnode = &sensor_node};
  struct device_driver *found = driver_find("imx219", &i2c_bus_type);
  if (!found)
    return NULL;
  // The driver matches only device trees, which a PC lacks.
  driver = to_i2c_driver(found);
  driver->id_table = ids;

  chip_registers[0] = 0x02;
  chip_registers[1] = 0x19;
  sensor_properties[0] = PROPERTY_ENTRY_U32("rotation", rotation);
  sensor_properties[1] = PROPERTY_ENTRY_U32("orientation", 2);
  clock = clk_hw_register_fixed_rate(NULL, "camera-rig", NULL, 0, 24000000);
  lookup = clkdev_hw_create(clock, NULL, "10-0010");
  adapter.dev.parent = parent;
  if (software_node_register_node_group(nodes) || i2c_add_numbered_adapter(&adapter))
    return NULL;
  client = i2c_new_client_device(&adapter, &info);
  return IS_ERR(client) ? NULL : i2c_get_clientdata(client);
}

void board_destroy(void) {
  i2c_unregister_device(client);
  i2c_del_adapter(&adapter);
  software_node_unregister_node_group(nodes);
  clkdev_drop(lookup);
  clk_hw_unregister_fixed_rate(clock);
  driver->id_table = NULL;
}
