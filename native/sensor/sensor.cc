#include "sensor.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <vector>

namespace {

// In native pixels.
constexpr int kBlurRadius = 12;

void PaintRow(const ts_sensor_view &view, int y) {
  uint16_t *row = view.sharp + static_cast<size_t>(y) * view.width;
  const int native_y = view.top + y * view.step_y;
  for (const ts_sensor_patch *patch = view.patches; patch < view.patches + view.patch_count; patch++) {
    if (native_y < patch->y || native_y >= patch->y + patch->height)
      continue;
    const int row_phase = patch->period_y ? (native_y - patch->y) / patch->period_y : 0;
    for (int x = 0; x < view.width; x++) {
      const int inside = view.left + x * view.step_x - patch->x;
      if (inside < 0 || inside >= patch->width)
        continue;
      const int phase = row_phase + (patch->period_x ? inside / patch->period_x : 0);
      const int channel = ((x & 1) != view.red_column) + ((y & 1) != view.red_row);
      row[x] = patch->colours[3 * (phase & 1) + channel];
    }
  }
  const float dy = native_y - view.centre_y;
  for (int x = 0; x < view.width; x++) {
    const float dx = view.left + x * view.step_x - view.centre_x;
    row[x] = row[x] / (1 + view.falloff * (dx * dx + dy * dy));
  }
}

// A box blur over the samples of the same colour.
void BlurRow(const ts_sensor_view &view, int y, std::vector<uint32_t> &sums) {
  const int radius = kBlurRadius / 2 / std::abs(view.step_x), width = view.width, margin = 2 * radius;
  sums.assign(width + 2 * margin, 0);
  for (int step = -radius; step <= radius; step++) {
    const int source = std::clamp(y + 2 * step, y & 1, view.height - 2 + (y & 1));
    const uint16_t *row = view.sharp + static_cast<size_t>(source) * width;
    for (int x = 0; x < width; x++)
      sums[margin + x] += row[x];
  }
  for (int x = 0; x < margin; x++) {
    sums[x] = sums[margin + (x & 1)];
    sums[margin + width + x] = sums[margin + width - 2 + (x & 1)];
  }
  for (int step = 1; step < width + 2 * margin - 1; step++)
    sums[step + 1] += sums[step - 1];
  uint16_t *target = view.blurred + static_cast<size_t>(y) * width;
  const float scale = 1.f / ((2 * radius + 1) * (2 * radius + 1));
  for (int x = 0; x < width; x++)
    target[x] = (sums[x + 2 * margin] - (x < 2 ? 0 : sums[x - 2])) * scale;
}

void PackRow(const ts_sensor_exposure &exposure, const uint16_t *samples, int width, uint8_t *row) {
  if (exposure.bit_depth == 8) {
    std::copy(samples, samples + width, row);
  } else if (!exposure.packed) {
    std::copy_n(reinterpret_cast<const uint8_t *>(samples), 2 * width, row);
  } else if (exposure.bit_depth == 10) {
    for (const uint16_t *group = samples; group < samples + width; group += 4, row += 5) {
      const int a = group[0], b = group[1], c = group[2], d = group[3];
      row[0] = a >> 2, row[1] = b >> 2, row[2] = c >> 2, row[3] = d >> 2;
      row[4] = (a & 3) | (b & 3) << 2 | (c & 3) << 4 | d << 6;
    }
  } else {
    for (const uint16_t *group = samples; group < samples + width; group += 2, row += 3)
      row[0] = group[0] >> 4, row[1] = group[1] >> 4, row[2] = (group[0] & 15) | group[1] << 4;
  }
}

} // namespace

void ts_sensor_paint(const ts_sensor_view *view) {
  for (int y = 0; y < view->height; y++)
    PaintRow(*view, y);
  std::vector<uint32_t> sums;
  for (int y = 0; y < view->height; y++)
    BlurRow(*view, y, sums);
}

void ts_sensor_expose(const ts_sensor_view *view, const ts_sensor_exposure *settings) {
  const ts_sensor_exposure exposure = *settings;
  const int width = view->width;
  const float white = (1 << exposure.bit_depth) - 1;
  std::vector<uint16_t> samples(width);
  std::vector<float> gains(2 * width);
  for (int i = 0; i < 2 * width; i++)
    gains[i] = exposure.gain[2 * (i / width) + (i & 1)];

  uint32_t random = exposure.seed;
  for (int y = 0; y < view->height; y++) {
    random = random * 1664525 + 1013904223;
    const float *noise = exposure.noise + (random >> 8) % (TS_SENSOR_NOISE_LENGTH - width);
    const float *gain = gains.data() + (y & 1) * width;
    const uint16_t *sharp = view->sharp + static_cast<size_t>(y) * width;
    const uint16_t *blurred = view->blurred + static_cast<size_t>(y) * width;
    uint16_t *__restrict row = samples.data();
    const float light = exposure.row_light[y];
    const auto sense = [&](int x, float sample) {
      const float signal = sample * gain[x] * light;
      const float deviation = exposure.read_noise + exposure.shot_noise * std::sqrt(signal);
      row[x] = std::min(std::max(signal + exposure.black + 0.5f + noise[x] * deviation, 0.f), white);
    };
    for (int x = 0; x < width; x++)
      sense(x, sharp[x] + (blurred[x] - sharp[x]) * exposure.blur);
    if (y >= exposure.object_y && y < exposure.object_y + exposure.object_height)
      for (int x = std::max(exposure.object_x, 0); x < std::min(exposure.object_x + exposure.object_width, width); x++)
        sense(x, exposure.object[2 * (y & 1) + (x & 1)]);
    PackRow(exposure, row, width, exposure.frame + static_cast<size_t>(y) * exposure.stride);
  }
}
