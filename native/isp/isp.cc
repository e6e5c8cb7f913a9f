// Takes a strip of the frame through every stage a row at a time, so that nothing leaves the cache in between.
#include "isp-layout.h"
#include "isp-statistics.h"

#include <cstring>
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "isp.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "isp-develop-inl.h"
#include "isp-luma-inl.h"
#include "isp-pack-inl.h"
#include "isp-scale-inl.h"
#include "isp-survey-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

class Worker {
public:
  Worker(const ts_isp_job &job, void *memory, ts_isp_statistics &statistics)
      : job_(job), statistics_(statistics), scratch_(job, memory), raw_(job, scratch_), stages_(job, scratch_, raw_),
        developer_(job, scratch_), width_((job.width + job.by_quads) >> job.by_quads),
        height_((job.height + job.by_quads) >> job.by_quads) {
    for (int i = 0; i < job.output_count; i++) {
      const ts_isp_output &output = job.outputs[i];
      scalers_[i].emplace(output, scratch_.outputs[i]);
      if (IsFullResLuma(output))
        lumas_[i].emplace(job, output, scratch_.outputs[i]), has_full_res_luma_ = true;
      columns_ = columns_.With(Developed(output, Sources(output.horizontal, {0, output.width}), width_));
      rows_ = rows_.With(RowsFor(i, {0, output.height}));
    }
  }

  void RunStrip(int strip) {
    const Span owned{StripEdge(strip), StripEdge(strip + 1)}, sampled = InFrame(owned);
    Span needed;
    for (int i = 0; i < job_.output_count; i++) {
      pending_[i] = {FirstRowFrom(i, owned.first), FirstRowFrom(i, owned.end)};
      needed = needed.With(RowsFor(i, pending_[i]));
    }
    // Each row is remembered by one strip, even a row that only the strip before has a use for.
    const ts_isp_denoise &denoise = job_.denoise;
    const Span remembered{std::max(sampled.first, denoise.first_row), std::min(sampled.end, denoise.end_row)};
    stages_.Start(InFrame(needed).With(remembered).first, remembered);
    for (next_sample_ = 0; next_sample_ < kSampleRows && SampledRow(job_, next_sample_) < sampled.first;)
      next_sample_++;

    for (int y = needed.first; y < needed.end; y++)
      DevelopRow(y, sampled.end);
    if (!remembered.Empty())
      stages_.Clean(remembered.end - 1);
    GatherBefore(sampled.end);
  }

private:
  // The frame's rows for those of the developed picture.
  Span InFrame(Span rows) const { return {rows.first << job_.by_quads, rows.end << job_.by_quads}; }

  // The developed rows for those of an output.
  Span RowsFor(int index, Span rows) const {
    return Developed(job_.outputs[index], Sources(job_.outputs[index].vertical, rows), height_);
  }

  // The first even row of an output that starts at developed row y or below it. Strips never split a pair of rows.
  int FirstRowFrom(int index, int y) const {
    const int height = job_.outputs[index].height;
    int low = 0, high = (height + 1) / 2;
    while (low < high) {
      const int middle = (low + high) / 2;
      if (RowsFor(index, {2 * middle, 2 * middle + 1}).first < y)
        low = middle + 1;
      else
        high = middle;
    }
    return std::min(2 * low, height);
  }

  // Strips share the cropped rows evenly. The first and the last also own the statistics outside the crop.
  int StripEdge(int strip) const {
    const Span shared = rows_.Empty() ? Span{0, height_} : rows_;
    if (strip == 0 || strip == job_.strips)
      return strip == 0 ? 0 : height_;
    return shared.first + (shared.end - shared.first) * strip / job_.strips;
  }

  void DevelopRow(int y, int sampled_end) {
    GatherBefore(std::min(InFrame({y, y + 1}).end + stages_.Lead(), sampled_end));
    // Green is made before the quads take the earlier stages past the rows that it needs.
    if (has_full_res_luma_)
      stages_.Green(2 * y);
    developer_.Develop(raw_, stages_, y, columns_, scratch_.rgb[y], UpcomingAt(y));
    for (int i = 0; i < job_.output_count; i++) {
      if (!lumas_[i])
        WriteFinishedRows(i, y);
      else if (RowsFor(i, pending_[i]).Holds(y))
        lumas_[i]->TakeQuads(y, scratch_.rgb[y], scratch_.quad_greens);
    }
    // The lower row of a quad waits for the quads below it.
    for (int row = 2 * y - 1; has_full_res_luma_ && row < (y + 1 < height_ ? 2 * y + 1 : job_.height); row++)
      WriteFullResLuma(row);
  }

  void WriteFullResLuma(int row) {
    for (int i = 0; i < job_.output_count; i++) {
      if (lumas_[i] && Sources(job_.outputs[i].vertical, pending_[i]).Holds(row)) {
        lumas_[i]->MakeRow(row, stages_.Green(row));
        WriteFinishedRows(i, row);
      }
    }
  }

  Upcoming UpcomingAt(int y) const {
    const ts_isp_output &output = job_.outputs[0];
    const Span rows = pending_[0];
    const int pairs = width_ / 2, quads = job_.by_quads;
    const bool writes_now = !rows.Empty() && RowsFor(0, {rows.first, rows.first + 1}).end <= y + 1;
    const int read = std::min(InFrame({y, y + 1}).end + 1 + stages_.Lead(), job_.height - 1);
    return {job_.input + static_cast<size_t>(read) * job_.stride,
            writes_now ? RowOf(output, 0, rows.first) : scratch_.line,
            std::min(((job_.stride << quads) + pairs - 1) / pairs, 4 << 2 * quads),
            writes_now && columns_.first == 0 ? std::min((output.strides[0] << IsFullResLuma(output)) / pairs, 8) : 0};
  }

  void GatherBefore(int end) {
    for (int y; next_sample_ < kSampleRows && (y = SampledRow(job_, next_sample_)) < end; next_sample_++) {
      const SplitRow upper = raw_.Row(y), lower = raw_.Row(y + 1);
      const int16_t *const sites[] = {upper.half[0], upper.half[1], lower.half[0], lower.half[1]};
      GatherStatistics(job_, next_sample_, sites, statistics_);
    }
  }

  void WriteFinishedRows(int index, int y) {
    const ts_isp_output &output = job_.outputs[index];
    Span &pending = pending_[index];
    for (int &row = pending.first; row < pending.end && Sources(output.vertical, {row, row + 1}).end <= y + 1; row++) {
      const Planes planes = scalers_[index]->Row(row);
      Pack(output, row, previous_[index], planes);
      previous_[index] = planes;
    }
  }

  const ts_isp_job &job_;
  ts_isp_statistics &statistics_;
  const Scratch scratch_;
  RawRows raw_;
  Stages stages_;
  const Developer developer_;
  const int width_, height_; // Of the developed picture.
  std::optional<Scaler> scalers_[TS_ISP_MAX_OUTPUTS];
  std::optional<FullResLuma> lumas_[TS_ISP_MAX_OUTPUTS];
  bool has_full_res_luma_ = false;
  Span pending_[TS_ISP_MAX_OUTPUTS];
  Planes previous_[TS_ISP_MAX_OUTPUTS] = {};
  Span columns_, rows_;
  int next_sample_ = 0;
};

void Work(ts_isp_job *job, void *scratch, ts_isp_statistics *statistics) {
  memset(statistics, 0, sizeof *statistics);
  Worker worker(*job, scratch, *statistics);
  for (int strip; (strip = __atomic_fetch_add(&job->next_strip, 1, __ATOMIC_RELAXED)) < job->strips;)
    worker.RunStrip(strip);
}

void SurveyNoise(const ts_isp_job *given, void *memory, float *blocks) {
  ts_isp_job job = *given;
  job.denoise.pedestal = TS_ISP_MAX_PEDESTAL;
  const Scratch scratch(job, memory);
  RawRows raw(job, scratch);
  Survey(job, raw, blocks);
}

float FindMotion(const ts_isp_job *job, void *memory, ts_isp_past *past) {
  const Scratch scratch(*job, memory);
  RawRows raw(*job, scratch);
  return MotionSearch(*job, scratch, raw, *past).Improve(past->shift_x, past->shift_y);
}

const char *Target() {
  return hwy::TargetName(HWY_TARGET);
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tscamera {
HWY_EXPORT(Work);
HWY_EXPORT(SurveyNoise);
HWY_EXPORT(FindMotion);
HWY_EXPORT(Target);
} // namespace tscamera

using namespace tscamera;

size_t ts_isp_scratch_size(const ts_isp_job *job) {
  // The memory may start anywhere, and is aligned inside.
  return Scratch(*job, nullptr).End() + 64;
}

void ts_isp_work(ts_isp_job *job, void *scratch, ts_isp_statistics *statistics) {
  HWY_DYNAMIC_DISPATCH(Work)(job, scratch, statistics);
}

void ts_isp_survey(const ts_isp_job *job, void *scratch, float *blocks) {
  HWY_DYNAMIC_DISPATCH(SurveyNoise)(job, scratch, blocks);
}

float ts_isp_find_motion(const ts_isp_job *job, void *scratch, ts_isp_past *past) {
  return HWY_DYNAMIC_DISPATCH(FindMotion)(job, scratch, past);
}

const char *ts_isp_target(void) {
  return HWY_DYNAMIC_DISPATCH(Target)();
}
#endif
