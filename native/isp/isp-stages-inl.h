// Chains the stages from linear samples to clean green and colour differences. Each makes a row when it is first asked
// for.
#if defined(TS_ISP_STAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef TS_ISP_STAGES_INL_H
#undef TS_ISP_STAGES_INL_H
#else
#define TS_ISP_STAGES_INL_H
#endif

#include "isp-demosaic-inl.h"
#include "isp-spatial-inl.h"
#include "isp-temporal-inl.h"
#include "isp-unpack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace tscamera {
namespace HWY_NAMESPACE {

// A row that a function gives stays valid until a row further down is developed.
class Stages {
public:
  Stages(const ts_isp_job &job, const Scratch &scratch, RawRows &raw)
      : job_(job), denoise_(job.denoise), raw_(raw), rings_(scratch.rings), repairer_(job), pairs_((job.width + 1) / 2),
        height_((job.height + 1) & ~1) {}

  // How far below the row that is developed the frame is read.
  int Lead() const { return rings_.companded.lead; }

  // Rows are asked for from `first` on. Those in `remembered` go into the future.
  void Start(int first, Span remembered) {
    remembered_ = remembered;
    const auto start = [&](Ring &ring) { ring.next = std::max(first - ring.lead, 0); };
    start(rings_.companded), start(rings_.clean), start(rings_.green);
    rings_.clean.next = (rings_.clean.next + (rings_.clean.next > 0)) & ~1;
    std::for_each(std::begin(rings_.differences), std::end(rings_.differences), start);
    std::for_each(std::begin(rings_.luma), std::end(rings_.luma), start);
  }

  SplitRow Clean(int y) {
    y = Inside(y);
    for (Ring &ring = rings_.clean; ring.next <= y; ring.next += 2)
      MakeClean(ring.next);
    return rings_.clean[y];
  }

  SplitRow Green(int y) { return Luma(denoise_.luma_levels, y); }
  const int16_t *Differences(int y) { return Differences(denoise_.chroma_levels, y); }

private:
  // The nearest row of the frame that has the same colours.
  int Inside(int y) const { return y < 0 ? y & 1 : std::min(y, height_ - 2 + (y & 1)); }

  template <class Maker> HWY_INLINE SplitRow Made(Ring &ring, int y, const Maker &make) {
    for (; ring.next <= y; ring.next++)
      make(ring.next, ring[ring.next]);
    return ring[y];
  }

  // Beyond the edge lies the next sample but one, so that a defect is never its own neighbour.
  SplitRow Companded(int y) {
    return Made(rings_.companded,
                y < 0          ? y + 4
                : y >= height_ ? y - 4
                               : y,
                [&](int row, SplitRow companded) HWY_ATTR {
                  raw_.Companded(row, companded);
                  for (int16_t *samples : companded.half)
                    samples[-1] = samples[1], samples[pairs_] = samples[pairs_ - 2];
                });
  }

  // The row of a history that the next quads will use.
  const uint8_t *Upcoming(const uint8_t *history, int y) const {
    return history ? history + static_cast<size_t>(std::clamp(y + 2, 0, height_ - 1)) * denoise_.history_stride
                   : job_.input;
  }

  void MakeClean(int top) {
    const QuadRow quads{rings_.clean[top], rings_.clean[top + 1]};
    for (const int y : {top, top + 1}) {
      const SplitRow target = rings_.clean[y];
      if (!denoise_.stuck_excess) {
        raw_.Companded(y, target);
        continue;
      }
      const Window rows{Companded(y - 2), Companded(y - 1), Companded(y), Companded(y + 1), Companded(y + 2)};
      repairer_.Repair(rows, pairs_, target, Upcoming(denoise_.past.rows, y + 2 * denoise_.past.shift_y),
                       Upcoming(denoise_.future, y));
    }
    MakeNoise(top);
    const ts_isp_past &past = denoise_.past;
    const ptrdiff_t stride = denoise_.history_stride, then = top + 2 * past.shift_y;
    const auto blend = IsRescaled(past) ? BlendWithPast<true> : BlendWithPast<false>;
    if (past.rows && then >= past.first_row && then < past.end_row)
      blend(denoise_, quads, past.rows + then * stride + 2 * past.shift_x, pairs_, rings_.changes[0].half[0],
            Noise(top));
    for (const int y : {top, top + 1}) {
      const SplitRow row = rings_.clean[y];
      if (remembered_.Holds(top))
        Remember(row, pairs_, denoise_.future + y * stride);
      Pad(row.half[0], pairs_), Pad(row.half[1], pairs_);
    }
  }

  int16_t *Noise(int y) const { return rings_.noise[y / 2].half[0]; }

  void MakeNoise(int top) {
    if (!denoise_.past.rows && !denoise_.chroma_levels && !denoise_.luma_levels)
      return;
    const int nearest = job_.shading ? (2 * top * (job_.shading_rows - 1) + height_) / (2 * height_) : 0;
    const int16_t *factors = job_.shading ? job_.shading + (4 * nearest + 1 - ColourHalf(job_, 0)) * pairs_ : nullptr;
    const V least = All(denoise_.noise), slope = All(denoise_.noise_slope);
    int16_t *noise = Noise(top);
    for (int pair = 0, pairs = pairs_; pair < pairs; pair += kLanes)
      Store(factors ? Add(least, MulFixedPoint15(At(factors, pair), slope)) : least, kWords, noise + pair);
    if (!job_.lift)
      return;
    const Lift lift(job_, top);
    const int16_t *greens = rings_.clean[top].half[1 - ColourHalf(job_, top)];
    const V most = All(denoise_.lift_noise);
    for (int pair = 0, pairs = pairs_; pair < pairs; pair += kLanes) {
      const U darkness = SaturatedSub(Set(kUnsigned, TS_ISP_LIFT_NOISE_END - 1), Unsigned(At(greens, pair)));
      const V share = MulFixedPoint15(lift.Amount(pair), ShiftLeft<3>(Signed(darkness)));
      Store(SaturatedAdd(At(noise, pair), MulFixedPoint15(share, most)), kWords, noise + pair);
    }
  }

  const int16_t *Differences(int level, int y) {
    const auto make = [&](int row, SplitRow target) HWY_ATTR {
      if (level == 0) {
        const auto find = job_.demosaic == TS_ISP_DIRECTIONAL ? FindDifferences<true> : FindDifferences<false>;
        find({Clean(row - 2), Clean(row - 1), Clean(row), Clean(row + 1), Clean(row + 2)}, ColourHalf(job_, row),
             pairs_, target.half[0]);
      } else {
        const int step = 1 << (level - 1), colour = (row & 1) != job_.red_row;
        SmoothDifferences(Differences(level - 1, row - 2 * step), Differences(level - 1, row),
                          Differences(level - 1, row + 2 * step), step, Noise(row),
                          denoise_.chroma[colour * TS_ISP_CHROMA_LEVELS + level - 1], pairs_, target.half[0]);
      }
      Pad(target.half[0], pairs_);
    };
    return Made(rings_.differences[level], Inside(y), make).half[0];
  }

  SplitRow NoisyGreen(int y) {
    SplitRow green = Clean(y);
    if (job_.demosaic == TS_ISP_MONO)
      return green;
    const auto make = [&](int row, SplitRow target) HWY_ATTR {
      const int16_t *denoised = Differences(row);
      FindGreen(Clean(row).half[ColourHalf(job_, row)], Differences(0, row), denoised, pairs_, target.half[0]);
      Pad(target.half[0], pairs_);
    };
    green.half[ColourHalf(job_, y)] = Made(rings_.green, y, make).half[0];
    return green;
  }

  SplitRow Luma(int level, int y) {
    y = std::clamp(y, 0, height_ - 1);
    if (level == 0)
      return NoisyGreen(y);
    return Made(rings_.luma[level - 1], y, [&](int row, SplitRow target) HWY_ATTR {
      const SplitRow rows[] = {Luma(level - 1, row - level), Luma(level - 1, row), Luma(level - 1, row + level)};
      static_assert(TS_ISP_LUMA_LEVELS == 2);
      const auto first = denoise_.sharpen ? SmoothGreen<1, true> : SmoothGreen<1, false>;
      (level == 1 ? first : SmoothGreen<2, false>)(rows[0], rows[1], rows[2], Noise(row), denoise_, pairs_, target);
      Pad(target.half[0], pairs_), Pad(target.half[1], pairs_);
    });
  }

  const ts_isp_job &job_;
  const ts_isp_denoise &denoise_;
  RawRows &raw_;
  Rings rings_;
  const Repairer repairer_;
  const int pairs_, height_; // An odd frame is mirrored out to whole quads.
  Span remembered_;
};

} // namespace HWY_NAMESPACE
} // namespace tscamera
HWY_AFTER_NAMESPACE();

#endif
