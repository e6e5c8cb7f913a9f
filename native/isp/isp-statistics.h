// Zone sums, a histogram and a focus measure, from a fixed number of samples.
#pragma once
#include "isp.h"

namespace tscamera {

constexpr int kSampleRows = TS_ISP_ZONE_ROWS * TS_ISP_ZONE_SIDE;

// The upper row of the quads that sample row `index` looks at.
inline int SampledRow(const ts_isp_job &job, int index) {
  return (2 * index + 1) * (job.height / 2) / (2 * kSampleRows) * 2;
}

// `sites` are the even and odd halves of the upper row, then of the lower.
void GatherStatistics(const ts_isp_job &job, int index, const int16_t *const sites[4], ts_isp_statistics &statistics);

} // namespace tscamera
