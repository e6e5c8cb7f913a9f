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
#include "isp-pack-inl.h"
#include "isp-scale-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// The first even row of an output that starts at source row y or below it. Strips never split a pair of rows.
int FirstRowFrom(const ts_isp_output &output, int y) {
  int low = 0, high = (output.height + 1) / 2;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (FirstSource(output.vertical, 2 * middle) < y)
      low = middle + 1;
    else
      high = middle;
  }
  return std::min(2 * low, output.height);
}

class Worker {
public:
  Worker(const ts_isp_job &job, void *memory, ts_isp_statistics &statistics)
      : job_(job), statistics_(statistics), scratch_(job, memory), raw_(job, scratch_), developer_(job) {
    for (int i = 0; i < job.output_count; i++) {
      const ts_isp_output &output = job.outputs[i];
      scalers_[i].emplace(output, scratch_, i);
      columns_ = columns_.With(Sources(output.horizontal, {0, output.width}));
      rows_ = rows_.With(Sources(output.vertical, {0, output.height}));
    }
  }

  void RunStrip(int strip) {
    const Span owned{StripEdge(strip), StripEdge(strip + 1)};
    Span pending[TS_ISP_MAX_OUTPUTS], needed;
    for (int i = 0; i < job_.output_count; i++) {
      pending[i] = {FirstRowFrom(job_.outputs[i], owned.first), FirstRowFrom(job_.outputs[i], owned.end)};
      needed = needed.With(Sources(job_.outputs[i].vertical, pending[i]));
    }
    for (next_sample_ = 0; next_sample_ < kSampleRows && SampledRow(job_, next_sample_) < owned.first;)
      next_sample_++;

    for (int y = needed.first; y < needed.end; y++) {
      GatherBefore(std::min(y + 1, owned.end));
      developer_.Develop(raw_, y, columns_, scratch_.Rgb(y), UpcomingAt(y, pending[0]));
      for (int i = 0; i < job_.output_count; i++)
        WriteFinishedRows(i, y, pending[i]);
    }
    GatherBefore(owned.end);
  }

private:
  // Strips share the cropped rows evenly. The first and the last also own the statistics outside the crop.
  int StripEdge(int strip) const {
    const Span shared = rows_.Empty() ? Span{0, job_.height} : rows_;
    if (strip == 0 || strip == job_.strips)
      return strip == 0 ? 0 : job_.height;
    return shared.first + (shared.end - shared.first) * strip / job_.strips;
  }

  Upcoming UpcomingAt(int y, Span rows) const {
    const ts_isp_output &output = job_.outputs[0];
    const int pairs = job_.width / 2;
    const bool writes_now = !rows.Empty() && Sources(output.vertical, {rows.first, rows.first + 1}).end <= y + 1;
    return {job_.input + static_cast<size_t>(std::min(y + 3, job_.height - 1)) * job_.stride,
            writes_now ? RowOf(output, 0, rows.first) : nullptr, std::min((job_.stride + pairs - 1) / pairs, 4),
            writes_now && columns_.first == 0 ? std::min(output.strides[0] / pairs, 8) : 0};
  }

  void GatherBefore(int end) {
    for (int y; next_sample_ < kSampleRows && (y = SampledRow(job_, next_sample_)) < end; next_sample_++) {
      const RawRow upper = raw_.Row(y), lower = raw_.Row(y + 1);
      const uint16_t *const sites[] = {upper.half[0], upper.half[1], lower.half[0], lower.half[1]};
      GatherStatistics(job_, next_sample_, sites, statistics_);
    }
  }

  void WriteFinishedRows(int index, int y, Span &pending) {
    const ts_isp_output &output = job_.outputs[index];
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
  const Developer developer_;
  std::optional<Scaler> scalers_[TS_ISP_MAX_OUTPUTS];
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

const char *Target() {
  return hwy::TargetName(HWY_TARGET);
}

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tscamera {
HWY_EXPORT(Work);
HWY_EXPORT(Target);

void DispatchWork(ts_isp_job *job, void *scratch, ts_isp_statistics *statistics) {
  HWY_DYNAMIC_DISPATCH(Work)(job, scratch, statistics);
}

const char *DispatchTarget() {
  return HWY_DYNAMIC_DISPATCH(Target)();
}
} // namespace tscamera

size_t ts_isp_scratch_size(const ts_isp_job *job) {
  // The memory may start anywhere, and is aligned inside.
  return tscamera::Scratch(*job, nullptr).End() + 64;
}

void ts_isp_work(ts_isp_job *job, void *scratch, ts_isp_statistics *statistics) {
  tscamera::DispatchWork(job, scratch, statistics);
}

const char *ts_isp_target(void) {
  return tscamera::DispatchTarget();
}
#endif
