// Which rows and columns a job needs, and where a worker keeps them. The same for every instruction set.
#pragma once
#include "isp.h"

#include <algorithm>

namespace tscamera {

constexpr int kWidestVector = 64; // In bytes, as AVX-512's.
// A loop's last turn may go two vectors past the end of a row, and a filter looks less than one further.
constexpr int kSlack = 3 * kWidestVector;
// Linear rows that are kept: the bilinear demosaic's three, the two that statistics read ahead of them, and one so that
// the number is even and a pair never wraps. A row that has been overwritten is only unpacked again.
constexpr int kRawRows = 3 + 2 + 1;
constexpr int kPadding = 8; // Samples to each side of a half row, as far as the widest filter looks.
constexpr int kGroupLanes = 8;
constexpr int kMostGroupsInVector = 4;

struct Span {
  int first = 0, end = 0;
  bool Empty() const { return end <= first; }
  bool Holds(int at) const { return at >= first && at < end; }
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

inline bool IsFullResLuma(const ts_isp_output &output) {
  return output.packing == TS_ISP_PACK_FULL_RES_LUMA;
}

// The part of a developed side of `length` that `sources` are made from. Full-resolution luma also reads the next quad.
inline Span Developed(const ts_isp_output &output, Span sources, int length) {
  if (!IsFullResLuma(output) || sources.Empty())
    return sources;
  return {std::max(sources.first - 1, 0) / 2, std::min(sources.end / 2 + 1, length)};
}

// Neighbouring outputs whose inputs start within 16 bytes, so that one byte shuffle gathers a tap for all of them.
struct Group {
  int32_t source, target;
};

struct Planes {
  uint8_t *channel[3];
};

// The latest rows that an output is scaled from.
struct PlaneRing {
  uint8_t *bytes;
  int size, channels;
  size_t pitch;

  Planes operator[](int y) const {
    uint8_t *row = bytes + static_cast<size_t>(y % size) * channels * pitch;
    return {{row, row + channels / 2 * pitch, row + (channels - 1) * pitch}};
  }
};

// A row with its even and odd columns apart. Every lane of a vector then has the same colour.
struct SplitRow {
  int16_t *half[2];
  int16_t &At(int x) const { return half[x & 1][x >> 1]; }
};

// Which half of row y is red or blue.
inline int ColourHalf(const ts_isp_job &job, int y) {
  return (job.red_column ^ job.red_row ^ y) & 1;
}

// The latest rows of a stage. Rows are made in order, and one with a single half has it as both.
struct Ring {
  int16_t *samples = nullptr;
  int size = 0, pitch = 0, halves = 0;
  int lead = 0; // How many rows it must be ahead of the row that is developed.
  int next = 0;
  uint32_t inverse = size ? UINT32_MAX / size + 1 : 0;

  SplitRow operator[](int y) const {
    // y % size. A row takes dozens of these, and many processors are slow to divide.
    const size_t slot = static_cast<uint64_t>(inverse * y) * size >> 32;
    int16_t *first = samples + slot * halves * pitch;
    return {{first, first + (halves - 1) * pitch}};
  }
};

// The stages between linear samples and colours, in order. Each level of a filter reads the ring before it.
struct Rings {
  Ring companded, clean, noise, differences[TS_ISP_CHROMA_LEVELS + 1], green, luma[TS_ISP_LUMA_LEVELS];
  Ring changes;
};

struct OutputScratch {
  PlaneRing source;
  Planes column_sums, rows[2];
  Group *groups;
  int16_t *group_shuffles, *group_weights;
  int16_t *tints[2]; // For full-resolution luma.
};

// Carves a worker's memory into rows. With a null base it only measures.
class Scratch {
public:
  Scratch(const ts_isp_job &job, void *base) : Scratch(job.width, job.outputs, job.output_count, base) {
    for (SplitRow &row : raw)
      row = {{Take<int16_t>(job.width / 2), Take<int16_t>(job.width / 2)}};
    if (job.is_companded)
      TakeRings(job);
    quad_greens = Take<int16_t>(job.by_quads * job.width / 2);
  }

  Scratch(int width, const ts_isp_output *wanted, int count, void *base) : next_(reinterpret_cast<uintptr_t>(base)) {
    line = Take<uint8_t>(2 * width);
    int rgb_rows = 2;
    for (int i = 0; i < count; i++)
      rgb_rows = std::max(rgb_rows, IsFullResLuma(wanted[i]) ? 0 : wanted[i].vertical.taps);
    rgb = TakePlaneRing(width, rgb_rows, 3);
    for (int i = 0; i < count; i++) {
      const ts_isp_output &output = wanted[i];
      OutputScratch &own = outputs[i];
      own.source = IsFullResLuma(output) ? TakePlaneRing(width, std::max(output.vertical.taps, 1), 1) : rgb;
      for (int16_t *&tints : own.tints)
        tints = IsFullResLuma(output) ? Take<int16_t>(width / 2) : nullptr;
      own.column_sums = TakePlanes(width);
      for (Planes &row : own.rows)
        row = TakePlanes(output.width);
      const int groups = MostGroups(output);
      own.groups = Take<Group>(groups);
      own.group_shuffles = Take<int16_t>(groups * kGroupLanes);
      own.group_weights = Take<int16_t>(groups * output.horizontal.taps * kGroupLanes);
    }
  }

  size_t End() const { return next_; }

  uint8_t *line;
  SplitRow raw[kRawRows];
  Rings rings;
  int16_t *quad_greens; // Those that the last row of quads was developed from.
  PlaneRing rgb;
  OutputScratch outputs[TS_ISP_MAX_OUTPUTS];

private:
  // A group ends when it is full, or when the next would start 16 or more bytes on.
  static int MostGroups(const ts_isp_output &output) {
    const Span sources = Sources(output.horizontal, {0, output.width});
    return output.horizontal.taps
               ? output.width / kGroupLanes + (sources.end - sources.first) / 16 + kMostGroupsInVector
               : 0;
  }

  // Sizes the rings from the last stage to the first. Rows count from the one that is being developed: a ring holds
  // those from `oldest`, the earliest that a later stage still reads, to `lead`, the latest that one asks for. Each
  // filter adds its reach to the lead of the ring that it reads.
  void TakeRings(const ts_isp_job &job) {
    constexpr int kDemosaicReach = 2, kRepairReach = 2; // Both read a window of five rows.
    constexpr int kLanes = kWidestVector / sizeof(int16_t);
    // Half a row, its padding, and a spare vector, in whole vectors.
    const int pitch = ((job.width + 1) / 2 + kPadding + 2 * kLanes - 1) / kLanes * kLanes;
    const auto take = [&](int lead, int oldest, int halves) {
      const int size = std::max(lead - oldest + 1, 1);
      return Ring{Take<int16_t>(size * halves * pitch), size, pitch, halves, lead};
    };
    // By quads, a row's luma is made once the quads below it are known, which is one row late.
    int lead = 0, oldest = -job.by_quads;
    for (int level = job.denoise.luma_levels - 1; level >= 0; level--) {
      const int reach = 1 << level;
      rings.luma[level] = take(lead, oldest, 2);
      oldest = lead - reach, lead += reach;
    }
    rings.green = take(lead, oldest, 1);
    // A pixel takes its third colour from the next row, and a quad its colours from the row after its own two.
    lead = std::max(lead, job.by_quads ? 2 : 1);
    for (int level = job.denoise.chroma_levels; level >= 0; level--) {
      // Rows of one colour lie two apart, so a chroma filter reaches twice as far as a luma filter of its level.
      const int next_reach = 2 << level;
      // The first and the last level are read again for green and for the colours, from the row above on.
      const bool is_read_late = level == 0 || level == job.denoise.chroma_levels;
      rings.differences[level] = take(lead, is_read_late ? -1 : lead - 2 * next_reach, 1);
      lead += level ? next_reach / 2 : kDemosaicReach;
    }
    // Clean rows are made in pairs, so one more may be ready than was asked for. Their greens are read last of all.
    const int clean_lead = lead + 1;
    rings.clean = take(clean_lead, -2, 2);
    rings.noise = take(clean_lead / 2 + 1, -1, 1); // A row for each pair.
    rings.companded = take(clean_lead + kRepairReach, lead - kRepairReach, 2);
    rings.changes = take(0, 0, 1);
  }

  template <typename T> T *Take(size_t count) {
    const uintptr_t start = (next_ + 127) & ~uintptr_t{63};
    next_ = start + count * sizeof(T) + kSlack;
    return reinterpret_cast<T *>(start);
  }

  Planes TakePlanes(int width) { return {{Take<uint8_t>(width), Take<uint8_t>(width), Take<uint8_t>(width)}}; }

  PlaneRing TakePlaneRing(int width, int rows, int channels) {
    const size_t pitch = (width + 2 * kSlack) & ~63;
    return {Take<uint8_t>(rows * channels * pitch), rows, channels, pitch};
  }

  uintptr_t next_;
};

} // namespace tscamera
