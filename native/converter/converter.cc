#include "converter.h"
#include "isp-layout.h"

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "../converter/converter.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "isp-pack-inl.h"
#include "isp-scale-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// With constant steps, the compiler makes vector code of this for each target. It reads no sample beyond the span.
template <int kStep, int kShift, bool kMirror>
HWY_INLINE void SpreadAs(const uint8_t *HWY_RESTRICT from, uint8_t *HWY_RESTRICT row, Span columns, int width) {
  ptrdiff_t i = columns.first >> kShift;
  const ptrdiff_t last = (columns.end - 1) >> kShift;
  // Every webcam's JPEG has such chroma, and the compiler's own code for it takes several times as long.
  if (kStep == 1 && kShift == 1 && !kMirror) {
    for (; i + kLanes - 1 <= last; i += kLanes) {
      const V samples = PromoteTo(kWords, LoadU(Rebind<uint8_t, Words>(), from + i));
      StorePairs(Pairs(samples, samples), row + 2 * i);
    }
  }
  for (; i <= last; i++) {
    for (ptrdiff_t copy = 0; copy < 1 << kShift; copy++) {
      const ptrdiff_t x = (i << kShift) + copy;
      row[kMirror ? width - 1 - x : x] = from[i * kStep];
    }
  }
}

template <int kStep, int kShift>
HWY_NOINLINE void Spread(const uint8_t *from, uint8_t *row, Span columns, int width, bool mirror) {
  if (mirror)
    SpreadAs<kStep, kShift, true>(from, row, {width - columns.end, width - columns.first}, width);
  else
    SpreadAs<kStep, kShift, false>(from, row, columns, width);
}

using Spreader = void (*)(const uint8_t *, uint8_t *, Span, int, bool);

// By step, less one, and by column shift.
constexpr Spreader kSpreaders[4][3] = {{Spread<1, 0>, Spread<1, 1>, Spread<1, 2>},
                                       {Spread<2, 0>, Spread<2, 1>},
                                       {Spread<3, 0>},
                                       {Spread<4, 0>, Spread<4, 1>}};

void ReadColumn(const ts_converter_job &job, const ts_channel &channel, int column, Span columns, uint8_t *row) {
  const uint8_t *top = channel.data + (column >> channel.column_shift) * channel.step;
  const ptrdiff_t stride = channel.stride, last = job.width - 1;
  const int shift = channel.row_shift;
  const bool mirror = job.mirror;
  for (ptrdiff_t x = columns.first; x < columns.end; x++)
    row[x] = top[((mirror ? last - x : x) >> shift) * stride];
}

// Gives each pixel of row y its own sample of each channel.
void ReadRow(const ts_converter_job &job, int y, Span columns, const Planes &row) {
  for (int c = 0; c < 3; c++) {
    const ts_channel &channel = job.channels[c];
    const int unflipped = job.flip ? job.height - 1 - y : y;
    const size_t line = unflipped >> channel.row_shift;
    if (channel.data && job.transpose)
      ReadColumn(job, channel, unflipped, columns, row.channel[c]);
    else if (channel.data)
      kSpreaders[channel.step - 1][channel.column_shift](channel.data + line * channel.stride, row.channel[c], columns,
                                                         job.width, job.mirror);
    else
      memset(row.channel[c], 128, job.width);
  }
}

void Convert(const ts_converter_job &job, const ts_isp_output &output, void *memory) {
  const Scratch scratch(job.width, &output, 1, memory);
  const Scaler scaler(output, scratch.outputs[0]);
  const Span columns = Sources(output.horizontal, {0, output.width});
  Planes previous = {};
  for (int row = 0, unread = 0; row < output.height; row++) {
    const Span sources = Sources(output.vertical, {row, row + 1});
    for (unread = std::max(unread, sources.first); unread < sources.end; unread++)
      ReadRow(job, unread, columns, scratch.rgb[unread]);
    const Planes planes = scaler.Row(row);
    Pack(output, row, previous, planes);
    previous = planes;
  }
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tscamera {
HWY_EXPORT(Convert);

void DispatchConvert(const ts_converter_job &job, const ts_isp_output &output, void *memory) {
  HWY_DYNAMIC_DISPATCH(Convert)(job, output, memory);
}
} // namespace tscamera

size_t ts_converter_scratch_size(const ts_converter_job *job) {
  size_t size = 0;
  for (int i = 0; i < job->output_count; i++)
    size = std::max(size, tscamera::Scratch(job->width, &job->outputs[i], 1, nullptr).End());
  // The memory may start anywhere, and is aligned inside.
  return size + 64;
}

int ts_convert(ts_converter_job *job, void *scratch) {
  const int verdict = job->jpeg.data ? ts_jpeg_decode(&job->jpeg, job->channels) : TS_JPEG_SOUND;
  for (int i = 0; verdict != TS_JPEG_DAMAGED && i < job->output_count; i++)
    tscamera::DispatchConvert(*job, job->outputs[i], scratch);
  return verdict;
}
#endif
