// SPDX-License-Identifier: GPL-2.0
// What every board has: an interrupt line, a D-PHY, and an I2C bus with a sensor on it.
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/of_address.h>
#include <linux/phy/phy.h>
#include <linux/platform_device.h>

#include "hardware.h"

void __iomem *registers;
static struct irq_domain *domain;
static struct i2c_adapter adapter = {.algo = &chip_bus, .nr = 10, .name = "camera bus"};

void interrupt(u32 status_register, u32 status) {
  writel(status, registers + status_register);
  generic_handle_domain_irq_safe(domain, 0);
  writel(0, registers + status_register);
}

static int map_line(struct irq_domain *unused, unsigned irq, irq_hw_number_t line) {
  irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
  return 0;
}

static const struct irq_domain_ops domain_ops = {.map = map_line, .xlate = irq_domain_xlate_onecell};
static const struct phy_ops phy_ops;

static void ignore_start(void) {}
static void ignore_end(struct exposure exposure) {}
// For drivers that are taken only as far as starting their sensor.
static const struct receiver no_receiver = {.frame_start = ignore_start, .frame_end = ignore_end};

// A failure here ends the test run, so nothing is unwound.
static int probe(struct platform_device *platform) {
  struct device *device = &platform->dev;
  struct resource area;
  static struct of_device_id match[2];
  char model[I2C_NAME_SIZE];
  of_address_to_resource(of_find_node_by_path("/reserved-memory/registers@70000000"), 0, &area);
  registers = ioremap(area.start, resource_size(&area));
  domain = irq_domain_create_linear(dev_fwnode(device), 1, &domain_ops, NULL);
  devm_phy_create(device, NULL, &phy_ops);
  devm_of_phy_provider_register(device, of_phy_simple_xlate);
  adapter.dev.parent = device;
  adapter.dev.of_node = of_get_child_by_name(device->of_node, "i2c");
  struct device_node *chip = of_get_next_available_child(adapter.dev.of_node, NULL);
  of_alias_from_compatible(chip, model, I2C_NAME_SIZE);
  // A laptop sensor's driver matches only ACPI tables.
  struct device_driver *driver = driver_find(model, &i2c_bus_type);
  if (driver && !driver->of_match_table) {
    strscpy(match[0].compatible, of_get_property(chip, "compatible", NULL));
    match[0].data = (void *)driver->acpi_match_table->driver_data;
    driver->of_match_table = match;
  }
  return chip_connect(model, device_get_match_data(device)) ?: i2c_add_numbered_adapter(&adapter);
}

static const struct of_device_id boards[] = {{.compatible = "tscamera,cfe", .data = &cfe_receiver},
                                             {.compatible = "tscamera,unicam", .data = &unicam_receiver},
                                             {.compatible = "tscamera,rkisp1", .data = &rkisp1_receiver},
                                             {.compatible = "tscamera,no-receiver", .data = &no_receiver},
                                             {}};
static struct platform_driver soc_driver = {.probe = probe, .driver = {.name = "soc", .of_match_table = boards}};
module_platform_driver(soc_driver);
MODULE_DESCRIPTION("Hardware for the camera drivers of ARM boards, for tests");
MODULE_LICENSE("GPL");
