// Which rows and columns a job needs, and where a worker keeps them. The same for every instruction set.
#pragma once
#include "isp.h"

#include <algorithm>

namespace tscamera {

// Loops run a whole vector past the end of a row, and filters look to either side of it.
constexpr int kSlack = 192;
constexpr int kRawRows = 6;
constexpr int kGroupLanes = 8;

struct Span {
  int first = 0, end = 0;
  bool Empty() const { return end <= first; }
  Span With(Span other) const {
    return Empty() ? other : other.Empty() ? *this : Span{std::min(first, other.first), std::max(end, other.end)};
  }
};

inline int FirstSource(const ts_isp_axis &axis, int index) {
  return axis.taps ? axis.starts[index] : axis.origin + index;
}

inline Span Sources(const ts_isp_axis &axis, Span outputs) {
  if (outputs.Empty())
    return {};
  return {FirstSource(axis, outputs.first), FirstSource(axis, outputs.end - 1) + std::max(axis.taps, 1)};
}

// Neighbouring outputs whose inputs start within 16 bytes, so that one byte shuffle gathers a tap for all of them.
struct Group {
  alignas(16) uint8_t shuffle[16];
  int32_t source, target;
};

struct Planes {
  uint8_t *channel[3];
};

struct OutputScratch {
  Planes column_sums, rows[2];
  Group *groups;
  int16_t *group_weights;
};

// Carves a worker's memory into rows. With a null base it only measures.
class Scratch {
public:
  Scratch(const ts_isp_job &job, void *base) : next_(reinterpret_cast<uintptr_t>(base)) {
    line = Take<uint8_t>(2 * job.width);
    for (auto &row : raw)
      for (auto &half : row)
        half = Take<uint16_t>(job.width / 2);
    for (int i = 0; i < job.output_count; i++)
      rgb_rows = std::max(rgb_rows, job.outputs[i].vertical.taps);
    rgb_pitch_ = (job.width + 2 * kSlack) & ~63;
    rgb_ = Take<uint8_t>(3 * rgb_rows * rgb_pitch_);
    for (int i = 0; i < job.output_count; i++) {
      const ts_isp_output &output = job.outputs[i];
      outputs[i].column_sums = TakePlanes(job.width);
      for (Planes &row : outputs[i].rows)
        row = TakePlanes(output.width);
      const int groups = MostGroups(output);
      outputs[i].groups = Take<Group>(groups);
      outputs[i].group_weights = Take<int16_t>(groups * output.horizontal.taps * kGroupLanes);
    }
  }

  size_t End() const { return next_; }

  Planes Rgb(int y) const {
    uint8_t *row = rgb_ + static_cast<size_t>(y % rgb_rows) * 3 * rgb_pitch_;
    return {{row, row + rgb_pitch_, row + 2 * rgb_pitch_}};
  }

  uint8_t *line;
  uint16_t *raw[kRawRows][2]; // Even columns, then odd ones.
  int rgb_rows = 2;
  OutputScratch outputs[TS_ISP_MAX_OUTPUTS];

private:
  // A group ends when it is full, or when the next would start 16 or more bytes on.
  static int MostGroups(const ts_isp_output &output) {
    const Span sources = Sources(output.horizontal, {0, output.width});
    return output.horizontal.taps ? output.width / kGroupLanes + (sources.end - sources.first) / 16 + 1 : 0;
  }

  template <typename T> T *Take(size_t count) {
    const uintptr_t start = (next_ + 127) & ~uintptr_t{63};
    next_ = start + count * sizeof(T) + kSlack;
    return reinterpret_cast<T *>(start);
  }

  Planes TakePlanes(int width) { return {{Take<uint8_t>(width), Take<uint8_t>(width), Take<uint8_t>(width)}}; }

  uintptr_t next_;
  uint8_t *rgb_;
  size_t rgb_pitch_;
};

} // namespace tscamera
