#include "isp-statistics.h"

#include <algorithm>

namespace tscamera {

void GatherStatistics(const ts_isp_job &job, int index, const int16_t *const sites[4], ts_isp_statistics &statistics) {
  const int red_site = 2 * job.red_row + job.red_column;
  const int16_t *reds = sites[red_site], *blues = sites[red_site ^ 3];
  const int16_t *greens = sites[red_site ^ 1], *other_greens = sites[red_site ^ 2];

  // In 65536ths of a quad. Each row starts elsewhere, or a fine pattern could hide between the samples.
  const uint32_t step = (static_cast<uint32_t>(job.width / 2 - 1) << 16) / (TS_ISP_ZONE_COLUMNS * TS_ISP_ZONE_SIDE);
  uint32_t position = step / TS_ISP_ZONE_SIDE * (index * 3 % TS_ISP_ZONE_SIDE);
  ts_isp_zone *zones = statistics.zones + index / TS_ISP_ZONE_SIDE * TS_ISP_ZONE_COLUMNS;
  for (int column = 0; column < TS_ISP_ZONE_COLUMNS; column++) {
    ts_isp_zone zone = zones[column];
    for (int sample = 0; sample < TS_ISP_ZONE_SIDE; sample++, position += step) {
      const int x = position >> 16;
      const int red = std::max<int>(reds[x], 0), blue = std::max<int>(blues[x], 0);
      const int green = std::max(greens[x] + other_greens[x], 0) / 2;
      const int luma = (5 * red + 9 * green + 2 * blue) / 16;
      const int unclipped = std::max({red, green, blue}) < TS_ISP_CLIPPED;
      const int across = greens[x] - greens[x + 1], diagonal = greens[x] - other_greens[x];
      zone.red += unclipped * red;
      zone.green += unclipped * green;
      zone.blue += unclipped * blue;
      zone.unclipped += unclipped;
      zone.luma += luma;
      zone.focus += (across * across + diagonal * diagonal) >> 6;
      statistics.histogram[luma * TS_ISP_HISTOGRAM_BINS / (TS_ISP_WHITE + 1)]++;
    }
    zones[column] = zone;
  }
}

} // namespace tscamera
