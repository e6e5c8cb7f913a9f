// SPDX-License-Identifier: GPL-2.0
// The device, with an OV2740 on its second port. Its registers are plain memory, and it borrows the guest's host
// bridge.
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/pm_runtime.h>
#include <linux/vmalloc.h>

#include "intel.h"
// These need the one above.
#include "ipu6-buttress.h"
#include "ipu6-cpd.h"
#include "ipu6-dma.h"
#include "ipu6-isys.h"
#include "ipu6-mmu.h"

// The oldest kind, whose PHY is never polled. In secure mode the driver loads no firmware itself.
static struct ipu6_device ipu = {.hw_ver = IPU6_VER_6SE, .secure_mode = true, .bus_ready_to_probe = true};
static const struct ipu6_isys_internal_pdata limits = {.csi2.nports = 4,
                                                       .csi2.ctrl0_irq_status = SZ_8M - 4,
                                                       .num_parallel_streams = IPU6SE_ISYS_NUM_STREAMS,
                                                       .max_streams = IPU6SE_ISYS_NUM_STREAMS,
                                                       .max_send_queues = IPU6SE_N_MAX_SEND_QUEUES,
                                                       .sram_gran_shift = IPU6SE_SRAM_GRANULARITY_SHIFT,
                                                       .sram_gran_size = IPU6SE_SRAM_GRANULARITY_SIZE,
                                                       .max_sram_size = IPU6SE_MAX_SRAM_SIZE};
static struct ipu6_isys_pdata pdata = {.ipdata = &limits};
struct ipu6_bus_device isys_device = {.isp = &ipu, .pdata = &pdata, .auxdev.name = "isys"};

static const u32 lanes[] = {1, 2};
static const struct software_node_ref_args sensor_endpoint = {&board_endpoint};
static const struct property_entry properties[] = {PROPERTY_ENTRY_U32_ARRAY("data-lanes", lanes),
                                                   PROPERTY_ENTRY_REF_ARRAY_LEN("remote-endpoint", &sensor_endpoint, 1),
                                                   {}};
static const struct software_node root = {"ipu"}, port = {"port@1", &root},
                                  endpoint = {"endpoint@0", &port, properties};
static const struct software_node *nodes[] = {&root, &port, &endpoint, NULL};

static DEFINE_XARRAY(buffers);

void *mapped_buffer(u32 address) {
  return xa_load(&buffers, address);
}

int ipu6_dma_map_sgtable(struct ipu6_bus_device *device, struct sg_table *table, enum dma_data_direction direction,
                         unsigned long attributes) {
  enum { MOST_PAGES = 4096 };
  struct page **pages __free(kfree) = kcalloc(MOST_PAGES, sizeof(*pages), GFP_KERNEL);
  struct sg_page_iter page;
  int count = 0;
  for_each_sgtable_page(table, &page, 0) {
    if (count == MOST_PAGES)
      return -ENOMEM;
    pages[count++] = sg_page_iter_page(&page);
  }
  return xa_insert(&buffers, sg_dma_address(table->sgl), vmap(pages, count, VM_MAP, PAGE_KERNEL), GFP_KERNEL);
}

void ipu6_dma_unmap_sgtable(struct ipu6_bus_device *device, struct sg_table *table, enum dma_data_direction direction,
                            unsigned long attributes) {
  vunmap(xa_erase(&buffers, sg_dma_address(table->sgl)));
}

// Messages are found by the pointer that comes with them.
void *ipu6_dma_alloc(struct ipu6_bus_device *device, size_t size, dma_addr_t *address, gfp_t flags,
                     unsigned long attributes) {
  *address = 0;
  return kzalloc(size, flags);
}

void ipu6_dma_free(struct ipu6_bus_device *device, size_t size, void *memory, dma_addr_t address,
                   unsigned long attributes) {
  kfree(memory);
}

void ipu6_buttress_tsc_read(struct ipu6_device *device, u64 *ticks) {
  *ticks = ktime_get_ns();
}

u64 ipu6_buttress_tsc_ticks_to_ns(u64 ticks, const struct ipu6_device *device) {
  return ticks;
}

EXPORT_TO_ISYS(ipu6_dma_map_sgtable);
EXPORT_TO_ISYS(ipu6_dma_unmap_sgtable);
EXPORT_TO_ISYS(ipu6_dma_alloc);
EXPORT_TO_ISYS(ipu6_dma_free);
EXPORT_TO_ISYS(ipu6_buttress_tsc_read);
EXPORT_TO_ISYS(ipu6_buttress_tsc_ticks_to_ns);

NOTHING_TO_DO(int, ipu6_buttress_start_tsc_sync, struct ipu6_device *device);
NOTHING_TO_DO(int, ipu6_buttress_map_fw_image, struct ipu6_bus_device *device, const struct firmware *image,
              struct sg_table *table);
NOTHING_TO_DO(void, ipu6_buttress_unmap_fw_image, struct ipu6_bus_device *device, struct sg_table *table);
NOTHING_TO_DO(int, ipu6_cpd_create_pkg_dir, struct ipu6_bus_device *device, const void *image);
NOTHING_TO_DO(void, ipu6_cpd_free_pkg_dir, struct ipu6_bus_device *device);
NOTHING_TO_DO(int, ipu6_mmu_hw_init, struct ipu6_mmu *mmu);
NOTHING_TO_DO(void, ipu6_mmu_hw_cleanup, struct ipu6_mmu *mmu);
NOTHING_TO_DO(void, ipu6_configure_spc, struct ipu6_device *device, const struct ipu6_hw_variants *variant, int index,
              void __iomem *base, u64 *directory, dma_addr_t address);

static void release(struct device *device) {}

// A failure here ends the test run, so nothing is unwound.
static int __init load(void) {
  struct auxiliary_device *isys = &isys_device.auxdev;
  ipu.pdev = pci_get_domain_bus_and_slot(0, 0, 0);
  // The media device takes its name from this.
  static struct device_driver driver = {.name = "intel-ipu6"};
  ipu.pdev->dev.driver = &driver;
  ipu.base = pdata.base = (void __iomem *)vzalloc(SZ_8M);
  isys->dev.parent = &ipu.pdev->dev;
  isys->dev.release = release;
  int error = software_node_register_node_group(nodes) ?: device_add_software_node(&ipu.pdev->dev, &root) ?:
              chip_connect("ov2740", &firmware_receiver) ?: auxiliary_device_init(isys);
  if (error || !board_create(&ipu.pdev->dev, "ov2740", &endpoint))
    return error ?: -ENODEV;
  pm_runtime_enable(&isys->dev);
  return auxiliary_device_add(isys);
}

static void __exit unload(void) {
  auxiliary_device_delete(&isys_device.auxdev);
  auxiliary_device_uninit(&isys_device.auxdev);
  board_destroy();
  chip_disconnect();
  firmware_finish();
  device_remove_software_node(&ipu.pdev->dev);
  software_node_unregister_node_group(nodes);
  vfree((void *)ipu.base);
  ipu.pdev->dev.driver = NULL;
  pci_dev_put(ipu.pdev);
}

module_init(load);
module_exit(unload);
MODULE_SOFTDEP("pre: ov2740");
MODULE_DESCRIPTION("An IPU6 for the kernel's capture driver, for tests");
MODULE_LICENSE("GPL");
