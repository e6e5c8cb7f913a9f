// SPDX-License-Identifier: GPL-2.0
// What a device tree or ACPI would give a sensor's driver: an I2C bus, a clock and an endpoint.
#include <linux/clk-provider.h>
#include <linux/clkdev.h>
#include <linux/module.h>

#include "chip.h"

static struct i2c_adapter adapter = {.owner = NULL, .algo = &chip_bus, .nr = RIG_BUS, .name = "camera rig"};

static const u32 lanes[] = {1, 2};
static u64 link_frequencies[1];
static struct property_entry sensor_properties[4], endpoint_properties[4];
static struct software_node_ref_args remote_endpoint;
static const struct software_node sensor_node = {RIG_NAME("sensor"), NULL, sensor_properties};
static const struct software_node port_node = {"port@0", &sensor_node};
const struct software_node board_endpoint = {"endpoint@0", &port_node, endpoint_properties};
static const struct software_node *nodes[] = {&sensor_node, &port_node, &board_endpoint, NULL};

static struct i2c_device_id ids[2];
static struct i2c_driver *driver;
static struct i2c_client *client;
static struct clk_hw *clock;
static struct clk_lookup *lookup;

struct v4l2_subdev *board_create(struct device *parent, const char *model, const struct software_node *remote) {
  struct i2c_board_info info = {.addr = 0x10, .swnode = &sensor_node};
  struct device_driver *found = driver_find(model, &i2c_bus_type);
  if (!found)
    return NULL;
  // The drivers match only device trees or ACPI tables, which this guest lacks.
  strscpy(info.type, model);
  strscpy(ids[0].name, model);
  driver = to_i2c_driver(found);
  driver->id_table = ids;

  bool is_imx219 = !strcmp(model, "imx219");
  u32 frequency = is_imx219 ? 24000000 : 19200000;
  link_frequencies[0] = is_imx219 ? 456000000 : 180000000;
  sensor_properties[0] = PROPERTY_ENTRY_U32("rotation", 0);
  sensor_properties[1] = PROPERTY_ENTRY_U32("orientation", 2);
  sensor_properties[2] = PROPERTY_ENTRY_U32("clock-frequency", frequency);
  endpoint_properties[0] = PROPERTY_ENTRY_U32_ARRAY("data-lanes", lanes);
  endpoint_properties[1] = PROPERTY_ENTRY_U64_ARRAY("link-frequencies", link_frequencies);
  remote_endpoint.node = remote;
  if (remote)
    endpoint_properties[2] = PROPERTY_ENTRY_REF_ARRAY_LEN("remote-endpoint", &remote_endpoint, 1);
  clock = clk_hw_register_fixed_rate(NULL, RIG_NAME("camera-rig"), NULL, 0, frequency);
  lookup = clkdev_hw_create(clock, NULL, "%d-0010", RIG_BUS);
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

RIG_EXPORT(board_create);
RIG_EXPORT(board_destroy);
RIG_EXPORT(board_endpoint);
