// Develops noisy 1920x64 frames to NV12 as a tuned camera does by default, for counting instructions under emulation.
// Usage: isp-frames FRAMES
#include "isp.h"

#include <algorithm>
#include <cstdlib>
#include <random>
#include <vector>

int main(int, char **arguments) {
  constexpr int kWidth = 1920, kHeight = 64, kStride = kWidth * 5 / 4, kPastStride = kWidth + 2 * TS_ISP_HISTORY_MARGIN;
  std::minstd_rand random;
  std::vector<uint8_t> input(kStride * kHeight), output(2 * kWidth * kHeight);
  std::vector<uint8_t> past(kPastStride * kHeight, 110), future(past);
  for (size_t at = 0; at < input.size(); at++)
    input[at] = at < 1021 ? 56 + random() % 12 : input[at - 1021];
  const std::vector<int16_t> shading(4 * kWidth + TS_ISP_SHADING_SLACK, 20000);

  ts_isp_job job{};
  job.input = input.data(), job.stride = kStride, job.width = kWidth, job.height = kHeight;
  job.bit_depth = 10, job.packed = 1, job.ceiling = TS_ISP_WHITE;
  std::fill_n(job.black, 4, 2048), std::fill_n(job.gain, 4, 30000);
  job.shading = shading.data(), job.shading_rows = 2;
  job.demosaic = TS_ISP_DIRECTIONAL, job.is_companded = job.has_matrix = job.has_tone = 1;
  ts_isp_denoise &denoise = job.denoise;
  denoise.lone_excess = 1000, denoise.stuck_excess = 500, denoise.noise = 800;
  denoise.past = {past.data() + TS_ISP_HISTORY_MARGIN, 0, kHeight, 0, 0};
  denoise.future = future.data() + TS_ISP_HISTORY_MARGIN, denoise.history_stride = kPastStride;
  denoise.chroma_levels = 2, denoise.luma_levels = 1, denoise.sharpen = 5000;
  denoise.end_row = kHeight;
  job.by_quads = job.strips = 1, job.output_count = 2;
  for (int halving = 0; halving < 2; halving++) {
    ts_isp_output &part = job.outputs[halving];
    part.planes[halving] = output.data() + halving * kWidth * kHeight, part.strides[halving] = kWidth;
    part.width = kWidth >> halving, part.height = kHeight >> halving;
    part.packing = halving ? TS_ISP_PACK_CHROMA : TS_ISP_PACK_FULL_RES_LUMA, part.has_mix = 1;
  }

  std::vector<uint8_t> scratch(ts_isp_scratch_size(&job));
  ts_isp_statistics statistics;
  for (int frame = atoi(arguments[1]); frame > 0; frame--, job.next_strip = 0)
    ts_isp_work(&job, scratch.data(), &statistics);
}
